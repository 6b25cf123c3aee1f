"""Groups rows into events, and sees that an event's steps count no customer twice."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from attrs import define, frozen

from toolkit.numeric.arrays import Bools, Floats, Ints

# After this many seconds, an id is being used again, as where numbers start anew each year.
LONGEST_PAUSE = 14 * 86_400


@frozen(eq=False)
class Spans:
    """Customers who went out together and came back together. Times are in seconds."""

    rows: Ints
    starts: Floats
    seconds: Floats
    customers: Floats


@define
class _Group:
    row: int
    start: float
    end: float
    customers: float


def number_events(ids: Ints, has_id: Bools, starts: Floats, places: Sequence[Ints]) -> Ints:
    """Returns each row's event number. Rows share one by id, or else by start and place."""
    keys = [ids, *(np.where(has_id, 0, key) for key in places)]
    order = np.lexsort((starts, *keys))
    is_new = np.diff(starts[order]) > np.where(has_id[order][1:], LONGEST_PAUSE, 0)
    for key in keys:
        is_new |= np.diff(key[order]) != 0
    events = np.zeros(len(starts), dtype=np.int64)
    events[order[1:]] = np.cumsum(is_new)
    return events


def pauses_before(events: Ints, starts: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """For each row, the seconds since all earlier rows of its event ended, which are negative if
    they have not; and the seconds since the event began."""
    order = np.lexsort((starts, events))
    # Each event gets a stretch of its own on one line of time, so that one running maximum does.
    room = np.ptp(starts) + seconds.max() + 1
    begins = starts[order] - starts.min() + events[order] * room
    is_first = np.diff(events[order], prepend=-1) != 0
    ended = np.roll(np.maximum.accumulate(begins + seconds[order]), 1)
    pauses, ages = np.empty(len(order)), np.empty(len(order))
    pauses[order] = np.where(is_first, -np.inf, begins - ended)
    ages[order] = begins - np.maximum.accumulate(np.where(is_first, begins, 0))
    return pauses, ages


def join_steps(spans: Spans, scopes: Ints, may_carry_on: Bools) -> tuple[Spans, Ints]:
    """A row that starts as another of its scope ends holds customers who are still out.

    1,000 from 10:00 to 11:00 and 400 from 11:00 to 13:00 become 600 for an hour and 400 for
    three. Also gives the rows that carry on from another.
    """
    ends = spans.starts + spans.seconds
    # A complex number is a pair that numpy can look up.
    carries_on = np.isin(scopes + 1j * spans.starts, (scopes + 1j * ends)[spans.seconds > 0])
    carries_on &= may_carry_on
    is_chained = np.isin(scopes, scopes[carries_on])
    chained = np.flatnonzero(is_chained)
    chained = chained[np.lexsort((spans.starts[chained], scopes[chained]))]
    parts = [np.column_stack((spans.rows, spans.starts, spans.seconds, spans.customers))]
    steps = np.column_stack((spans.rows, spans.starts, ends, spans.customers, 1.0 * carries_on))[
        chained
    ]
    parts[0] = parts[0][~is_chained]
    if len(chained):
        parts += map(_joined, np.split(steps, np.flatnonzero(np.diff(scopes[chained])) + 1))
    table = np.concatenate(parts)
    rows, starts, seconds, customers = table[np.argsort(table[:, 0], kind="stable")].T
    return Spans(rows.astype(np.int64), starts, seconds, customers), spans.rows[carries_on]


def _joined(steps: Floats) -> Floats:
    by_end: defaultdict[float, list[_Group]] = defaultdict(list)
    for row, start, end, customers, carries_on in steps.tolist():
        for earlier in tuple(by_end[start]) if carries_on else ():
            if still_out := min(earlier.customers, customers):
                earlier.customers -= still_out
                customers -= still_out
                by_end[end].append(_Group(earlier.row, earlier.start, end, still_out))
        by_end[end].append(_Group(row, start, end, customers))
    groups = [group for ending in by_end.values() for group in ending]
    left = [group for group in groups if group.customers] or groups
    return np.array([(g.row, g.start, g.end - g.start, g.customers) for g in left])
