"""Ties as arrays, and which parts of a dead feeder they pick up."""

from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree, flat
from toolkit.reliability.codes import TIE_CODE


@frozen(eq=False)
class Ties:
    """One entry for each end of a tie that lies in the tree."""

    tree: Tree
    load_below: Floats
    """The kW in each node's subtree."""
    node: Ints
    other: Ints
    """The far end where it is in the same feeder and so may be dead too, else NO_NODE."""
    capacity: Floats
    """In kW of average load; infinite where there is no limit."""
    number: Ints
    """The end's place among all the feeder's tie ends."""

    is_candidate: Bools
    """Whether the end is there only in the placements that hold a tie on its node."""

    def only(self, chosen: Bools) -> "Ties":
        ends = self.node[chosen], self.other[chosen], self.capacity[chosen], self.number[chosen]
        return Ties(self.tree, self.load_below, *ends, self.is_candidate[chosen])

    @cached_property
    def has_candidates(self) -> bool:
        return bool(self.is_candidate.any())

    @cached_property
    def certain(self) -> "Ties":
        """Those that every placement has."""
        return self.only(~self.is_candidate) if self.has_candidates else self

    def built(self, placements: Codes) -> Bools:
        """By placement and end, whether the tie is there."""
        return np.asarray((placements[:, self.node] == TIE_CODE) | ~self.is_candidate)

    @property
    def has_loops(self) -> bool:
        """Whether a tie joins two points of one feeder."""
        return bool((self.other != NO_NODE).any())

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.capacity).any())

    @cached_property
    def count_below(self) -> Floats:
        ends = np.bincount(self.node, minlength=len(self.tree))
        return self.tree.sum_below(ends.astype(np.float64))

    @cached_property
    def can_feed(self) -> Bools:
        """Whether a tie at or below each node could carry the node's whole subtree."""
        feeds = np.zeros(len(self.tree), dtype=np.bool_)
        for capacity in set(self.capacity.tolist()):
            has_tie = self.only(self.capacity == capacity).count_below > 0
            feeds |= has_tie & fits(self.load_below, capacity)
        return feeds

    def can_feed_in(self, placements: Codes) -> Bools:
        """`can_feed` with only the ties that each placement has."""
        if not self.has_candidates:
            return self.can_feed
        built = self.built(placements)[:, self.is_candidate].astype(np.float32)
        return np.asarray((built @ self.candidates_feed > 0) | self.certain.can_feed)

    @cached_property
    def candidates_feed(self) -> Bools:
        """`can_feed` for each candidate alone."""
        node, capacity = self.node[self.is_candidate, None], self.capacity[self.is_candidate, None]
        return self.tree.holds(np.arange(len(self.tree)), node) & fits(self.load_below, capacity)


def fits(load: Floats, capacity: Floats | float) -> Bools:
    return load <= capacity * (1 + EQUAL_WITHIN)


@frozen(eq=False)
class Transfers:
    """For a fault in zone `zones[i]`, the subtree of `parts[i]` gets supply through a tie."""

    zones: Ints
    """The device at the zone's head, as an index into the raveled placements."""
    parts: Ints


def plain_transfers(tree: Tree, heads: Ints, can_cut: Bools) -> Transfers:
    """Where every tie has supply, each zone's parts are the topmost cutting devices below it.

    `heads` is the head of each node's zone. A device that can cut serves the zone above it,
    and the zones above that for as long as their heads cannot cut.
    """
    has_parent = np.broadcast_to(tree.parent != NO_NODE, heads.shape).ravel()
    head_above = flat(heads[:, tree.parent]).ravel()
    passes_up = has_parent & ~can_cut.ravel()
    cutters = np.flatnonzero(can_cut)
    zones, parts = [head_above[cutters]], [cutters % len(tree)]
    while (climbing := passes_up[zones[-1]]).any():
        zones.append(head_above[zones[-1][climbing]])
        parts.append(parts[-1][climbing])
    return Transfers(np.concatenate(zones), np.concatenate(parts))
