"""Rows of cells, before any has a meaning."""

import json
from collections.abc import Iterator

from attrs import frozen

from toolkit.importers.names import by_spelling
from toolkit.language.text.source import MAX_SECTIONS
from toolkit.model.diagnostic import InputError, Location, input_error

HEADER_WITHIN = 50
MOST_ROWS = MAX_SECTIONS + HEADER_WITHIN
NO_VALUE = "a formula with no saved value"
EMPTY = {"", "-", "–", "—", "n/a", "na", "none", "null", "nan"}
FLAGS = by_spelling({True: "yes y true x 1", False: "no n false 0"})

TextRow = tuple[int, list[str]]
"""A row's line number and the text of its cells."""


@frozen
class Cell:
    text: str = ""
    number: float | None = None
    """Set where a workbook holds a number, which needs no parsing."""
    is_repeat: bool = False
    """It is merged with the cell above, whose content it has."""


@frozen
class Grid:
    file: str
    rows: list[tuple[int, list[Cell]]]
    """Those that are not blank, each with its line or row number."""
    sheet: str | None = None
    separator: str | None = None
    is_of_features: bool = False
    """From a GIS: the first row is the header, and every other one is data."""
    is_hidden: bool = False

    def place(self, line: int = 1, column: int = 0) -> Location:
        """The column is counted in cells."""
        return Location(f"{self.file}[{self.sheet}]" if self.sheet else self.file, line, column + 1)

    def text_rows(self) -> Iterator[TextRow]:
        return ((line, [cell.text for cell in cells]) for line, cells in self.rows)


def text_of(value: object) -> str:
    """Returns a stored value as text. None and NaN are empty, and 7.0 is 7."""
    if value is None or value != value:
        return ""
    # A column of whole numbers comes as floats once one of its cells is empty.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def cell_of(value: object) -> Cell:
    """Returns the cell for a value from a workbook, a GIS layer or JSON."""
    if isinstance(value, bool | list | dict):
        return Cell(tidy(json.dumps(value, default=str)))
    if isinstance(value, int | float) and abs(value) < 1e300:
        return Cell(text_of(value), float(value))
    return Cell(tidy(text_of(value)))


def tidy(text: str) -> str:
    """Spreadsheets write ="007" to keep the zeros."""
    words = " ".join(text.split())
    return words[2:-1] if words.startswith('="') and words.endswith('"') else words


def too_many_rows(file: str) -> InputError:
    message = f"the table holds more than the limit of {MAX_SECTIONS:,} sections"
    return input_error(Location(file), message)
