"""Joins the records of a customer whose data changed during the year.

The record that was replaced is inactive. It has the same COD_ID, and the earlier months.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from attrs import evolve

from toolkit.importers.formats.bdgd.schema import are_active, monthly, numbers, texts
from toolkit.importers.formats.gis.layer import Column, Layer

CONTINUED = "continued"
"""A column that marks the layers of earlier records, which add no customer."""
_MONTHLY = ("ENE", "FIC", "DIC")
_MONTHS = 1 << np.arange(12)


def with_earlier_records(parts: Iterable[Layer], column: str) -> Iterator[Layer]:
    """Passes the parts on, and then yields the earlier records as active ones, each at the feeder
    and the `column` of the customer's present record."""
    places: dict[tuple[str, str], int] = {}
    # For each active record. Hashes and numbers, as there may be millions.
    present: list[tuple[Column, Column, Column]] = []
    inactive: list[tuple[Layer, Column]] = []
    for stored in parts:
        stated = (n for stem in _MONTHLY for n in monthly(stem) if n in stored.columns)
        part = evolve(stored, columns={**stored.columns, **{n: numbers(stored, n) for n in stated}})
        if "COD_ID" not in part.columns:
            yield part
            continue
        names = texts(part, "COD_ID")
        ids = np.array([0 if name in ("", "0") else hash(name) for name in names], np.int64)
        is_active = np.array(are_active(part), dtype=bool)
        keys = zip(texts(part, "CTMT"), texts(part, column), strict=True)
        groups = np.array([places.setdefault(key, len(places)) for key in keys], np.intp)
        present.append((ids[is_active], groups[is_active], _months(part)[is_active]))
        is_held = ~is_active & (ids != 0)
        inactive.append((part.only(is_held), ids[is_held]))
        yield part.only(~is_held) if is_held.any() else part
    if not any(len(part) for part, _ in inactive):
        return
    ids, groups, months = map(np.concatenate, zip(*present, strict=True))
    order, by_group = np.argsort(ids), np.array([*places], dtype=object)
    for part, its_ids in inactive:
        is_earlier = np.isin(its_ids, ids)
        yield part.only(~is_earlier)
        rows = order[np.searchsorted(ids, its_ids[is_earlier], sorter=order)]
        earlier = part.only(is_earlier)
        feeders, where = by_group[groups[rows]].T
        changed = {"CTMT": feeders, column: where, "SIT_ATIV": np.full(len(rows), "AT", object)}
        changed |= _without_repeats(earlier, months[rows]) | {CONTINUED: np.ones(len(rows))}
        yield evolve(earlier, columns={**earlier.columns, **changed})


def _months(part: Layer) -> Column:
    """A bit for each month with energy."""
    return np.asarray(_MONTHS @ np.array([part.columns[name] > 0 for name in monthly("ENE")]))


def _without_repeats(earlier: Layer, later_months: Column) -> dict[str, Column]:
    """Two records may share the month of the change. If they share more, those are copies."""
    shared = _months(earlier) & later_months
    copied = np.where(shared & (shared - 1), shared, 0)
    columns = {
        name: np.where(copied & bit, 0.0, earlier.columns[name])
        for stem in _MONTHLY
        for name, bit in zip(monthly(stem), _MONTHS, strict=True)
        if name in earlier.columns
    }
    yearly = (name for name in _MONTHLY if name in earlier.columns)
    return columns | {name: np.where(copied, 0.0, numbers(earlier, name)) for name in yearly}
