"""The time that a log covers, as far as its dates show it."""

from datetime import date
from math import ceil

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from toolkit.model.wording import counted_list
from toolkit.outage_log.log import OutageLog

DAYS_A_YEAR = 365.25
_DAY = np.timedelta64(1, "D")
# By chance alone, 2 % of logs go this many mean gaps without an event.
_USUAL_GAPS = 4
_ENOUGH_TO_SHOW_A_PERIOD = 30
# A year with no events is a hole in the log only if the others come this many times as often.
_HOLE = 10
_FEW = 0.1


@frozen
class Period:
    years: float
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def period_of(log: OutageLog, stated_years: float | None) -> Period:
    """A hole of more than a year does not count, nor do a few stray rows beyond it."""
    _, firsts = np.unique(log.events, return_index=True)
    firsts = firsts[np.argsort(log.starts[firsts])]
    starts, warnings = log.starts[firsts], []
    gaps = np.diff(starts) / _DAY
    usual = gaps[gaps <= DAYS_A_YEAR]
    longest = max(DAYS_A_YEAR, _HOLE * usual.mean()) if len(usual) > 2 else np.inf
    pieces = np.split(np.arange(len(starts)), np.flatnonzero(gaps > longest) + 1)
    largest = max(map(len, pieces))
    is_stray = np.concatenate([np.full(len(its), len(its) <= _FEW * largest) for its in pieces])
    # Such as a year of the Buddhist era, in two digits.
    is_future = starts.astype("datetime64[Y]") > np.datetime64(str(date.today().year + 10))
    for rows, where in ((is_stray, "more than a year from the others"), (is_future, "far ahead")):
        if lines := [*map(str, np.sort(log.lines[firsts[rows]]))]:
            warnings.append(f"a start lies {where} on {counted_list('line', lines)}; see its year")
    if stated_years is not None:
        return Period(stated_years, (), tuple(warnings))
    years = sum(_years_covered(starts[its]) for its in pieces if not is_stray[its[0]])
    note = f"The log is taken to cover {years:.3g} year{'s' * (years != 1)}; see --years."
    return Period(years, (note,), tuple(warnings))


def _years_covered(starts: NDArray[np.datetime64]) -> float:
    """Whole years, from any day on, if they leave no more than a few mean gaps between events
    uncovered. Otherwise each end goes on to New Year or to the month's end, if that is as near,
    and else by one gap."""
    first, last = starts[0], starts[-1]
    days = float((last - first) / _DAY)
    gap = max(days / max(len(starts) - 1, 1), 1.0)
    # A leap day, or an outage on the morning after the last day, starts no further year.
    whole = max(ceil((days - 2) / DAYS_A_YEAR), 1)
    if whole * DAYS_A_YEAR - days <= (_USUAL_GAPS - 1) * gap:
        return float(whole)
    if days < DAYS_A_YEAR and len(starts) < _ENOUGH_TO_SHOW_A_PERIOD:
        return 1.0
    units = "datetime64[Y]", "datetime64[M]"
    before = [float((first - first.astype(unit)) / _DAY) for unit in units]
    after = [float(((last.astype(unit) + 1).astype(last.dtype) - last) / _DAY) for unit in units]
    near = _USUAL_GAPS * gap
    margins = sum(next((wait for wait in its if wait <= near), gap) for its in (before, after))
    years = (days + margins) / DAYS_A_YEAR
    return float(whole) if abs(years - whole) * DAYS_A_YEAR < 2 else years
