"""The circuit that the tables add up to, and how one row adds to it."""

from collections import defaultdict

from toolkit.importers.circuit import Branch, Circuit, Demand, open_point
from toolkit.importers.formats.tables.columns import LINE_COLUMNS, LOAD_COLUMNS, LOAD_ROLES
from toolkit.importers.formats.tables.devices import devices_in, is_tie, state_of
from toolkit.importers.formats.tables.electrical_cells import ElectricalCells
from toolkit.importers.formats.tables.electrical_lines import LineData
from toolkit.importers.formats.tables.electrical_loads import is_generation, with_electrical_load
from toolkit.importers.formats.tables.failures import FailureReader, lists_types
from toolkit.importers.formats.tables.phases import name_counted_phases
from toolkit.importers.formats.tables.sheets import Sheet, is_by_bus
from toolkit.importers.formats.tables.table import Record, Table
from toolkit.importers.formats.tables.vocabulary import OPEN, OUT
from toolkit.importers.names import NameIndex, letters
from toolkit.importers.tabular.cells import FLAGS
from toolkit.model.wording import unknown

# No cell can hold a line break, so this names no bus of the user's.
SOURCE = "\nsource"


class CircuitBuilder:
    """`main` is the table of sections, and `sheets` are the further tables."""

    def __init__(self, circuit: Circuit, main: Table, sheets: list[Sheet], by_parent: bool) -> None:
        self.circuit, self.is_by_parent = circuit, by_parent
        """Where rows name their parent, a section's id also names the bus at its far end."""
        self.electrical_sheets = [sheet for sheet in sheets if sheet.is_electrical]
        sheets = [sheet for sheet in sheets if not sheet.is_electrical]
        self._cells = ElectricalCells(circuit)
        self.lines = LineData(circuit, self._cells, main.options)
        circuit.power_factor = main.options.power_factor
        self.types = [sheet.table for sheet in sheets if lists_types(sheet.table)]
        self.sheets = [sheet for sheet in sheets if sheet.table not in self.types]
        self.failures = FailureReader(self.types, main, circuit.notes)
        self.buses = NameIndex()
        self.by_id: dict[str, Branch] = {}
        self.by_ends: dict[frozenset[str], Branch] = {}
        self.marked_sources: list[str] = []
        self.loads: defaultdict[Table, list[tuple[Record, Demand]]] = defaultdict(list)
        """What each table has added."""

    def add_branch(
        self, record: Record, ends: tuple[str, str], id_: str | None, usual: str | None = None
    ) -> Branch:
        """`usual` is the kind of device, or TIE, that the table as a whole lists."""
        state = state_of(record)
        branch = Branch(
            id=id_,
            label=id_ or "-".join(ends),
            buses=ends,
            location=record.place(),
            length_km=record.length_km() or 0.0,
            columns=record.carried(LINE_COLUMNS),
            is_open=state in (OPEN, OUT) or (is_tie(record, usual) and is_by_bus(record.table)),
        )
        devices = devices_in(record, branch.label, ends, usual=usual)
        branch.devices += self.lines.rated(devices, record)
        self.lines.read(branch, record)
        (self.circuit.disabled if state == OUT else self.circuit.branches).append(branch)
        self.by_ends.setdefault(frozenset(ends), branch)
        if id_:
            self.by_id.setdefault(id_, branch)
        return branch

    def electrical_load(
        self, load: Demand, record: Record, holds: str | None = None, is_a_line: bool = False
    ) -> Demand:
        if load:
            self.loads[record.table].append((record, load))
        return with_electrical_load(load, record, self._cells, holds, is_a_line)

    def add_load(self, load: Demand, bus: str) -> None:
        if load or load.is_equipment:
            self.circuit.loads.append(load.at(bus, label=bus))

    def finish_electrical_data(self) -> None:
        """Once the circuit has its sources and all its branches."""
        name_counted_phases(self.circuit)
        self.circuit.supplies = self.lines.supplies()
        self._cells.report()

    def add_tie(self, record: Record, bus: str, is_one: bool = False) -> None:
        """The open point at `bus` that the record asks for, if it does."""
        text = record.name("tie")
        is_one |= not is_by_bus(record.table) and is_tie(record, None)
        is_flag = letters(text) in FLAGS and (
            not text[0].isdecimal() or record.table.is_zero_or_one("tie")
        )
        other = None if is_flag or not text else self.buses.find(text)
        if other is None and text and letters(text) not in FLAGS:
            record.error(
                "tie", f"{unknown('section', text, self.buses.names)}; a tie is yes, no or an id"
            )
        elif other or is_one or FLAGS.get(letters(text)):
            self.circuit.branches.append(open_point(bus, other, record.place()))


def load_in(record: Record) -> Demand:
    """Returns the row's load. A row of generation has none."""
    if record.table.roles.isdisjoint((*LOAD_ROLES, "ccdf")) or is_generation(record):
        return Demand()
    kw = record.load_kw()
    customers, ccdf = record.count("customers") or 0, record.name("ccdf") or None
    columns = record.carried(LOAD_COLUMNS)
    return Demand(kw=max(kw, 0.0), customers=customers, ccdf=ccdf, columns=columns)
