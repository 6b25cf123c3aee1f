"""Leaves out the sheets that are about another circuit, or that repeat another's loads."""

from collections import Counter

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.tables.extra_tables import FurtherTable
from toolkit.importers.formats.tables.record import records
from toolkit.importers.formats.tables.sheets import LOADS
from toolkit.importers.formats.tables.table import Table
from toolkit.importers.formats.tables.vocabulary import loosely
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed


def related_tables(tables: list[FurtherTable], circuit: Circuit) -> list[FurtherTable]:
    """A sheet that was not asked for, and names nothing of this circuit, is about another."""
    stray = [
        t
        for t in tables
        if not (t.sheet.is_asked_for or t.sheet.purpose == LOADS or t.keys_found())
    ]
    return _without(tables, stray, "sheets that name no bus or section of this circuit", circuit)


def tables_giving_load(tables: list[FurtherTable], circuit: Circuit) -> list[FurtherTable]:
    """Where sheets give one bus a load or customers, one that is named for that comes first."""
    giving = [
        t
        for t in tables
        if t.sheet.purpose != "generation" and {"load", "customers"} & t.sheet.table.roles
    ]
    for role in ("load", "customers"):
        rivals = [t for t in giving if role in t.sheet.table.roles and not t.sheet.is_asked_for]
        keys = Counter(key for table in rivals for key in _keys_with(table.sheet.table, role))
        if max(keys.values(), default=0) < 2:
            continue
        named = [table for table in rivals if table.sheet.purpose == LOADS]
        if len(named) != 1:
            names = listed(table.sheet.table.grid.sheet or "" for table in named or rivals)
            message = f"the sheets {names} give {role} for the same places"
            raise input_error(
                circuit.location, f"{message}; choose with --with-sheet or --without-sheet"
            )
        giving = [table for table in giving if table not in rivals or table in named]
    return giving


def tables_still_of_use(
    tables: list[FurtherTable], giving_load: list[FurtherTable], circuit: Circuit
) -> list[FurtherTable]:
    of_a_load = {"id", "bus", "load", "customers", "ccdf", "scaling", "service", "status", "type"}
    beaten = [
        table
        for table in tables
        if table.sheet.purpose is None
        and table not in giving_load
        and table.sheet.table.roles <= of_a_load
        and table.sheet.table.roles & {"load", "customers"}
    ]
    return _without(
        tables, beaten, "sheets of loads that another sheet gives too (see --with-sheet)", circuit
    )


def _without(
    tables: list[FurtherTable], left_out: list[FurtherTable], reason: str, circuit: Circuit
) -> list[FurtherTable]:
    if left_out:
        names = ", ".join(table.sheet.table.grid.sheet or "" for table in left_out)
        circuit.notes.left_out.append(f"{reason}: {names}")
    return [table for table in tables if table not in left_out]


def _keys_with(table: Table, role: str) -> set[str]:
    filled = (record for record in records(table) if record.peek(role).strip("0.,"))
    return {loosely(record.peek("bus") or record.peek("id")) for record in filled}
