"""Holds the lengths that a layer states against those of its lines as drawn."""

import re
from collections.abc import Sequence

import numpy as np

from toolkit.importers.formats.tables.naming import typed
from toolkit.importers.formats.tables.table import Table
from toolkit.importers.notes import Notes
from toolkit.importers.tabular.cells import Cell
from toolkit.model.diagnostic import input_error
from toolkit.model.units import LENGTH
from toolkit.numeric.arrays import Floats

_MOST_SAG = 1.25
# A route may wind where its drawing does not, but hardly by more than this.
_MOST_DETOUR = 2.0
_STRAY_FACTOR, _STRAY_KM = 3.0, 0.2
_SAYS_LENGTH = re.compile(r"(?i)len")


def unit_shown(cells: Sequence[Cell], km: Floats) -> str | None:
    """The unit in which most of these numbers are the lengths of their lines."""
    values = np.array([cell.number or np.nan for cell in cells])
    is_known = (values > 0) & (km > 0)
    ratios = km[is_known] / values[is_known]
    shares = {
        unit: np.mean(np.abs(np.log(ratios / float(factor))) < np.log(_MOST_SAG))
        for unit, factor in LENGTH.factors.items()
        if ratios.size
    }
    return next((unit for unit, share in shares.items() if share >= 0.5), None)


def check_lengths(table: Table, stated: Floats, drawn: Floats, notes: Notes) -> None:
    """Both are in km, for each row. A drawing may be only a sketch, so the import stops only where
    the file itself shows a better reading."""
    is_known = (stated > 0) & (drawn > 0)
    if "length" not in table.roles or not is_known.any():
        return
    column = table.columns["length"][0]
    off = np.abs(np.log(stated[is_known] / drawn[is_known]))
    stated_km, drawn_km = stated[is_known].sum(), drawn[is_known].sum()
    measuring = f"{table.ignoring(column.index)} to measure the lines"
    whole = abs(np.log(stated_km / drawn_km))
    if np.median(off) < np.log(_MOST_SAG) or (whole < np.log(_MOST_SAG) and np.ptp(stated)):
        is_stray = (off > np.log(_STRAY_FACTOR)) & (np.abs(stated - drawn)[is_known] > _STRAY_KM)
        if lines := [table.rows[row][0] for row in np.flatnonzero(is_known)[is_stray]]:
            notes.warnings.append(
                f"'{column.header}' of {table.name} is far from the length as drawn on "
                f"{table.lines(lines)}; mend it there, or give {measuring}"
            )
        return
    message = (
        f"'{column.header}' gives {stated_km:,.3f} km, but its lines are drawn {drawn_km:,.3f} km "
        "long"
    )
    ways = _better_readings(table, drawn)
    is_far = max(np.median(off), whole) > np.log(_MOST_DETOUR)
    is_doubtful = ways or not _SAYS_LENGTH.search(column.header)
    advice = f"give {', or '.join([*ways, measuring])}"
    if is_far and is_doubtful and not column.is_named_by_the_user:
        keeping = f"--column length={typed(column.header)}"
        raise input_error(table.place_of(column.index), f"{message}; {advice}; {keeping} keeps it")
    notes.warnings.append(f"in {table.name}, {message}; if the drawing is to scale, {advice}")


def _better_readings(table: Table, drawn: Floats) -> list[str]:
    """The options under which a column, this one or another, fits the drawing."""
    column, ways = table.columns["length"][0], []
    others = [c.index for c in table.known if c.role == "length" and c is not column]
    for index in (column.index, *others, *table.idle_columns()):
        if not (unit := unit_shown([cells[index] for _, cells in table.rows], drawn)):
            continue
        if index != column.index:
            ways.append(f"--column length={typed(table.headers[index])} --length-unit {unit}")
        elif column.unit:
            ways.append(f"its header the unit {unit}")
        else:
            ways.append(f"--length-unit {unit}")
    return ways[:2]
