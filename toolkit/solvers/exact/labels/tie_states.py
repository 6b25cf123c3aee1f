"""What a part of a feeder must remember about the inner ties that leave it.

An inner tie joins two points of one feeder. Its two paths from the source part at its meeting
point, and it has supply whenever the faulted zone's head is below that. That alone needs no
state. The load that such ties can carry is grouped by level: the highest of their meeting points.

A tie end is relayed if it can also get supply through a tie without a capacity, which picks up the
part that its far end lies in. Going up the tree, that is not known until both ends have been
reached. Until then, a tie state says what the supply at each such far end depends on.

Each stage has its own ties, and so its own groups and states: a layer.
"""

import sys
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from toolkit.numeric.arrays import Bools, Ints, any_in_row
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.ties import Ties
from toolkit.solvers.exact.labels.tables import ALL_FED, ALL_OUT, PARTLY_FED

End = tuple[int, int]
"""One end of an inner tie: its own node, and that of the far end."""
_NO_LEVEL = sys.maxsize


class Supply(NamedTuple):
    """When a load has supply: if the faulted zone's head is below the node `level`, or if any of
    these relayed ends has supply. Up a path the nodes' numbers fall."""

    level: int = _NO_LEVEL
    ends: tuple[End, ...] = ()


ALWAYS, NEVER = Supply(NO_NODE), Supply()
Groups = tuple[Supply, ...]
TieState = tuple[tuple[End, Supply], ...]
"""For the far ends of relayed ends: when the part that holds each passes supply on."""


def either(*supplies: Supply) -> Supply:
    level = min((supply.level for supply in supplies), default=_NO_LEVEL)
    if level == NO_NODE:
        return ALWAYS
    return Supply(level, tuple(sorted({end for supply in supplies for end in supply.ends})))


def far(end: End) -> End:
    return end[1], end[0]


def inner_ends(ties: Ties) -> dict[End, float]:
    """Each with its capacity; the largest, where ties are parallel."""
    ends: dict[End, float] = {}
    for node, other, capacity in zip(
        ties.node.tolist(), ties.other.tolist(), ties.capacity.tolist(), strict=True
    ):
        if other not in (NO_NODE, node):
            ends[node, other] = max(capacity, ends.get((node, other), 0.0))
    return ends


def relayed_ends(ties: Ties) -> set[End]:
    """The ends whose far end has, on its own side of the meeting point, another end that has no
    capacity."""
    tree, relayed = ties.tree, set()
    passing = ties.only(np.isinf(ties.capacity) & (ties.node != ties.other))
    for near, other in inner_ends(ties):
        path = tree.path_to(other)
        if len(own_side := path[~tree.holds(path, near)]):
            is_another = (passing.node != other) | (passing.other != near)
            if (tree.holds(own_side[0], passing.node) & is_another).any():
                relayed.add((near, other))
    return relayed


def _settled(
    supply: Supply, states: Mapping[End, Supply], met: Collection[End], node: int
) -> Supply:
    """Each end that has met its far end gives way to what the supply there depends on."""
    level, ends = supply.level, list(supply.ends)
    for end in ends:
        if end in met:
            passed_on = states.get(far(end), NEVER)
            level = min(level, passed_on.level)
            ends += [other for other in passed_on.ends if other not in ends]
    if level == NO_NODE:
        return ALWAYS
    waiting = tuple(sorted(end for end in ends if end not in met))
    return Supply(_NO_LEVEL if level == node else level, waiting)


def _meeting_point(tree: Tree, end: End) -> int:
    path = tree.path_to(end[0])
    return int(path[tree.holds(path, end[1])][-1])


class Rating(NamedTuple):
    """All that decides whether an end feeds the load above a remote switch, but for its place."""

    capacity: float
    reach: float
    level: int
    end: int
    """Its number if it is relayed, as no other is then as good; else NO_NODE."""

    def covers(self, other: "Rating") -> bool:
        is_stronger = self.capacity >= other.capacity and self.reach <= other.reach
        return is_stronger and self.level <= other.level and other.end in (NO_NODE, self.end)


def ratings_of(ties: Ties) -> dict[int, Rating]:
    """By the number of each end of a candidate."""
    relayed, ratings = relayed_ends(ties), {}
    for number in np.flatnonzero(ties.is_candidate).tolist():
        end = int(ties.node[number]), int(ties.other[number])
        ratings[number] = Rating(
            float(ties.capacity[number]),
            float(ties.reach[number]),
            NO_NODE if end[1] == NO_NODE else _meeting_point(ties.tree, end),
            number if end in relayed else NO_NODE,
        )
    return ratings


