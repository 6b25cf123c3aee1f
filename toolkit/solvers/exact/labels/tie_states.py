"""What a part of a feeder must remember about the inner ties that leave it.

An inner tie joins two points of one feeder, and helps only while its other end has supply. Going
up the tree, that is not known until both ends have been reached. Until then each end is DEAD (no
device cuts it off from the faulted zone), LIVE (it lies in a part that has supply), or in a
numbered group of parts that will have supply if any of the group's ties has.

Where ties take different times to close, each stage has its own set of them: a layer. The same
devices can then leave a part with supply in one layer and without it in another.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from attrs import frozen

from toolkit.solvers.exact.labels.candidate_ties import Heights
from toolkit.solvers.exact.labels.tables import STRANDED, SUPPLIED

LIVE, DEAD = SUPPLIED, STRANDED

Ends = tuple[int, ...]
"""LIVE, DEAD or a group, for each tie that leaves. Groups count from 1 in order of appearance."""
Moves = tuple[int, ...]
"""For each group of one layer: SUPPLIED, STRANDED, or the group that it becomes."""


class State(NamedTuple):
    ends: tuple[Ends, ...]
    """By layer."""
    heights: Heights
    """Of the candidate ties that the nodes have built."""


@frozen
class Border:
    """The ties with one end in a set of nodes, and every state that those ends can be in."""

    ties: tuple[int, ...]
    states: tuple[State, ...]

    @classmethod
    def of_node(cls, ties: Iterable[int], layers: int, heights: Heights) -> "Border":
        """The border of one node, which holds an end of each of `ties`."""
        leaving = tuple(sorted(ties))
        return cls(leaving, (State(((DEAD,) * len(leaving),) * layers, heights),))

    @property
    def most_groups(self) -> int:
        return max(0, *(max(ends, default=0) for state in self.states for ends in state.ends))


@frozen
class Meeting:
    """Two states, by their places in their borders; and the state that they make."""

    left: int
    right: int
    state: State
    left_moves: tuple[Moves, ...]
    """By layer."""
    right_moves: tuple[Moves, ...]


def ties_leaving(left: Border, right: Border) -> tuple[int, ...]:
    return tuple(sorted(set(left.ties) ^ set(right.ties)))


def meetings(left: Border, right: Border) -> Iterator[Meeting]:
    """Joins each pair of states. The ties that the two share are settled."""
    places = {tie: place for place, tie in enumerate(right.ties)}
    shared = [(place, places[tie]) for place, tie in enumerate(left.ties) if tie in places]
    both = left.ties + right.ties
    leaving = [both.index(tie) for tie in ties_leaving(left, right)]

    def meet(ours: Ends, their_own: Ends) -> tuple[Ends, Moves, Moves]:
        count = max((0, *ours))
        theirs = tuple(end + count if end > 0 else end for end in their_own)
        fates = _linked(max((count, *theirs)), [(ours[a], theirs[b]) for a, b in shared])
        ends, numbers = ours + theirs, {LIVE: LIVE, DEAD: DEAD}
        after = tuple(numbers.setdefault(fates[ends[i]], len(numbers) - 1) for i in leaving)
        # A group that has no supply and no tie left to try is stranded.
        moves = tuple(numbers.get(fate, STRANDED) for fate in fates[1:-1])
        return after, moves[:count], moves[count:]

    for left_number, ours in enumerate(left.states):
        for right_number, theirs in enumerate(right.states):
            ends, *moves = zip(*map(meet, ours.ends, theirs.ends), strict=True)
            state = State(ends, tuple(map(min, ours.heights, theirs.heights)))
            yield Meeting(left_number, right_number, state, *moves)


def after_cut(
    ties: Sequence[int], in_layer: Collection[int], has_other_supply: bool
) -> tuple[Ends, int]:
    """The ends above a device that makes its whole subtree one part, and where its load goes."""
    fate = LIVE if has_other_supply else 1 if any(tie in in_layer for tie in ties) else STRANDED
    return tuple(fate if tie in in_layer else DEAD for tie in ties), fate


def _linked(groups: int, links: list[tuple[int, int]]) -> list[int]:
    """Indexed by DEAD, each group and LIVE: LIVE, or the lowest group that it is tied to."""
    fates = [*range(groups + 1), LIVE]
    for one, other in links:
        if DEAD not in (one, other):
            low, high = sorted((fates[one], fates[other]))
            fates = [low if fate == high else fate for fate in fates]
    return fates
