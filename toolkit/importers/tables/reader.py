"""Reads one or more tables as a circuit: the sections, then loads and devices from the others."""

from functools import cached_property
from pathlib import Path

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, ImportOptions, Load, Notes
from toolkit.importers.spanning import span
from toolkit.importers.tables import topology, vocabulary
from toolkit.importers.tables.grids import read_grids
from toolkit.importers.tables.table import Record, Table
from toolkit.importers.tables.vocabulary import Spellings
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.wording import listed, unknown

_EXTRAS = {"load", "customers", "device", "status", "tie", "x"}


def read_tables(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)))
    errors: list[Diagnostic] = []
    own, *more = (
        [Table(grid, options, errors) for grid in read_grids(file, options, circuit.notes)]
        for file in (path, *options.more_tables)
    )
    for role, header in options.columns.items():
        headers = [h for tables in (own, *more) for table in tables for h in table.headers if h]
        if header.casefold().split() not in [h.casefold().split() for h in headers]:
            raise input_error(
                circuit.location, f"--column {role}: {unknown('header', header, headers)}"
            )
    main = _section_table(own, options.sheet, circuit.location)
    topology.read_branches(main, circuit)
    used = [main, *_extra_tables([t for t in own if t is not main], more, circuit)]
    if not errors:
        for table in used[1:]:
            _Extras(table, circuit).read()
    if errors:
        raise InputError(
            sorted(dict.fromkeys(errors), key=lambda e: (e.location.file, e.location.line))
        )
    _note_assumptions(used, circuit)
    return circuit


def _section_table(tables: list[Table], sheet: str | None, place: Location) -> Table:
    if sheet is not None:
        names = [table.grid.sheet or "" for table in tables]
        tables = [
            t for t, name in zip(tables, names, strict=True) if name.casefold() == sheet.casefold()
        ]
        if not tables:
            raise input_error(place, unknown("sheet", sheet, list(filter(None, names))))
    fitting = [table for table in tables if topology.holds_sections(table)]
    if len(fitting) > 1:
        sheets = listed(table.grid.sheet or "" for table in fitting)
        raise input_error(place, f"the sheets {sheets} all hold sections; choose with --sheet")
    if fitting and not fitting[0].records and not fitting[0].errors:
        raise input_error(fitting[0].place, "the table has a header and no rows")
    if fitting:
        return fitting[0]
    nearest = max(tables, key=lambda table: len(table.roles), default=None)
    if nearest is None or not nearest.headers:
        raise input_error(place, "the file is empty")
    raise input_error(
        nearest.place,
        "a table of sections needs a length, and either an id and a parent, or a from and a to "
        f"bus; the header has {listed(filter(None, nearest.headers))}; "
        "give a column its role with --column, such as --column length=Span",
    )


def _extra_tables(sheets: list[Table], files: list[list[Table]], circuit: Circuit) -> list[Table]:
    def is_extra(table: Table) -> bool:
        is_keyed = bool({"id", "bus"} & table.roles) or topology.is_by_bus(table)
        return is_keyed and bool(_EXTRAS & table.roles) and not topology.holds_sections(table)

    for tables in files:
        if not any(map(is_extra, tables)):
            message = "this table needs a bus or id column, and one of load, customers or device"
            raise input_error(tables[0].place, f"{message}; give a column its role with --column")
    others = [table for tables in (sheets, *files) for table in tables]
    if unused := [t.grid.sheet or "" for t in others if t.grid.rows and not is_extra(t)]:
        circuit.notes.left_out.append(f"sheets with no loads or devices to add: {listed(unused)}")
    return list(filter(is_extra, others))


