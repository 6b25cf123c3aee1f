"""Weighted sums as bounds: which partial placements could still be part of the front.

For a weight w, `outside[g]` is the least that the rest of the feeder can add to group g. So a
point y of g can only grow into placements z with w·z ≥ w·y + outside[g]. If every vector that
the known front leaves undominated has w·z ≤ threshold for some w, a point that is over the
threshold for every w can be dropped.
"""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.evaluator import batches
from toolkit.solvers.exact.contexts.recurrence import Join, Leaf, Recurrence
from toolkit.solvers.exact.shared.resources import Resources

BYTES_A_GROUP_AND_WEIGHT = 16
# Thresholds are raised by this much, relatively, so that no rounding can drop a tie.
_MARGIN = 1e-8
# Stands in for infinity where a weight of 0 must cancel it.
_HUGE = 1e150
_BLOCK_CELLS = 1 << 17


class Bounds:
    """The least weighted sum inside and outside each group of a recurrence, for many weights.

    One pass up finds the least that a group holds, and one pass down the least that the rest of the
    feeder can add to it. See "Guarantees" in docs/exact.md.
    """

    def __init__(self, recurrence: Recurrence, weights: Floats, resources: Resources) -> None:
        """`weights` has a row for each carried measure and a column for each weight."""
        self._recurrence, self.weights = recurrence, weights
        self._inside: dict[int, Floats] = {}
        self._outside: dict[int, Floats] = {len(recurrence) - 1: np.zeros((1, weights.shape[1]))}
        joins = [(index, step) for index, step in enumerate(recurrence) if isinstance(step, Join)]
        for index, step in joins:
            self._inside[index] = self._least_inside(step)
            resources.check_time()
        for index, step in reversed(joins):
            self._pass_outside_down(index, step)
            resources.check_time()
        self.optima: Floats = self._inside[len(recurrence) - 1][0]
        """The least weighted sum of any placement, for each weight."""

    def gaps(self, corners: Floats) -> Floats:
        """For each weight, how far past its optimum the search must go so that each corner is
        reached by some weight. It is negative for a weight that is not needed."""
        gaps = np.full(len(self.optima), -np.inf)
        for rows in self._blocks(len(corners)):
            excess = np.minimum(corners[rows], _HUGE) @ self.weights - self.optima
            np.maximum.at(gaps, excess.argmin(axis=1), excess.min(axis=1))
        return gaps

    def reaches(self, corners: Floats, gaps: Floats) -> bool:
        """Whether a search to these gaps has seen every placement at or below the corners."""
        searched = np.maximum(gaps, -2 * _MARGIN * self.optima) + self.optima * (1 + _MARGIN / 2)
        return all(
            (np.minimum(corners[rows], _HUGE) @ self.weights <= searched).any(axis=1).all()
            for rows in self._blocks(len(corners))
        )

    def within(self, gaps: Floats) -> "Screen":
        """The screen that passes each partial placement which could come within its gap of the
        optimum, for some weight."""
        thresholds = (self.optima + gaps) * (1 + _MARGIN)
        used = np.flatnonzero(thresholds >= self.optima)
        return Screen(self.weights[:, used], thresholds[used], used, self._inside, self._outside)

    def _least_inside(self, step: Join) -> Floats:
        least = np.full((step.group_count, self.weights.shape[1]), np.inf)
        for pairs in self._blocks(len(step.targets)):
            sums = self._least(step.left, step.lefts[pairs])
            sums += self._least(step.right, step.rights[pairs])
            _lower(least, step.targets[pairs], sums)
        return least

    def _pass_outside_down(self, index: int, step: Join) -> None:
        sides = (step.left, step.lefts), (step.right, step.rights)
        for (source, groups), (other, other_groups) in (sides, sides[::-1]):
            if source in self._inside:
                least = self._outside[source] = np.full(self._inside[source].shape, np.inf)
                for pairs in self._blocks(len(step.targets)):
                    sums = self._least(other, other_groups[pairs])
                    sums += self._outside[index].take(step.targets[pairs], axis=0)
                    _lower(least, groups[pairs], sums)

    def _least(self, index: int, groups: Ints) -> Floats:
        step = self._recurrence[index]
        if isinstance(step, Leaf):
            return step.values[: len(self.weights), groups].T @ self.weights
        return self._inside[index].take(groups, axis=0)

    def _blocks(self, count: int) -> list[slice]:
        return batches(count, self.weights.shape[1], _BLOCK_CELLS)


@frozen(eq=False)
class Screen:
    """Tells the partial placements that could still reach the front from those that cannot."""

    _weights: Floats
    _thresholds: Floats
    _used: Ints
    _inside: dict[int, Floats]
    _outside: dict[int, Floats]

    @property
    def cost(self) -> int:
        """About how many times as long a point takes with this screen."""
        return 1 + len(self._used) // 10

    def room(self, index: int) -> Floats:
        """The most that a point of each group of this step may weigh, by group and weight."""
        return np.asarray(self._thresholds - self._outside[index][:, self._used])

    def live_groups(self, index: int) -> Bools | None:
        """Which groups of this step hold a point that passes; None for a leaf."""
        if index not in self._inside:
            return None
        return any_in_row(self._inside[index][:, self._used] <= self.room(index))

    def passes(self, values: Floats, room: Floats, groups: Ints) -> Bools:
        """Which points, each a column of `values`, fit their group's `room` for some weight."""
        passing = np.empty(len(groups), dtype=np.bool_)
        for block in batches(len(groups), max(len(self._used), 1), _BLOCK_CELLS):
            sums = values[: len(self._weights), block].T @ self._weights
            passing[block] = (sums <= room.take(groups[block], axis=0)).any(axis=1)
        return passing


def _lower(least: Floats, groups: Ints, sums: Floats) -> None:
    """least[groups] = min(least[groups], sums), with repeats. A flat index is the fast path."""
    width = least.shape[1]
    cells = groups.astype(np.intp)[:, None] * width + np.arange(width)
    np.minimum.at(least.ravel(), cells.ravel(), sums.ravel())
