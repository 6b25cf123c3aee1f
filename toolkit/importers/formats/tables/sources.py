"""Tells which buses of a table of branches are its sources."""

import re
from collections import Counter

from toolkit.importers.formats.tables.builder import Assembly
from toolkit.importers.formats.tables.table import Table
from toolkit.importers.formats.tables.vocabulary import Spellings, loosely
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import unknown

SOURCE_NAMES = {"source", "sourcebus", "src", "substation", "sub", "ss", "grid", "root", "slack"}
_LIKELY_SOURCE = re.compile(r"(source|src|substation|sub|ss)(bus)?($|[\W\d_])", re.IGNORECASE)


def source_buses(table: Table, assembly: Assembly) -> list[str]:
    """As the user or a sheet says; else by name; else the one bus that all rows lead away from."""
    circuit = assembly.circuit
    closed = [branch for branch in circuit.branches if not branch.is_open]
    buses = Spellings(bus for branch in closed for bus in branch.buses)
    if stated := table.options.sources:
        for name in stated:
            if not buses.find(name):
                raise input_error(table.place, unknown("source bus", name, buses.names))
        return [buses.find(name) or name for name in stated]
    if assembly.marked_sources:
        return assembly.marked_sources
    if named := [bus for bus in buses.names if loosely(bus) in SOURCE_NAMES]:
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
