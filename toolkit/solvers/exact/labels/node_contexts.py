"""The contexts of a network whose stages after switching are carried as sums."""

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Trait
from toolkit.solvers.exact.labels.terms import Terms, carried_stages
from toolkit.solvers.exact.shared.contexts import Choices, ContextPass, Fields
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.rules import Rules


@frozen(eq=False)
class _Node:
    """What the pass down the tree has found at one node."""

    choices: Choices
    protectors: Ints
    """By context."""
    inner_protectors: Ints
    own_rows: Ints
    """For each entry of the choices' `codes`, its row of the next two."""
    own_values: Floats
    """By row and column, what faults of the section and its device add in the settled stages."""
    tripped: Ints
    """By row and term, the device that stays open when the node isolates a fault."""


@frozen(eq=False)
class _HeadedBy:
    """Contexts as they are for the faults of the zone that `node` heads."""

    fields: Fields
    node: int

    def nearest(self, role: Role) -> Ints:
        return self.fields.nearest(role) if role is Role.PROTECTING else np.array(self.node)

    def protector_is(self, trait: Trait) -> Bools:
        return self.fields.protector_is(trait)


class NodeContexts:
    """The contexts of a network, which are the same whichever inner ties are traced."""

    def __init__(
        self, network: Network, rules: Rules, columns: list[int], resources: Resources
    ) -> None:
        self.network, self.rules, self.columns = network, rules, columns
        carried = carried_stages(network, rules.allowed)
        self.terms = Terms.of(network, carried, columns, rules.allowed)
        settled = tuple(stage for stage in network.stages if stage not in carried)
        read: set[Role | Trait] = set()
        for stage in carried:
            read |= (stage.roles - {stage.role}) | stage.traits
        contexts = ContextPass(evolve(network, stages=settled), rules, resources, also_read=read)
        self._standing = network.tree.nearest(Role.PROTECTING.codes[network.certain])
        self.nodes = [self._node(node, *found) for node, found in enumerate(contexts.each())]

    def _node(self, node: int, choices: Choices, before: Fields, inner: Fields) -> _Node:
        parent = int(self.network.tree.parent[node])
        tripped = np.empty((len(inner), len(self.terms.stages)), dtype=np.int32)
        for term, stage in enumerate(self.terms.stages):
            tripped[:, term] = stage.top_without_ties(_HeadedBy(inner, node))
        rows, values = choices.outcomes, choices.own_terms[self.columns].T
        if choices.failures is not None:
            values, tripped = values[rows] + choices.failures[self.columns].T, tripped[rows]
            rows = np.arange(len(rows))
        protectors = self._protectors(before, parent), self._protectors(inner, node)
        return _Node(choices, *protectors, rows, values, tripped)

    def _protectors(self, fields: Fields, lowest: int) -> Ints:
        if lowest != NO_NODE and fields.has(Role.PROTECTING):
            return fields.nearest(Role.PROTECTING).astype(np.int32)
        standing = NO_NODE if lowest == NO_NODE else self._standing[lowest]
        return np.full(len(fields), standing, dtype=np.int32)
