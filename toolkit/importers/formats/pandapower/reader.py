"""Reads a pandapower network as a circuit. Each table and element is used, or listed."""

from pathlib import Path

from toolkit.importers.circuit import Branch, Circuit, Demand, leave_out_branches
from toolkit.importers.formats.pandapower.added_columns import AddedColumns
from toolkit.importers.formats.pandapower.branches import BranchReader
from toolkit.importers.formats.pandapower.geography import read_positions
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, read_net
from toolkit.importers.formats.pandapower.sources import check_high_voltage, read_sources, start_at
from toolkit.importers.notes import labels
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import Location, input_error

_LOAD_TABLES = ("load", "asymmetric_load", "motor")


def read_pandapower(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)), has_every_source=True)
    net = read_net(path, circuit.notes)
    circuit.name = net.name or circuit.name
    buses, added = Buses(net), AddedColumns(net, options, circuit.notes)
    branches = BranchReader(net, buses, added, circuit)
    branches.read()
    _read_loads(net, buses, added, circuit)
    read_positions(net, buses, circuit)
    read_sources(net, buses, circuit)
    outside = start_at(options.sources, buses, circuit) if options.sources else set()
    if not circuit.sources:
        message = "no external grid or slack generator is in service; name a bus with --source"
        raise input_error(circuit.location, message)
    supply = Supply(circuit)
    check_high_voltage(supply, buses, circuit, options)
    live = outside | set(supply.first_nodes())
    _settle_spare_lines(branches.spare, set() if net.table("switch") else live, circuit)
    _report(net, buses, live, circuit)
    added.report()
    return circuit


def _read_loads(net: Net, buses: Buses, added: AddedColumns, circuit: Circuit) -> None:
    idle, feeding, uncounted = [], [], []
    for element in (each for table in _LOAD_TABLES for each in net.table(table)):
        if not buses.serve(element, "bus"):
            idle.append(element)
        elif (kw := _kw(element)) < 0:
            feeding.append(element)
        else:
            demand, is_counted = added.demand(element)
            demand += Demand(kw=kw, customers=0 if is_counted else 1)
            uncounted += [element] * (not is_counted)
            circuit.loads.append(demand.at(buses.of(element), element.label))
    notes = circuit.notes
    notes.leave_out("out of service", idle, "load")
    notes.leave_out("below zero, and so generation", feeding, "load")
    if len(uncounted) == len(circuit.loads):
        notes.warnings.append("no load states its customers, so each counts as one")
    elif uncounted:
        notes.warnings.append(
            f"no customers are stated for {labels(uncounted)}; each counts as one"
        )


def _kw(load: Element) -> float:
    if load.table == "motor":
        if not (efficiency := load.size("efficiency_percent", 100)):
            raise load.error("efficiency_percent must be above 0")
        mw = load.number("pn_mech_mw") * load.number("loading_percent", 100) / efficiency
    elif load.table == "asymmetric_load":
        mw = sum(load.number(f"p_{phase}_mw") for phase in "abc")
    elif "p_kw" in load.cells and "p_mw" not in load.cells:
        mw = load.number("p_kw") / 1000
    else:
        mw = load.number("p_mw")
    return 1000 * mw * load.number("scaling", 1)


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
        notes.left_out.append(f"tables that play no part in reliability: {', '.join(others)}")
