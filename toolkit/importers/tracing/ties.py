"""Turns a circuit's open points into ties."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import combinations

from attrs import define, evolve, field

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.tracing.inventory import Inventory
from toolkit.model.diagnostic import Location
from toolkit.model.electrical import ALL_PHASES, all_phases, common_phases
from toolkit.model.feeder import Link, Tie
from toolkit.model.placement import sorted_ids
from toolkit.model.wording import listed

SectionAt = Callable[[Branch, int], str | None]
"""The section at one end of a branch: "" for a substation, and None where that end is dead."""
LinkTo = Callable[[str, Location], Link | None]
"""Takes another feeder's code and the place of an open point, and gives the tie's far end there."""
_SUBSTATION = ""
# Where more feeders than this meet at one dead line, each is tied to the first alone.
_MOST_MESHED = 6


@define
class FoundTies:
    ties: dict[tuple[str, ...], Tie] = field(factory=dict)
    """By their `order`, as is the next."""
    amperes: dict[tuple[str, ...], float] = field(factory=dict)
    """What their open points can carry; infinite where those have no rating."""
    at_borders: dict[Location, str] = field(factory=dict)
    """The section at each of the circuit's `borders`."""


def find_ties(
    circuit: Circuit, inventory: Inventory, section_at: SectionAt, link_to: LinkTo | None
) -> FoundTies:
    """Open points that dead lines join count as one."""
    found = FoundTies()
    ties = found.ties
    leading_out = []
    dead_ends = {load.bus for load in circuit.loads} if circuit.has_every_source else set()
    for stretch in _dead_stretches(circuit, section_at):
        opened = [branch for branch in stretch if branch.is_open]
        touched = [
            id_ for b in stretch for side in (0, 1) if (id_ := section_at(b, side)) is not None
        ]
        sections = sorted_ids(set(touched) - {_SUBSTATION})
        is_outward = _SUBSTATION in touched or len(touched) == 1
        pairs = [(id_, None) for id_ in sections] if is_outward else _pairs(sections)
        beyond = (b.buses[side] for b in stretch for side in (0, 1) if section_at(b, side) is None)
        if len(touched) == 1 and any(circuit.dead_ends.intersection(b.buses) for b in stretch):
            inventory.explain(opened, "left open, with no supply beyond them (see --tie)")
            continue
        if len(touched) == 1 and not dead_ends.isdisjoint(beyond):
            inventory.explain(opened, "left open before load that has no supply (see --tie)")
            continue
        if not opened or not pairs:
            inventory.explain(opened, "left open, joining nothing new")
            continue
        times = [b.own.switching_hours for b in opened if b.own.switching_hours is not None]
        hours = max(times, default=None)
        is_remote = all(any(device.is_remote for device in b.devices) for b in opened)
        stated = (str(b.columns.get("phases", ALL_PHASES)) for b in opened)
        # Single-phase switches side by side are one tie, and those in a row must all have a phase.
        is_bank = len({frozenset(b.buses) for b in opened}) == 1
        phases = reduce(all_phases if is_bank else common_phases, stated) or ALL_PHASES
        borders = [b for b in opened if b in circuit.borders and len(touched) == 1]
        found.at_borders |= {border.location: sections[0] for border in borders}
        links = (link_to(circuit.borders[b], b.location) for b in borders if link_to)
        link = next(filter(None, links), None)
        amperes = min(_amperes(branch, circuit) for branch in opened)
        for here, there in pairs:
            tie = Tie(
                section=here, other=there, closing_hours=hours, is_remote=is_remote, phases=phases
            )
            key = (tie := evolve(tie, link=link)).order
            if (twin := ties.get(key)) and twin.phases != phases:
                tie = ties[key] = evolve(twin, phases=all_phases(twin.phases, phases))
            if key not in ties or not ties[key].is_remote:
                ties[key] = tie
            found.amperes[key] = max(amperes, found.amperes.get(key, 0.0))
        leading_out += sections * (len(touched) == 1 and not link)
        inventory.use(
            *(b for b in opened if not b.length_km), *(f for b in opened for f in b.devices)
        )
        inventory.explain(opened, "left open, now ties")
    if leading_out:
        circuit.notes.assume(
            f"An open point that leads out of the model finds supply: at {listed(leading_out)}."
        )
    return found


def _amperes(branch: Branch, circuit: Circuit) -> float:
    conductor = circuit.conductors.get(str(branch.columns.get("conductor")))
    own = branch.columns.get("ampacity") or (conductor and conductor.ampacity) or math.inf
    return min(
        float(own) * branch.systems, *(d.amperes or math.inf for d in branch.devices), math.inf
    )


def _pairs(sections: list[str]) -> list[tuple[str, str | None]]:
    if len(sections) > _MOST_MESHED:
        return [(sections[0], other) for other in sections[1:]]
    return list(combinations(sections, 2))


def _dead_stretches(circuit: Circuit, section_at: SectionAt) -> Iterator[list[Branch]]:
    """Each open branch, with all that is joined to it through buses that have no supply."""
    at_dead_bus = defaultdict(list)
    for branch in circuit.branches + circuit.disabled:
        for side, bus in enumerate(branch.buses):
            if section_at(branch, side) is None:
                at_dead_bus[bus].append(branch)
    seen: set[Branch] = set()
    for first in circuit.branches:
        if first.is_open and first not in seen:
            stretch = [first]
            seen.add(first)
            for branch in stretch:
                joined = [
                    b for bus in branch.buses for b in at_dead_bus.pop(bus, ()) if b not in seen
                ]
                stretch += dict.fromkeys(joined)
                seen.update(joined)
            yield stretch
