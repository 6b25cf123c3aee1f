"""Finds a log's header, and gives each of its columns a name that an option can take."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import zip_longest

from toolkit.importers.outages.columns import NEEDS, UNITS, recognise
from toolkit.importers.tabular.cells import TextRow, tidy
from toolkit.importers.tabular.headers import Column, find_header

_PART = re.compile(r"date|time|[hmsd]+([:/][hmsdy]+)+")


def header_of(top: list[TextRow], named: Mapping[str, str]) -> tuple[int, list[str]]:
    """The index of the header's last row, and the names of the columns.

    A row of units below the header is a part of it, and so is one that says Date and Time. A column
    with no name is `column 3`, and the second called Date is `Date (2)`.
    """
    if not top:
        return 0, []
    at = _first_row(top, named)
    names = [*map(tidy, top[at][1])]
    below = [*map(tidy, top[at + 1][1])] if at + 1 < len(top) else []
    parts = [cell.strip("()[]").casefold() for cell in below]
    if not re.search(r"\d", "".join(below)) and any(
        p in UNITS or _PART.fullmatch(p) for p in parts
    ):
        at, names = at + 1, [*_joined(names, below)]
    filled = {i for _, cells in top[at + 1 :] for i, cell in enumerate(cells) if cell.strip()}
    seen = Counter[str]()
    for index, name in enumerate(names):
        seen[name.casefold()] += 1
        if not name:
            names[index] = f"column {index + 1}" * (index in filled)
        elif seen[name.casefold()] > 1:
            names[index] = f"{name} ({seen[name.casefold()]})"
    return at, names


def needs_unmet(known: Iterable[Column]) -> list[str]:
    roles = {column.role for column in known}
    return [need for need, its in NEEDS.items() if roles.isdisjoint(its)]


def _first_row(top: list[TextRow], named: Mapping[str, str]) -> int:
    """Where no row names all that a log needs, a title may name more than a foreign header does.
    The header is then the first row with the most words."""
    at = find_header(top, partial(recognise, named))
    if not needs_unmet(recognise(named, top[at][1])):
        return at
    words = [sum(cell.strip()[:1].isalpha() for cell in cells) for _, cells in top]
    return at if words[at] >= max(words) - 1 and words[at] > 1 else words.index(max(words))


def _joined(names: list[str], below: list[str]) -> Iterable[str]:
    """A name that spans several columns is written in the first."""
    spanning = ""
    for name, part in zip_longest(names, below, fillvalue=""):
        spanning = name or spanning
        is_part = (
            not name or part.strip("()[]").casefold() in UNITS or _PART.search(part.casefold())
        )
        yield f"{spanning} {part}".strip() if part and part != name and is_part else name
