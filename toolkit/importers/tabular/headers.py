"""Finds a table's header, gives its columns their roles, and tells data from totals and remarks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property

from attrs import frozen

from toolkit.importers.names import by_spelling
from toolkit.importers.tabular.cells import Grid, TextRow, tidy
from toolkit.importers.tabular.totals import LIKE_A_TOTAL
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import unknown

TIME_SPELLINGS = by_spelling(
    {"h": "h hr hrs hour hours", "min": "min mins minute minutes", "s": "seconds"}
)


@frozen
class Column:
    index: int
    header: str
    role: str
    unit: str | None
    """For a rate, such as `/yr` or `/100 km/yr`."""
    rank: int
    """Of several columns for a role, the one with the lowest is meant."""
    part: str | None = None
    """The phase, or the end of the line, where a role has a column for each."""

    @property
    def is_named_by_the_user(self) -> bool:
        return self.rank < 0


Recogniser = Callable[[Sequence[str]], list[Column]]
"""Takes the cells of a row, and returns the columns that they name if read as headers."""


def find_header(rows: Sequence[TextRow], recognise: Recogniser) -> int:
    """Returns the index of the first row that names the most roles."""
    counts = [len({column.role for column in recognise(cells)}) for _, cells in rows]
    return counts.index(max(counts)) if counts else 0


def role_given_to(header: str, named: Mapping[str, str]) -> str | None:
    """Returns the role that `--column` gives this header. Case and spacing do not matter."""
    words = header.casefold().split()
    return next((role for role, its in named.items() if its.casefold().split() == words), None)


def check_named_columns(named: Mapping[str, str], headers: list[str], place: Location) -> None:
    for role, wanted in named.items():
        if not any(role_given_to(header, {role: wanted}) for header in headers):
            message = unknown("header", wanted, list(filter(None, headers)))
            raise input_error(place, f"--column {role}: {message}")


class HeadedTable(ABC):
    """A table with its header found. `top` holds its rows down to and including the header."""

    may_repeat: Collection[str]
    """The roles for which the first of two equally good columns is taken, and is no error."""

    def __init__(self, grid: Grid, top: Sequence[TextRow], known: list[Column]) -> None:
        *titles, (line, self._header) = top or [(1, [])]
        self.grid, self.place, self.known = grid, grid.place(line), known
        self.headers = [tidy(text) for text in self._header]
        self.roles = {column.role for column in known}
        self.remarks = [line for line, _ in titles]
        """The lines of titles, totals, notes and repeated headers."""

    @cached_property
    def columns(self) -> dict[str, list[Column]]:
        """The best column for each role, or one for each phase or end of the line."""
        columns: dict[str, list[Column]] = {}
        for column in sorted(self.known, key=lambda column: column.rank):
            chosen = columns.setdefault(column.role, [column])
            first = chosen[0]
            if first is column or first.rank != column.rank:
                continue
            if (column.part or first.part) and column.part not in (other.part for other in chosen):
                chosen.append(column)
            elif column.role not in self.may_repeat:
                message = f"both '{first.header}' and '{column.header}' could be the {column.role}"
                raise input_error(self.place, f"{message}; choose with --column {column.role}=…")
        return columns

    def is_data(self, line: int, cells: list[str], filled: list[str]) -> bool:
        """Tells whether a row holds data, and adds any other to `remarks`.

        `filled` are the cells with text of their own. A row that is too long raises `InputError`.
        """
        is_note = len(filled) == 1 and self._is_note(filled[0])
        is_total = filled and LIKE_A_TOTAL.match(filled[0]) and self._is_total(line, cells)
        if is_note or is_total or cells == self._header:
            self.remarks.append(line)
            return False
        width = len(self._header)
        if len(cells) > width and self.grid.separator and "".join(cells[width:]).strip():
            message = f"this row has {len(cells)} cells and the header has {width}"
            hint = "a decimal comma or a name may need quotes"
            raise input_error(self.grid.place(line), f"{message}; {hint}")
        return True

    @abstractmethod
    def _is_note(self, text: str) -> bool:
        """Tells whether the only text in a row is a note, and not a value."""

    @abstractmethod
    def _is_total(self, line: int, cells: list[str]) -> bool:
        """Tells whether a row's numbers or its shape bear out a label such as Total."""
