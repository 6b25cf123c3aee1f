"""Numbers the ways in which ties can pick up load below a device.

A cut of a subtree is its set of topmost devices that can be opened towards a tie. A subtree is
either cut at its root, or each child's subtree has a cut of its own. So a cut is a mixed-radix
number with a digit for each child, and handing a child its share is a division.
"""

import math

import numpy as np

from toolkit.numeric.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.stages import Stage
from toolkit.reliability.tracing import supplied
from toolkit.solvers.exact.shared.resources import Resources

# Bytes for each column of a cut: the table, and the copies that building it takes.
_BYTES = 48
# Numbering a cut takes as long as making so many contexts.
_WORK_A_CUT = 20


class Cuts:
    """The cuts of every subtree for one stage, and the load that each hands to the ties.

    A node's cuts are numbered: first those `below` it, then the one at the node itself.
    """

    def __init__(self, stage: Stage, allowed: Bools, resources: Resources) -> None:
        assert stage.ties is not None, "only a stage with ties has cuts"
        self._ties, tree = stage.ties, stage.ties.tree
        self._loads = np.array([term.loads_below for term in stage.terms]).T
        self.cutting = allowed & stage.cutting_codes & stage.ties.can_feed[:, None]
        """By node and code, the devices that are a cut by themselves."""
        self.below = [1] * len(tree)
        """How many cuts there are strictly below each node."""
        self.at_node = [1] * len(tree)
        """The number of the cut at the node itself."""
        self._count, self._stride = [1] * len(tree), [1] * len(tree)
        self._ids: dict[int, Ints] = {}
        can_pass = any_in_row(allowed & ~self.cutting)
        self._count_cuts(can_pass, resources)
        self.spared = self._enumerate(can_pass, resources)
        """By id and term, the load that a cut hands to the ties."""

    def spared_id(self, node: int, cuts_below: Ints) -> Ints:
        """The row of `spared` for each of these cuts, for a fault in the zone that `node` heads."""
        ids = self._ids.get(node)
        return np.zeros_like(cuts_below) if ids is None else ids[cuts_below]

    def share_of(self, child: int, cuts_below_parent: Ints) -> Ints:
        """The cut of the child's subtree that is part of each of these cuts."""
        return cuts_below_parent // self._stride[child] % self._count[child]

    def _count_cuts(self, can_pass: Bools, resources: Resources) -> None:
        """Counts before anything is built, so that too many are refused at once."""
        tree = self._ties.tree
        for node in reversed(np.flatnonzero(self._ties.count_below).tolist()):
            self.below[node] = math.prod(self._count[child] for child in tree.children[node])
            self.at_node[node] = self.below[node] * bool(can_pass[node])
            self._count[node] = self.at_node[node] + bool(self.cutting[node].any())
            # Each cut is traced for every tie end, and is a context at most nodes below.
            spread = int(tree.end[node] - node) / 4 + len(self._ties.node) * self._ties.has_loops
            resources.check_contexts(self.below[node] * max(spread, _WORK_A_CUT))

    def _enumerate(self, can_pass: Bools, resources: Resources) -> Floats:
        """A cut is described by a row, and the row of a union of cuts is the sum of theirs."""
        tree, nothing = self._ties.tree, np.zeros_like(self._row_of_cut_at(0))
        tables, table_size = [np.zeros((1, self._loads.shape[1]))], 1
        rows_of: dict[int, Floats] = {}
        for node in reversed(np.flatnonzero(self._ties.count_below).tolist()):
            children = [child for child in tree.children[node] if child in rows_of]
            resources.reserve(self.below[node] * nothing.size * _BYTES)
            resources.check_time()
            rows = nothing
            for child in children:
                self._stride[child] = len(rows)
                rows = (rows_of.pop(child)[:, None] + rows).reshape(-1, nothing.size)
            # Cuts that spare equal loads give equal contexts.
            distinct, ids = np.unique(self._spared_by(rows, node), axis=0, return_inverse=True)
            self._ids[node] = ids + table_size
            tables.append(distinct)
            table_size += len(distinct)
            passing = [rows] if can_pass[node] else []
            cutting = [self._row_of_cut_at(node)] if self.cutting[node].any() else []
            rows_of[node] = np.concatenate(passing + cutting)
        return np.concatenate(tables)

    def _row_of_cut_at(self, node: int) -> Floats:
        """Its loads; or where a tie may be dead, for each tie end 1 + the part that it lies in."""
        if not self._ties.has_loops:
            return self._loads[[node]]
        return np.where(self._ties.tree.holds(node, self._ties.node), node + 1.0, 0.0)[None]

    def _spared_by(self, rows: Floats, node: int) -> Floats:
        if not self._ties.has_loops:
            return rows
        heads = np.full(len(rows), node)
        parts, _ = supplied(self._ties, rows.astype(np.intp) - 1, heads, heads)
        # In one order, so that the same parts give the same bits.
        return np.asarray(self._loads[np.sort(parts, axis=1)].sum(axis=1))
