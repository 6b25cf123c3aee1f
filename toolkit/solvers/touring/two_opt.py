"""2-opt with neighbour lists, on many tours at once.

A move (i, j) takes out the edges that leave positions i and j, and reverses what lies between.
"""

import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.touring.distances import nearest_cities

_NEIGHBOURS = 8
# Gains below this share of an edge are rounding error, and taking them could go on for ever.
_LEAST_GAIN = 1e-9


class Descent:
    """Shortens each tour on a distance matrix of its own until no listed move helps."""

    def __init__(self, matrices: Floats) -> None:
        self._cities = matrices.shape[-1]
        self._matrices = matrices.ravel()
        self._near = nearest_cities(matrices, _NEIGHBOURS)
        self._near_distance = np.take_along_axis(matrices, self._near, axis=-1)

    def improved(self, tours: Ints) -> Ints:
        tours = tours.astype(np.intp)
        active = np.arange(len(tours))
        while len(active):
            rows, first, second = self._best_moves(tours[active], active)
            active = active[rows]
            tours[active] = reversed_between(tours[active], first, second)
        return tours

    def _best_moves(self, tours: Ints, owners: Ints) -> tuple[Ints, Ints, Ints]:
        """The tours that can be shortened, and the best move of each."""
        n = self._cities
        position = positions(tours)
        matrix = owners[:, None] * n * n
        near_distance = self._near_distance[owners]
        found = []
        for side in (1, -1):
            # A move joins a to a near city b, and the cities beside them to each other.
            beside = np.take_along_axis(np.roll(tours, -side, axis=1), position, axis=1)
            edge = self._matrices.take(matrix + np.arange(n) * n + beside)
            # Of its two new edges, one must be shorter than the edge that it replaces.
            row, a, slot = np.nonzero(near_distance < edge[:, :, None])
            b = self._near[owners[row], a, slot]
            closing = self._matrices.take(matrix[row, 0] + beside[row, a] * n + beside[row, b])
            removed = edge[row, a] + edge[row, b]
            gain = removed - near_distance[row, a, slot] - closing
            helps = np.flatnonzero(gain > _LEAST_GAIN * removed)
            row, shift = row[helps], int(side < 0)
            ends = ((position[row, city[helps]] - shift) % n for city in (a, b))
            found.append((gain[helps], row, *ends))
        gain, row, first, second = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((-gain, row))
        best = order[np.flatnonzero(np.diff(row[order], prepend=-1))]
        return row[best], first[best], second[best]


def positions(tours: Ints) -> Ints:
    """Where each city stands in each tour."""
    position = np.empty(tours.shape, dtype=np.intp)
    np.put_along_axis(position, tours, np.arange(tours.shape[1]), axis=1)
    return position


def reversed_between(tours: Ints, first: Ints, second: Ints) -> Ints:
    low, high = np.minimum(first, second)[:, None], np.maximum(first, second)[:, None]
    steps = np.arange(tours.shape[1])
    source = np.where((low < steps) & (steps <= high), low + 1 + high - steps, steps)
    return np.take_along_axis(tours, source, axis=1)


def kicked(tours: Ints, rng: np.random.Generator) -> Ints:
    """Swaps two adjacent stretches of each tour: a change that 2-opt cannot undo in one move."""
    count, n = tours.shape
    steps = np.arange(n)
    start = rng.integers(n, size=(count, 1))
    first, second = rng.integers(1, max(2, min(n // 3, 30)), size=(2, count, 1))
    source = np.where(steps < first + second, (steps + first) % (first + second), steps)
    return np.take_along_axis(tours, (start + source) % n, axis=1)
