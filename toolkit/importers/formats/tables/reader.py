"""Reads one or more tables as a circuit: the sections, and then what the others add to them."""

import re
from collections import Counter
from pathlib import Path

from attrs import evolve

from toolkit.importers.circuit import ONE_NODE, Circuit
from toolkit.importers.formats.tables import cross_checks
from toolkit.importers.formats.tables.builder import SOURCE, CircuitBuilder
from toolkit.importers.formats.tables.columns import load_like
from toolkit.importers.formats.tables.extra_tables import read_extra_tables
from toolkit.importers.formats.tables.failures import check_time_units
from toolkit.importers.formats.tables.naming import typed
from toolkit.importers.formats.tables.sheets import (
    extra_sheets,
    is_by_bus,
    may_hold_loads,
    section_table,
)
from toolkit.importers.formats.tables.table import Table, compare_headers, read_sheets, records
from toolkit.importers.formats.tables.topology import read_sections, source_buses
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Diagnostic, InputError, Location, input_error
from toolkit.model.wording import listed


def read_tables(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)))
    errors: list[Diagnostic] = []
    paths = path, *options.tables
    own, *files = (read_sheets(each, options, circuit.notes, errors) for each in paths)
    more = [table for tables in files for table in tables]
    compare_headers(own + more, circuit.location)
    main = section_table(own, more, options, circuit.location)
    sheets = extra_sheets(main, own, files, options, circuit)
    prefer_named_loads([main], [sheet.table for sheet in sheets], circuit)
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
    note_loads([main], [main, *giving_load], own + more, builder)
    cross_checks.warn_of_lengths_off_the_map([main, *(s.table for s in sheets)], main, circuit)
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


def prefer_named_loads(main: list[Table], others: list[Table], circuit: Circuit) -> None:
    """Beside the loads that the user names elsewhere, a line's bare `load` is its loading."""

    def is_named(table: Table) -> bool:
        return any(c.role == "load" and c.is_named_by_the_user for c in table.known)

    for table in main if any(map(is_named, others)) else ():
        columns = [column for column in table.known if column.role == "load"]
        if columns and not is_named(table) and not any(column.unit for column in columns):
            both = typed(f"{table.options.columns['load']}+{columns[0].header}")
            circuit.notes.warnings.append(
                f"'{columns[0].header}' of {table.name} is not counted, as you have named the "
                f"column of loads; to add it, give --column load={both}"
            )
            table.recast("load", None)


def note_loads(
    main: list[Table], tables: list[Table], everything: list[Table], builder: CircuitBuilder
) -> None:
    """`main` are the tables of sections, and `tables` all those whose loads count."""
    circuit, options = builder.circuit, tables[0].options
    notes, given = circuit.notes, {role for table in tables for role in table.roles}
    doubtful = (t for t in everything if may_hold_loads(t) and (t in tables or not _has_loads(t)))
    cross_checks.warn_of_unread_loads(doubtful, given, notes)
    cross_checks.warn_of_double_counts(builder.loads, main, circuit)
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
        notes.warnings.append(
            "no table has a load column, so ENS and outage costs will be 0; --column load=HEADER "
            "names one"
        )
        if "customers" not in given:
            raise _no_loads(everything, circuit)
    if is_by_bus(tables[0]) and {"load", "customers"} & tables[0].roles:
        notes.assume("A row's load is at its end that is further from the source.")
    if not any("customers" in table.roles for table in tables):
        notes.warnings.append(
            "no table has a customers column, so each load counts as one customer"
        )
        circuit.loads[:] = [evolve(load, customers=int(load.kw > 0)) for load in circuit.loads]
        for branch in circuit.branches + circuit.disabled:
            branch.load = evolve(branch.load, customers=int(branch.load.kw > 0))


def _has_loads(table: Table) -> bool:
    return not table.roles.isdisjoint(("load", "customers"))


def _no_loads(tables: list[Table], circuit: Circuit) -> InputError:
    headers = [t.headers[i] for t in tables for i in t.idle_columns() if t.holds_amounts(i)]
    likely = {role: h for h in reversed(headers) if (role := load_like(h, is_sought=True))}
    advice = " ".join(f"--column {role}={typed(header)}" for role, header in likely.items())
    message = (
        "no customers are connected to the source, as no table has a column of load or customers; "
        f"add a table with --loads, or name one with {advice or '--column load=HEADER'}"
    )
    unread = f"; the columns of numbers with no role are {listed(headers)}" * bool(headers)
    return input_error(circuit.location, message + unread)
