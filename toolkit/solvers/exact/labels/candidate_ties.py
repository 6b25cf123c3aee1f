"""What the candidate ties that a part of a feeder has built can do for the devices above it.

Load only grows up a path, so a tie can carry the subtree of every node up to some highest one.
That node, for the best tie in the part, is all that the rest of the feeder needs to know.
"""

import numpy as np

from toolkit.reliability.arrays import Bools, any_in_row
from toolkit.reliability.ties import Ties
from toolkit.reliability.tree import NO_NODE
from toolkit.solvers.exact.labels.terms import Terms

Heights = tuple[int, ...]
"""For each set of ties with candidates, that highest node. Up a path the nodes' numbers fall."""


class CandidateTies:
    """Also collects the plan's `cuts` and `has_outer_tie`, which start with a row for each node."""

    def __init__(self, sums: Terms, allowed: Bools) -> None:
        self._sums, self._size = sums, len(allowed)
        stages = [stage for stage in sums.stages if stage.ties and stage.ties.has_candidates]
        cutting = {stage.ties: stage.cutting_codes for stage in stages if stage.ties}
        self._sets = list(cutting)
        self._highest = [self._highest_of(ties, allowed & cutting[ties]) for ties in self._sets]
        self.none: Heights = (self._size,) * len(self._sets)
        self.cuts, self.has_outer_tie = list(sums.cuts), list(sums.has_outer_tie)
        self._rows: dict[tuple[int, tuple[Ties, ...]], int] = {}

    def _highest_of(self, ties: Ties, may_cut: Bools) -> dict[int, int]:
        """By candidate. Where it could add nothing it does not count, which saves states."""
        adds = ties.candidates_feed & any_in_row(may_cut)
        adds &= ~ties.only(ties.other == NO_NODE).certain.can_feed
        highest = np.where(any_in_row(adds), adds.argmax(axis=1), self._size)
        return dict(zip(ties.node[ties.is_candidate].tolist(), highest.tolist(), strict=True))

    def of_tie(self, node: int) -> Heights:
        return tuple(highest.get(node, self._size) for highest in self._highest)

    def above(self, node: int, heights: Heights) -> Heights:
        """What is left of them for the nodes above this one."""
        return tuple(height if height < node else self._size for height in heights)

    def feeding(self, node: int, heights: Heights) -> tuple[Ties, ...]:
        """The sets in which a built candidate could carry the node's subtree."""
        return tuple(ties for ties, top in zip(self._sets, heights, strict=True) if top <= node)

    def row(self, node: int, feeding: tuple[Ties, ...]) -> int:
        if feeding and (node, feeding) not in self._rows:
            stages = self._sums.stages
            is_fed = np.array([stage.ties in feeding for stage in stages])
            cutting = np.array([stage.cutting_codes for stage in stages]).T
            self._rows[node, feeding] = len(self.cuts)
            self.cuts.append(self.cuts[node] | (cutting & is_fed))
            self.has_outer_tie.append(self.has_outer_tie[node] | is_fed)
        return self._rows.get((node, feeding), node)
