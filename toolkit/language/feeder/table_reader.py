"""Reads the `sections` table. Rows bypass lark, which would take most of the time on big files."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from functools import partial
from itertools import chain, starmap
from typing import NamedTuple

from attrs import define, field, frozen

from toolkit.language.feeder.failure_reader import NEEDED, fault_rate
from toolkit.language.text.findings import MOST_SUGGESTIONS, Findings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.reader import Fields
from toolkit.language.text.syntax import CELL, Node, grammar, unquote
from toolkit.model import units
from toolkit.model.columns import COLUMNS, Cell, Column
from toolkit.model.diagnostic import Location
from toolkit.model.electrical import ALL_PHASES, phases_of
from toolkit.model.feeder import Component, Section
from toolkit.model.wording import counted, listed, near_miss, unknown

EMPTY = "-"
SOURCE = "source"
# The parent of a section whose `from` cell could not be read. No id is empty.
UNREAD = ""
# As bare ids these would change the meaning of a `from` cell or a list.
RESERVED_IDS = frozenset({EMPTY, SOURCE, "all", "main", "laterals", "except"})
NEEDS_ID = "a change to the sections needs the column 'id'"

_VALUES = (Cell.TEXT, Cell.PHASES, Cell.NUMBER, Cell.SIGNED, Cell.COUNT, Cell.RATE)
_NO_COMPONENT = Component()
# A column of rates has one unit, and a cell may state the other kind for itself.
_OWN_UNIT = re.compile(r"([^/]+)(/.*)")


@frozen(kw_only=True)
class Declared:
    """What the rest of the file gives the rows. None stands for names that are in doubt."""

    components: Mapping[str, Component] | None
    ccdfs: Collection[str] | None
    conductors: Collection[str] | None
    attributes: Collection[str]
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


@define
class _Header:
    location: Location
    width: int
    positions: dict[str, int] = field(factory=dict)
    factors: dict[str, Fraction] = field(factory=dict)
    units: dict[str, str | None] = field(factory=dict)
    values: dict[tuple[str, str], object] = field(factory=dict)
    """By column and text, of the good cells so far. In a long table most of them repeat."""


class _Row(NamedTuple):
    header: _Header
    piece: Piece
    cells: list[str]

    def place(self, column: str) -> Location:
        starts = [cell.start() for cell in CELL.finditer(self.piece.text)]
        return self.piece.place(starts[self.header.positions[column]])


class TableReader:
    """Each table after the first changes cells of those before it, or adds rows."""

    def __init__(self, findings: Findings, declared: Declared) -> None:
        self._findings = findings
        self._grammar = grammar("feeder")
        self._given = declared
        self._declared = {
            "component": declared.components or None,
            "ccdf": declared.ccdfs,
            "conductor": declared.conductors,
        }
        self._known = [*COLUMNS, *declared.attributes]
        self._columns: set[str] = set()
        """Of all the tables."""
        self._own: list[Column] = []
        """The columns that are read alike and whatever the component."""
        self._inherited: list[Column] = []
        self._attributes: list[str] = []
        self._has_map = False
        self._lacks_lengths = False
        self._rows: Sequence[_Row] = ()
        """Those of the section that is being read, the highest layer's first."""

    def read(self, tables: Sequence[Statement], nodes: Mapping[Piece, Node]) -> Table:
        errors_before = len(self._findings.errors)
        headers = [self._read_header(table, nodes) for table in tables]
        if not headers[0] or not self._note_columns(headers[0]) or None in headers:
            return Table(self._columns)
        sections: dict[str, Section] = {}
        parents: dict[str, _Row] = {}
        for rows in self._by_section([*zip(filter(None, headers), tables, strict=True)]):
            self._rows = rows
            section = self._read_section()
            if section and section.id in sections:
                self._report_repeat(self._rows[-1], section.id, sections[section.id].location)
            elif section:
                sections[section.id] = section
                if section.parent and section.parent not in sections:
                    parents[section.id] = self._row_with("from")
        for id_, row in parents.items():
            if (parent := sections[id_].parent) and parent not in sections:
                known = [SOURCE] if near_miss(parent, [SOURCE]) else sections
                self._findings.unknown(row.place("from"), "section", parent, known)
        if self._lacks_lengths:
            message = "the table has no 'length' column, which a fault rate by length needs"
            self._findings.error(headers[0].location, message)
        is_clean = len(self._findings.errors) == errors_before
        return Table(self._columns, sections, has_all_ids=True, has_all_values=is_clean)

    def check_alone(self, tables: Sequence[Statement], nodes: Mapping[Piece, Node]) -> None:
        """Reports the bad numbers and uneven rows of a library, which need no other layer."""
        for table in tables:
            header = self._read_header(table, nodes, is_library=True)
            for row in _rows_of(header, table) if header else ():
                self._rows = [row]
                if len(row.cells) != row.header.width:
                    self._findings.error(*uneven_row(row.piece, row.header.width))
                    continue
                for column in (COLUMNS[name] for name in row.header.factors if name in COLUMNS):
                    if column.cell in _VALUES and (cell := self._cell(column.name)) != EMPTY:
                        self._value(column, cell)

    def _read_header(
        self, table: Statement, nodes: Mapping[Piece, Node], is_library: bool = False
    ) -> _Header | None:
        """None where the rows cannot be read."""
        if len(table.entries) < (1 if self._columns or is_library else 2):
            message = "the table needs a header row and at least one section"
            self._findings.error(table.head.place(), message)
            return None
        if not (node := nodes.get(table.entries[0])):
            return None
        if not any(column.parts[0].folded in COLUMNS for column in node.parts):
            message = "the table starts with a header: id from length[km] load[kW] customers"
            self._findings.error(node.location, message)
            return None
        header, is_change = _Header(node.location, len(node.parts)), bool(self._columns)
        for position, column in enumerate(node.parts):
            # Another layer may declare it as an attribute.
            if not is_library or near_miss(column.parts[0].folded, self._known):
                self._read_column(header, position, column)
        self._columns |= header.positions.keys()
        if is_change and "id" not in header.positions:
            self._findings.error(node.location, NEEDS_ID)
            return None
        return header

    def _read_column(self, header: _Header, position: int, column: Node) -> None:
        word, unit = column.parts
        name, known = word.folded, self._known
        if name not in known:
            # Read on as the column that was meant, so that it is not also reported missing.
            if meant := near_miss(name, known):
                header.positions.setdefault(meant, position)
            advice = "" if meant else f"; for one of your own, add a line: attribute {name}"
            self._findings.error(word.location, unknown("column", word.text, known) + advice)
        elif name in header.factors:
            self._findings.error(word.location, f"column '{name}' is given twice")
        else:
            header.positions[name], header.units[name] = position, unit and unit.text
            dimension = COLUMNS[name].dimension if name in COLUMNS else units.PLAIN
            try:
                header.factors[name] = dimension.factor(unit and unit.text)
            except units.ValueProblem as problem:
                example = "" if unit else f"; write it as {name}[…]"
                self._findings.error((unit or word).location, f"{name} {problem}{example}")

    def _note_columns(self, first: _Header) -> bool:
        """Sorts the columns by how they are read, and says whether the first table can be."""
        columns, error = self._columns, partial(self._findings.error, first.location)
        self._has_map = "x" in columns or "y" in columns
        self._attributes = [name for name in self._given.attributes if name in columns]
        for name, each in COLUMNS.items():
            if name not in (first.positions if each.cell is Cell.SECTION else columns):
                if each.is_required or (self._has_map and each.cell is Cell.COORDINATE):
                    error(f"the table has no '{name}' column")
            elif each.cell in _VALUES:
                (self._inherited if each.is_inherited else self._own).append(each)
        says_it_all = NEEDED.keys() <= columns
        if says_it_all:
            self._declared["component"] = self._given.components
        for name, declared in self._declared.items():
            is_needed = name not in columns and not (name == "component" and says_it_all)
            # Only a load flow needs conductors, and it has a check of its own.
            is_needed &= name != "conductor"
            if declared and len(declared) > 1 and is_needed:
                error(f"the table needs a '{name}' column to choose {listed(declared, 'or')}")
        return "id" in first.positions and "from" in first.positions

    def _by_section(self, tables: Sequence[tuple[_Header, Statement]]) -> Iterator[list[_Row]]:
        """The rows of each section, the highest layer's first."""
        first, *later = starmap(_rows_of, tables)
        changes: dict[str, list[_Row]] = {}
        for row in chain(*later):
            if len(row.cells) != row.header.width:
                self._findings.error(*uneven_row(row.piece, row.header.width))
            elif (rows := changes.setdefault(_id_of(row), [])) and rows[0].header is row.header:
                self._report_repeat(row, _id_of(row), rows[0].piece.place())
            else:
                rows.insert(0, row)
        ids = []
        for row in first:
            if changes and len(row.cells) > row.header.positions["id"]:
                ids.append(_id_of(row))
                yield [*changes.pop(ids[-1], ()), row]
            else:
                yield [row]
        for id_, rows in changes.items():
            self._rows = rows[-1:]
            if self._cell("from") != EMPTY:
                yield rows
                continue
            meant = len(self._findings.errors) < MOST_SUGGESTIONS and near_miss(id_, ids)
            advice = f"did you mean '{meant}'?" if meant else "to add it, give its 'from'"
            self._error("id", f"no lower layer has a section {id_}; {advice}")

    def _report_repeat(self, row: _Row, id_: str, first: Location) -> None:
        place = row.piece.place() if len(row.cells) != row.header.width else row.place("id")
        message = f"section {id_} is given twice; first {first.seen_from(place)}"
        self._findings.error(place, message)

    def _read_section(self) -> Section | None:
        lowest = self._rows[-1]
        if len(lowest.cells) != lowest.header.width:
            return self._read_uneven_row(lowest)
        name = self._reference("component")
        component = (self._given.components or {}).get(name or "", _NO_COMPONENT)
        section = Section(
            id=self._id(),
            parent=self._parent(),
            component=name,
            ccdf=self._reference("ccdf"),
            conductor=self._reference("conductor") if "conductor" in self._columns else None,
            position=self._position(),
            location=lowest.piece.place(),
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
        if self._attributes:
            cells = ((name, self._cell(name)) for name in self._attributes)
            values["attributes"] = {name: text_of(cell) for name, cell in cells if cell != EMPTY}
        return values

    def _value(self, column: Column, cell: str) -> object:
        header, key = self._row_with(column.name).header, (column.name, cell)
        if (value := header.values.get(key)) is None:
            errors = len(self._findings.errors)
            value = self._parsed(column, header, cell)
            if len(self._findings.errors) == errors:
                header.values[key] = value
        return value

    def _parsed(self, column: Column, header: _Header, cell: str) -> object:
        name = column.name
        if column.cell is Cell.TEXT:
            return self._name(name, cell)
        if column.cell is Cell.PHASES:
            if not (phases := phases_of(cell)):
                self._error(name, f"{name} must be {column.cell.value}, not '{cell}'")
            return phases or ALL_PHASES
        number, unit = 0.0, header.units.get(name)
        try:
            if column.cell is Cell.COUNT:
                return units.parse_whole_number(cell)
            if column.cell is Cell.RATE and (own := _OWN_UNIT.fullmatch(cell)):
                number, unit = units.parse_number(own[1], column.dimension.factor(own[2])), own[2]
            elif name in header.factors:
                parse = (
                    units.parse_signed_number if column.cell is Cell.SIGNED else units.parse_number
                )
                number = parse(cell, header.factors[name])
                if name == "ampacity" and not number:
                    raise units.ValueProblem(
                        f"must be above 0; write {EMPTY} for no limit of its own"
                    )
        except units.ValueProblem as problem:
            self._error(name, f"{name} {problem}")
        return fault_rate(number, unit) if column.cell is Cell.RATE else number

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
        if "length" in self._columns:
            self._error("length", "length must be a number, not '-', as its faults go by length")
        else:
            self._lacks_lengths = True

    def _read_uneven_row(self, row: _Row) -> Section | None:
        """Reports the row, and keeps its id so that what refers to it is not reported too."""
        self._findings.error(*uneven_row(row.piece, row.header.width))
        if row.header.positions["id"] >= len(row.cells):
            return None
        return Section(id=_id_of(row), parent=UNREAD, location=row.piece.place())

    def _id(self) -> str:
        cell = self._cell("id")
        if cell == EMPTY:
            self._error("id", "a section needs an id")
        elif cell.lower() in RESERVED_IDS:
            self._error("id", f"'{cell}' is a keyword; as an id it goes in double quotes")
        return self._name("id", cell)

    def _parent(self) -> str | None:
        cell = self._cell("from")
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
        for header, _, cells in self._rows:
            if column in header.positions:
                return cells[header.positions[column]]
        return EMPTY

    def _row_with(self, column: str) -> _Row:
        """The row that gives the section's cell in this column; failing one, its first."""
        for row in self._rows:
            if column in row.header.positions:
                break
        return row

    def _position(self) -> tuple[float, float] | None:
        if not self._has_map or self._cell("x") == self._cell("y") == EMPTY:
            return None
        return self._coordinate("x"), self._coordinate("y")

    def _coordinate(self, column: str) -> float:
        try:
            return units.parse_signed_number(self._cell(column))
        except units.ValueProblem as problem:
            if column in self._columns:
                self._error(column, f"{column} {problem}")
            return 0.0

    def _reference(self, column: str) -> str | None:
        """The component or CCDF of the row. The only one declared need not be named."""
        declared = self._declared[column]
        if declared is None:
            return None
        if column not in self._columns:
            return next(iter(declared)) if len(declared) == 1 else None
        cell = self._cell(column)
        if cell != EMPTY:
            name = self._name(column, cell)
            if name not in declared:
                place = self._row_with(column).place(column)
                self._findings.unknown(place, column, name, declared)
            return name
        if column == "component" and len(declared) == 1:
            return next(iter(declared))
        if column == "component" and any(self._cell(key) == EMPTY for key in NEEDED):
            choices = listed(declared, "or") or "none is declared"
            self._error(column, f"the section needs a component: {choices}")
            return UNREAD
        return None

    def _error(self, column: str, message: str) -> None:
        row = self._row_with(column)
        place = row.place(column) if column in row.header.positions else row.piece.place()
        self._findings.error(place, message)


def text_of(cell: str) -> str:
    return unquote(cell) if cell[0] in '"“' and grammar("feeder").quoted.fullmatch(cell) else cell


def _rows_of(header: _Header, table: Statement) -> Iterator[_Row]:
    return (_Row(header, row, CELL.findall(row.text)) for row in table.entries[1:])


def _id_of(row: _Row) -> str:
    return text_of(row.cells[row.header.positions["id"]])


def uneven_row(row: Piece, width: int) -> tuple[Location, str]:
    """For a row with too few or too many cells: the first cell that does not fit the header, and
    the error's text."""
    cells = list(CELL.finditer(row.text))
    message = f"this row has {counted(len(cells), 'cell')} and the header has {width}"
    if len(cells) < width:
        return row.place(len(row.text)), f"{message}; write {EMPTY} for an empty cell"
    advice = "a name with a space goes in double quotes"
    return row.place(cells[width].start()), f"{message}; {advice}"
