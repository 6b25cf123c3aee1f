"""Refuses the true loops of a circuit, or opens them."""

from toolkit.importers.circuit import Branch, Circuit, bus_name
from toolkit.importers.tracing.inventory import Inventory
from toolkit.importers.tracing.supply import Loop, Supply
from toolkit.model.diagnostic import Diagnostic, InputError
from toolkit.model.wording import counted

_MOST_LOOPS, _MOST_MEMBERS = 3, 12


def radial_supply(circuit: Circuit, inventory: Inventory, open_loops: bool) -> Supply:
    """Returns the traced supply. A loop is opened or refused, unless it is within one secondary."""
    supply = Supply(circuit, switches_last=open_loops)
    loops = [loop for loop in supply.loops.values() if not _is_in_a_secondary(loop, supply)]
    if loops and not open_loops:
        raise InputError(_refusals(loops, supply))
    for loop in loops:
        _open(loop, supply, circuit, inventory)
    if loops:
        supply = Supply(circuit)
    rejoining = (branch for branch in supply.loops if branch not in supply.link_of)
    inventory.explain(rejoining, "rejoining within a secondary")
    return supply


def _is_in_a_secondary(loop: Loop, supply: Supply) -> bool:
    here, there = ({supply.link_of[b] for b in supply.path_to(n)} for n in (loop.near, loop.far))
    return any(link.branch.secondary_bus == link.far_bus for link in here & there)


def _open(loop: Loop, supply: Supply, circuit: Circuit, inventory: Inventory) -> None:
    """Opens the loop at one end of its closing branch, which stays live and keeps its faults."""
    branch, bus = loop.closing, loop.far[0]
    if branch in supply.link_of:
        place = f"one phase of {branch.label}, whose others carry load; that makes no tie"
    else:
        switch = next((device for device in branch.devices if device.kind == "switch"), None)
        if switch:
            bus = switch.bus if switch.bus in branch.buses else bus
            branch.devices.remove(switch)
            inventory.use(switch)
        circuit.branches.append(branch.disconnect_at(bus))
        place = f"{branch.label}, at bus {bus_name(bus)}, which is now a tie"
    circuit.notes.assume(f"A loop is opened on {place}.")


def _refusals(loops: list[Loop], supply: Supply) -> list[Diagnostic]:
    found = []
    for loop in loops[:_MOST_LOOPS]:
        labels = [member.label for member in _members(loop, supply)]
        if len(labels) > _MOST_MEMBERS:
            half = _MOST_MEMBERS // 2
            labels[half:-half] = [f"{len(labels) - _MOST_MEMBERS:,} more with {loop.closing.label}"]
        tally = f", one of {counted(len(loops), 'loop')}" * (len(loops) > 1)
        message = (
            f"the network is not radial: {', '.join(labels)} form a loop{tally}; "
            "open one of them, or give --open-loops"
        )
        found.append(Diagnostic(location=loop.closing.location, message=message))
    return found


def _members(loop: Loop, supply: Supply) -> list[Branch]:
    """In order around the loop."""
    here, there = supply.path_to(loop.near), supply.path_to(loop.far)
    while here and there and here[-1] is there[-1]:
        del here[-1], there[-1]
    return [*reversed(here), loop.closing, *there]
