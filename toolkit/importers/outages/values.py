"""A log's counts, spans of time and names. What cannot be read is NaN."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from math import nan
from operator import mul

import numpy as np

from toolkit.importers.names import NameIndex
from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import ignore, lines_named
from toolkit.importers.outages.columns import UNITS
from toolkit.importers.outages.options import SECONDS_IN, LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.importers.tabular.numbers import (
    AmbiguousNumber,
    decimal_mark,
    decimal_marks,
    read_number,
)
from toolkit.language.text.source import UNKNOWN_LETTER
from toolkit.model.diagnostic import input_error
from toolkit.model.units import ValueProblem
from toolkit.numeric.arrays import Floats
from toolkit.outage_log.log import Labels

# Excel gives a span of a day or more with its days, or as a date in January 1900.
_ON_A_CLOCK = re.compile(
    r"(?:(?:1900-01-)?(\d+)(?:(?: days?,?|d)? |\.(?=\d\d:\d\d:)))?"
    r"(\d+(?::[0-5]\d){1,3}(?:[.,]\d+)?)"
)
_AMOUNT = re.compile(r"(-?[\d.,]*\d) ?([a-z]+),? ?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h ?([0-5]\d)")
# As in PT1H30M.
_ISO_MARKS = re.compile(r"^pt?(?=\d)|(?<=\dd)t")


def read_count(text: str, options: LogOptions) -> float:
    value = read_number(text, options.decimal or _as_in_a_count(text))
    return value if value >= 0 and value.is_integer() else nan


def read_counts(table: LogTable, role: str, options: LogOptions) -> Floats:
    return _parsed(table, role, lambda text: read_count(text, options))


def read_spans(
    table: LogTable, role: str, unit: str, options: LogOptions, clock: str = "hh:mm"
) -> Floats:
    """In seconds. `unit` is that of a bare number, and `clock` the form of one such as 02:30."""
    decimal = options.decimal or decimal_shown(table, role)

    def seconds(text: str) -> float:
        if found := _ON_A_CLOCK.fullmatch(text):
            parts = [float(part) for part in found[2].replace(",", ".").split(":")]
            is_short = clock == "mm:ss" and len(parts) == 2 and not found[1]
            has_days = len(parts) == 4 or (clock == "dd:hh:mm" and len(parts) == 3)
            places = (86_400, 3600, 60, 1)[0 if has_days else 2 if is_short else 1 :]
            return 86_400 * float(found[1] or 0) + sum(map(mul, parts, places))
        words = _ISO_MARKS.sub("", text.lower())
        if found := _HOURS_AND_MINUTES.fullmatch(words):
            return 3600 * int(found[1]) + 60 * int(found[2])
        amounts = _AMOUNT.findall(words)
        if amounts and not _AMOUNT.sub("", words) and all(u in UNITS for _, u in amounts):
            return sum(read_number(n, decimal) * SECONDS_IN[UNITS[u]] for n, u in amounts)
        # Nobody counts customer-minutes to three places.
        is_count = decimal is None and (role, unit) == ("customer_minutes", "min")
        return read_number(text, _as_in_a_count(text) if is_count else decimal) * SECONDS_IN[unit]

    return np.round(_parsed(table, role, seconds), 3)


def _as_in_a_count(text: str) -> str:
    """The decimal mark. A count has no decimals, so 1,000 and 1.000 are both a thousand."""
    return next(iter(decimal_marks([text])), "," if "." in text else ".")


def read_feeders(table: LogTable, notes: Notes) -> Labels | None:
    """A code that several substations use is a feeder at each, called `SUBSTATION/CODE`."""
    feeders = read_labels(table, "feeder")
    if feeders is None or not (stations := read_labels(table, "substation", is_strict=False)):
        return feeders
    size = len(stations.names)
    keys, firsts, which = np.unique(
        feeders.codes * size + stations.codes, return_index=True, return_inverse=True
    )
    pairs = [(feeders.names[key // size], stations.names[key % size]) for key in keys.tolist()]
    uses = Counter(code for code, station in pairs if code and station)
    is_split = [bool(station) and uses[code] > 1 for code, station in pairs]
    if not any(is_split):
        return feeders
    first, second = np.flatnonzero(is_split)[:2]
    notes.warnings.append(
        f"a feeder's code is at several substations, as '{pairs[first][0]}' is on "
        f"{lines_named(table.lines[firsts[[first, second]]])}; each is a feeder of its own, "
        f"such as {'/'.join(pairs[first][::-1])}, unless you give "
        f"{ignore([table.column('substation')])}"
    )
    numbers: dict[str, int] = {}
    names = (
        f"{at}/{code}" if split else code for (code, at), split in zip(pairs, is_split, strict=True)
    )
    codes = [numbers.setdefault(name, len(numbers)) for name in names]
    return Labels(tuple(numbers), np.array(codes)[which])


def read_labels(table: LogTable, role: str, is_strict: bool = True) -> Labels | None:
    """Names that differ only in case, in the width of their letters or by a full stop are one."""
    if role not in table.texts:
        return None
    texts, spellings, numbers = table.texts[role], NameIndex(), dict[str, int]()
    for name in (name for name in texts.names if is_strict and UNKNOWN_LETTER in name):
        message = "this name is not in UTF-8; give --encoding, such as cp874 for Thai"
        raise input_error(table.place_of(role, name), message)
    first: dict[str, str] = {}
    names = [
        first.setdefault(unicodedata.normalize("NFKC", name).rstrip(".") or name, name)
        for name in texts.names
    ]
    codes = [numbers.setdefault(spellings.add(name), len(numbers)) for name in names]
    return Labels(tuple(numbers), np.array(codes)[texts.codes])


def decimal_shown(table: LogTable, role: str) -> str | None:
    numbers = re.findall(r"[\d.,]*\d", " ".join(table.texts[role].names))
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
