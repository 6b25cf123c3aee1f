"""Reads a further table: loads, devices, ties, failure data or coordinates for the sections."""

from collections import Counter
from collections.abc import Iterable, Sequence

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Demand, Device
from toolkit.importers.formats.tables.builder import CircuitBuilder, load_in
from toolkit.importers.formats.tables.columns import (
    BLANK_RANK,
    KIND_ROLES,
    LINE_COLUMNS,
    LOAD_ROLES,
)
from toolkit.importers.formats.tables.devices import devices_in, is_tie, names_a_device, state_of
from toolkit.importers.formats.tables.electrical_columns import ELECTRICAL_ROLES
from toolkit.importers.formats.tables.electrical_tables import read_electrical_tables
from toolkit.importers.formats.tables.sheets import (
    GENERIC_ID_HEADERS,
    LOADS,
    SUPPLY,
    TRANSFORMERS,
    Sheet,
    is_by_bus,
)
from toolkit.importers.formats.tables.table import Record, Table, records
from toolkit.importers.formats.tables.vocabulary import CLOSED, DEVICES, OPEN, OUT, TIE
from toolkit.importers.names import NameIndex, letters, name_key
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed, unknown


class ExtraTable:
    """A table beside that of the sections. Several rows for one place add up."""

    def __init__(
        self, sheet: Sheet, builder: CircuitBuilder, rows: list[Record] | None = None
    ) -> None:
        """`rows` are those to read, where that is not all of them."""
        self.sheet, self._table, self._builder = sheet, sheet.table, builder
        self._records = records(sheet.table) if rows is None else rows
        roles = sheet.table.roles
        self._usual = sheet.purpose if sheet.purpose in DEVICES.values() else None
        # A list of switchgear may say only which of them are breakers.
        kinds = roles & {"device", *KIND_ROLES}
        if (
            self._usual is None
            and is_by_bus(self._table)
            and "load" not in roles
            and kinds <= {"breaker"}
            and (roles & {"closed", "open"})
        ):
            self._usual = "switch"
        self._new_ends: list[tuple[Record, str, str]] = []
        self._own_branches: dict[Record, Branch] = {}

    def add_branches(self) -> None:
        """A device, tie or transformer between buses that no section joins is a branch itself."""
        builder, rows, self._records = self._builder, self._records, []
        for record in rows:
            ends = self._ends(record)
            is_transformer = self.sheet.purpose == TRANSFORMERS
            is_equipment = is_transformer or self._usual or names_a_device(record)
            if not ends or not is_equipment or builder.is_by_parent or self._between(ends):
                self._records.append(record)
                continue
            self._new_ends += (
                (record, role, name)
                for role, name in zip(("from", "to"), ends, strict=True)
                if not builder.buses.find(name)
            )
            near, far = map(builder.buses.add, ends)
            for role in ("from", "to", "id", "bus"):
                record.name(role)
            has_id = (
                "id" in self._table.roles
                and self._table.columns["id"][0].rank != BLANK_RANK
                and is_by_bus(self._table)
            )
            branch = builder.add_branch(
                record, (near, far), record.name("id") or None if has_id else None, self._usual
            )
            branch.category = "transformer" if is_transformer else "switch"
            builder.failures.read_into(branch, record)
            self._own_branches[record] = branch

    def load_own_branches(self, is_only_giver: bool) -> None:
        """A transformer's load counts unless other tables have the loads that it serves."""
        is_named = any(c.role in LOAD_ROLES and c.is_named_by_the_user for c in self._table.known)
        if self.sheet.purpose == TRANSFORMERS and (is_only_giver or is_named):
            for record, branch in self._own_branches.items():
                branch.load = self._builder.electrical_load(load_in(record), record)

    def check_new_buses(self, uses: Counter[str], sources: Sequence[str]) -> None:
        """A closed branch to a bus that nothing else names is more likely a slip."""
        for record, role, name in self._new_ends:
            bus = self._builder.buses.add(name)
            is_open = state_of(record) != CLOSED or is_tie(record, self._usual)
            if (
                uses[bus] < 2
                and bus not in sources
                and not is_open
                and self.sheet.purpose != TRANSFORMERS
            ):
                ends = " and ".join(self._ends(record) or ())
                record.error(
                    role, f"no section runs between {ends}, and nothing else names bus {name}"
                )

    def keys_found(self) -> int:
        """How many of its rows name something that the circuit has."""
        buses, ids = self._builder.buses, NameIndex(self._builder.by_id)
        keys = (
            [record.peek(role) for role in ("bus", "id", "from")] for record in records(self._table)
        )
        return sum(any(key and (buses.find(key) or ids.find(key)) for key in row) for row in keys)

    def read(self, gives_load: bool) -> None:
        ids = NameIndex(self._builder.by_id)
        names_sections = self._names_sections(ids)
        for record in self._records:
            if self.sheet.purpose == SUPPLY or "source" in self._table.roles:
                self._mark_source(record)
                if self.sheet.purpose in (SUPPLY, "generation"):
                    continue
            if ends := self._ends(record):
                self._on_the_branch_between(record, ends, gives_load)
            elif names_sections and (record.peek("id") or not record.peek("bus")):
                self._on_the_named_section(record, ids, gives_load)
            elif bus := self._bus(record):
                self._at_bus(record, bus, gives_load)

    def _ends(self, record: Record) -> tuple[str, str] | None:
        """pandapower gives a switch between two buses as a bus and an element of the type `b`."""
        if is_by_bus(self._table):
            return record.peek("from"), record.peek("to")
        is_coupler = self._usual and record.peek("type") == "b" and record.peek("bus")
        return (record.peek("bus"), record.peek("id")) if is_coupler else None

    def _between(self, ends: tuple[str, str]) -> Branch | None:
        return self._builder.by_ends.get(
            frozenset(self._builder.buses.find(end) or "" for end in ends)
        )

    def _names_sections(self, ids: NameIndex) -> bool:
        """Whether the ids are those of sections, and not of buses or of the rows themselves."""
        table, builder = self._table, self._builder
        if "id" not in table.roles or is_by_bus(table):
            return False
        (column,) = table.columns["id"]
        is_vague = letters(column.header) in GENERIC_ID_HEADERS and not column.is_named_by_the_user
        if "bus" in table.roles:
            return not is_vague and bool(ids.names) and not LOAD_ROLES & table.roles
        keys = [key for record in self._records if (key := record.peek("id"))]
        as_ids, as_buses = (
            sum(bool(known.find(key)) for key in keys) for known in (ids, builder.buses)
        )
        if is_vague and as_ids == as_buses > 0 and not builder.is_by_parent:
            message = "this table's ids fit both the buses and the sections"
            advice = f'give --column bus="{column.header}" or --column id="{column.header}"'
            raise input_error(table.place, f"{message}; {advice}")
        return as_ids >= as_buses if is_vague or not as_ids else True

    def _bus(self, record: Record) -> str | None:
        role = "bus" if record.peek("bus") or "id" not in self._table.roles else "id"
        buses, text = self._builder.buses, record.name(role)
        self._table.meanings[role] = "bus"
        if (bus := buses.find(text)) is None:
            advice = "" if self.sheet.is_asked_for else " (--without-sheet leaves a sheet out)"
            record.error(role, unknown("bus", text, buses.names) + advice)
        return bus

    def _mark_source(self, record: Record) -> None:
        is_source = record.flag("source") if "source" in self._table.roles else True
        if is_source and state_of(record) == CLOSED and (bus := self._bus(record)):
            self._builder.marked_sources.append(bus)
            self._builder.lines.read_bus(bus, record)

    def _on_the_branch_between(
        self, record: Record, ends: tuple[str, str], gives_load: bool
    ) -> None:
        ends = record.name("from") or ends[0], record.name("to") or ends[1]
        if branch := self._between(ends):
            near, far = map(self._builder.buses.add, ends)
            self._on_branch(record, branch, (near, far), near, gives_load)
        else:
            record.error("from", f"no section runs between {ends[0]} and {ends[1]}")

    def _on_the_named_section(self, record: Record, ids: NameIndex, gives_load: bool) -> None:
        text = record.name("id")
        if self._usual and record.peek("type") in ("t", "t3"):
            self._table.leave_out(record.row, "switches of transformers")
        elif (id_ := ids.find(text)) is None:
            record.error("id", unknown("section", text, ids.names))
        else:
            branch, at = self._builder.by_id[id_], None
            if record.peek("bus") and (at := self._bus(record)) and at not in branch.buses:
                record.error("bus", f"section {id_} does not end at bus {at}")
            else:
                self._on_branch(record, branch, branch.buses, at, gives_load)

    def _on_branch(
        self,
        record: Record,
        branch: Branch,
        ends: tuple[str, str],
        at: str | None,
        gives_load: bool,
    ) -> None:
        builder, state = self._builder, state_of(record)
        has_load = bool(LOAD_ROLES & self._table.roles)
        devices = devices_in(record, branch.label, ends, at, self._usual)
        devices = builder.lines.rated(devices, record)
        is_a_tie = is_tie(record, self._usual)
        if state == OUT and (devices or has_load):
            self._table.leave_out(record.row, "rows that are out of service")
            return
        is_a_line = not has_load or not self._table.roles.isdisjoint(("length", "resistance"))
        if gives_load or not has_load:
            load = load_in(record) if has_load else Demand()
            branch.load += builder.electrical_load(load, record, is_a_line=is_a_line)
        if is_a_line:
            builder.lines.read(branch, record)
        branch.columns = {**branch.columns, **record.carried(LINE_COLUMNS)}
        if (km := record.length_km()) is not None:
            branch.length_km = km
        builder.failures.read_into(branch, record)
        if builder.is_by_parent:
            builder.add_tie(record, branch.buses[1], is_a_tie)
            if position := record.position():
                builder.circuit.positions[branch.buses[1]] = position
        if state == CLOSED and (not is_a_tie or builder.is_by_parent):
            branch.devices += devices
            if devices and at and is_by_bus(self._table):
                builder.circuit.notes.assume(
                    f"A device of {self._table.name} is at its row's first bus, unless it "
                    "names an end."
                )
        else:
            self._open(branch, devices[0] if devices else None, state)

    def _open(self, branch: Branch, device: Device | None, state: str) -> None:
        """A line that is open at one end is still live from the other, and still has its faults."""
        circuit, bus = self._builder.circuit, device.bus if device else None
        if state == OUT and branch in circuit.branches:
            circuit.branches.remove(branch)
            circuit.disabled.append(branch)
        elif (
            bus in branch.buses
            and (branch.length_km or branch.own.permanent)
            and not branch.is_open
        ):
            circuit.branches.append(branch := branch.disconnect_at(bus))
        elif bus and bus not in branch.buses:
            return
        branch.is_open = True
        if device and device.amperes:
            branch.columns = {**branch.columns, "ampacity": device.amperes}

    def _at_bus(self, record: Record, bus: str, gives_load: bool) -> None:
        circuit, state = self._builder.circuit, state_of(record)
        devices = devices_in(record, f"the way to {bus}", (bus, bus), bus, self._usual)
        if state == OUT or (state == OPEN and not devices and not is_tie(record, self._usual)):
            self._table.leave_out(record.row, "rows that are out of service")
            return
        builder = self._builder
        builder.lines.read_bus(bus, record)
        if gives_load or self._table.roles.isdisjoint(LOAD_ROLES):
            load = load_in(record) if gives_load else Demand()
            builder.add_load(builder.electrical_load(load, record), bus)
        if state == CLOSED:
            devices = builder.lines.rated(devices, record)
            circuit.bus_devices += (evolve(device, bus=bus) for device in devices)
        self._builder.add_tie(record, bus, self._usual == TIE or (state == OPEN and bool(devices)))
        if position := record.position():
            circuit.positions[bus] = position


