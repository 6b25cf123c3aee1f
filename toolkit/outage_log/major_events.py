"""Major event days, by the 2.5 beta method of IEEE 1366."""

from datetime import date

import numpy as np
from attrs import frozen

from toolkit.model.wording import counted
from toolkit.numeric.arrays import Bools
from toolkit.outage_log.log import OutageLog

_BETAS = 2.5
# Five years, less a quiet month at each end.
_ENOUGH_DAYS = 5 * 365 - 62
# Days that are all alike must not exceed their own mean.
_ROUNDING = 1e-12


@frozen(eq=False)
class MajorEvents:
    threshold: float | None
    """A day's SAIDI, in hours."""
    days: tuple[date, ...]
    is_major: Bools
    """For each row of any kind, whether it counts on such a day."""
    warnings: tuple[str, ...]


def major_event_rows(
    log: OutageLog, customers: float, include_planned: bool = False
) -> MajorEvents:
    """One threshold for the whole log, from the days that have a sustained interruption."""
    counts = log.is_sustained & (include_planned | ~log.is_planned)
    days, day_of_row = np.unique(log.days, return_inverse=True)
    saidi = np.bincount(day_of_row, counts * log.customers * log.hours) / customers
    logarithms = np.log(saidi[saidi > 0])
    if len(logarithms) < 2:
        warning = "the log is too short to find major event days: that takes two days with outages"
        return MajorEvents(None, (), np.zeros(len(log), dtype=bool), (warning,))
    threshold = float(np.exp(logarithms.mean() + _BETAS * logarithms.std(ddof=1)))
    is_major = saidi > threshold * (1 + _ROUNDING)
    span = int(np.ptp(days.astype(np.int64))) + 1
    warning = (
        f"the log is too short for a firm major event threshold: it spans {counted(span, 'day')}, "
        f"{len(logarithms):,} with outages, and the 2.5 beta method asks for five years"
    )
    warnings = (warning,) if span < _ENOUGH_DAYS else ()
    return MajorEvents(threshold, tuple(days[is_major].tolist()), is_major[day_of_row], warnings)
