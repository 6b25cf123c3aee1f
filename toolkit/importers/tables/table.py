"""A grid with its header found, whose rows give values by role."""

import re
from collections.abc import Iterator
from functools import cached_property

from attrs import evolve, frozen

from toolkit.importers.circuit import ImportOptions, Notes
from toolkit.importers.tables.grids import HEADER_WITHIN, NO_VALUE, Cell, Grid
from toolkit.importers.tables.headers import LOAD_UNITS, UNIT_SPELLINGS, Column, recognise
from toolkit.importers.tables.numbers import decimal_marks, marks_shown_by_counts, read_number
from toolkit.language.text.source import UNKNOWN_LETTER
from toolkit.language.text.units import LENGTH, ValueProblem
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.wording import listed

KEY_ROLES = ("id", "parent", "from", "to", "bus")
_NUMBER_ROLES = ("length", "load", "customers", "x", "y")
_EMPTY = {"", "-", "–", "—", "n/a", "na", "none", "null", "nan", "#n/a"}
_TOTAL = re.compile(r"(grand |sub ?)?(totals?|sum)\b.*", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*?\d) ?([a-z]*)", re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")


class Table:
    def __init__(self, grid: Grid, options: ImportOptions, errors: list[Diagnostic]) -> None:
        self.options, self.errors = options, errors

        def known(row: int) -> list[Column]:
            found = (recognise(i, c.text, options.columns) for i, c in enumerate(grid.rows[row][1]))
            return [column for column in found if column]

        first_rows = range(min(HEADER_WITHIN, len(grid.rows)))
        self._header = max(first_rows, key=lambda row: len({c.role for c in known(row)}), default=0)
        self.grid = grid = _with_units_row_joined(grid, self._header)
        self._known = known(self._header) if grid.rows else []
        self.roles = {column.role for column in self._known}
        self._skipped: list[str] = []

    @property
    def headers(self) -> list[str]:
        return [cell.text for cell in self.grid.rows[self._header][1]] if self.grid.rows else []

    @property
    def place(self) -> Location:
        return self.grid.place(self.grid.rows[self._header][0] if self.grid.rows else 1)

    @cached_property
    def columns(self) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        for column in sorted(self._known, key=lambda column: column.rank):
            first = columns.setdefault(column.role, column)
            if first is not column and first.rank == column.rank:
                message = f"both '{first.header}' and '{column.header}' could be the {column.role}"
                raise input_error(self.place, f"{message}; choose with --column {column.role}=…")
        return columns

    def unit_of(self, role: str) -> str | None:
        stated = self.options.length_unit if role == "length" else self.options.load_unit
        return self.columns[role].unit or stated

    @cached_property
    def decimal(self) -> str | None:
        """A point is taken on trust, unless semicolons hint that the comma was spoken for."""
        if self.options.decimal:
            return self.options.decimal
        cells = [record.cell(role) for record in self.records for role in _NUMBER_ROLES]
        written = (_WITH_UNIT.fullmatch(cell.text) for cell in cells if cell.number is None)
        texts = [number[1] for number in written if number]
        counts = (record.cell("customers") for record in self.records)
        marks = decimal_marks(texts) or marks_shown_by_counts(
            c.text for c in counts if c.number is None
        )
        if not marks and self.grid.separator != ";" and not any("," in text for text in texts):
            return "."
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def records(self) -> list["Record"]:
        return list(self._records())

    def report(self, notes: Notes) -> None:
        used = {column.index for column in self.columns.values()}
        where = self.grid.place().file
        if unused := [h for index, h in enumerate(self.headers) if h and index not in used]:
            notes.left_out.append(
                f"columns of {where} with no role (see --column): {listed(unused)}"
            )
        if self._skipped:
            notes.left_out.append(f"totals and remarks in {where}: {listed(self._skipped)}")

    def _records(self) -> Iterator["Record"]:
        headers = self.headers
        for line, cells in self.grid.rows[self._header + 1 :]:
            record, texts = Record(self, line, cells), [cell.text for cell in cells]
            filled = [text for text in texts if text]
            keys = sum(record.cell(role).text.casefold() not in _EMPTY for role in KEY_ROLES)
            is_remark = len(filled) == 1 and (" " in filled[0] or filled[0][0] in "#*")
            if texts == headers:
                continue
            if is_remark or (keys < 2 and _TOTAL.fullmatch(filled[0])):
                self._skipped.append(f"line {line}")
            elif self.grid.separator and any(texts[len(headers) :]):
                hint = "a decimal comma or a name may need quotes"
                message = f"this row has {len(cells)} cells and the header has {len(headers)}"
                self.errors.append(
                    Diagnostic(location=record.place(), message=f"{message}; {hint}")
                )
            else:
                yield record


