"""The buses and nodes at which the engine's active element is connected."""

from typing import Any, NamedTuple

from toolkit.importers.circuit import Nodes

# Higher numbers are neutrals, or spare nodes.
LAST_PHASE = 3


class Terminal(NamedTuple):
    bus: str
    nodes: Nodes
    """One for each conductor, with 0 for earth."""


def terminals(element: Any) -> list[Terminal]:
    """A bus with no numbers takes the phases in order, and earth for the conductors left over."""
    phases, conductors = element.NumPhases(), element.NumConductors()
    usual = (*range(1, phases + 1), *[0] * (conductors - phases))
    found = []
    for name in element.BusNames():
        bus, *numbers = name.lower().split(".")
        stated = tuple(int(number) if number.isdecimal() else 0 for number in numbers[:conductors])
        found.append(Terminal(bus, stated + usual[len(stated) :]))
    return found


def live_nodes(terminal: Terminal, phases: int) -> Nodes:
    """Those of a load or a winding that need supply: not earth, and not a neutral."""
    returning = terminal.nodes[phases : phases + 1] if phases < LAST_PHASE else ()
    nodes = (*terminal.nodes[:phases], *(node for node in returning if node <= LAST_PHASE))
    return tuple(node for node in dict.fromkeys(nodes) if node)
