"""Finds each feeder's load factor, from its customers' monthly energy and their load curves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from toolkit.importers.formats.bdgd.schema import CURVE_POINTS, are_active, monthly, numbers, texts
from toolkit.importers.formats.gis.layer import Layer
from toolkit.numeric.arrays import Floats

_DAYS_A_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# Working days, Saturdays and Sundays.
_DAYS_A_WEEK = {"DU": 5, "SA": 1, "DO": 1}


def curves_of(layer: Layer) -> dict[str, Floats]:
    """For each whole curve, its load by kind of day and hour, over its mean of the week."""
    quarters = np.array([numbers(layer, name) for name in CURVE_POINTS]).T
    # A curve is of a few measured customers, whose quarters of an hour do not peak together.
    hours = quarters.reshape(len(layer), 24, 4).mean(axis=2)
    ids, curves = texts(layer, "COD_ID"), {}
    rows = {key: row for row, key in enumerate(zip(ids, texts(layer, "TIP_DIA"), strict=True))}
    for id_ in set(ids):
        if all((id_, day) in rows for day in _DAYS_A_WEEK):
            week = hours[[rows[id_, day] for day in _DAYS_A_WEEK]]
            if (mean := np.average(week.mean(axis=1), weights=[*_DAYS_A_WEEK.values()])) > 0:
                curves[id_] = week / mean
    return curves


class EnergyByCurve:
    def __init__(self) -> None:
        self._kwh: defaultdict[str, dict[str, Floats]] = defaultdict(dict)
        """By feeder, curve and month."""

    def tallied(self, parts: Iterable[Layer]) -> Iterator[Layer]:
        """Passes the customers on, as their layer is too large to read twice."""
        for part in parts:
            if "TIP_CC" in part.columns:
                self._add(part)
            yield part

    def load_factor(self, feeder: str, curves: dict[str, Floats]) -> float | None:
        """The year's mean load over that of the highest hour, among the customers that have a
        curve. None if they take less than half of the energy."""
        kwh = self._kwh[feeder]
        known = {id_: its for id_, its in kwh.items() if id_ in curves}
        total = sum(its.sum() for its in known.values())
        if total <= sum(its.sum() for its in kwh.values()) / 2 or total <= 0:
            return None
        kw = (np.multiply.outer(its / _DAYS_A_MONTH, curves[id_]) for id_, its in known.items())
        return min(round(float(total / _DAYS_A_MONTH.sum() / np.max(sum(kw))), 3), 1.0)

    def _add(self, part: Layer) -> None:
        keys: dict[tuple[str, str], int] = {}
        stated = zip(texts(part, "CTMT"), texts(part, "TIP_CC"), strict=True)
        groups = np.array([keys.setdefault(key, len(keys)) for key in stated], dtype=np.intp)
        active = np.array(are_active(part), dtype=bool)
        months = (np.nan_to_num(numbers(part, name)) * active for name in monthly("ENE"))
        sums = np.array([np.bincount(groups, kwh, len(keys)) for kwh in months]).T
        for (feeder, curve), kwh in zip(keys, sums, strict=True):
            self._kwh[feeder][curve] = self._kwh[feeder].get(curve, 0) + kwh
