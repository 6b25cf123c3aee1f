"""A sheet of network data, and the names, numbers and quantities in its rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

from attrs import evolve, frozen

from toolkit.importers.circuit import Columns
from toolkit.importers.formats.tables.columns import (
    LINE_COLUMNS,
    LOAD_ROLES,
    LOAD_UNITS,
    RATE_ROLES,
    TIME_ROLES,
    UNIT_SPELLINGS,
    columns_with_a_role,
    recognise,
)
from toolkit.importers.formats.tables.electrical_columns import ELECTRICAL_ROLES, is_a_unit
from toolkit.importers.formats.tables.naming import Naming, check_headers, typed
from toolkit.importers.names import letters
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.cells import EMPTY, FLAGS, HEADER_WITHIN, NO_VALUE, Cell, Grid
from toolkit.importers.tabular.headers import (
    TIME_SPELLINGS,
    Column,
    HeadedTable,
    find_header,
    role_given_to,
)
from toolkit.importers.tabular.numbers import WITH_UNIT, decimal_mark, read_number
from toolkit.importers.tabular.text_files import read_grids
from toolkit.importers.tabular.totals import Totals, find_totals
from toolkit.importers.tabular.workbooks import sheets_to_read
from toolkit.language.text.source import UNKNOWN_LETTER
from toolkit.model import columns as schema
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.units import HOURS, LENGTH, ValueProblem
from toolkit.model.wording import counted_list, unknown

_KEY_ROLES = ("id", "parent", "from", "to", "bus")
_AMOUNTS = [n for n in (*LOAD_ROLES, *LINE_COLUMNS) if schema.COLUMNS[n].cell != schema.Cell.TEXT]
_NUMBER_ROLES = ("length", "x", "y", "scaling", *_AMOUNTS, *RATE_ROLES, *TIME_ROLES)
_UNIT = re.compile(r"h|hrs?|hours|min|[1f]?\s*(/|per ).*(yr|year|a)(\W.*)?", re.IGNORECASE)

_AMOUNT = re.compile(r"[\d.,' ]+([eE][-+]?\d+| ?[kKmM]?(W|VA))?")

Row = tuple[int, list[Cell]]


class Table(HeadedTable):
    """A sheet of network data. It tracks which cells are read, so that it can list the rest."""

    may_repeat = ("type", "device_type", *ELECTRICAL_ROLES)

    def __init__(self, grid: Grid, options: ImportOptions, errors: list[Diagnostic]) -> None:
        self.options, self.errors = options, errors
        self.naming = options.naming(grid.file, grid.sheet)
        top = list(islice(grid.text_rows(), 1 if grid.is_of_features else HEADER_WITHIN))
        at = find_header(top, partial(recognise, self.naming))
        grid = grid if grid.is_of_features else _with_units_row_joined(grid, at)
        top, self._body = list(islice(grid.text_rows(), at + 1)), grid.rows[at + 1 :]
        headers, body = top[-1][1] if top else [], [cells for _, cells in self._body]
        super().__init__(grid, top, columns_with_a_role(headers, body, self.naming))
        self.name = self.place.file
        self.meanings: dict[str, str] = {}
        """For a role whose cells have turned out to be of another."""
        self.shared_headers: set[str] = set()
        """Those that another table has too, in lower case."""
        self._faulty: defaultdict[int, dict[int, int]] = defaultdict(dict)
        """By column and line, the place of a cell's error in `errors`."""
        self._filled: dict[int, int] = {}
        self._zero_or_one: dict[str, bool] = {}
        self._read: defaultdict[int, set[int]] = defaultdict(set)
        self._left_out: defaultdict[str, list[int]] = defaultdict(list)
        self._attributes = {
            name: index
            for name, wanted in options.attributes.items()
            for index, header in enumerate(self.headers)
            if role_given_to(header, {name: wanted})
        }

    def peek(self, cells: list[Cell], role: str) -> list[Cell]:
        """A row's cells for the role, which does not count as using them."""
        columns = self.columns.get(role, ())
        return [cells[column.index] if column.index < len(cells) else Cell() for column in columns]

    def take(self, row: Row, column: Column) -> Cell:
        line, cells = row
        self._read[column.index].add(line)
        return cells[column.index] if column.index < len(cells) else Cell()

    def take_attributes(self, row: Row) -> dict[str, str]:
        """The row's text for each `--attribute`. Such a column may have a role too."""
        line, cells = row
        if not self._attributes:
            return {}
        for index in self._attributes.values():
            self._read[index].add(line)
        texts = {name: cells[i].text for name, i in self._attributes.items() if i < len(cells)}
        return {name: text for name, text in texts.items() if text.casefold() not in EMPTY}

    def is_zero_or_one(self, role: str) -> bool:
        """Whether a 1 in this column is a yes, and no id."""
        if role not in self._zero_or_one:
            texts = {
                letters(cell.text) for _, cells in self.rows for cell in self.peek(cells, role)
            }
            self._zero_or_one[role] = "0" in texts and texts <= {"", "0", "1"}
        return self._zero_or_one[role]

    def texts(self, index: int) -> list[str]:
        """Of a column's cells that hold something."""
        texts = (cells[index].text for _, cells in self.rows if index < len(cells))
        return [text for text in texts if text.casefold() not in EMPTY]

    def holds_amounts(self, index: int) -> bool:
        """Whether a column is mostly of numbers, and not all of them are 0."""
        texts = self.texts(index)
        numbers = [text for text in texts if _AMOUNT.fullmatch(text)]
        return 2 * len(numbers) > len(texts) and any(re.search("[1-9]", its) for its in numbers)

    def idle_columns(self) -> list[int]:
        """Those with no role, that the user has said nothing of."""
        taken = {column.index for column in self.known}
        return [index for index in self.unread_columns() if index not in taken]

    def unread_columns(self) -> list[int]:
        used = {*self._read, *self._attributes.values()}
        headers = enumerate(self.headers)
        return [i for i, its in headers if its and i not in used and not self.naming.ignores(its)]

    def has_read(self, role: str) -> bool:
        return any(column.index in self._read for column in self.known if column.role == role)

    def recast(self, role: str, as_role: str | None) -> None:
        """Gives the columns of a role another one, or none."""
        kept = [column for column in self.known if column.role != role]
        recast = [evolve(c, role=as_role) for c in self.known if c.role == role and as_role]
        self.known = kept + recast
        self.roles = {column.role for column in self.known}
        vars(self).pop("columns", None)

    def place_of(self, index: int) -> Location:
        return self.grid.place(self.place.line, index)

    def ignoring(self, index: int) -> str:
        """The option that ignores this column, and no other table's."""
        header = self.headers[index]
        table = f"{self.naming.names[0]}:" * (header.casefold() in self.shared_headers)
        return f"--ignore-column {typed(table + header)}"

    def ignoring_role(self, role: str) -> str:
        return " ".join(self.ignoring(c.index) for c in self.known if c.role == role)

    def note_fault(self, column: Column, line: int) -> None:
        """For the latest error. Where most cells of a column are faulty, it is more likely the
        header that misleads, and the column's first error says so."""
        index, errors = column.index, self._faulty[column.index]
        if line in errors or column.is_named_by_the_user or not column.header:
            return
        errors[line] = len(self.errors) - 1
        if index not in self._filled:
            self._filled[index] = len(self.texts(index))
        if len(errors) == self._filled[index] // 2 + 1:
            first = self.errors[at := errors[min(errors)]]
            advice = f"if '{column.header}' holds something else, give {self.ignoring(index)}"
            self.errors[at] = evolve(first, message=f"{first.message}; {advice}")

    def leave_out(self, row: Row, reason: str) -> None:
        self._left_out[reason].append(row[0])

    @cached_property
    def decimal(self) -> str | None:
        """The table's decimal mark, or None where that is in doubt."""
        if self.options.decimal:
            return self.options.decimal

        def written(*roles: str) -> list[str]:
            cells = (c for _, row in self.rows for role in roles for c in self.peek(row, role))
            return [cell.text for cell in cells if cell.number is None]

        parts = map(WITH_UNIT.fullmatch, written(*self.roles.intersection(_NUMBER_ROLES)))
        numbers = [found[1] for found in parts if found]
        return decimal_mark(numbers, written("customers"), self.grid.separator)

    @cached_property
    def rows(self) -> list[Row]:
        """Those that hold data."""
        return self._body if self.grid.is_of_features else list(filter(self._is_record, self._body))

    def report(self, notes: Notes) -> None:
        """Says what was read, and lists each cell that holds something and was not."""
        headers, where = self.headers, self.name

        def called(index: int) -> str:
            return "".join(headers[index : index + 1]) or f"column {index + 1}"

        used = sorted(
            (c.index, self.meanings.get(c.role, c.role))
            for cs in self.columns.values()
            for c in cs
            if c.index in self._read
        )
        used += ((i, f"attribute {n}") for n, i in self._attributes.items() if i in self._read)
        notes.read.append(f"{where}: {', '.join(f'{called(i)} as {role}' for i, role in used)}")
        passed = {line for lines in self._left_out.values() for line in lines}
        unread = defaultdict(list)
        for line, cells in (row for row in self.rows if row[0] not in passed):
            for index, cell in enumerate(cells):
                if cell.text.casefold() not in EMPTY and line not in self._read.get(index, ()):
                    unread[index].append(line)
        idle = {i for i, header in enumerate(headers) if header} | set(unread)
        ignored = {i for i in idle - set(self._read) if self.naming.ignores(called(i))}
        if ignored:
            names = ", ".join(map(called, sorted(ignored)))
            notes.left_out.append(f"columns of {where} that you ignore: {names}")
        if whole := [called(index) for index in sorted(idle - set(self._read) - ignored)]:
            notes.left_out.append(
                f"columns of {where} with no role (see --column): {', '.join(whole)}"
            )
        for index in sorted(unread.keys() & self._read.keys()):
            notes.left_out.append(f"'{called(index)}' of {where}, on {self.lines(unread[index])}")
        for reason, lines in {"titles, totals and remarks": self.remarks, **self._left_out}.items():
            notes.left_out += [f"{reason} in {where}: {self.lines(lines)}"] * bool(lines)
        for line, index, added in self._totals.wrong if self.remarks else ():
            notes.warnings.append(
                f"the total of '{called(index)}' on line {line} of {where} is not the sum of its "
                f"rows, {added:,.10g}; see whether rows are missing"
            )

    def lines(self, lines: list[int]) -> str:
        return counted_list("feature" if self.grid.is_of_features else "line", [*map(str, lines)])

    def _is_record(self, row: Row) -> bool:
        line, cells = row
        filled = [cell.text for cell in cells if cell.text and not cell.is_repeat]
        try:
            return self.is_data(line, [cell.text for cell in cells], filled)
        except InputError as error:
            self.errors += error.diagnostics
            return False

    def _is_note(self, text: str) -> bool:
        return " " in text or text[0] in "#*"

    def _is_total(self, line: int, cells: list[str]) -> bool:
        return line in self._totals.lines

    @cached_property
    def _totals(self) -> Totals:
        keys, amounts = (
            [column.index for role in roles for column in self.columns.get(role, ())]
            for roles in (_KEY_ROLES, ("length", *_ADDING_UP))
        )
        rows = [(line, ["" if c.is_repeat else c.text for c in row]) for line, row in self._body]
        return find_totals(rows, keys, amounts)


