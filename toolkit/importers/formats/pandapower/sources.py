"""Where supply comes from: the network's own slack buses, or the busbars that the user names."""

from attrs import evolve

from toolkit.importers.circuit import ONE_NODE, Circuit, leave_out_branches
from toolkit.importers.formats.pandapower.network import Buses, Element, Net
from toolkit.importers.names import stated_buses
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import counted, listed

_HIGH_KV = 60.0


def read_sources(net: Net, buses: Buses, circuit: Circuit) -> None:
    idle = []
    for element in (*net.table("ext_grid"), *net.table("gen"), *net.table("vsc")):
        if _is_slack(element) and buses.serve(element, "bus"):
            circuit.sources[buses.of(element)] = ONE_NODE
        else:
            idle.append(element)
    circuit.notes.leave_out("sources that are no slack in service", idle)


def _is_slack(element: Element) -> bool:
    if element.table == "gen":
        return bool(element.text("slack")) and element.flag("slack")
    return element.table == "ext_grid" or element.text("control_mode_ac") == "slack"


def start_at(names: tuple[str, ...], buses: Buses, circuit: Circuit) -> set[str]:
    """Makes these the sources, and leaves out the buses that have supply without them.

    Gives those buses. An open point towards one still finds supply, as it leads out of the model.
    """
    named = stated_buses(names, buses.elements, circuit.location, otherwise=buses.by_index.get)
    for bus in filter(buses.out_of_service.__contains__, named):
        raise input_error(circuit.location, f"--source: bus {bus} is out of service")
    chosen = dict.fromkeys(named, ONE_NODE)
    rest = evolve(
        circuit,
        sources={bus: nodes for bus, nodes in circuit.sources.items() if bus not in chosen},
        branches=[branch for branch in circuit.branches if chosen.keys().isdisjoint(branch.buses)],
    )
    outside = set(Supply(rest).first_nodes())
    gone = [
        b for b in circuit.branches if (all if b.is_open else any)(e in outside for e in b.buses)
    ]
    lost = [load for load in circuit.loads if load.bus in outside]
    reason = "not fed through --source"
    leave_out_branches(circuit.notes, f"{reason}, with their switches", gone)
    circuit.notes.leave_out(f"{sum(load.kw for load in lost):,.1f} kW {reason}", lost)
    dropped = set(gone)
    circuit.branches = [branch for branch in circuit.branches if branch not in dropped]
    circuit.loads = [load for load in circuit.loads if load.bus not in outside]
    circuit.sources = chosen
    return outside


def check_high_voltage(
    supply: Supply, buses: Buses, circuit: Circuit, options: ImportOptions
) -> None:
    """Warns of a high-voltage grid above the substations, and refuses one that is meshed."""
    high = {bus for bus in supply.first_nodes() if buses.kv(bus) >= _HIGH_KV}
    busbars = [
        f"'{branch.buses[1]}'"
        for branch in supply.link_of
        # The star point of three windings has no voltage of its own.
        if (branch.buses[0] in high or branch.buses[0] not in buses.elements)
        and 0 < buses.kv(branch.buses[1]) < _HIGH_KV
        and not branch.length_km
    ]
    if not busbars:
        return
    advice = f"to start below it, give --source for {listed(dict.fromkeys(busbars), 'or')}"
    if not options.open_loops and any(loop.far[0] in high for loop in supply.loops.values()):
        message = f"the high-voltage grid is not radial; {advice}; or else give --open-loops"
        raise input_error(circuit.location, message)
    if lines := [b for b in supply.link_of if b.length_km and not high.isdisjoint(b.buses)]:
        grid = f"a high-voltage grid of {counted(len(lines), 'line')}"
        circuit.notes.warnings.append(f"{grid} is read as any other lines are; {advice}")
