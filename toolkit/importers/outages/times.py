"""When each row of a log starts, and how long it is until its end."""

import re
from datetime import tzinfo

import numpy as np
from attrs import evolve, frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates, zones
from toolkit.importers.outages.advice import give_role, lines_named, with_clocks
from toolkit.importers.outages.columns import END_ROLES, START_ROLES
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.model.diagnostic import input_error
from toolkit.numeric.arrays import Bools, Floats

_ORDER_IN_HEADER = re.compile(r"\b(?=dd.mm|mm.dd)([dm])\w.([dm])\w.(y)y")
_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[-+]\d)", re.IGNORECASE)


@frozen(eq=False)
class Times:
    """In seconds. NaN is for what a row does not state, or what cannot be read."""

    starts: Floats
    """Since 1970, on the log's own clock or on that of `--time-zone`."""
    seconds: Floats
    """From the start to the end."""
    rests_on_midnight: Bools
    """The start or the end is a date with no time of day."""
    ends_undated: Bools
    """The end is only a time of day, so it may be whole days later."""


@frozen(eq=False)
class _Moments:
    midnight: Floats
    clock: Floats
    offset: Floats
    is_midnight_assumed: Bools


def read_times(table: LogTable, options: LogOptions, notes: Notes) -> Times:
    order = options.date_order or dates.order_of(options.date_format) or _order(table)
    start, end = (_moments(table, roles, order) for roles in (START_ROLES, END_ROLES))
    if not any(any(table.texts[role].names) for role in START_ROLES if role in table.texts):
        _refuse_undated(table)
    if _has_clocks(end):
        start = _with_midnights(table, START_ROLES, start)
    # A single end on a bare date may well be at midnight.
    if _has_clocks(start):
        end = _with_midnights(table, END_ROLES, end, is_lenient=len(table.lines) == 1)
    began = start.midnight + start.clock
    ends_undated = np.isnan(end.midnight)
    ended = np.where(ends_undated, start.midnight, end.midnight) + end.clock
    is_overnight = ends_undated & (ended - began < np.nan_to_num(end.offset - start.offset))
    if is_overnight.any():
        notes.assume(
            "An end with no date, at an earlier hour than its start, is on the next day: "
            f"{lines_named(table.lines[is_overnight])}."
        )
        ended[is_overnight] += dates.DAY
        clocks = np.concatenate((start.clock, end.clock))
        if np.nanmin(clocks) >= 3600 and np.nanmax(clocks) < 13 * 3600:
            notes.warnings.append(
                "no time is after 12:59, so the clock may be one of 12 hours; if so, add AM and "
                f"PM, or the end is 12 hours late on {lines_named(table.lines[is_overnight])}"
            )
    if options.time_zone:
        end_offset = np.where(ends_undated & np.isnan(end.offset), start.offset, end.offset)
        began, seconds = _in_zone(
            zones.zone_named(options.time_zone), began, start.offset, ended, end_offset
        )
    else:
        seconds = ended - began - np.nan_to_num(end.offset - start.offset)
        _note_offsets(table, start, end, notes)
    return Times(
        np.where(np.isnan(began), start.midnight, began),
        seconds,
        start.is_midnight_assumed | end.is_midnight_assumed,
        ends_undated,
    )


def _refuse_undated(table: LogTable) -> None:
    role = next(role for role in reversed(START_ROLES) if role in table.columns)
    message = (
        f"the log has no start_date: '{table.column(role).header}' holds no dates, and starts with "
        f"'{table.cell(role, 0)}'; name a column of dates such as 2024-03-15 with "
        "--column start_date=HEADER, or state the form of these with --date-format"
    )
    raise input_error(table.cell_place(role, 0), message)


def _order(table: LogTable) -> str:
    roles = {name: role for role in reversed(table.clocks) for name in table.texts[role].names}
    try:
        return dates.order_shown(
            [name for role in table.clocks for name in table.texts[role].names]
        )
    except dates.OrderInDoubt as doubt:
        if found := _ORDER_IN_HEADER.search(table.column(roles[doubt.text]).header.lower()):
            return "".join(found.groups())
        raise input_error(table.place_of(roles[doubt.text], doubt.text), str(doubt)) from None