class _Extras:
    """A table of loads, devices or coordinates. Rows for one place add up."""

    def __init__(self, table: Table, circuit: Circuit) -> None:
        self._table, self._circuit = table, circuit
        branches = circuit.branches
        self._buses = Spellings(bus for branch in branches for bus in branch.buses)
        self._by_id = {branch.id: branch for branch in branches if branch.id}
        self._ids = Spellings(self._by_id)
        self._by_ends = {frozenset(branch.buses): branch for branch in branches}

    def read(self) -> None:
        for record in self._table.records:
            branch, bus = self._target(record)
            kind = vocabulary.device_of(record)
            if branch:
                branch.load_kw += record.load_kw()
                branch.customers += record.customers()
                branch.ccdf = record.name("ccdf") or branch.ccdf
                by_parent = self._circuit.sources == [topology.SOURCE]
                branch.is_open |= vocabulary.is_open(record) or (
                    kind == vocabulary.TIE and not by_parent
                )
                vocabulary.equip(branch, kind, record)
                bus = branch.buses[1] if by_parent else None
            elif bus:
                self._add_at_bus(record, bus, kind)
            if bus:
                topology.add_tie(record, bus, self._buses, self._circuit)
                if position := record.position():
                    self._circuit.positions[bus] = position

    def _target(self, record: Record) -> tuple[Branch | None, str | None]:
        """The branch that a row names, or else the bus."""
        if topology.is_by_bus(self._table):
            ends = [record.name("from"), record.name("to")]
            branch = self._by_ends.get(frozenset(self._buses.find(end) or "" for end in ends))
            if branch is None:
                record.error("from", f"no section runs between {ends[0]} and {ends[1]}")
            return branch, None
        role = "bus" if record.name("bus") or "id" not in self._table.roles else "id"
        text = record.name(role)
        if role == "id" and (id_ := self._ids.find(text)):
            return self._by_id[id_], None
        bus = self._buses.find(text)
        if bus is None:
            known = self._ids.names if role == "id" and self._by_id else self._buses.names
            record.error(role, unknown("section" if role == "id" else "bus", text, known))
        return None, bus

    def _add_at_bus(self, record: Record, bus: str, kind: str | None) -> None:
        kw, customers = record.load_kw(), record.customers()
        if kw or customers:
            load = Load(label=bus, bus=bus, kw=kw, customers=customers, ccdf=record.name("ccdf"))
            self._circuit.loads.append(load)
        if kind in (None, vocabulary.TIE):
            return
        if branch := self._feeding.get(bus):
            vocabulary.equip(branch, kind, record)
        elif kind != vocabulary.BREAKER:
            record.error("device", f"no section leads to bus {bus}, so none can hold this {kind}")

    @cached_property
    def _feeding(self) -> dict[str, Branch]:
        self._circuit.notes.assumed.append("A device at a bus is on the section that leads to it.")
        links = (
            link
            for root in span(evolve(self._circuit, notes=Notes(), loads=[]))
            for link in root.subtree()
        )
        return {link.far_bus: self._by_ends[frozenset(link.branch.buses)] for link in links}


def _note_assumptions(tables: list[Table], circuit: Circuit) -> None:
    notes = circuit.notes
    for table in tables:
        table.report(notes)
    loaded = [table for table in tables if "load" in table.roles]
    cells = (record.cell("load").text.lower() for table in loaded for record in table.records)
    is_apparent = any(table.unit_of("load") in ("kva", "mva") for table in loaded)
    if (is_apparent or any(text.endswith("va") for text in cells)) and not tables[
        0
    ].options.power_factor:
        notes.warnings.append("kVA were read as kW, at a power factor of 1; give --power-factor")
    if not loaded:
        notes.warnings.append("no table has a load column, so ENS and outage costs will be 0")
    if topology.is_by_bus(tables[0]) and {"load", "customers"} & tables[0].roles:
        notes.assumed.append("A row's load is at its end that is further from the source.")
    if not any("customers" in table.roles for table in tables):
        notes.warnings.append(
            "no table has a customers column, so each load counts as one customer"
        )
        circuit.loads[:] = [evolve(load, customers=1) for load in circuit.loads]
        for branch in circuit.branches:
            branch.customers = int(branch.load_kw > 0)
