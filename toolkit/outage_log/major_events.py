"""Major event days, by the 2.5 beta method of IEEE 1366."""

from datetime import date

import numpy as np
from attrs import frozen

from toolkit.model.wording import counted, listed
from toolkit.numeric.arrays import Bools
from toolkit.outage_log.log import OutageLog

_BETAS = 2.5
_YEARS = 5
# Five years, less a quiet month at each end.
_ENOUGH_DAYS = _YEARS * 365 - 62
# With fewer days than this, the spread of a shorter history is too unsure to judge a year by.
_ENOUGH_OUTAGE_DAYS = 30
# Days that are all alike must not exceed their own mean.
_ROUNDING = 1e-12


@frozen
class Threshold:
    hours: float
    """A day's SAIDI."""
    years: tuple[int, int]
    """The first and the last that it is from."""


@frozen(eq=False)
class MajorEvents:
    thresholds: dict[int, Threshold]
    """For each year of the log, unless the log is too short for any."""
    days: tuple[date, ...]
    is_major: Bools
    """For each row of any kind, whether it counts on such a day."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def major_event_rows(
    log: OutageLog, customers: float, include_planned: bool = False
) -> MajorEvents:
    """Each year's threshold is from the days with a sustained interruption in the five years before
    it, or in as many as the log has. Where those are too few, it is from the whole log."""
    counts = log.is_sustained & (include_planned | ~log.is_planned)
    days, day_of_row = np.unique(log.days, return_inverse=True)
    saidi = np.bincount(day_of_row, counts * log.customer_hours) / customers
    has_outage = saidi > 0
    if has_outage.sum() < 2:
        warning = "the log is too short to find major event days: that takes two days with outages"
        return MajorEvents({}, (), np.zeros(len(log), dtype=bool), (), (warning,))
    years = days.astype("datetime64[Y]").astype(np.int64) + 1970
    first, last = int(years[0]), int(years[-1])
    thresholds, of_fewer, of_all = {}, [], []
    for year in range(first, last + 1):
        span, has_five = (max(year - _YEARS, first), year - 1), year - _YEARS >= first
        basis = has_outage & (span[0] <= years) & (years <= span[1])
        if basis.sum() < (2 if has_five else _ENOUGH_OUTAGE_DAYS):
            span, basis = (first, last), has_outage
            of_all.append(str(year))
        elif not has_five:
            of_fewer.append(str(year))
        logarithms = np.log(saidi[basis])
        hours = float(np.exp(logarithms.mean() + _BETAS * logarithms.std(ddof=1)))
        thresholds[year] = Threshold(hours, span)
    limits = np.array([threshold.hours for threshold in thresholds.values()])
    is_major = saidi > limits[years - first] * (1 + _ROUNDING)
    notes = tuple(
        f"The major event threshold of {listed(its)} is from {source}."
        for its, source in (
            (of_all, "the whole log, as too few days with outages come before"),
            (of_fewer, "the years before, though the log has fewer than five"),
        )
        if its
    )
    length = int(np.ptp(days.astype(np.int64))) + 1
    warning = (
        f"the log is too short for a firm major event threshold: it spans "
        f"{counted(length, 'day')}, {has_outage.sum():,} with outages, and the 2.5 beta method "
        "asks for five years"
    )
    warnings = (warning,) if length < _ENOUGH_DAYS else ()
    return MajorEvents(
        thresholds, tuple(days[is_major].tolist()), is_major[day_of_row], notes, warnings
    )
