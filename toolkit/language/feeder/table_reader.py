"""Reads the `sections` table. Rows bypass lark, which would take most of the time on big files."""

import re
from collections.abc import Collection
from fractions import Fraction

from attrs import define, field

from toolkit.language.text import units
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.reader import build
from toolkit.language.text.syntax import Node, grammar, unquote
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Section
from toolkit.model.wording import counted, listed, near_miss

EMPTY = "-"
SOURCE = "source"
# The parent of a section whose `from` cell could not be read. No id is empty.
UNREAD = ""
# As bare ids these would change the meaning of a `from` cell or a list.
RESERVED_IDS = frozenset({EMPTY, SOURCE, "all", "main", "laterals", "except"})

_COLUMNS = {
    "id": units.PLAIN,
    "from": units.PLAIN,
    "length": units.LENGTH,
    "load": units.POWER,
    "customers": units.PLAIN,
    "component": units.PLAIN,
    "ccdf": units.PLAIN,
    "x": units.PLAIN,
    "y": units.PLAIN,
}
_REQUIRED = ("id", "from", "length", "load", "customers")
CELL = re.compile(r'"(?:[^"]|"")*"(?!\S)|“[^”]*”(?!\S)|\S+')


@define
class Table:
    sections: dict[str, Section] = field(factory=dict)
    has_all_ids: bool = False
    """False where the header is too broken to tell which sections there are."""
    has_all_values: bool = False


class TableReader:
    def __init__(
        self, findings: Findings, components: Collection[str] | None, ccdfs: Collection[str] | None
    ) -> None:
        """`components` and `ccdfs` are the declared names, or None where those are in doubt."""
        self._findings = findings
        self._file = findings.source.file
        self._grammar = grammar("feeder")
        self._declared = {"component": components, "ccdf": ccdfs}
        self._positions: dict[str, int] = {}
        self._factors: dict[str, Fraction] = {}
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
            return Table()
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
        is_clean = len(self._findings.errors) == errors_before
        return Table(sections, has_all_ids=True, has_all_values=is_clean)

    def _read_header(self, header: Node) -> bool:
        """Notes where each column is, and says whether the rows can be read."""
        self._width = len(header.parts)
        if not any(column.parts[0].folded in _COLUMNS for column in header.parts):
            message = "the table starts with a header: id from length[km] load[kW] customers"
            self._findings.error(header.location, message)
            return False
        for position, column in enumerate(header.parts):
            self._read_column(position, column)
        has_map = "x" in self._positions or "y" in self._positions
        for name in (*_REQUIRED, "x", "y") if has_map else _REQUIRED:
            if name not in self._positions:
                self._findings.error(header.location, f"the table has no '{name}' column")
        for name, declared in self._declared.items():
            if declared and len(declared) > 1 and name not in self._positions:
                message = f"the table needs a '{name}' column to choose {listed(declared, 'or')}"
                self._findings.error(header.location, message)
        return "id" in self._positions and "from" in self._positions

    def _read_column(self, position: int, column: Node) -> None:
        word, unit = column.parts
        name = word.folded
        if name not in _COLUMNS:
            self._findings.unknown(word.location, "column", word.text, _COLUMNS)
            # Read on as the column that was meant, so that it is not also reported missing.
            if meant := near_miss(name, _COLUMNS):
                self._positions.setdefault(meant, position)
        elif name in self._factors:
            self._findings.error(word.location, f"column '{name}' is given twice")
        else:
            self._positions[name] = position
            try:
                self._factors[name] = _COLUMNS[name].factor(unit and unit.text)
            except units.ValueProblem as problem:
                example = "" if unit else f"; write it as {name}[…]"
                self._findings.error((unit or word).location, f"{name} {problem}{example}")

    def _read_row(self, row: Piece) -> Section | None:
        self._row = row
        self._cells = CELL.findall(row.text)
        if len(self._cells) != self._width:
            return self._read_uneven_row()
        return build(
            Section,
            {
                "id": self._id(),
                "parent": self._parent(),
                "length_km": self._number("length"),
                "load_kw": self._number("load"),
                "customers": self._customers(),
                "component": self._reference("component") or "",
                "ccdf": self._reference("ccdf"),
                "position": self._position(),
                "location": row.place(self._file),
            },
        )

    def _read_uneven_row(self) -> Section | None:
        """Reports the row, and keeps its id so that what refers to it is not reported too."""
        self._findings.error(*uneven_row(self._row, self._width, self._file))
        if self._positions["id"] >= len(self._cells):
            return None
        id_ = self._cells[self._positions["id"]].strip('"')
        place = self._row.place(self._file)
        return Section(id=id_, parent=UNREAD, length_km=0, component="", location=place)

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

    def _number(self, column: str) -> float:
        cell = self._cell(column)
        if column not in self._factors or (cell == EMPTY and column != "length"):
            return 0.0
        try:
            return units.parse_number(cell, self._factors[column])
        except units.ValueProblem as problem:
            self._error(column, f"{column} {problem}")
            return 0.0

    def _position(self) -> tuple[float, float] | None:
        if self._cell("x") == self._cell("y") == EMPTY:
            return None
        return self._coordinate("x"), self._coordinate("y")

    def _coordinate(self, column: str) -> float:
        try:
            return units.parse_signed_number(self._cell(column))
        except units.ValueProblem as problem:
            if column in self._positions:
                self._error(column, f"{column} {problem}")
            return 0.0

    def _customers(self) -> int:
        cell = self._cell("customers")
        try:
            return 0 if cell == EMPTY else units.parse_whole_number(cell)
        except units.ValueProblem as problem:
            self._error("customers", f"customers {problem}")
            return 0

    def _reference(self, column: str) -> str | None:
        """The component or CCDF of the row. The only one declared need not be named."""
        declared = self._declared[column]
        if declared is None:
            return None
        cell = self._cell(column)
        if cell != EMPTY:
            name = self._name(column, cell)
            if name not in declared:
                place = self._place(self._row, self._positions[column])
                self._findings.unknown(place, column, name, declared)
            return name
        has_column = column in self._positions
        if len(declared) == 1 and (column == "component" or not has_column):
            return next(iter(declared))
        if column == "component" and has_column:
            self._error(column, f"the section needs a component: {listed(declared, 'or')}")
        return None

    def _report_unknown_parent(self, row: Piece, parent: str, ids: Collection[str]) -> None:
        known = [SOURCE] if near_miss(parent, [SOURCE]) else ids
        self._findings.unknown(self._place(row, self._positions["from"]), "section", parent, known)

    def _error(self, column: str, message: str) -> None:
        self._findings.error(self._place(self._row, self._positions[column]), message)

    def _place(self, row: Piece, position: int) -> Location:
        return row.place(self._file, list(CELL.finditer(row.text))[position].start())


def uneven_row(row: Piece, width: int, file: str) -> tuple[Location, str]:
    """Where a row parts from a header of so many columns, and what to say."""
    cells = list(CELL.finditer(row.text))
    message = f"this row has {counted(len(cells), 'cell')} and the header has {width}"
    if len(cells) < width:
        return row.place(file, len(row.text)), f"{message}; write {EMPTY} for an empty cell"
    advice = "a name with a space goes in double quotes"
    return row.place(file, cells[width].start()), f"{message}; {advice}"
