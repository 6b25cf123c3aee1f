"""When each row of a log began, and how long it lasted."""

import numpy as np
from attrs import frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates
from toolkit.importers.outages.columns import END_ROLES, START_ROLES
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.importers.outages.values import read_durations
from toolkit.model.diagnostic import input_error
from toolkit.outage_log.log import Labels
from toolkit.reliability.arrays import Floats


@frozen(eq=False)
class _Moments:
    """In seconds. NaN is for what a row does not state."""

    midnight: Floats
    clock: Floats
    offset: Floats


def read_times(table: LogTable, options: LogOptions, notes: Notes) -> tuple[Floats, Floats]:
    """The start in seconds since 1970, on the log's own clock, and the seconds out; or NaN."""
    parts = {role: (table.texts[role], clocks) for role, clocks in table.clocks.items()}
    order = options.date_order or _order(table)
    has_clocks = any(any(clocks.names) for _, clocks in parts.values())
    start, end = (
        _moments(
            [parts[role] for role in its if role in parts], order, len(table.lines), has_clocks
        )
        for its in (START_ROLES, END_ROLES)
    )
    began = start.midnight + np.nan_to_num(start.clock)
    ended = np.where(np.isnan(end.midnight), start.midnight + end.clock, end.midnight + end.clock)
    seconds = ended - start.midnight - start.clock - np.nan_to_num(end.offset - start.offset)
    if (is_overnight := np.isnan(end.midnight) & (seconds < 0)).any():
        notes.assume("An end with no date, at an earlier hour than its start, is on the next day.")
        seconds[is_overnight] += dates.DAY
    if "duration" in table.texts and (is_open := np.isnan(seconds)).any():
        needs_unit = bool(is_open.all())
        seconds[is_open] = read_durations(table, options, needs_unit)[is_open]
    return began, seconds


def _order(table: LogTable) -> str:
    roles = {name: role for role in reversed(table.clocks) for name in table.texts[role].names}
    try:
        return dates.order_shown(
            [name for role in table.clocks for name in table.texts[role].names]
        )
    except dates.OrderInDoubt as doubt:
        raise input_error(table.place_of(roles[doubt.text], doubt.text), str(doubt)) from None


def _moments(
    columns: list[tuple[Labels, Labels]], order: str, rows: int, has_clocks: bool
) -> _Moments:
    """The date comes from the first column that has one, and the clock from the last."""
    midnight, clock = np.full(rows, np.nan), np.full((rows, 2), np.nan)
    is_unreadable = np.zeros(rows, dtype=bool)
    for days, clocks in columns:
        day = np.array([dates.read_day(name, order) for name in days.names])[days.codes]
        time = np.array([dates.read_clock(name) for name in clocks.names])[clocks.codes]
        is_unreadable |= np.isnan(day) & days.is_stated | np.isnan(time[:, 0]) & clocks.is_stated
        midnight = np.where(np.isnan(midnight), day * dates.DAY, midnight)
        clock = np.where(np.isnan(time[:, :1]), clock, time)
    # A column of dates and times may leave out the clock at midnight.
    if len(columns) == 1 and has_clocks:
        clock[np.isnan(clock[:, 0]) & ~np.isnan(midnight), 0] = 0
    midnight[is_unreadable], clock[is_unreadable] = np.nan, np.nan
    return _Moments(midnight, clock[:, 0], clock[:, 1])
