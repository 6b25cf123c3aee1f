"""A log's counts, durations, names and planned marks. What cannot be read is NaN."""

import re
import unicodedata
from collections.abc import Callable
from math import nan

import numpy as np
from attrs import frozen

from toolkit.importers.names import NameIndex, letters, plain
from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates
from toolkit.importers.outages.columns import END_ROLES, START_ROLES, UNITS
from toolkit.importers.outages.options import SECONDS_IN, LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.importers.tabular.cells import FLAGS
from toolkit.importers.tabular.numbers import (
    AmbiguousNumber,
    decimal_mark,
    decimal_marks,
    read_number,
)
from toolkit.language.text.source import UNKNOWN_LETTER
from toolkit.model.diagnostic import input_error
from toolkit.model.units import ValueProblem
from toolkit.model.wording import unknown
from toolkit.numeric.arrays import Bools, Floats
from toolkit.outage_log.log import Labels

# Excel gives a span of a day or more with its days, or as a date in January 1900.
_ON_A_CLOCK = re.compile(r"(?:(?:1900-01-)?(\d+)(?: days?,?)? )?(\d+):([0-5]\d)(?::(\d\d\.?\d*))?")
_AMOUNT = re.compile(r"(-?[\d.,]*\d) ?([a-z]+) ?")
_PLANNED = re.compile(r"\b(planned|scheduled|pre-?arranged|programad[ao])\b")
_UNPLANNED = re.compile(
    r"\b((un|non|not|nao|no)\W?(planned|scheduled|programad[ao])|forced|fault|emergency)\b"
)
_MARKS = FLAGS | {"p": True, "sim": True, "si": True, "s": True, "u": False, "nao": False}


def read_counts(table: LogTable, role: str, options: LogOptions) -> Floats:
    def count(text: str) -> float:
        # A count has no decimals, so 1,000 and 1.000 are both a thousand.
        shown = next(iter(decimal_marks([text])), "," if "." in text else ".")
        value = read_number(text, options.decimal or shown)
        return value if value >= 0 and value.is_integer() else nan

    return _parsed(table, role, count)


def read_durations(table: LogTable, options: LogOptions, needs_unit: bool) -> Floats:
    """In seconds. A unit in the cell comes before the header's, and that before the user's."""
    (column,) = table.columns["duration"]
    unit, decimal = column.unit or options.time_unit, options.decimal or _decimal(table)

    def seconds(text: str) -> float:
        if clock := _ON_A_CLOCK.fullmatch(text):
            days, hours, minutes, rest = map(float, clock.groups("0"))
            return ((24 * days + hours) * 60 + minutes) * 60 + rest
        amounts = _AMOUNT.findall(text.lower())
        if amounts and not _AMOUNT.sub("", text.lower()) and all(u in UNITS for _, u in amounts):
            return sum(read_number(n, decimal) * SECONDS_IN[UNITS[u]] for n, u in amounts)
        value = read_number(text, decimal)
        if value and unit is None and needs_unit:
            message = f"the column '{column.header}' states no unit; give one with --time-unit"
            raise input_error(table.place_of("duration", text), message)
        return value and value * SECONDS_IN.get(unit or "", nan)

    return np.round(_parsed(table, "duration", seconds), 3)


def read_labels(table: LogTable, role: str) -> Labels | None:
    """Names that differ only in case or in the width of their letters are one."""
    if role not in table.texts:
        return None
    texts, spellings, numbers = table.texts[role], NameIndex(), dict[str, int]()
    for name in (name for name in texts.names if UNKNOWN_LETTER in name):
        message = "this name is not in UTF-8; give --encoding, such as cp874 for Thai"
        raise input_error(table.place_of(role, name), message)
    first: dict[str, str] = {}
    names = [first.setdefault(unicodedata.normalize("NFKC", name), name) for name in texts.names]
    codes = [numbers.setdefault(spellings.add(name), len(numbers)) for name in names]
    return Labels(tuple(numbers), np.array(codes)[texts.codes])


def read_planned(table: LogTable, notes: Notes) -> Bools:
    """By the mark. With none, by the words of the type or the cause."""
    if "planned" in table.texts:
        marks = table.texts["planned"]
        return np.array([_mark(table, name) for name in marks.names])[marks.codes]
    is_planned = np.zeros(len(table.lines), dtype=bool)
    for role in (role for role in ("type", "cause") if role in table.texts):
        texts = table.texts[role]
        is_planned = np.array([bool(_says_planned(name)) for name in texts.names])[texts.codes]
        if is_planned.any():
            notes.assume(f"A row is planned work where '{table.columns[role][0].header}' says so.")
            break
    return is_planned


def _mark(table: LogTable, text: str) -> bool:
    mark = _MARKS.get(letters(plain(text)), _says_planned(text))
    if text and mark is None:
        message = unknown("planned mark", text, ("yes", "no", "planned", "unplanned"))
        raise input_error(table.place_of("planned", text), message)
    return bool(mark)


def _says_planned(text: str) -> bool | None:
    words = plain(text).replace("_", " ")
    return False if _UNPLANNED.search(words) else True if _PLANNED.search(words) else None


def _decimal(table: LogTable) -> str | None:
    numbers = re.findall(r"[\d.,]*\d", " ".join(table.texts["duration"].names))
    # A workbook's own numbers come as text with a point.
    if table.grid.sheet and not any("," in text for text in numbers):
        return "."
    return decimal_mark(numbers, table.texts["customers"].names, table.grid.separator)


def _parsed(table: LogTable, role: str, parse: Callable[[str], float]) -> Floats:
    def value(text: str) -> float:
        try:
            return parse(text) if text else nan
        except AmbiguousNumber as problem:
            raise input_error(table.place_of(role, text), f"{role} {problem}") from None
        except ValueProblem:
            return nan

    texts = table.texts[role]
    return np.array([value(name) for name in texts.names], dtype=float)[texts.codes]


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
