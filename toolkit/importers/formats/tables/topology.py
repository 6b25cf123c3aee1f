"""Reads the table of sections, in either of its forms, into branches."""

import re
from collections import Counter

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.formats.tables.builder import SOURCE, CircuitBuilder, load_in
from toolkit.importers.formats.tables.cross_checks import check_ids, check_parents
from toolkit.importers.formats.tables.table import Record, Table, records
from toolkit.importers.names import NameIndex, name_key, stated_buses
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed, unknown

SOURCE_NAMES = {"source", "sourcebus", "src", "substation", "sub", "ss", "grid", "root", "slack"}
_LIKELY_SOURCE = re.compile(r"(source|src|substation|sub|ss)(bus)?($|[\W\d_])", re.IGNORECASE)


def source_buses(table: Table, builder: CircuitBuilder) -> list[str]:
    """Returns the stated or marked sources; else a bus named like one; else the rows' root."""
    circuit = builder.circuit
    closed = [branch for branch in circuit.branches if not branch.is_open]
    buses = NameIndex(bus for branch in closed for bus in branch.buses)
    if stated := table.options.sources:
        return stated_buses(stated, buses.names, table.place, "source bus", prefix="")
    if builder.marked_sources:
        return builder.marked_sources
    if named := [bus for bus in buses.names if name_key(bus) in SOURCE_NAMES]:
        return named
    likely = [bus for bus in buses.names if _LIKELY_SOURCE.match(bus)]
    if len(likely) == 1:
        circuit.notes.assumed.append(f"Bus {likely[0]} is the source, by its name; see --source.")
        return likely
    ways = {branch.buses for branch in closed}
    departures, arrivals = Counter(near for near, _ in ways), Counter(far for _, far in ways)
    roots = [bus for bus in buses.names if bus not in arrivals and "\n" not in bus]
    if len(roots) == 1 and len(arrivals) == len(ways):
        # With the source's own row written backwards, the bus after it would look like the root.
        has_spur = any(near == roots[0] and not departures[far] for near, far in ways)
        if departures[roots[0]] == 1 or not has_spur:
            said = circuit.notes.assumed if departures[roots[0]] == 1 else circuit.notes.warnings
            said.append(
                f"Bus {roots[0]} is the source, as all rows lead away from it; see --source."
            )
            return roots
    raise input_error(table.place, "the rows do not show which bus is the source; give --source")


def read_sections(table: Table, builder: CircuitBuilder) -> None:
    ends = named_ends(distinct_rows(table), builder)
    for record, buses in ends.items():
        branch = add_section(record, buses, builder)
        rates = branch.own.permanent, branch.own.temporary
        needs_none = branch.is_open or record.peek("device") or branch.devices or rates[0]
        if (
            "length" in table.roles
            and not record.peek("length")
            and (not needs_none or any(r and r.per_km for r in rates))
        ):
            record.error("length", "the length is missing; write 0 for a section that has none")
        if position := record.position():
            builder.circuit.positions[buses[1]] = position
    for record, (_, far_bus) in ends.items():
        builder.add_tie(record, far_bus)


def named_ends(rows: list[Record], builder: CircuitBuilder) -> dict[Record, tuple[str, str]]:
    if not builder.is_by_parent:
        return _by_bus(rows, builder.buses)
    ends = _by_parent(rows, builder.circuit)
    builder.buses = NameIndex(id_ for _, id_ in ends.values())
    return ends


def add_section(record: Record, buses: tuple[str, str], builder: CircuitBuilder) -> Branch:
    branch = builder.add_branch(record, buses, record.name("id") or None)
    branch.load = builder.electrical_load(load_in(record), record, is_a_line=True)
    builder.failures.read_into(branch, record)
    return branch


def distinct_rows(table: Table) -> list[Record]:
    check_ids(table)
    first_lines: dict[str, int] = {}
    rows = []
    for record in records(table):
        id_, line = record.name("id"), record.row[0]
        if id_ and first_lines.setdefault(id_, line) != line:
            message = f"section {id_} is given twice; first on line {first_lines[id_]}"
            column = table.columns["id"][0]
            if column.header and "parent" not in table.roles and "to" in table.roles:
                message += f"; rename one, or do without ids by {table.ignoring(column.index)}"
            record.error("id", message)
        else:
            rows.append(record)
    return rows


def _by_bus(rows: list[Record], buses: NameIndex) -> dict[Record, tuple[str, str]]:
    ends = {}
    for record in rows:
        near, far = (name and buses.add(name) for name in map(record.name, ("from", "to")))
        if not near or not far:
            record.error("to" if near else "from", "a branch needs a bus at both ends")
        elif near == far:
            record.error("to", f"both ends of this branch are at bus {near}")
        else:
            ends[record] = near, far
    return ends


def _by_parent(rows: list[Record], circuit: Circuit) -> dict[Record, tuple[str, str]]:
    role = "parent" if rows and "parent" in rows[0].table.roles else "from"
    ids = NameIndex(record.name("id") for record in rows)
    stated = {name_key(name) for name in (rows[0].table.options.sources if rows else ())}
    parents = {record: record.name(role) for record in rows}
    strays = {name_key(text) for text in parents.values() if not text or not ids.find(text)}
    meaning_source = stated | SOURCE_NAMES | {"", "0", "-1"}
    if rows:
        check_parents(rows[0].table, role, meaning_source, circuit.notes)
    for name in sorted(stated - strays):
        circuit.notes.warnings.append(
            f"--source {name} changes nothing: a feeder starts at each parent that is no section"
        )
    if len(strays) == 1 and not strays & meaning_source:
        circuit.notes.assumed.append(
            f"The one parent that is no section, {min(strays)}, is the source."
        )
        meaning_source |= strays
    ends = {}
    for record, text in parents.items():
        id_, parent = record.name("id"), text and ids.find(text)
        if not id_:
            record.error("id", "a section needs an id")
        elif not parent and name_key(text) not in meaning_source:
            advice = "; if that is a source, name it with --source"
            message = unknown("section", text, ids.names)
            record.error(role, message if message.endswith("?") else message + advice)
        else:
            ends[record] = parent or SOURCE, id_
    _check_no_loops(ends, role)
    return ends


def _check_no_loops(ends: dict[Record, tuple[str, str]], role: str) -> None:
    """Reports parents that form a loop, which tracing would only list as cut off."""
    parent_of = {id_: parent for parent, id_ in ends.values()}
    seen = set()
    for record, (_, id_) in ends.items():
        path = []
        while id_ in parent_of and id_ not in seen:
            seen.add(id_)
            path.append(id_)
            id_ = parent_of[id_]
        if id_ in path:
            loop = listed(path[path.index(id_) :])
            record.error(role, f"the parents of {loop} form a loop; they must lead to the source")
