"""Where supply comes from: the network's own slack buses, or the busbars that the user names."""

from collections.abc import Mapping

from attrs import evolve

from toolkit.importers.circuit import ONE_NODE, Circuit, leave_out_branches
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, finite, rounded
from toolkit.importers.names import stated_buses
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.supply import Supply
from toolkit.model import electrical
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import counted, listed

_HIGH_KV = 60.0


def read_sources(net: Net, buses: Buses, circuit: Circuit) -> None:
    idle = []
    for element in _possible_slacks(net):
        if is_slack(element) and buses.serve(element, "bus"):
            circuit.sources[buses.of(element)] = ONE_NODE
        elif element.table != "gen" or is_slack(element):
            idle.append(element)
    circuit.notes.leave_out("sources that are no slack in service", idle)


def _possible_slacks(net: Net) -> list[Element]:
    return [*net.table("ext_grid"), *net.table("gen"), *net.table("vsc")]


def is_slack(element: Element) -> bool:
    if element.table == "gen":
        return element.is_set("slack")
    return element.table == "ext_grid" or element.text("control_mode_ac") == "slack"


def supplies_of(
    net: Net, buses: Buses, circuit: Circuit, held: Mapping[str, float], notes: Notes
) -> dict[str, electrical.Supply]:
    """Of each source that states its voltage. `held` has the setpoints of tap controllers."""
    slacks = [each for each in _possible_slacks(net) if is_slack(each) and buses.serve(each, "bus")]
    supplies = {}
    for bus in filter(buses.kv, circuit.sources):
        if own := [slack for slack in slacks if buses.of(slack) == bus]:
            supplies[bus] = _of_slacks(own, buses.stated_kv(bus))
        else:
            setpoint, why = _at_a_busbar(net, buses.elements[bus], held.get(bus))
            supplies[bus] = electrical.Supply(kv=buses.stated_kv(bus), setpoint=setpoint)
            notes.assume(f"The source {bus} holds {100 * setpoint:g} % of its voltage, {why}.")
    if unknown := [bus for bus, its in supplies.items() if its.short_circuit_mva is None]:
        notes.assume(
            f"No s_sc_max_mva is stated at {listed(unknown)}, so there are no fault currents."
        )
    return supplies


def _of_slacks(slacks: list[Element], kv: float) -> electrical.Supply:
    first = slacks[0]
    setpoint = first.within("control_value_ac" if first.table == "vsc" else "vm_pu", 0.5, 1.5, 1)
    mva = sum(slack.size("s_sc_max_mva", 0) for slack in slacks)
    rx = first.within("rx_max", 0, 1000, 0.1) if mva else 0.1
    return electrical.Supply(
        kv=kv,
        setpoint=rounded(setpoint),
        short_circuit_mva=rounded(mva) if mva > 1e-6 else None,
        xr_ratio=rounded(1 / max(rx, 0.01)),
    )


def _at_a_busbar(net: Net, bus: Element, held: float | None) -> tuple[float, str]:
    """The voltage of a bus that --source names, and where that comes from."""
    if held:
        return rounded(held), "as its tap controller does"
    saved = next((row for row in net.table("res_bus") if row.index == bus.index), None)
    if saved and 0.5 <= (voltage := finite(saved.text("vm_pu")) or 0) <= 1.5:
        return round(voltage, 4), "as in the saved load flow"
    return 1.0, "as no load flow is saved with the network"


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
