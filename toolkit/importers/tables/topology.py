"""Reads the table of sections, in either of its forms, into branches and sources."""

import re
from collections import Counter

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.tables import vocabulary
from toolkit.importers.tables.table import Record, Table
from toolkit.importers.tables.vocabulary import Spellings, loosely
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import listed, unknown

# No cell can hold a line break, so these name no bus of the user's.
SOURCE, OUTSIDE = "\nsource", "\noutside"
_SOURCE_NAMES = {"source", "sourcebus", "src", "substation", "sub", "ss", "grid", "root", "slack"}
_LIKELY_SOURCE = re.compile(r"(source|src|substation|sub|ss)(bus)?($|[\W\d_])", re.IGNORECASE)


def is_by_bus(table: Table) -> bool:
    return {"from", "to"} <= table.roles


def holds_sections(table: Table) -> bool:
    has_parent = "id" in table.roles and bool({"parent", "from"} & table.roles)
    return (is_by_bus(table) or has_parent) and "length" in table.roles


def read_branches(table: Table, circuit: Circuit) -> None:
    """By section and parent, a section's id also names the bus at its far end."""
    records = _distinct(table)
    ends = _by_bus(records) if is_by_bus(table) else _by_parent(records, circuit)
    for record, buses in ends.items():
        circuit.branches.append(_branch(record, buses))
    if is_by_bus(table) and not table.errors:
        circuit.sources += _source_buses(table, circuit)
    elif not is_by_bus(table):
        circuit.sources.append(SOURCE)
    buses_known = Spellings(bus for branch in circuit.branches for bus in branch.buses)
    for record, (_, far_bus) in ends.items():
        if position := record.position():
            circuit.positions[far_bus] = position
        add_tie(record, far_bus, buses_known, circuit)


def add_tie(record: Record, bus: str, buses: Spellings, circuit: Circuit) -> None:
    """The open point at `bus` that the record asks for, if it does."""
    text = record.name("tie")
    is_device = not is_by_bus(record.table) and vocabulary.device_of(record) == vocabulary.TIE
    if text.casefold() in vocabulary.NO and not is_device:
        return
    if text.casefold() in vocabulary.YES | vocabulary.NO:
        other = OUTSIDE
    elif (other := buses.find(text) or "") == "":
        record.error("tie", f"{unknown('section', text, buses.names)}; a tie is yes, no or an id")
        return
    label, place = f"the tie at {bus}", record.place()
    circuit.branches.append(
        Branch(id=None, label=label, buses=(bus, other), location=place, is_open=True)
    )


def _distinct(table: Table) -> list[Record]:
    first_lines: dict[str, int] = {}
    records = []
    for record in table.records:
        id_ = record.name("id")
        if id_ and first_lines.setdefault(id_, record.line) != record.line:
            record.error("id", f"section {id_} is given twice; first on line {first_lines[id_]}")
        else:
            records.append(record)
    return records


def _by_bus(records: list[Record]) -> dict[Record, tuple[str, str]]:
    spelling: dict[str, str] = {}
    ends = {}
    for record in records:
        near, far = (spelling.setdefault(loosely(n), n) for n in map(record.name, ("from", "to")))
        if not near or not far:
            record.error("to" if near else "from", "a branch needs a bus at both ends")
        elif near == far:
            record.error("to", f"both ends of this branch are at bus {near}")
        else:
            ends[record] = near, far
    return ends


def _by_parent(records: list[Record], circuit: Circuit) -> dict[Record, tuple[str, str]]:
    role = "parent" if records and "parent" in records[0].table.roles else "from"
    ids = Spellings(record.name("id") for record in records)
    stated = {loosely(name) for name in (records[0].table.options.sources if records else ())}
    parents = {record: record.name(role) for record in records}
    strays = {loosely(text) for text in parents.values() if not text or not ids.find(text)}
    meaning_source = stated | _SOURCE_NAMES | {"", "0", "-1"}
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
        elif not parent and loosely(text) not in meaning_source:
            advice = "; if that is a source, name it with --source"
            message = unknown("section", text, ids.names)
            record.error(role, message if message.endswith("?") else message + advice)
        else:
            ends[record] = parent or SOURCE, id_
    _check_no_loops(ends, role)
    return ends


def _check_no_loops(ends: dict[Record, tuple[str, str]], role: str) -> None:
    """With parents, a loop is cut off from the source, and would only be left out."""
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


def _branch(record: Record, buses: tuple[str, str]) -> Branch:
    id_, kind = record.name("id") or None, vocabulary.device_of(record)
    branch = Branch(
        id=id_,
        label=id_ or "-".join(buses),
        buses=buses,
        location=record.place(),
        length_km=record.length_km(),
        code=record.name("component") or None,
        is_open=vocabulary.is_open(record) or (kind == vocabulary.TIE and is_by_bus(record.table)),
        load_kw=record.load_kw(),
        customers=record.customers(),
        ccdf=record.name("ccdf") or None,
    )
    if not record.name("length") and not branch.is_open and not kind:
        record.error("length", "the length is missing; write 0 for a section that has none")
    vocabulary.equip(branch, kind, record)
    return branch


def _source_buses(table: Table, circuit: Circuit) -> list[str]:
    """As the user says; else by its name; else the one bus that all rows lead away from."""
    closed = [branch for branch in circuit.branches if not branch.is_open]
    buses = Spellings(bus for branch in closed for bus in branch.buses)
    if stated := table.options.sources:
        for name in stated:
            if not buses.find(name):
                raise input_error(table.place, unknown("source bus", name, buses.names))
        return [buses.find(name) or name for name in stated]
    if named := [bus for bus in buses.names if loosely(bus) in _SOURCE_NAMES]:
        return named
    likely = [bus for bus in buses.names if _LIKELY_SOURCE.match(bus)]
    if len(likely) == 1:
        circuit.notes.assumed.append(f"Bus {likely[0]} is the source, by its name; see --source.")
        return likely
    ways = {branch.buses for branch in closed}
    departures, arrivals = Counter(near for near, _ in ways), Counter(far for _, far in ways)
    roots = [bus for bus in buses.names if bus not in arrivals]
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
