"""Reads a pandapower network as a circuit. Each table and element is used, or listed."""

from pathlib import Path

from toolkit.importers.circuit import Branch, Circuit, leave_out_branches
from toolkit.importers.formats.pandapower.added_columns import AddedColumns
from toolkit.importers.formats.pandapower.branches import BranchReader
from toolkit.importers.formats.pandapower.electrical import ElectricalReader
from toolkit.importers.formats.pandapower.geography import read_positions
from toolkit.importers.formats.pandapower.loads import LoadReader
from toolkit.importers.formats.pandapower.network import Buses, Net, read_net
from toolkit.importers.formats.pandapower.sources import check_high_voltage, read_sources, start_at
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import Location, input_error


def read_pandapower(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)), has_every_source=True)
    net = read_net(path, circuit.notes)
    circuit.name = net.name or circuit.name
    buses, added = Buses(net), AddedColumns(net, options, circuit.notes)
    branches = BranchReader(net, buses, added, circuit)
    branches.read()
    loads = LoadReader(net, buses, circuit)
    loads.read(added)
    read_positions(net, buses, circuit)
    read_sources(net, buses, circuit)
    outside = start_at(options.sources, buses, circuit) if options.sources else set()
    if not circuit.sources:
        message = "no external grid or slack generator is in service; name a bus with --source"
        raise input_error(circuit.location, message)
    branches.pair_transformers()
    supply = Supply(circuit)
    check_high_voltage(supply, buses, circuit, options)
    live = outside | set(supply.first_nodes())
    _settle_spare_lines(branches.spare, set() if net.table("switch") else live, circuit)
    ElectricalReader(net, buses, circuit, supply, branches.origins).read(loads)
    circuit.loads += loads.generators(supply.first_nodes())
    _report(net, buses, live, circuit)
    added.report()
    return circuit


def _settle_spare_lines(spare: list[Branch], tied_buses: set[str], circuit: Circuit) -> None:
    """Makes each out-of-service line between `tied_buses` an open point, as MATPOWER means it."""
    for line in spare:
        line.is_open = tied_buses.issuperset(line.buses)
    if ties := [line for line in spare if line.is_open]:
        circuit.branches += ties
        circuit.notes.assume(
            "The network has no switches, so a line that is out of service between two buses "
            "with supply is an open point."
        )
    leave_out_branches(circuit.notes, "out of service", [b for b in spare if not b.is_open])


def _report(net: Net, buses: Buses, live: set[str], circuit: Circuit) -> None:
    notes = circuit.notes
    used = (f"{name} ({len(rows):,})" for name, rows in net.used_tables().items())
    notes.read.append(f"pandapower's tables {', '.join(used)}")
    dead = [bus for bus in buses.elements if bus not in live]
    notes.leave_out("out of service", [bus for bus in dead if bus in buses.out_of_service], "bus")
    notes.leave_out("with no supply", [b for b in dead if b not in buses.out_of_service], "bus")
    others = [f"{name} ({n:,})" if n else name for name, n in net.other_tables() if n != 0]
    if others:
        notes.left_out.append(f"tables that are not read: {', '.join(others)}")
