"""Reads the further tables that hold only electrical data, and those of conductor types."""

from toolkit.importers.circuit import Branch, Demand
from toolkit.importers.formats.tables.builder import CircuitBuilder
from toolkit.importers.formats.tables.devices import state_of
from toolkit.importers.formats.tables.electrical_loads import EQUIPMENT, GENERATORS
from toolkit.importers.formats.tables.sheets import Sheet, is_by_bus
from toolkit.importers.formats.tables.table import Record, Table, records
from toolkit.importers.formats.tables.vocabulary import CLOSED
from toolkit.importers.names import NameIndex, name_key
from toolkit.model.diagnostic import InputError

_OF_A_LINE = {"resistance", "reactance", "ampacity", "conductor", "component"}


def read_electrical_tables(builder: CircuitBuilder) -> None:
    """A fault in one is a warning. Types come last, as any table may name them."""
    for sheet in sorted(builder.electrical_sheets, key=lambda s: "resistance" in s.table.roles):
        table, notes = sheet.table, builder.circuit.notes
        table.errors = []
        try:
            if not _read_types(table, builder):
                _read_rows(sheet, builder)
            table.report(notes)
        except InputError as error:
            table.errors += error.diagnostics
        for first in table.errors[:1]:
            fault = f"line {first.location.line} of {table.name} cannot be read ({first.message})"
            is_harmless = sheet.purpose == GENERATORS
            (notes.warnings if is_harmless else builder.circuit.electrical_faults).append(fault)
    for table in builder.types:
        _read_types(table, builder, lists_unused=False)


def _read_types(table: Table, builder: CircuitBuilder, lists_unused: bool = True) -> bool:
    """Tells whether it is a table of types: one with a row for each conductor that lines name."""
    if is_by_bus(table) or table.roles.isdisjoint(("resistance", "ampacity")):
        return False
    named = {name_key(builder.lines.name_of(b) or "") for b in builder.circuit.branches} - {""}
    rows = records(table)
    for role in ("conductor", "component", "id", "type"):
        keys = [name_key(record.peek(role)) for record in rows]
        filled = [*filter(None, keys)]
        if named.intersection(keys) and len(set(filled)) == len(filled):
            table.meanings[role] = role if role == "component" else "conductor"
            for key, record in zip(keys, rows, strict=True):
                if key in named:
                    builder.lines.read_type(record.name(role), record)
                elif lists_unused:
                    table.leave_out(record.row, "types that no row names")
            return True
    return False


def _read_rows(sheet: Sheet, builder: CircuitBuilder) -> None:
    table, ids = sheet.table, NameIndex(builder.by_id)
    is_of_lines = sheet.purpose not in EQUIPMENT and not table.roles.isdisjoint(_OF_A_LINE)
    for record in records(table):
        drawn = sheet.drawn_at.get(record.row[0])
        branch, bus = (None, drawn) if drawn else _place(record, builder, ids, is_of_lines)
        if not (branch or bus):
            table.leave_out(record.row, "rows of no bus, section or conductor of the lines")
        elif not is_of_lines and state_of(record) != CLOSED:
            table.leave_out(record.row, "rows that are out of service")
        elif branch:
            if sheet.purpose not in EQUIPMENT:
                builder.lines.read(branch, record)
                branch.code = branch.code or record.name("component") or None
            branch.load += builder.electrical_load(Demand(), record, sheet.purpose)
        elif bus:
            if sheet.purpose not in EQUIPMENT:
                builder.lines.read_bus(bus, record)
            builder.add_load(builder.electrical_load(Demand(), record, sheet.purpose), bus)


def _place(
    record: Record, builder: CircuitBuilder, ids: NameIndex, is_of_lines: bool
) -> tuple[Branch | None, str | None]:
    """The section or the bus that the row names. An id may be either."""
    buses = builder.buses
    if is_by_bus(record.table):
        ends = frozenset(buses.find(record.name(end)) or "" for end in ("from", "to"))
        return builder.by_ends.get(ends), None
    if record.peek("bus") or (record.table.grid.is_of_features and not is_of_lines):
        return None, buses.find(record.name("bus"))
    id_, bus = ids.find(record.name("id")), buses.find(record.name("id"))
    is_a_section = id_ and (is_of_lines or builder.is_by_parent or not bus)
    return (builder.by_id[id_], None) if id_ and is_a_section else (None, bus)
