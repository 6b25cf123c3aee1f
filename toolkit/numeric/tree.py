"""Sums and searches on a forest, in O(nodes), for many placements at once, without recursion.

Nodes are numbered in preorder, so a subtree is a slice. Each node's largest child comes first,
so a path from a root crosses at most log2(nodes) runs of consecutive numbers, called chains.
In every array the last axis is the node.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Floats, Ints

NO_NODE = -1
_MANY_ROWS, _FEW_NODES = 16, 2**15 - 1


@frozen(eq=False)
class _Tier:
    """The nodes that are a given number of chains below a root."""

    nodes: Ints
    heads: Ints
    """The first node of each one's chain."""
    joints: Ints
    """The node that each one's chain hangs from."""


@frozen(eq=False)
class Tree:
    parent: Ints
    end: Ints
    """The subtree of node v is v:end[v]."""
    _tiers: tuple[_Tier, ...]

    @classmethod
    def from_parents(cls, parents: Sequence[int]) -> tuple["Tree", Ints]:
        """The tree, and for each of its nodes the position that it had in `parents`."""
        order, sizes = _preorder(parents)
        number = np.empty(len(order) + 1, dtype=np.intp)
        number[order], number[NO_NODE] = np.arange(len(order)), NO_NODE
        parent = number[np.array(parents, dtype=np.intp)[order]]
        return cls(parent, np.arange(len(order)) + sizes[order], _tiers(parent)), order

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def children(self) -> list[list[int]]:
        """Each node's children, largest first. The entry at NO_NODE lists the roots."""
        children: list[list[int]] = [[] for _ in range(len(self) + 1)]
        for node, parent in enumerate(self.parent.tolist()):
            children[parent].append(node)
        return children

    def holds(self, top: Ints | int, node: Ints | int) -> Bools:
        """Whether `node` is in the subtree of `top`. NO_NODE holds nothing and is in nothing."""
        return np.asarray((top != NO_NODE) & (top <= node) & (node < self.end[top]))

    def path_to(self, node: int) -> Ints:
        """The nodes from the root down to `node`."""
        return np.flatnonzero(self.end[: node + 1] > node)

    def nearest(self, marked: Bools) -> Ints:
        """The nearest marked node at or above each node, or NO_NODE."""
        if marked.ndim == 2 and len(marked) >= _MANY_ROWS and len(self) < _FEW_NODES:
            return self._nearest_by_doubling(marked)
        last = np.maximum.accumulate(np.where(marked, np.arange(len(self)), NO_NODE), axis=-1)
        for depth, tier in enumerate(self._tiers):
            found = last[..., tier.nodes]
            inherited = last[..., tier.joints] if depth else NO_NODE
            last[..., tier.nodes] = np.where(found >= tier.heads, found, inherited)
        return last

    def _nearest_by_doubling(self, marked: Bools) -> Ints:
        """It is the marked ancestor with the highest number. With a row of small integers for each
        node, these few passes are quicker than one running maximum."""
        numbers = np.arange(1, len(self) + 1, dtype=np.int16)[:, None]
        last = np.multiply(np.ascontiguousarray(marked.T), numbers)
        for above in self._ancestors:
            np.maximum(last, last.take(above, axis=0), out=last)
        nearest: Ints = np.subtract(last.T, 1, dtype=np.intp, order="C")
        return nearest

    @cached_property
    def _ancestors(self) -> list[Ints]:
        """Each node's ancestor 1, 2, 4, … steps up, or else its root."""
        steps = [np.where(self.parent == NO_NODE, np.arange(len(self)), self.parent)]
        while (self.parent[steps[-1]] != NO_NODE).any():
            steps.append(steps[-1][steps[-1]])
        return steps

    def sum_below(self, values: Floats) -> Floats:
        """The sum over each node's subtree, itself included."""
        running = _running_sum(values)
        return running[..., self.end] - running[..., :-1]

    def sum_above(self, values: Floats) -> Floats:
        """The sum over the path from the root to each node, itself included."""
        running = _running_sum(values)
        sums = np.empty(values.shape)
        for depth, tier in enumerate(self._tiers):
            on_chain = running[..., tier.nodes + 1] - running[..., tier.heads]
            sums[..., tier.nodes] = on_chain + sums[..., tier.joints] if depth else on_chain
        return sums


def flat(nodes: Ints) -> Ints:
    """Indices into the raveled (placements, nodes) array, for node numbers of that shape."""
    rows, size = nodes.shape
    offsets: Ints = size * np.arange(rows)[:, None]
    return nodes + offsets


def sum_by(flat_targets: Ints, values: Floats) -> Floats:
    """Adds each node's value up at its target; the result has the shape of the targets."""
    weights = np.broadcast_to(values, flat_targets.shape).ravel()
    sums = np.bincount(flat_targets.ravel(), weights, minlength=flat_targets.size)
    return sums.astype(np.float64, copy=False).reshape(flat_targets.shape)


def _running_sum(values: Floats) -> Floats:
    running = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=running[..., 1:])
    return running


def _preorder(parents: Sequence[int]) -> tuple[Ints, Ints]:
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for node, parent in enumerate(parents):
        children[parent].append(node)
    top_down = list(children[NO_NODE])
    for node in top_down:
        top_down.extend(children[node])
    sizes = [1] * len(children)
    for node in reversed(top_down):
        sizes[parents[node]] += sizes[node]
    order, stack = [], children[NO_NODE][::-1]
    while stack:
        order.append(stack.pop())
        stack += sorted(children[order[-1]], key=lambda child: (sizes[child], -child))
    return np.array(order, dtype=np.intp), np.array(sizes, dtype=np.intp)


def _tiers(parent: Ints) -> tuple[_Tier, ...]:
    nodes = np.arange(len(parent))
    heads = np.maximum.accumulate(np.where(parent == nodes - 1, 0, nodes))
    joints = parent[heads]
    tiers = []
    in_tier = joints == NO_NODE
    while in_tier.any():
        tiers.append(_Tier(nodes[in_tier], heads[in_tier], joints[in_tier]))
        in_tier = (joints != NO_NODE) & in_tier[joints]
    return tuple(tiers)
