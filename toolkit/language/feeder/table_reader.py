"""Reads the `sections` table. Rows bypass lark, which would take most of the time on big files."""

import re
from collections.abc import Collection, Mapping, Set
from fractions import Fraction

from attrs import define, field, frozen

from toolkit.language.feeder.failure_reader import NEEDED, fault_rate
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.reader import Fields
from toolkit.language.text.syntax import Node, grammar, unquote
from toolkit.model import units
from toolkit.model.columns import COLUMNS, Cell, Column
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Component, Section
from toolkit.model.wording import counted, listed, near_miss

EMPTY = "-"
SOURCE = "source"
# The parent of a section whose `from` cell could not be read. No id is empty.
UNREAD = ""
# As bare ids these would change the meaning of a `from` cell or a list.
RESERVED_IDS = frozenset({EMPTY, SOURCE, "all", "main", "laterals", "except"})

_NO_COMPONENT = Component()
CELL = re.compile(r'"(?:[^"]|"")*"(?!\S)|“[^”]*”(?!\S)|\S+')


@frozen(kw_only=True)
class Declared:
    """What the rest of the file gives the rows. None stands for names that are in doubt."""

    components: Mapping[str, Component] | None
    ccdfs: Collection[str] | None
    switching_hours: float | None
    is_whole: bool
    """False where a line that could not be read may hold what a row seems to lack."""


@define
class Table:
    columns: Set[str] = frozenset()
    sections: dict[str, Section] = field(factory=dict)
    has_all_ids: bool = False
    """False where the header is too broken to tell which sections there are."""
    has_all_values: bool = False


