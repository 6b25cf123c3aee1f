"""Adds up the customers at each transformer or bus, reading their layer in parts."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from attrs import define, evolve

from toolkit.importers.formats.bdgd.earlier_records import CONTINUED
from toolkit.importers.formats.bdgd.schema import are_active, monthly, numbers, texts
from toolkit.importers.formats.gis.layer import Layer
from toolkit.numeric.arrays import Floats

HOURS_A_YEAR = 8760


@define
class Customers:
    active: int = 0
    inactive: int = 0
    kwh: float = 0.0
    """Over the year. This and all that follows is of the active ones."""
    on_record: int = 0
    """Those for which the file states the interruptions and their hours."""
    interruptions: float = 0.0
    hours: float = 0.0
    earlier_records: int = 0
    """Inactive records that hold an active customer's earlier months."""

    def add(self, other: "Customers") -> None:
        self.active += other.active
        self.inactive += other.inactive
        self.kwh += other.kwh
        self.on_record += other.on_record
        self.interruptions += other.interruptions
        self.hours += other.hours
        self.earlier_records += other.earlier_records


def customers_by_place(parts: Iterable[Layer], column: str) -> dict[tuple[str, str], Customers]:
    """Returns the customers' totals, by their feeder and their value in `column`."""
    found: defaultdict[tuple[str, str], Customers] = defaultdict(Customers)
    for part in parts:
        places: dict[tuple[str, str], int] = {}
        keys = zip(texts(part, "CTMT"), texts(part, column), strict=True)
        groups = np.array([places.setdefault(key, len(places)) for key in keys], dtype=np.intp)
        active = np.array(are_active(part), dtype=bool)
        kwh, interruptions, hours = (_of_the_year(part, stem) for stem in ("ENE", "FIC", "DIC"))
        on_record = active & (interruptions >= 0) & (hours >= 0)
        counts = (np.bincount(groups[who], None, len(places)) for who in (active, ~active))
        sums = (
            np.bincount(groups[who], np.nan_to_num(values[who]), len(places))
            for who, values in ((active, kwh), (on_record, interruptions), (on_record, hours))
        )
        columns = [*counts, next(sums), np.bincount(groups[on_record], None, len(places)), *sums]
        for place, *totals in zip(places, *(each.tolist() for each in columns), strict=True):
            its = Customers(*totals)
            if CONTINUED in part.columns:
                its = evolve(its, active=0, on_record=0, earlier_records=its.active)
            found[place].add(its)
    return found


def _of_the_year(part: Layer, stem: str) -> Floats:
    """Returns each row's sum over the months, or NaN. Older files state the whole year instead."""
    names = next((n for n in (monthly(stem), (stem,)) if set(n) <= part.columns.keys()), ())
    if not names:
        return np.full(len(part), np.nan)
    months = np.array([numbers(part, name) for name in names])
    return np.where(np.isnan(months).all(axis=0), np.nan, np.nansum(months, axis=0))