def read_sheets(
    path: Path, options: ImportOptions, notes: Notes, errors: list[Diagnostic]
) -> list[Table]:
    grids = read_grids(path, options.encoding, partial(recognise, Naming(options.columns)), notes)
    named = options.sheet, *options.with_sheets, *options.without_sheets
    return [Table(grid, options, errors) for grid in sheets_to_read(grids, named, notes)]


def compare_headers(
    tables: Sequence[Table], place: Location, more: Iterable[tuple[Naming, list[str]]] = ()
) -> None:
    """Checks the headers that the user names, and tells each table which are not its alone."""
    check_headers([*((table.naming, table.headers) for table in tables), *more], place)
    counts = Counter(h for table in tables for h in {*map(str.casefold, table.headers)})
    for table in tables:
        table.shared_headers = {header for header, count in counts.items() if count > 1}


def _with_units_row_joined(grid: Grid, header: int) -> Grid:
    """A row of units under the header is a part of it."""
    if header + 1 >= len(grid.rows):
        return grid
    (line, names), (_, below) = grid.rows[header : header + 2]
    units = ["" if cell.is_repeat else cell.text.strip("()[]") for cell in below]
    units = ["" if unit.casefold() in EMPTY else unit for unit in units]
    others = [u for u in units if u and not (u.casefold() in UNIT_SPELLINGS or _UNIT.fullmatch(u))]
    # A row of single letters is more likely of buses than of amperes and volts.
    if others and not (all(map(is_a_unit, others)) and max(map(len, units)) > 1):
        return grid
    joined = [
        Cell(f"{name.text} ({unit})") if unit else name
        for name, unit in zip(names, [*units, *[""] * len(names)], strict=False)
    ]
    return evolve(grid, rows=[*grid.rows[:header], (line, joined), *grid.rows[header + 2 :]])


_DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00")
_ERROR = re.compile(r"#(n/a|ref!|value!|div/0!|name\?|num!|null!|spill!|calc!|#+)", re.IGNORECASE)
# A merged cell of these is for all of its rows together, and so counts once.
_ADDING_UP = (*LOAD_ROLES, "transformers")


def records(table: Table) -> list["Record"]:
    return [Record(table, row) for row in table.rows]


@frozen(eq=False)
class Record:
    """One row of a table. A bad cell is added to the table's errors, and reads as empty."""

    table: Table
    row: Row

    def place(self, role: str | None = None, column: Column | None = None) -> Location:
        column = column or next(iter(self.table.columns.get(role or "", ())), None)
        return self.table.grid.place(self.row[0], column.index if column else 0)

    def error(self, role: str, message: str, column: Column | None = None) -> None:
        self.table.errors.append(Diagnostic(location=self.place(role, column), message=message))
        column = column or next(iter(self.table.columns.get(role, ())), None)
        # A message with an option has its way out.
        if column and role not in _KEY_ROLES and not re.search(r" --|\?$", message):
            self.table.note_fault(column, self.row[0])

    def peek(self, role: str) -> str:
        """The text, which does not count as using the cell."""
        if role not in self.table.roles:
            return ""
        text, cells = "", self.row[1]
        for column in self.table.columns[role]:
            text += cells[column.index].text if column.index < len(cells) else ""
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

    def carried(self, columns: Mapping[str, schema.Column]) -> Columns:
        """Returns the row's attributes, and its values for these columns in their units."""
        values: dict[str, float | str] = {**self.table.take_attributes(self.row)}
        if self.table.roles.isdisjoint(columns):
            return values
        for role in filter(self.peek, columns):
            target, stated = columns[role], self.table.columns[role][0]
            if target.cell is schema.Cell.TEXT:
                values[role] = self.name(role)
            elif stated.unit is None and len(target.dimension.factors) > 1:
                message = f"the column '{stated.header}' states no unit, such as {target.unit}"
                advice = f"add it to the header, or give {self.table.ignoring(stated.index)}"
                raise input_error(self.table.place, f"{message}; {advice}")
            elif (number := self.number(role)) is not None:
                values[role] = number * float(target.dimension.factor(stated.unit or target.unit))
        return values

    def position(self) -> tuple[float, float] | None:
        x, y = self.number("x"), self.number("y")
        return None if x is None or y is None else (x, y)

    def _cells(self, role: str) -> list[tuple[Column, Cell]]:
        """Those that hold something."""
        found: list[tuple[Column, Cell]] = []
        columns = self.table.columns.get(role)
        if not columns:
            return found
        for column in columns:
            cell = self.table.take(self.row, column)
            if cell.text == NO_VALUE or (cell.text[:1] == "#" and _ERROR.fullmatch(cell.text)):
                held = cell.text if cell.text == NO_VALUE else f"the error {cell.text}"
                self.error(role, f"this cell holds {held}; mend it, or leave it empty", column)
            elif cell.is_repeat and role == "length":
                self.error(role, "this length is merged with the one above; give each row its own")
            elif cell.text.casefold() not in EMPTY and not (cell.is_repeat and role in _ADDING_UP):
                found.append((column, cell))
        return found

    def _amount(self, column: Column, cell: Cell, stated: str | None) -> tuple[float, str | None]:
        """A unit in the cell comes before the header's, and that before the user's."""
        role, parts = column.role, cell.number is None and WITH_UNIT.fullmatch(cell.text)
        known = LENGTH.factors if role == "length" else LOAD_UNITS
        unit = UNIT_SPELLINGS.get(parts[2].lower()) if parts else None
        value = self._number(column, cell, parts[1] if parts and unit in known else cell.text)
        if not value:
            return 0.0, None
        unit = unit or column.unit or stated
        if unit not in known:
            message = (
                f"the column '{column.header}' states no {role} unit; give one with --{role}-unit"
                + f", or if it holds something else, give {self.table.ignoring(column.index)}"
                * (not column.is_named_by_the_user)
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