def _moments(table: LogTable, roles: tuple[str, str], order: str) -> _Moments:
    """Of a column for the date and one for the time, each part comes from the surer that has it."""
    rows = len(table.lines)
    midnight, clock = np.full(rows, np.nan), np.full((rows, 2), np.nan)
    is_unreadable = np.zeros(rows, dtype=bool)
    present = [role for role in reversed(roles) if role in table.clocks]
    for role in sorted(present, key=lambda role: table.column(role).rank):
        days, clocks = table.texts[role], table.clocks[role]
        day = np.array([dates.read_day(name, order) for name in days.names])[days.codes]
        time = np.array([dates.read_clock(name) for name in clocks.names])[clocks.codes]
        # A workbook's dates all come with the time 00:00.
        if len(present) > 1 and role == roles[0] and not np.nan_to_num(time[:, 0]).any():
            time[:] = np.nan
        else:
            is_unreadable |= np.isnan(clock[:, 0]) & np.isnan(time[:, 0]) & clocks.is_stated
        if _IN_UTC.search(table.column(role).header):
            time[:, 1] = np.nan_to_num(time[:, 1])
        is_unreadable |= np.isnan(midnight) & np.isnan(day) & days.is_stated
        midnight = np.where(np.isnan(midnight), day * dates.DAY, midnight)
        clock = np.where(np.isnan(clock[:, :1]), time, clock)
    midnight[is_unreadable], clock[is_unreadable] = np.nan, np.nan
    return _Moments(midnight, clock[:, 0], clock[:, 1], np.zeros(rows, dtype=bool))


def _has_clocks(moments: _Moments) -> bool:
    return bool((moments.clock > 0).any())


def _with_midnights(
    table: LogTable, roles: tuple[str, str], moments: _Moments, is_lenient: bool = False
) -> _Moments:
    """For one side of a log whose other side has times of day.

    A column of dates and times may leave out the clock at midnight. One of dates alone is no
    column of midnights.
    """
    present, is_dated = (
        [role for role in roles if role in table.clocks],
        ~np.isnan(moments.midnight),
    )
    if len(present) != 1 or not is_dated.any():
        return moments
    if _has_clocks(moments) or is_lenient:
        is_bare = is_dated & np.isnan(moments.clock)
        return evolve(
            moments, clock=np.where(is_bare, 0, moments.clock), is_midnight_assumed=is_bare
        )
    header, clocks = table.column(present[0]).header, with_clocks(table.sample)
    # A workbook's dates all come with the time 00:00, and a text file says it only if it is meant.
    says_midnight = not np.isnan(moments.clock).all()
    if says_midnight and not clocks and (not table.grid.sheet or is_dated.sum() == 1):
        return evolve(moments, is_midnight_assumed=is_dated & (is_dated.sum() > 1))
    if {"duration", "customer_minutes"} & table.texts.keys():
        return evolve(moments, clock=np.full_like(moments.clock, np.nan))
    message = (
        f"'{header}' has dates with no time of day, so the log has no {roles[1]} to the minute"
    )
    if clocks:
        named = give_role(roles[0], header), give_role(roles[1], clocks[0])
        message += f"; if '{clocks[0]}' has that time, give {' '.join(named)}"
    else:
        message += (
            "; write it as 2024-03-15 18:00, or name a duration with --column duration=HEADER"
        )
    raise input_error(table.cell_place(present[0], int(np.argmax(is_dated))), message)


def _in_zone(
    zone: tzinfo, began: Floats, start_offset: Floats, ended: Floats, end_offset: Floats
) -> tuple[Floats, Floats]:
    """The starts on the zone's clock, and the seconds that passed. A time that states no offset
    is on that clock already."""

    def in_utc(local: Floats, stated: Floats, fold: int = 0) -> Floats:
        return local - np.where(
            np.isnan(stated), zones.offsets_on_the_clock(zone, local, fold), stated
        )

    start = in_utc(began, start_offset)
    seconds = in_utc(ended, end_offset) - start
    # The clocks may have gone back meanwhile.
    back = seconds < 0
    seconds[back] = in_utc(ended[back], end_offset[back], fold=1) - start[back]
    is_stated = ~np.isnan(start_offset)
    began[is_stated] = start[is_stated] + zones.offsets_at(zone, start[is_stated])
    return began, seconds


def _note_offsets(table: LogTable, start: _Moments, end: _Moments, notes: Notes) -> None:
    if (start.offset == 0).any() and not np.nan_to_num(start.offset).any():
        notes.assume("The times are in UTC, and so are the days; --time-zone gives local days.")
    is_timed = ~np.isnan(start.clock + end.clock + end.midnight)
    if (is_mixed := is_timed & (np.isnan(start.offset) != np.isnan(end.offset))).any():
        notes.warnings.append(
            f"only one of the start and the end has a time zone on "
            f"{lines_named(table.lines[is_mixed])}, and both are taken to be in it; give that of "
            "the other with --time-zone"
        )