class TableReader:
    def __init__(self, findings: Findings, declared: Declared) -> None:
        self._findings = findings
        self._file = findings.source.file
        self._grammar = grammar("feeder")
        self._given = declared
        self._declared = {"component": declared.components or None, "ccdf": declared.ccdfs}
        self._positions: dict[str, int] = {}
        self._factors: dict[str, Fraction] = {}
        self._units: dict[str, str | None] = {}
        self._own: list[Column] = []
        """The columns that are read alike and whatever the component."""
        self._inherited: list[Column] = []
        self._has_map = False
        self._lacks_lengths = False
        self._width = 0
        self._row = Piece("", 0, 0, "")
        self._cells: list[str] = []

    def read(self, statement: Statement) -> Table:
        errors_before = len(self._findings.errors)
        if len(statement.entries) < 2:
            message = "the table needs a header row and at least one section"
            self._findings.error(statement.head.place(self._file), message)
            return Table()
        header = self._grammar.parse("header", statement.entries[0], self._findings)
        if not header or not self._read_header(header):
            return Table(self._positions.keys())
        sections: dict[str, Section] = {}
        rows: dict[str, Piece] = {}
        for row in statement.entries[1:]:
            section = self._read_row(row)
            if section and section.id in sections:
                first = sections[section.id].location.line
                self._error("id", f"section {section.id} is given twice; first on line {first}")
            elif section:
                sections[section.id], rows[section.id] = section, row
        for section in sections.values():
            if section.parent and section.parent not in sections:
                self._report_unknown_parent(rows[section.id], section.parent, sections)
        if self._lacks_lengths:
            message = "the table has no 'length' column, which a fault rate by length needs"
            self._findings.error(header.location, message)
        is_clean = len(self._findings.errors) == errors_before
        return Table(self._positions.keys(), sections, has_all_ids=True, has_all_values=is_clean)

    def _read_header(self, header: Node) -> bool:
        """Notes where each column is, and says whether the rows can be read."""
        self._width = len(header.parts)
        if not any(column.parts[0].folded in COLUMNS for column in header.parts):
            message = "the table starts with a header: id from length[km] load[kW] customers"
            self._findings.error(header.location, message)
            return False
        for position, column in enumerate(header.parts):
            self._read_column(position, column)
        self._has_map = "x" in self._positions or "y" in self._positions
        for name, each in COLUMNS.items():
            if name not in self._positions:
                if each.is_required or (self._has_map and each.cell is Cell.COORDINATE):
                    self._findings.error(header.location, f"the table has no '{name}' column")
            elif each.cell in (Cell.TEXT, Cell.NUMBER, Cell.COUNT, Cell.RATE):
                (self._inherited if each.is_inherited else self._own).append(each)
        says_it_all = NEEDED.keys() <= self._positions.keys()
        if says_it_all:
            self._declared["component"] = self._given.components
        for name, declared in self._declared.items():
            is_needed = name not in self._positions and not (name == "component" and says_it_all)
            if declared and len(declared) > 1 and is_needed:
                message = f"the table needs a '{name}' column to choose {listed(declared, 'or')}"
                self._findings.error(header.location, message)
        return "id" in self._positions and "from" in self._positions

    def _read_column(self, position: int, column: Node) -> None:
        word, unit = column.parts
        name = word.folded
        if name not in COLUMNS:
            self._findings.unknown(word.location, "column", word.text, COLUMNS)
            # Read on as the column that was meant, so that it is not also reported missing.
            if meant := near_miss(name, COLUMNS):
                self._positions.setdefault(meant, position)
        elif name in self._factors:
            self._findings.error(word.location, f"column '{name}' is given twice")
        else:
            self._positions[name], self._units[name] = position, unit and unit.text
            try:
                self._factors[name] = COLUMNS[name].dimension.factor(unit and unit.text)
            except units.ValueProblem as problem:
                example = "" if unit else f"; write it as {name}[…]"
                self._findings.error((unit or word).location, f"{name} {problem}{example}")

    def _read_row(self, row: Piece) -> Section | None:
        self._row = row
        self._cells = CELL.findall(row.text)
        if len(self._cells) != self._width:
            return self._read_uneven_row()
        name = self._reference("component")
        component = (self._given.components or {}).get(name or "", _NO_COMPONENT)
        section = Section(
            id=self._id(),
            parent=self._parent(),
            component=name,
            ccdf=self._reference("ccdf"),
            position=self._position(),
            location=row.place(self._file),
            **self._values(component),
        )
        has_known_component = name is None or component is not _NO_COMPONENT
        if self._inherited and self._given.is_whole and has_known_component:
            self._check_nothing_lacks(component)
        if not section.length_km and self._cell("length") == EMPTY:
            self._check_needs_no_length(section, component)
        return section

    def _values(self, component: Component) -> Fields:
        """The section's attributes from one row. A cell that repeats the inherited value is
        dropped, so that stating it changes no digest."""
        values: Fields = {}
        for column in self._own:
            if (cell := self._cell(column.name)) != EMPTY:
                values[column.attribute] = self._value(column, cell)
        for column in self._inherited:
            if (cell := self._cell(column.name)) != EMPTY:
                value = self._value(column, cell)
                if value != self._usual(column, component):
                    values[column.attribute] = value
        return values

    def _value(self, column: Column, cell: str) -> object:
        name = column.name
        if column.cell is Cell.TEXT:
            return self._name(name, cell)
        number = 0.0
        try:
            if column.cell is Cell.COUNT:
                return units.parse_whole_number(cell)
            if name in self._factors:
                number = units.parse_number(cell, self._factors[name])
        except units.ValueProblem as problem:
            self._error(name, f"{name} {problem}")
        return fault_rate(number, self._units.get(name)) if column.cell is Cell.RATE else number

    def _usual(self, column: Column, component: Component) -> object:
        value = getattr(component, column.attribute)
        return (
            self._given.switching_hours if value is None and column.name == "switching" else value
        )

    def _check_nothing_lacks(self, component: Component) -> None:
        for column in self._inherited:
            name = column.name
            if self._cell(name) == EMPTY and self._usual(column, component) is None:
                source = "statement" if name == "switching" else "component"
                self._error(name, f"{name} needs a value here, as no {source} gives one")

    def _check_needs_no_length(self, section: Section, component: Component) -> None:
        rates = (section.permanent or component.permanent, section.temporary or component.temporary)
        if not any(rate and rate.per_km for rate in rates):
            return
        if "length" in self._positions:
            self._error("length", "length must be a number, not '-', as its faults go by length")
        else:
            self._lacks_lengths = True

    def _read_uneven_row(self) -> Section | None:
        """Reports the row, and keeps its id so that what refers to it is not reported too."""
        self._findings.error(*uneven_row(self._row, self._width, self._file))
        if self._positions["id"] >= len(self._cells):
            return None
        id_ = self._cells[self._positions["id"]].strip('"')
        place = self._row.place(self._file)
        return Section(id=id_, parent=UNREAD, location=place)

    def _id(self) -> str:
        cell = self._cells[self._positions["id"]]
        if cell == EMPTY:
            self._error("id", "a section needs an id")
        elif cell.lower() in RESERVED_IDS:
            self._error("id", f"'{cell}' is a keyword; as an id it goes in double quotes")
        return self._name("id", cell)

    def _parent(self) -> str | None:
        cell = self._cells[self._positions["from"]]
        if cell == EMPTY:
            self._error("from", f"'from' needs the upstream section's id, or {SOURCE}")
            return UNREAD
        return None if cell.lower() == SOURCE else self._name("from", cell)

    def _name(self, column: str, cell: str) -> str:
        if self._grammar.word.fullmatch(cell):
            return cell
        if not self._grammar.quoted.fullmatch(cell):
            self._error(column, f"'{cell}' has other signs than _ - . so it goes in double quotes")
            return cell
        if len(cell) == 2:
            self._error(column, "a name cannot be empty")
        return unquote(cell)

    def _cell(self, column: str) -> str:
        position = self._positions.get(column)
        return EMPTY if position is None else self._cells[position]

    def _position(self) -> tuple[float, float] | None:
        if not self._has_map or self._cell("x") == self._cell("y") == EMPTY:
            return None
        return self._coordinate("x"), self._coordinate("y")

    def _coordinate(self, column: str) -> float:
        try:
            return units.parse_signed_number(self._cell(column))
        except units.ValueProblem as problem:
            if column in self._positions:
                self._error(column, f"{column} {problem}")
            return 0.0

    def _reference(self, column: str) -> str | None:
        """The component or CCDF of the row. The only one declared need not be named."""
        declared = self._declared[column]
        if declared is None:
            return None
        if column not in self._positions:
            return next(iter(declared)) if len(declared) == 1 else None
        cell = self._cell(column)
        if cell != EMPTY:
            name = self._name(column, cell)
            if name not in declared:
                place = self._place(self._row, self._positions[column])
                self._findings.unknown(place, column, name, declared)
            return name
        if column == "component" and len(declared) == 1:
            return next(iter(declared))
        if column == "component" and any(self._cell(key) == EMPTY for key in NEEDED):
            choices = listed(declared, "or") or "none is declared"
            self._error(column, f"the section needs a component: {choices}")
            return UNREAD
        return None

    def _report_unknown_parent(self, row: Piece, parent: str, ids: Collection[str]) -> None:
        known = [SOURCE] if near_miss(parent, [SOURCE]) else ids
        self._findings.unknown(self._place(row, self._positions["from"]), "section", parent, known)

    def _error(self, column: str, message: str) -> None:
        self._findings.error(self._place(self._row, self._positions[column]), message)

    def _place(self, row: Piece, position: int) -> Location:
        return row.place(self._file, list(CELL.finditer(row.text))[position].start())


def uneven_row(row: Piece, width: int, file: str) -> tuple[Location, str]:
    """For a row with too few or too many cells: the first cell that does not fit the header, and
    the error's text."""
    cells = list(CELL.finditer(row.text))
    message = f"this row has {counted(len(cells), 'cell')} and the header has {width}"
    if len(cells) < width:
        return row.place(file, len(row.text)), f"{message}; write {EMPTY} for an empty cell"
    advice = "a name with a space goes in double quotes"
    return row.place(file, cells[width].start()), f"{message}; {advice}"
