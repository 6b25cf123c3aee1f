"""Holds the rows of a log against the others: totals against the sum, and each duration."""

from contextlib import suppress

import numpy as np

from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import lines_named
from toolkit.importers.outages.dates import DAY
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.importers.outages.values import read_count
from toolkit.model.units import ValueProblem
from toolkit.model.wording import duration
from toolkit.numeric.arrays import Bools, Floats, Ints

_HOUR = 3600
# An outage is doubted from two weeks on; or from two days on, if it is ten times as long as any
# shorter one. More than a year stands for "not yet restored".
_ALWAYS_DOUBTED, _NEVER_DOUBTED, _LEAP = 14 * DAY, 2 * DAY, 10
_STILL_OPEN = 366 * DAY
_ENOUGH_FOR_A_MEDIAN = 5


def rows_of_totals(
    table: LogTable, starts: Floats, customers: Floats, options: LogOptions, notes: Notes
) -> Bools:
    """A row with a start and a label such as Total holds totals if its customers are the sum of
    other rows that start no earlier. Warns of any other total that is not the sum."""
    is_total, size = np.zeros(len(starts), dtype=bool), len(starts)
    above = np.concatenate(([0], np.cumsum(np.nan_to_num(customers))))
    since, in_totals = 0, 0.0
    for line in sorted([*table.totals, *table.like_totals]):
        row = int(np.searchsorted(table.lines, line))
        of_group, of_above = above[row] - above[since], above[row] - in_totals
        if line in table.totals:
            _check_total(table, line, (of_group, of_above, above[-1] - in_totals), options, notes)
            since = row
            continue
        of_all = above[-1] - in_totals - customers[row]
        for first, last, added in ((since, row, of_group), (0, row, of_above), (0, size, of_all)):
            others = last - first - (row < last)
            if others > 1 and added == customers[row]:
                is_total[row] |= not (starts[first:last] < starts[row]).any()
        if is_total[row]:
            table.remarks.append(line)
            since, in_totals = row + 1, in_totals + customers[row]
    return is_total


def _check_total(
    table: LogTable, line: int, sums: tuple[float, ...], options: LogOptions, notes: Notes
) -> None:
    with suppress(ValueProblem):
        stated = read_count(table.totals[line], options)
        if stated >= 0 and stated not in sums:
            notes.warnings.append(
                f"the total of {stated:,.0f} customers on line {line} is not the sum of its rows, "
                f"{sums[0] or sums[-1]:,.0f}; see whether rows are missing"
            )


def too_long(seconds: Floats, options: LogOptions) -> dict[str, Bools]:
    """The rows to leave out, by their reason."""
    if options.max_duration_hours is None:
        return {"an end more than a year after the start": seconds > _STILL_OPEN}
    return {"a duration above --max-duration": seconds > _HOUR * options.max_duration_hours}


def doubtful_durations(
    table: LogTable,
    rows: Ints,
    seconds: Floats,
    momentary: float,
    options: LogOptions,
    notes: Notes,
) -> Bools:
    """Which of the `rows` last so much longer than the others that a date may be mistyped.
    Also warns where all of them seem to be in another unit."""
    is_doubtful = np.zeros(len(rows), dtype=bool)
    if options.max_duration_hours is not None:
        return is_doubtful
    median, unit = float(np.median(seconds)), ""
    if "duration" in table.columns:
        unit = f"; see the unit of '{table.column('duration').header}', and --time-unit"
    if median > DAY or (seconds.max() <= momentary and len(rows) >= _ENOUGH_FOR_A_MEDIAN):
        length = "long" if median > DAY else "short"
        notes.warnings.append(
            f"the outages are unusually {length}, with a median of {duration(median / _HOUR)}"
            + (unit or "; see the order of day and month, and --date-order" * (median > DAY))
        )
    lasting = np.sort(seconds[seconds > momentary])
    lasting = lasting[(len(lasting) - 1) // 2 :]
    leaps = lasting[1:][(lasting[1:] > _LEAP * lasting[:-1]) & (lasting[1:] > _NEVER_DOUBTED)]
    is_doubtful |= seconds >= leaps.min(initial=_ALWAYS_DOUBTED)
    if is_doubtful.any():
        longest = seconds.max() / _HOUR
        sound = seconds[~is_doubtful].max(initial=DAY) / _HOUR
        notes.warnings.append(
            f"an outage lasts far longer than is usual, up to {longest / 24:,.0f} days, on "
            f"{lines_named(table.lines[rows[is_doubtful]])}; mend it, leave it out with "
            f"--max-duration {np.ceil(sound):.0f}h, or accept it with "
            f"--max-duration {np.ceil(longest):.0f}h"
        )
    return is_doubtful
