"""Reads one or more tables as a circuit: the sections, and then what the others add to them."""

import re
from collections import Counter
from pathlib import Path

from attrs import evolve

from toolkit.importers.circuit import ONE_NODE, Circuit
from toolkit.importers.formats.tables.builder import SOURCE, CircuitBuilder
from toolkit.importers.formats.tables.extra_tables import read_extra_tables
from toolkit.importers.formats.tables.failures import check_time_units
from toolkit.importers.formats.tables.sheets import extra_sheets, is_by_bus, section_table
from toolkit.importers.formats.tables.table import Table, read_sheets, records
from toolkit.importers.formats.tables.topology import read_sections, source_buses
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.headers import check_named_columns
from toolkit.model.diagnostic import Diagnostic, InputError, Location


def read_tables(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)))
    errors: list[Diagnostic] = []
    paths = path, *options.tables
    own, *files = (read_sheets(each, options, circuit.notes, errors) for each in paths)
    more = [table for tables in files for table in tables]
    headers = [header for table in own + more for header in table.headers]
    check_named_columns(options.columns, headers, circuit.location)
    main = section_table(own, more, options, circuit.location)
    sheets = extra_sheets(main, own, files, options, circuit)
    builder = CircuitBuilder(circuit, main, sheets, by_parent=not is_by_bus(main))
    read_sections(main, builder)
    raise_errors(errors)
    extra, giving_load = read_extra_tables(builder)
    raise_errors(errors)
    sources = source_buses(main, builder) if is_by_bus(main) else [SOURCE]
    circuit.sources = dict.fromkeys(sources, ONE_NODE)
    builder.finish_electrical_data()
    uses = Counter(bus for branch in circuit.branches for bus in branch.buses)
    uses += Counter(load.bus for load in circuit.loads)
    for table in extra:
        table.check_new_buses(uses, sources)
    report_tables([main, *builder.types, *(table.sheet.table for table in extra)], builder)
    note_loads([main, *giving_load], circuit)
    return circuit


def raise_errors(errors: list[Diagnostic]) -> None:
    if errors:
        in_order = sorted(dict.fromkeys(errors), key=lambda e: (e.location.file, e.location.line))
        raise InputError(in_order)


def report_tables(used: list[Table], builder: CircuitBuilder) -> None:
    """Says what was read of each table, and what was not."""
    check_time_units(used, builder.circuit.notes)
    raise_errors(used[0].errors)
    builder.failures.finish()
    for table in used:
        table.report(builder.circuit.notes)


def note_loads(tables: list[Table], circuit: Circuit) -> None:
    notes, options = circuit.notes, tables[0].options
    loaded = [table for table in tables if "load" in table.roles]
    columns = [table.columns["load"][0] for table in loaded]
    cells = (record.peek("load").lower() for table in loaded for record in records(table))
    is_apparent = any((column.unit or options.load_unit) in ("kva", "mva") for column in columns)
    if (is_apparent or any(text.endswith("va") for text in cells)) and not options.power_factor:
        notes.warnings.append("kVA were read as kW, at a power factor of 1; give --power-factor")
    for column in columns:
        if re.search("peak|max|connected", column.header, re.IGNORECASE):
            notes.warnings.append(
                f"'{column.header}' is taken as the average load, which overstates ENS"
            )
    if not loaded:
        notes.warnings.append("no table has a load column, so ENS and outage costs will be 0")
    if is_by_bus(tables[0]) and {"load", "customers"} & tables[0].roles:
        notes.assume("A row's load is at its end that is further from the source.")
    if not any("customers" in table.roles for table in tables):
        notes.warnings.append(
            "no table has a customers column, so each load counts as one customer"
        )
        circuit.loads[:] = [evolve(load, customers=int(load.kw > 0)) for load in circuit.loads]
        for branch in circuit.branches + circuit.disabled:
            branch.load = evolve(branch.load, customers=int(branch.load.kw > 0))
