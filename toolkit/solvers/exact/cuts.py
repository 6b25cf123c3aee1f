"""Numbers the ways in which ties can pick up load below a device.

A cut of a subtree is its set of topmost devices that can be opened towards a tie. A subtree is
either cut at its root, or each child's subtree has a cut of its own. So a cut is a mixed-radix
number with a digit for each child, and handing a child its share is a division.
"""

import math

import numpy as np

from toolkit.reliability.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.stages import Stage
from toolkit.reliability.tree import Tree
from toolkit.solvers.exact.budget import Budget

# Bytes for each cut and term: the table, and the copies that building it takes.
_BYTES = 48


class Cuts:
    """A node's cuts are numbered: first those `below` it, then the one at the node itself."""

    def __init__(self, tree: Tree, stage: Stage, allowed: Bools, budget: Budget) -> None:
        assert stage.ties is not None, "only a stage with ties has cuts"
        self.cutting = allowed & stage.cutting_codes & stage.ties.can_feed[:, None]
        """By node and code, the devices that are a cut by themselves."""
        can_cut = any_in_row(self.cutting).tolist()
        can_pass = any_in_row(allowed & ~self.cutting).tolist()
        self.below = [1] * len(tree)
        """How many cuts there are strictly below each node."""
        self.at_node = [1] * len(tree)
        """The number of the cut at the node itself."""
        self._count = [1] * len(tree)
        self._stride = [1] * len(tree)
        self._ids: dict[int, Ints] = {}

        loads = np.array([term.loads_below for term in stage.terms]).T
        nothing = np.zeros((1, len(stage.terms)))
        tables, table_size = [nothing], 1
        spared_at: dict[int, Floats] = {}
        for node in reversed(np.flatnonzero(stage.ties.count_below).tolist()):
            children = [child for child in tree.children[node] if child in spared_at]
            self.below[node] = math.prod(self._count[child] for child in children)
            budget.reserve(self.below[node] * len(stage.terms) * _BYTES)
            spared = nothing
            for child in children:
                self._stride[child] = len(spared)
                spared = (spared_at.pop(child)[:, None] + spared).reshape(-1, len(stage.terms))
            # Cuts that spare equal loads give equal contexts.
            distinct, ids = np.unique(spared, axis=0, return_inverse=True)
            self._ids[node] = ids + table_size
            tables.append(distinct)
            table_size += len(distinct)
            self.at_node[node] = self.below[node] * can_pass[node]
            self._count[node] = self.at_node[node] + can_cut[node]
            spared_at[node] = np.concatenate(
                [spared] * can_pass[node] + [loads[[node]]] * can_cut[node]
            )
        self.spared = np.concatenate(tables)
        """By id and term, the load that a cut hands to the ties."""

    def spared_id(self, node: int, cuts_below: Ints) -> Ints:
        ids = self._ids.get(node)
        return np.zeros_like(cuts_below) if ids is None else ids[cuts_below]

    def share_of(self, child: int, cuts_below_parent: Ints) -> Ints:
        return cuts_below_parent // self._stride[child] % self._count[child]
