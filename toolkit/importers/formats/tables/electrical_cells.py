"""Reads the electrical cells of a row. One that cannot be read never stops an import."""

import re
from collections import defaultdict
from typing import NamedTuple

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.tables.electrical_columns import PER_UNIT, UNITS, unit_in
from toolkit.importers.formats.tables.phases import named_phases
from toolkit.importers.formats.tables.table import Record, Table
from toolkit.importers.fuse_links import LINK_ASSUMPTION, link_amperes
from toolkit.importers.tabular.cells import EMPTY, Cell
from toolkit.importers.tabular.headers import Column
from toolkit.importers.tabular.numbers import decimal_marks, read_number
from toolkit.model.units import ValueProblem

_QUANTITY = re.compile(r"(.*\d) ?(\D*)")
_REACTIVE_OF = {"w": "var", "kw": "kvar", "kva": "kvar", "mw": "mvar", "mva": "mvar"}
_EXAMPLES = {"voltage": "kV", "base_power": "MVA", "generation": "kW", "ampacity": "A"}


class Amount(NamedTuple):
    value: float
    """Times its unit's factor in `UNITS`."""
    unit: str


class ElectricalCells:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._bad: defaultdict[tuple[Table, Column], dict[int, str]] = defaultdict(dict)
        """What is wrong on each line, or on line 0 with the whole column."""
        self._marks: dict[Table, str | None] = {}
        self._counting: dict[Table, bool] = {}

    def text(self, record: Record, role: str) -> str:
        return "".join(cell.text for _, cell in _filled(record, role))

    def amount(self, record: Record, role: str, like: str | None = None) -> Amount | None:
        """Over all phases. It is read as the role that it is `like`, if any."""
        each = [self._amount(record, *found, like or role) for found in _filled(record, role)]
        read = [amount for amount in each if amount]
        return Amount(sum(amount.value for amount in read), read[0].unit) if read else None

    def value(self, record: Record, role: str, like: str | None = None) -> float:
        amount = self.amount(record, role, like)
        return amount.value if amount else 0.0

    def rating(self, record: Record) -> float:
        """Of the row's device, in amperes, or 0."""
        if amperes := link_amperes(self.text(record, "rating")):
            self._circuit.notes.assume(LINK_ASSUMPTION)
        return amperes or self.value(record, "rating")

    def phases(self, record: Record) -> str | int | None:
        """Their letters, or else their number."""
        table = record.table
        if not (text := self.text(record, "phases")):
            return None
        if table not in self._counting:
            texts = (cell.text for _, row in table.rows for cell in table.peek(row, "phases"))
            self._counting[table] = not any(re.fullmatch("[123]{2,}", each) for each in texts)
        if (found := named_phases(text, self._counting[table])) is None:
            self.refuse(record, "phases", f"'{text}' names no phases")
        return found

    def refuse(self, record: Record, role: str, problem: str) -> None:
        self._bad[record.table, record.table.columns[role][0]][record.row[0]] = problem

    def report(self) -> None:
        for (table, column), problems in self._bad.items():
            where = "" if 0 in problems else f" on {table.lines([*problems])}"
            first = problems[min(problems)]
            fault = f"'{column.header}' of {table.name} cannot be read{where} ({first})"
            # Generation has no part in the load flow.
            is_harmless = column.role in ("generation", "load")
            (
                self._circuit.notes.warnings if is_harmless else self._circuit.electrical_faults
            ).append(fault)

    def _amount(self, record: Record, column: Column, cell: Cell, role: str) -> Amount | None:
        table, units = record.table, UNITS[role]
        parts = _QUANTITY.fullmatch(cell.text)
        own = parts and unit_in(parts[2], role)
        try:
            text = parts[1] if parts and own else cell.text
            value = read_number(text, self._mark(table)) if cell.number is None else cell.number
            if value < 0 and role not in ("reactive", "power_factor", "generation", "capacitor"):
                raise ValueProblem(f"it cannot be negative: {text}")
        except ValueProblem as problem:
            self._bad[table, column][record.row[0]] = str(problem)
            return None
        unit = own or column.unit or _usual_unit(table, role)
        if unit in units or not units or not value:
            return Amount(value * units.get(unit or "", 1.0), unit or "")
        example = _EXAMPLES.get(role, "kvar")
        advice = "give --impedance-unit" if PER_UNIT in units else f"add one, such as ({example})"
        self._bad[table, column][0] = f"it states no unit; {advice}"
        return None

    def _mark(self, table: Table) -> str | None:
        """The other columns may hold only whole numbers, and so not show the decimal mark."""
        if table not in self._marks:
            roles = [role for role in table.roles & UNITS.keys() if role != "conductor"]
            cells = (c for _, row in table.rows for role in roles for c in table.peek(row, role))
            parts = (_QUANTITY.fullmatch(cell.text) for cell in cells if cell.number is None)
            marks = decimal_marks(found[1] for found in parts if found)
            is_shown = len(marks) == 1 and not table.options.decimal
            self._marks[table] = marks.pop() if is_shown else table.decimal
        return self._marks[table]


def _filled(record: Record, role: str) -> list[tuple[Column, Cell]]:
    table = record.table
    if role not in table.roles:
        return []
    adds_up = role in ("reactive", "capacitor", "generation")
    return [
        (column, cell)
        for column, cell in ((its, table.take(record.row, its)) for its in table.columns[role])
        if cell.text.casefold() not in EMPTY and not (cell.is_repeat and adds_up)
    ]


def _usual_unit(table: Table, role: str) -> str | None:
    """For a column that states none. A Q is in the unit that goes with its P."""
    if PER_UNIT in UNITS[role]:
        return table.options.impedance_unit
    if role == "rating" or (role == "ampacity" and "amp" in table.columns[role][0].header.lower()):
        return "a"
    loads = table.columns.get("load")
    power = (loads and loads[0].unit) or table.options.load_unit
    return {"generation": power, "reactive": _REACTIVE_OF.get(power or "")}.get(role)