class Layer:
    """The ties of one stage. Inner ties that are not traced count as leading to another supply."""

    def __init__(self, ties: Ties, traced: Collection[End], may_cut: Bools) -> None:
        """`may_cut` marks the nodes that may hold a device which this stage can open for a tie."""
        self._ties, self._tree, self._may_cut = ties, ties.tree, may_cut
        self._capacity = {end: most for end, most in inner_ends(ties).items() if end in traced}
        self._meeting = {end: _meeting_point(ties.tree, end) for end in self._capacity}
        self._relayed = relayed_ends(ties) & self._capacity.keys()
        self._ends: list[End] = list(zip(ties.node.tolist(), ties.other.tolist(), strict=True))
        # A tie between two points of one node is dead whenever that node is.
        self._levels = np.array(
            [self._meeting.get(end, end[0] if end == far(end) else NO_NODE) for end in self._ends]
        )
        outer = ties.only((self._levels == NO_NODE) & ~ties.is_candidate)
        self._is_fed = outer.can_feed
        self._passes_on = outer.only(np.isinf(outer.capacity)).can_feed
        ratings = ratings_of(ties) if ties.has_candidates else {}
        self._end_rated = {rating: number for number, rating in ratings.items()}
        inner = (number for number in ratings if ties.other[number] != NO_NODE)
        self._gates = {self._ends[number]: int(ties.gate[number]) for number in inner}

    @property
    def has_nested_groups(self) -> bool:
        return not self._relayed

    def joined(
        self,
        states: Mapping[End, Supply],
        groups: tuple[Groups, Groups],
        met: Collection[End],
        node: int,
    ) -> tuple[TieState, tuple[Groups, Groups]]:
        """The state and the groups of two parts, once the ends in `met` have reached their far
        ends. If one part is a `node`, that is a level no longer."""

        def settled(supply: Supply) -> Supply:
            return _settled(supply, states, met, node)

        state = self._state((end, settled(its)) for end, its in states.items() if end not in met)
        return state, (tuple(map(settled, groups[0])), tuple(map(settled, groups[1])))

    def cut(
        self,
        node: int,
        leaving: Collection[End],
        built: Collection[int],
        new_tie_feeds: bool,
        new_tie_passes_on: bool,
    ) -> tuple[Supply, TieState]:
        """For a device that makes the node's subtree one part: its supply, and its state. `built`
        are the gates of the new ties that leave the part; the flags are for those to another
        supply."""
        able = set(compress(self._ends, self._ties.carries(node).tolist()))
        for end, gate in self._gates.items():
            if gate in built and end not in self._capacity and self._tree.holds(node, end[0]):
                new_tie_feeds |= end in able
                new_tie_passes_on |= bool(self._ties.capacity[self._ends.index(end)] == np.inf)
        ends = [end for end in leaving if end in self._capacity]
        ends = [end for end in ends if end not in self._gates or self._gates[end] in built]
        carrying = (self._own(end) for end in ends if end in able)
        supply = ALWAYS if new_tie_feeds or self._is_fed[node] else either(*carrying)
        passing = (self._own(end) for end in ends if self._capacity[end] == np.inf)
        passed_on = ALWAYS if new_tie_passes_on or self._passes_on[node] else either(*passing)
        return supply, self._state((end, passed_on) for end in ends if far(end) in self._relayed)

    def upstream(
        self, node: int, state: TieState, groups: Groups, counted_on: Iterable[Rating]
    ) -> Ints:
        """For a remote switch on this node, which isolates a fault below a device that has tripped
        and cannot be closed from afar. A row for each node of the path, as that device's place:
        what becomes of the load between the two, and for each group whether it is lost.

        A candidate feeds all that load only where the switch has `counted_on` it.
        """
        ties, tree = self._ties, self._tree
        tripped, passed_on = tree.path_to(node)[:, None], dict(state)
        from_below = [self._level_of(passed_on.get(far(end), NEVER)) for end in self._ends]
        levels = np.minimum(self._levels, from_below)
        is_live = (levels < tripped) & tree.holds(tripped, ties.node) & ~tree.holds(node, ties.node)
        # Without limits, a tie that can feed a part can feed it all.
        has_part = (self._lowest_cuts != NO_NODE) & ~tree.holds(self._lowest_cuts, node)
        is_partly_fed = any_in_row(is_live & has_part) & ties.has_limits
        is_live &= ~ties.is_candidate
        for rating in counted_on:
            end = self._end_rated[rating]
            level = rating.level if rating.end == NO_NODE else levels[end]
            is_live[:, end] = level < tripped[:, 0]
        is_fed = any_in_row(is_live & ties.carries(tripped, less=ties.load_below[node]))
        outcome = np.select([is_fed, is_partly_fed], [ALL_FED, PARTLY_FED], ALL_OUT)
        passes_on = any_in_row(is_live & np.isinf(ties.capacity))
        levels = np.array([*map(self._level_of, groups)], dtype=np.intp)
        return np.column_stack([outcome, (levels >= tripped) & ~passes_on[:, None]])

    def _state(self, supplies: Iterable[tuple[End, Supply]]) -> TieState:
        """Without what can make no difference to the far end, so that more states are the same."""
        state = []
        for end, (level, ends) in sorted(supplies):
            level = level if level < self._meeting[end] else _NO_LEVEL
            if (supply := Supply(level, tuple(other for other in ends if other != end))) != NEVER:
                state.append((end, supply))
        return tuple(state)

    def _own(self, end: End) -> Supply:
        return Supply(ends=(end,)) if end in self._relayed else Supply(self._meeting[end])

    def _level_of(self, supply: Supply) -> int:
        """Below which it has supply with no help from any other tie."""
        return min([supply.level, *map(self._meeting.__getitem__, supply.ends)])

    @cached_property
    def _lowest_cuts(self) -> Ints:
        """For each end, the smallest part that it could pick up; or NO_NODE."""
        ties, nodes = self._ties, self._tree.nearest(self._may_cut)[self._ties.node]
        return np.where(ties.carries(nodes), nodes, NO_NODE)
