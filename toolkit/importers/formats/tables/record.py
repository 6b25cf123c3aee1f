"""A row of a table, whose cells give values by role."""

import re

from attrs import frozen

from toolkit.importers.formats.tables.columns import (
    LOAD_UNITS,
    TIME_SPELLINGS,
    UNIT_SPELLINGS,
    Column,
)
from toolkit.importers.formats.tables.table import Row, Table
from toolkit.importers.formats.tables.vocabulary import EMPTY, FLAGS, letters
from toolkit.importers.tabular.cells import NO_VALUE, Cell
from toolkit.importers.tabular.numbers import WITH_UNIT, read_number
from toolkit.language.text.source import UNKNOWN_LETTER
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.units import HOURS, LENGTH, ValueProblem
from toolkit.model.wording import unknown

_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")
_ERROR = re.compile(r"#(n/a|ref!|value!|div/0!|name\?|num!|null!|spill!|calc!|#+)", re.IGNORECASE)
# A merged cell of these is for all of its rows together, and so counts once.
_ADDING_UP = ("load", "customers", "transformers")


def records(table: Table) -> list["Record"]:
    return [Record(table, row) for row in table.rows]


@frozen(eq=False)
class Record:
    """A bad value is added to the table's errors and stands in as nothing."""

    table: Table
    row: Row

    def place(self, role: str | None = None, column: Column | None = None) -> Location:
        column = column or next(iter(self.table.columns.get(role or "", ())), None)
        return self.table.grid.place(self.row[0], column.index if column else 0)

    def error(self, role: str, message: str, column: Column | None = None) -> None:
        self.table.errors.append(Diagnostic(location=self.place(role, column), message=message))

    def peek(self, role: str) -> str:
        """The text, which does not count as using the cell."""
        if role not in self.table.roles:
            return ""
        text = "".join([cell.text for cell in self.table.peek(self.row[1], role)])
        return "" if text.casefold() in EMPTY else text

    def name(self, role: str) -> str:
        if role not in self.table.roles:
            return ""
        text = "".join(cell.text for _, cell in self._cells(role))
        if UNKNOWN_LETTER in text:
            self.error(role, "this name is not in UTF-8; give --encoding, such as cp874 for Thai")
        elif _DATE.fullmatch(text):
            self.error(role, f"this cell holds a date; store the {role} as text")
        return text

    def names(self, role: str) -> list[tuple[Column, str]]:
        """For a role that may have a column for each end of the line."""
        if role not in self.table.roles:
            return []
        return [(column, cell.text) for column, cell in self._cells(role)]

    def flag(self, role: str) -> bool | None:
        text = self.name(role)
        if text and letters(text) not in FLAGS:
            self.error(role, unknown("answer", text, ("yes", "no", "true", "false", "1", "0")))
        return FLAGS.get(letters(text))

    def number(self, role: str) -> float | None:
        return next(
            (self._number(column, cell, cell.text) for column, cell in self._cells(role)), None
        )

    def length_km(self) -> float | None:
        for column, cell in self._cells("length"):
            value, unit = self._amount(column, cell, self.table.options.length_unit)
            return value * float(LENGTH.factor(unit)) if unit else 0.0
        return None

    def load_kw(self) -> float:
        """Over all phases, and scaled. It is negative for generation."""
        options, total = self.table.options, 0.0
        for column, cell in self._cells("load"):
            value, unit = self._amount(column, cell, options.load_unit)
            factor = options.power_factor if unit in ("kva", "mva") else None
            total += value * LOAD_UNITS[unit] * (factor or 1.0) if unit else 0.0
        scaling = self.number("scaling") if "load" in self.table.roles else None
        return total if scaling is None else total * scaling

    def count(self, role: str) -> int | None:
        """Over all phases."""
        values = [
            self._number(column, cell, cell.text) or 0.0 for column, cell in self._cells(role)
        ]
        for value in (value for value in values if value != int(value)):
            self.error(role, f"{role} must be a whole number, not {value:g}")
        return int(sum(values)) if values else None

    def hours(self, role: str) -> float | None:
        for column, cell in self._cells(role):
            parts = WITH_UNIT.fullmatch(cell.text)
            unit = TIME_SPELLINGS.get(parts[2].lower()) if parts else None
            value = self._number(column, cell, parts[1] if parts and unit else cell.text)
            unit = unit or column.unit or self.table.options.time_unit or "h"
            return None if value is None else value * float(HOURS.factor(unit))
        return None

    def position(self) -> tuple[float, float] | None:
        x, y = self.number("x"), self.number("y")
        return None if x is None or y is None else (x, y)

    def _cells(self, role: str) -> list[tuple[Column, Cell]]:
        """Those that hold something."""
        found: list[tuple[Column, Cell]] = []
        columns = self.table.columns.get(role)
        if not columns:
            return found
        for column, cell in zip(columns, self.table.take(self.row, role), strict=True):
            if cell.text == NO_VALUE or _ERROR.fullmatch(cell.text):
                held = cell.text if cell.text == NO_VALUE else f"the error {cell.text}"
                self.error(role, f"this cell holds {held}; mend it, or leave it empty", column)
            elif cell.is_repeat and role == "length":
                self.error(role, "this length is merged with the one above; give each row its own")
            elif cell.text.casefold() not in EMPTY and not (cell.is_repeat and role in _ADDING_UP):
                found.append((column, cell))
        return found

    def _amount(self, column: Column, cell: Cell, stated: str | None) -> tuple[float, str | None]:
        """A unit in the cell comes before the header's, and that before the user's."""
        role, parts = column.role, WITH_UNIT.fullmatch(cell.text)
        known = LENGTH.factors if role == "length" else LOAD_UNITS
        unit = UNIT_SPELLINGS.get(parts[2].lower()) if parts else None
        value = self._number(column, cell, parts[1] if parts and unit in known else cell.text)
        if not value:
            return 0.0, None
        unit = unit or column.unit or stated
        if unit not in known:
            message = (
                f"the column '{column.header}' states no {role} unit; give one with --{role}-unit"
            )
            raise input_error(self.table.place, message)
        return value, unit

    def _number(self, column: Column, cell: Cell, text: str) -> float | None:
        try:
            value = read_number(text, self.table.decimal) if cell.number is None else cell.number
            if value < 0 and column.role not in ("x", "y", "load"):
                raise ValueProblem(f"cannot be negative: {text}")
        except ValueProblem as problem:
            self.error(column.role, f"{column.role} {problem}", column)
            return None
        return value