def _with_units_row_joined(grid: Grid, header: int) -> Grid:
    """A row of units under the header is a part of it."""
    if header + 1 >= len(grid.rows):
        return grid
    (line, names), (_, below) = grid.rows[header : header + 2]
    units = [cell.text.strip("()[]") for cell in below]
    if not all(unit.casefold() in _EMPTY or unit.casefold() in UNIT_SPELLINGS for unit in units):
        return grid
    joined = [
        Cell(f"{name.text} ({unit})") if unit.casefold() in UNIT_SPELLINGS else name
        for name, unit in zip(names, [*units, *[""] * len(names)], strict=False)
    ]
    return evolve(grid, rows=[*grid.rows[:header], (line, joined), *grid.rows[header + 2 :]])


@frozen(eq=False)
class Record:
    """A data row. A bad value is added to the table's errors and stands in as nothing."""

    table: Table
    line: int
    _cells: list[Cell]

    def cell(self, role: str) -> Cell:
        column = self.table.columns.get(role)
        return self._cells[column.index] if column and column.index < len(self._cells) else Cell()

    def place(self, role: str | None = None) -> Location:
        column = self.table.columns.get(role or "")
        return self.table.grid.place(self.line, column.index if column else 0)

    def error(self, role: str, message: str) -> None:
        self.table.errors.append(Diagnostic(location=self.place(role), message=message))

    def name(self, role: str) -> str:
        text = self.cell(role).text
        if UNKNOWN_LETTER in text:
            self.error(role, "this name is not in UTF-8; give --encoding, such as cp874 for Thai")
        elif text == NO_VALUE or _DATE.fullmatch(text):
            found = text if text == NO_VALUE else "a date"
            self.error(role, f"this cell holds {found}; store the {role} as text")
        return "" if text.casefold() in _EMPTY else text

    def length_km(self) -> float:
        value, unit = self._amount("length")
        return value * float(LENGTH.factor(unit)) if unit else 0.0

    def load_kw(self) -> float:
        value, unit = self._amount("load")
        factor = self.table.options.power_factor if unit in ("kva", "mva") else None
        return value * LOAD_UNITS[unit] * (factor or 1.0) if unit else 0.0

    def customers(self) -> int:
        value = self._number("customers", self.cell("customers").text) or 0.0
        if value != int(value):
            self.error("customers", f"customers must be a whole number, not {value:g}")
        return int(value)

    def position(self) -> tuple[float, float] | None:
        x, y = (self._number(axis, self.cell(axis).text) for axis in "xy")
        return None if x is None or y is None else (x, y)

    def _amount(self, role: str) -> tuple[float, str | None]:
        """A unit in the cell comes before the header's."""
        text, known = self.cell(role).text, LENGTH.factors if role == "length" else LOAD_UNITS
        parts = _WITH_UNIT.fullmatch(text)
        unit = UNIT_SPELLINGS.get(parts[2].lower()) if parts else None
        value = self._number(role, parts[1] if parts and unit in known else text)
        if not value:
            return 0.0, None
        unit = unit or self.table.unit_of(role)
        if unit not in known:
            header = self.table.columns[role].header
            message = f"the column '{header}' states no {role} unit; give one with --{role}-unit"
            raise input_error(self.table.place, message)
        return value, unit

    def _number(self, role: str, text: str) -> float | None:
        value = self.cell(role).number
        try:
            if value is None and text.casefold() not in _EMPTY:
                value = read_number(text, self.table.decimal)
            if value and value < 0 and role not in "xy":
                raise ValueProblem(f"cannot be negative: {text}")
        except ValueProblem as problem:
            self.error(role, f"{role} {problem}")
            return None
        return value
