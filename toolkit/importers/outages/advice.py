"""The words in which the reader names lines and columns, and the options that settle a doubt."""

import re
from collections.abc import Iterable, Sequence
from math import isnan

import numpy as np

from toolkit.importers.outages import dates
from toolkit.importers.outages.columns import NEEDS
from toolkit.importers.tabular.headers import Column
from toolkit.model.wording import counted_list, listed
from toolkit.numeric.arrays import Ints

Sample = dict[str, list[str]]
"""The first cells of each column that has no role, by its header."""

_NAMES = {"start": "the start", "end": "the end or the duration", "customers": "the customers out"}
# A number that is no time of day, as 08.00 may be.
_AMOUNT = re.compile(r"(?!\d\d\.\d\d$)\d*[.,]?\d{1,3}")
_FORMS = {"start": "2024-03-15 18:00", "end": "2024-03-15 19:30 or 90 min", "customers": "120"}


def lines_named(lines: Ints) -> str:
    return counted_list("line", [*map(str, np.unique(lines).tolist())])


def give_role(role: str, header: str) -> str:
    return f"--column {_typed(f'{role}={header}')}"


def ignore(columns: Iterable[Column]) -> str:
    return " ".join(f"--ignore-column {_typed(column.header)}" for column in columns)


def missing_roles(missing: Sequence[str], headers: Sequence[str], idle: Sample) -> str:
    """Says what a header lacks, and which of its columns look the part."""
    message = f"the log has no column for {listed(_NAMES[need] for need in missing)}"
    message += f"; the header has {listed(filter(None, headers))}"
    idle, flags, lacking = dict(idle), [], []
    for need in missing:
        guessed = _guess(need, idle)
        flags += [give_role(role, header) for role, header in guessed.items()]
        lacking += [] if guessed else [need]
        idle = {header: cells for header, cells in idle.items() if header not in guessed.values()}
    if flags:
        message += f"; if the cells are what they look like, give {' '.join(flags)}"
    for need in lacking:
        role = "duration" if need == "end" and idle else need
        message += f"; {_NAMES[need]} must be in cells such as {_FORMS[need]}"
        message += f", in a column that --column {role}=HEADER can name"
    return message


def with_clocks(idle: Sample) -> list[str]:
    """The headers of the columns that hold times of day."""
    return [header for header, cells in idle.items() if "clock" in _shape(cells)]


def _guess(need: str, idle: Sample) -> dict[str, str]:
    """A header for each role, by the look of the cells and the usual order of the columns."""
    shapes = {header: _shape(cells) for header, cells in idle.items()}
    if need == "customers":
        counts = [h for h, shape in shapes.items() if shape == {"count"}]
        return {need: counts[0]} if len(counts) == 1 else {}
    date_role, role = NEEDS[need][:2]
    first, *others = [h for h, shape in shapes.items() if shape & {"day", "clock"}] or [""]
    if first and shapes[first] == {"day"} and others and shapes[others[0]] == {"clock"}:
        return {date_role: first, role: others[0]}
    return {role: first} if first else {}


def _shape(cells: list[str]) -> set[str]:
    """What most cells hold: a `count`, or a `day`, a `clock` or both."""
    if all(re.fullmatch(r"\d{1,6}|\d{1,3}([., ]\d{3})+", cell) for cell in cells):
        numbers = [int(re.sub(r"\D", "", cell)) for cell in cells]
        # Running numbers are ids, and one that never changes is a year or a total.
        is_count = len(numbers) < 2 or set(np.diff(numbers)) not in ({0}, {1})
        return {"count"} if numbers and is_count else set()
    parts = [dates.split(cell) for cell in cells if not _AMOUNT.fullmatch(cell)]
    found = {
        "day": sum(any(not isnan(dates.read_day(d, o)) for o in ("dmy", "mdy")) for d, _ in parts),
        "clock": sum(not isnan(dates.read_clock(clock)[0]) for _, clock in parts),
    }
    return {shape for shape, count in found.items() if 2 * count > len(cells)}


def _typed(argument: str) -> str:
    """Double quotes work in every shell."""
    is_plain = re.fullmatch(r"[\w=./:-]+", argument)
    return argument if is_plain else '"' + argument.replace('"', '\\"') + '"'
