"""Reads the loads of a built circuit, with the kW that a solution would give them."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any, NamedTuple

from toolkit.importers.circuit import MOST_SECONDARY_KV, Load, Nodes
from toolkit.importers.formats.line_constants import rounded
from toolkit.importers.formats.opendss.split_loads import Written, with_parts_joined
from toolkit.importers.notes import Notes
from toolkit.model.wording import listed

# Higher numbers are neutrals, or spare nodes.
LAST_PHASE = 3


class Terminal(NamedTuple):
    bus: str
    nodes: Nodes
    """One for each conductor, with 0 for earth."""


def terminals(element: Any) -> list[Terminal]:
    """A bus with no numbers takes the phases in order, and earth for the conductors left over."""
    phases, conductors = element.NumPhases(), element.NumConductors()
    parted = (name.lower().partition(".") for name in element.BusNames())
    return [Terminal(bus, _nodes(numbers, phases, conductors)) for bus, _, numbers in parted]


@lru_cache(maxsize=256)
def _nodes(written: str, phases: int, conductors: int) -> Nodes:
    usual = (*range(1, phases + 1), *[0] * (conductors - phases))
    numbers = written.split(".")[:conductors] if written else []
    stated = tuple(int(number) if number.isdecimal() else 0 for number in numbers)
    return stated + usual[len(stated) :]


def live_nodes(terminal: Terminal, phases: int) -> Nodes:
    """Those of a load or a winding that need supply: not earth, and not a neutral."""
    returning = terminal.nodes[phases : phases + 1] if phases < LAST_PHASE else ()
    nodes = (*terminal.nodes[:phases], *(node for node in returning if node <= LAST_PHASE))
    return tuple(node for node in dict.fromkeys(nodes) if node)


_VARIABLE = 0


def read_loads(
    engine: Any, earthed: Collection[tuple[str, int]], notes: Notes, joins_halves: bool
) -> list[Load]:
    """`earthed` nodes are neutrals, whatever their number."""
    loads, element, solution = engine.Loads, engine.CktElement, engine.Solution
    growth = (1 + solution.PctGrowth() / 100) ** (solution.Year() - 1) if solution.Year() else 1.0
    multiplier = solution.LoadMult()
    found: list[Written] = []
    negative, shaped = [], []
    for _ in loads:
        label, phases, (terminal,) = f"Load.{loads.Name()}", loads.Phases(), terminals(element)
        nodes = tuple(n for n in live_nodes(terminal, phases) if (terminal.bus, n) not in earthed)
        if element.IsOpen(1, 0):
            nodes = tuple(n for n in nodes if not element.IsOpen(1, terminal.nodes.index(n) + 1))
        scale = growth * (multiplier if loads.Status() == _VARIABLE else 1.0)
        kw, kvar = loads.kW() * scale, loads.kvar() * scale
        negative += [label] * (kw < 0)
        shaped += [label] * bool(solution.Year() and loads.Growth())
        is_between_phases = len(nodes) > 1 and (phases == 1 or loads.IsDelta())
        load = Load(
            label=label,
            bus=terminal.bus,
            kw=max(kw, 0.0),
            customers=loads.NumCust(),
            nodes=nodes,
            needs=2 if is_between_phases else 1,
            columns={"generation": rounded(-kw)} if kw < 0 else {"reactive": rounded(kvar)},
        )
        found.append(Written(load, loads.Model(), loads.kV() < MOST_SECONDARY_KV))
    if multiplier != 1 or growth != 1:
        notes.assume(
            f"Loads are scaled as the script sets: LoadMult {multiplier:g}, growth {growth:g}."
        )
    if negative:
        notes.assume(f"A negative load is generation: {listed(negative)}.")
    if shaped:
        notes.left_out.append(f"the growth shapes of {listed(shaped)}")
    return with_parts_joined(found, notes, joins_halves)