def read_extra_tables(
    builder: CircuitBuilder, more: Iterable[ExtraTable] = ()
) -> tuple[list[ExtraTable], list[Table]]:
    """Reads the builder's sheets and `more`. Returns those of use, and those whose loads count."""
    tables, circuit = [*(ExtraTable(s, builder) for s in builder.sheets), *more], builder.circuit
    for table in tables:
        table.add_branches()
    optional = (t for t in tables if not t.sheet.is_asked_for and t.sheet.purpose != LOADS)
    stray = [table for table in optional if not table.keys_found()]
    tables = _without(tables, stray, "sheets that name no bus or section of this circuit", circuit)
    giving = _giving_load(tables, circuit)
    superseded = [t for t in tables if t not in giving and _holds_only_loads(t.sheet)]
    reason = "sheets of loads that another sheet gives too (see --with-sheet)"
    tables = _without(tables, superseded, reason, circuit)
    for table in tables:
        table.read(table in giving)
    for table in giving:
        table.load_own_branches(builder.loads.keys() <= {table.sheet.table})
    read_electrical_tables(builder)
    builder.lines.finish()
    return tables, [table.sheet.table for table in giving]


def _giving_load(tables: list[ExtraTable], circuit: Circuit) -> list[ExtraTable]:
    """Returns the tables whose loads count. Of two for one bus, one named for loads is taken."""
    giving = [
        t for t in tables if t.sheet.purpose != "generation" and LOAD_ROLES & t.sheet.table.roles
    ]
    for role in ("load", "customers"):
        competing = [t for t in giving if role in t.sheet.table.roles and not t.sheet.is_asked_for]
        keys = Counter(key for table in competing for key in _keys_with(table.sheet.table, role))
        if max(keys.values(), default=0) < 2:
            continue
        named = [table for table in competing if table.sheet.purpose == LOADS]
        if len(named) != 1:
            names = listed(table.sheet.table.grid.sheet or "" for table in named or competing)
            message = f"the sheets {names} give {role} for the same places"
            raise input_error(
                circuit.location, f"{message}; choose with --with-sheet or --without-sheet"
            )
        giving = [table for table in giving if table not in competing or table in named]
    return giving


def _holds_only_loads(sheet: Sheet) -> bool:
    of_a_load = {"id", "bus", *LOAD_ROLES, "ccdf", "scaling", "service", "status", "type"}
    roles = sheet.table.roles.difference(ELECTRICAL_ROLES)
    return sheet.purpose is None and roles <= of_a_load and bool(roles & LOAD_ROLES)


def _without(
    tables: list[ExtraTable], left_out: list[ExtraTable], reason: str, circuit: Circuit
) -> list[ExtraTable]:
    if left_out:
        names = ", ".join(table.sheet.table.grid.sheet or "" for table in left_out)
        circuit.notes.left_out.append(f"{reason}: {names}")
    return [table for table in tables if table not in left_out]


def _keys_with(table: Table, role: str) -> set[str]:
    filled = (record for record in records(table) if record.peek(role).strip("0.,"))
    return {name_key(record.peek("bus") or record.peek("id")) for record in filled}
