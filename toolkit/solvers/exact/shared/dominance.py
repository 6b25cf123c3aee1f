"""Drops the dominated points of many small fronts at once."""

from functools import reduce

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.pareto import undominated

# The bits of a positive float rise with it, so dropping the last few gives cells of a relative
# width, here 1.5e-11: far above rounding error, and far below the 1e-9 at which values are equal.
_NOISY_BITS = 16
_EXACT_IN_A_FLOAT = 1 << 52


@frozen(eq=False)
class Dominance:
    """The rule of dominance for one study, applied to an array with a column for each point.

    Its rows are the objectives, then other limited measures, then perhaps a tie-break.
    """

    objectives: int
    compared: int
    """How many rows take part in dominance. A row after those breaks ties."""
    tie_break: int | None
    ceilings: Floats
    """For each compared row; infinite where it has no limit."""

    def within_limits(self, values: Floats) -> Ints | None:
        """The points that are not yet past a limit, or None where there are no limits.

        No term is negative, so a part that is past a limit cannot belong to a feasible whole.
        """
        fits = [values[row] <= most for row, most in enumerate(self.ceilings) if most < np.inf]
        return np.flatnonzero(reduce(np.logical_and, fits)) if fits else None

    def survivors(self, values: Floats, groups: Ints) -> Ints:
        """The points to keep, sorted by group. `groups` is sorted and counts from 0."""
        keys = [_cells(row, int(groups[-1]) + 1) for row in values[: self.compared]]
        if self.tie_break is None:
            return _strictly_undominated(keys, groups)
        rows = np.arange(len(groups))
        if self.compared == self.objectives > 2:
            # Sorting is the slow part below, so first drop what is plainly beaten.
            rows = np.flatnonzero(undominated(_set_apart(keys, groups)))
            keys, groups = [key[rows] for key in keys], groups[rows]
        # A point's place in this order stands in for its first objective. A point then beats
        # one with equal objectives only if it is no worse on the tie-break.
        first = keys[0] + groups * (int(keys[0].max()) + 1)
        order = np.lexsort(
            (values[self.tie_break, rows], *keys[self.objectives - 1 : 0 : -1], first)
        )
        rows, groups, keys = rows[order], groups[order], [key[order] for key in keys]
        if self.compared == self.objectives > 2:
            return rows[np.flatnonzero(np.diff([groups, *keys], prepend=-1).any(axis=0))]
        return rows[_strictly_undominated([np.arange(len(rows)), *keys[1:]], groups)]


def _cells(values: Floats, group_count: int) -> Ints:
    """Integers in the order of the values, small enough to be multiplied by the group count."""
    cells = (values.view(np.int64) + (1 << _NOISY_BITS - 1)) >> _NOISY_BITS
    highest = int(cells.max())
    lowest = int(cells.min(where=cells > 0, initial=highest))
    if (highest - lowest + 2) * group_count >= _EXACT_IN_A_FLOAT:
        return np.unique(cells, return_inverse=True)[1]
    return np.maximum(cells - (lowest - 1), 0)


def _strictly_undominated(keys: list[Ints], groups: Ints) -> Ints:
    """Of equal points, one stays."""
    if len(keys) > 2:
        return np.flatnonzero(undominated(_set_apart(keys, groups), keep_equal=False))
    rising = keys[0] + groups * (int(keys[0].max()) + 1)
    falling = keys[-1] - groups * (int(keys[-1].max()) + 1)
    order = np.argsort(rising, kind="stable")
    least = np.minimum.accumulate(falling[order])
    order = order[np.append(True, least[1:] < least[:-1])]
    # Of points equal in the first key, the last to set a new low is the best.
    rising = rising[order]
    return np.asarray(order[np.append(rising[1:] != rising[:-1], True)])


def _set_apart(keys: list[Ints], groups: Ints) -> Floats:
    """Shifts each group up one axis and down another, so no point beats one of another group."""
    points = np.empty((len(groups), len(keys)))
    points[:, 0] = keys[0] - groups * (int(keys[0].max()) + 1)
    points[:, -1] = keys[-1] + groups * (int(keys[-1].max()) + 1)
    for axis in range(1, len(keys) - 1):
        points[:, axis] = keys[axis]
    return points
