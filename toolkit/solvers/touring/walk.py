"""Ants that build tours, and the 2-opt that follows them."""

import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.evaluator import batches
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.touring.distances import tour_lengths
from toolkit.solvers.touring.two_opt import Descent, kicked

# Ants × cities² in one batch of weighted matrices.
_BATCH_CELLS = 1 << 21
_KICKS = 8


class TourWalk:
    """A move is the next city. Visibility is 1/distance on each map (Tippachon, eq. 9)."""

    def __init__(
        self, distances: Floats, log_closeness: Floats, weights: Floats, rng: np.random.Generator
    ) -> None:
        self._distances, self._log_closeness = distances, log_closeness
        self._weights, self._rng = weights, rng
        self._barred = np.zeros((len(weights), distances.shape[-1]))
        self._steps: list[Ints] = []
        self.take(rng.integers(distances.shape[-1], size=len(weights)))

    @property
    def _is_complete(self) -> bool:
        return len(self._steps) == self._barred.shape[1]

    @property
    def tours(self) -> Ints:
        return np.column_stack(self._steps)

    def options(self, clock: Clock) -> tuple[Ints, Floats] | None:
        if self._is_complete:
            return None
        here = self._steps[-1]
        closeness = np.einsum("am,mac->ac", self._weights, self._log_closeness[:, here])
        return here, closeness + self._barred

    def take(self, moves: Ints) -> None:
        self._barred[np.arange(len(moves)), moves] = -np.inf
        self._steps.append(moves)

    def offer(self, archive: Archive) -> None:
        if self._is_complete:
            self._offer(archive, self.tours)

    def improve(self, archive: Archive, clock: Clock) -> None:
        """2-opt on each ant's weighted sum of the maps: on its own tour, then again and again on
        the best tour known for its weights, after a kick."""
        tours = self.tours
        # Maps in different units count alike.
        weights = self._weights / np.maximum(self._distances.mean(axis=(1, 2)), 1.0)
        for ants in batches(len(tours), self._distances[0].size, _BATCH_CELLS):
            batch = weights[ants]
            descent = Descent(np.tensordot(batch, self._distances, axes=1))
            self._offer(archive, descent.improved(tours[ants]))
            best = archive.members.solutions[[(archive.objectives @ w).argmin() for w in batch]]
            least = (tour_lengths(self._distances, best) * batch).sum(axis=1)
            tried = []
            for _ in range(_KICKS):
                clock.check()
                tried.append(descent.improved(kicked(best, self._rng)))
                length = (tour_lengths(self._distances, tried[-1]) * batch).sum(axis=1)
                best = np.where((length < least)[:, None], tried[-1], best)
                least = np.minimum(length, least)
            self._offer(archive, np.concatenate(tried))

    def _offer(self, archive: Archive, tours: Ints) -> None:
        archive.offer(tours.astype(np.int16), tour_lengths(self._distances, tours))
