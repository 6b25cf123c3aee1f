"""What the candidate ties that a part of a feeder has built can do for the devices above it.

Load only grows up a path, so a tie can carry the subtree of every node up to some highest one: its
reach. The reach of the best tie in the part is all that the rest of the feeder needs to know.
"""

from collections.abc import Sequence

import numpy as np

from toolkit.numeric.arrays import Bools, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.stages import Stage
from toolkit.reliability.ties import Ties

Reaches = tuple[int, ...]
"""One for each set of candidates. Up a path the nodes' numbers fall."""


class CandidateTies:
    """Each stage has a set. Where it matters who passes supply on, those without a capacity make
    a second one."""

    def __init__(self, stages: Sequence[Stage], allowed: Bools) -> None:
        self._size = len(allowed)
        self._reaches: list[dict[int, int]] = []
        self._sets: dict[Stage, tuple[int, int]] = {}
        for stage in stages:
            if (ties := stage.ties) and ties.has_candidates:
                may_cut = any_in_row(allowed & stage.cutting_codes)
                feeding = passing = self._add_set(ties, may_cut)
                if ties.has_limits and ties.has_loops:
                    passing = self._add_set(ties.only(np.isinf(ties.capacity)), may_cut)
                self._sets[stage] = feeding, passing
        self.none: Reaches = (self._size,) * len(self._reaches)

    def _add_set(self, ties: Ties, may_cut: Bools) -> int:
        """Where a candidate could add nothing it does not count, which saves states."""
        adds = ties.candidates_feed & may_cut & ~ties.only(ties.other == NO_NODE).certain.can_feed
        reaches = np.where(any_in_row(adds), adds.argmax(axis=1), self._size).tolist()
        self._reaches.append(dict(zip(ties.node[ties.is_candidate].tolist(), reaches, strict=True)))
        return len(self._reaches) - 1

    def of_tie(self, node: int) -> Reaches:
        return tuple(reaches.get(node, self._size) for reaches in self._reaches)

    def above(self, node: int, reaches: Reaches) -> Reaches:
        """What is left of them for the nodes above this one."""
        return tuple(reach if reach < node else self._size for reach in reaches)

    def feed(self, stage: Stage, node: int, reaches: Reaches) -> tuple[bool, bool]:
        """Whether a built candidate can carry the node's subtree, and can pass supply on."""
        if stage not in self._sets:
            return False, False
        feeding, passing = self._sets[stage]
        return reaches[feeding] <= node, reaches[passing] <= node
