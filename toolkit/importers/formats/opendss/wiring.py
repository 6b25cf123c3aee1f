"""Finds the phase of each node, and which way supply passes through each branch.

A node's number is its phase only by custom, so the phases are followed from the source.
"""

from functools import reduce

from toolkit.importers.circuit import Branch, Circuit, Nodes
from toolkit.importers.tracing.supply import Node, Supply
from toolkit.model.electrical import ALL_PHASES, all_phases, common_phases

_BY_NUMBER = dict(enumerate(ALL_PHASES, 1))


class Wiring:
    def __init__(self, circuit: Circuit) -> None:
        self._phases: dict[Node, str] = {}
        self.far_side: dict[Branch, int] = {}
        """Of each branch that has supply, after the one that feeds it: the index of its far bus."""
        self.split: set[str] = set()
        """The buses whose nodes are the legs of one winding, as in a 120/240 V service."""
        self._supply = Supply(circuit)
        for far, branch, near in self._supply.feeds():
            side = self.far_side.setdefault(branch, branch.buses.index(far[0]))
            ours, theirs = branch.nodes[1 - side], branch.nodes[side]
            if not branch.is_coupled:
                self._phases[far] = self.phases_at(near[0], (near[1],))
            elif len(ours) == len(theirs) and far[1] in theirs:
                self._phases[far] = self.phases_at(near[0], (ours[theirs.index(far[1])],))
            else:
                self._phases[far] = self.phases_at(near[0], ours)
            if near[0] in self.split or (branch.is_coupled and len(ours) != len(theirs)):
                self.split.add(far[0])
        for branch, link in self._supply.link_of.items():
            # One that runs beside another feeds no node of its own.
            self.far_side.setdefault(branch, branch.buses.index(link.far_bus))

    def is_live(self, bus: str, nodes: Nodes) -> bool:
        return bool(self._supply.live(bus, nodes))

    def phases_at(self, bus: str, nodes: Nodes) -> str:
        """Empty for neutrals and spare nodes."""
        each = [self._phases.get((bus, node)) or _BY_NUMBER.get(node, "") for node in nodes]
        return each[0] if len(each) == 1 else reduce(all_phases, each, "")

    def phases_of(self, branch: Branch) -> str:
        one, other = map(self.phases_at, branch.buses, branch.nodes)
        if branch in self.far_side:
            return (other, one)[self.far_side[branch]]
        return common_phases(one, other) or one or other
