"""Ties as arrays, and which parts of a dead feeder they pick up."""

from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree, flat
from toolkit.reliability.codes import TIE_CODE

_ALL = slice(None)
_OF_EACH_END = ("node", "other", "capacity", "reach", "number", "gate")


@frozen(eq=False)
class Ties:
    """One entry for each end of a tie that lies in the tree."""

    tree: Tree
    load_below: Floats
    """The kW in each node's subtree."""
    depth: Floats
    """How many sections lie above each node."""
    node: Ints
    other: Ints
    """The far end where it is in the same feeder and so may be dead too, else NO_NODE."""
    capacity: Floats
    """In kW of average load. Where it is infinite, the tie also passes supply on."""
    reach: Floats
    """The depth of the highest part that it can pick up: 0 for any, and infinite for none."""
    number: Ints
    """The end's place among all the feeder's tie ends."""
    gate: Ints
    """The leaf on which a placement must hold a tie for this end to be there; else NO_NODE. It is
    also the `node` of that tie's first end."""

    def only(self, chosen: Bools) -> "Ties":
        return evolve(self, **{name: getattr(self, name)[chosen] for name in _OF_EACH_END})

    def carries(
        self, top: Ints | int, ends: Ints | slice | int = _ALL, less: Floats | float = 0.0
    ) -> Bools:
        """Whether those ends could carry the subtree of `top`, with `less` kW taken out of it. Of a
        reach, only whole subtrees are known to hold, so `less` does not extend that."""
        most = self.capacity[ends] * (1 + EQUAL_WITHIN)
        is_light = self.load_below[top] - less <= most
        return np.asarray(is_light & (self.depth[top] >= self.reach[ends]))

    @cached_property
    def is_candidate(self) -> Bools:
        return np.asarray(self.gate != NO_NODE)

    @cached_property
    def has_candidates(self) -> bool:
        return bool(self.is_candidate.any())

    @cached_property
    def certain(self) -> "Ties":
        """Those that every placement has."""
        return self.only(~self.is_candidate) if self.has_candidates else self

    def built(self, placements: Codes) -> Bools:
        """By placement and end, whether the tie is there."""
        return np.asarray((placements[:, self.gate] == TIE_CODE) | ~self.is_candidate)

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
        limits = zip(self.capacity.tolist(), self.reach.tolist(), strict=True)
        for (capacity, reach), end in {its: end for end, its in enumerate(limits)}.items():
            alike = self.only((self.capacity == capacity) & (self.reach == reach))
            feeds |= (alike.count_below > 0) & self.carries(np.arange(len(self.tree)), end)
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
        nodes, ends = np.arange(len(self.tree)), np.flatnonzero(self.is_candidate)[:, None]
        return self.tree.holds(nodes, self.node[ends]) & self.carries(nodes, ends)

    def part_ways(self, upper: Ints, lower: Ints) -> Bools:
        """Whether a tie may reach each `lower` node and not its parent, `upper`."""
        differ = (self.load_below[upper] != self.load_below[lower]) & self.has_limits
        for end in np.flatnonzero(self.reach > 0):
            is_last = (self.depth[upper] < self.reach[end]) & (self.depth[lower] >= self.reach[end])
            differ |= is_last & self.tree.holds(lower, self.node[end])
        return np.asarray(differ)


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
