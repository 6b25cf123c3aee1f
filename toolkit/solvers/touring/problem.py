"""Tours over several maps, in the form that the searches take."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from toolkit.model.study import CityMap
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.archive import Archive, Solutions
from toolkit.solvers.clock import Clock
from toolkit.solvers.goal import Goal
from toolkit.solvers.touring.distances import (
    distance_matrices,
    edge_cells,
    nearest_cities,
    tour_lengths,
)
from toolkit.solvers.touring.two_opt import positions, reversed_between
from toolkit.solvers.touring.walk import TourWalk
from toolkit.solvers.weights import lattice

# Moves that Pareto local search prices in one batch, and batches in one iteration.
_BATCH_MOVES, _BATCHES = 1 << 18, 4
_WEIGHTS_FOR_EDGES, _NEIGHBOURS_A_WEIGHT = 15, 5
# Two cities on one spot are as close as rounding allows, not infinitely close.
_LEAST_DISTANCE = 0.5


class TourProblem:
    """The trail has a cell for each way along each edge."""

    default_iterations = 30

    def __init__(self, maps: Sequence[CityMap]) -> None:
        self._distances = distance_matrices(maps)
        self._log_closeness = -np.log(np.maximum(self._distances, _LEAST_DISTANCE))
        self.cities = len(maps[0].cities)
        self.goal = Goal(len(maps), np.full(len(maps), np.inf))
        self.trail_shape = (self.cities, self.cities)

    def first_solutions(self) -> Solutions:
        """The nearest-neighbour tour of each map."""
        corners = np.eye(self.goal.objectives)
        walk = TourWalk(self._distances, self._log_closeness, corners, np.random.default_rng(0))
        while options := walk.options(Clock("", None)):
            walk.take(options[1].argmax(axis=1))
        return walk.tours.astype(np.int16)

    def evaluate(self, solutions: Solutions) -> Floats:
        return tour_lengths(self._distances, solutions)

    def walk(self, weights: Floats, archive: Archive, rng: np.random.Generator) -> TourWalk:
        return TourWalk(self._distances, self._log_closeness, weights, rng)

    def trail_cells(self, solutions: Solutions) -> tuple[Ints, Ints]:
        cells = np.hstack([edge_cells(solutions), edge_cells(solutions[:, ::-1])])
        return np.arange(len(cells)).repeat(cells.shape[1]), cells.ravel()

    def explore(self, archive: Archive, rng: np.random.Generator, clock: Clock) -> None:
        """Offers every 2-opt move that brings in a listed edge, for members not yet visited."""
        n, edges = self.cities, self._listed_edges
        for _ in range(_BATCHES):
            tours, lengths = archive.visit(0, max(1, _BATCH_MOVES // edges.size), rng)
            if not len(tours):
                return
            ends = positions(tours)[:, edges]
            first, second = np.concatenate([ends, (ends - 1) % n], axis=2).swapaxes(0, 1)
            here = tours.astype(np.intp)
            after = np.roll(here, -1, axis=1)
            a, b, c, d = (
                np.take_along_axis(cities, at, axis=1)
                for at in (first, second)
                for cities in (here, after)
            )
            cells = a * n + c, b * n + d, a * n + b, c * n + d
            moved = np.column_stack(
                [
                    (length[:, None] + _net(matrix, cells)).ravel()
                    for matrix, length in zip(self._distances, lengths.T, strict=True)
                ]
            )
            chosen = archive.promising(moved)
            rows = chosen // first.shape[1]
            neighbours = reversed_between(tours[rows], first.take(chosen), second.take(chosen))
            archive.offer(neighbours, moved[chosen])
            clock.check()

    @cached_property
    def _listed_edges(self) -> Ints:
        """The two ends of each edge that is among a city's shortest for some mix of the maps."""
        is_listed = np.zeros(self.trail_shape, dtype=np.bool_)
        scales = np.maximum(self._distances.mean(axis=(1, 2)), 1.0)
        for weights in lattice(self.goal.objectives, _WEIGHTS_FOR_EDGES) / scales:
            mixed = np.tensordot(weights, self._distances, axes=1)
            np.put_along_axis(is_listed, nearest_cities(mixed, _NEIGHBOURS_A_WEIGHT), True, axis=1)
        return np.array(np.nonzero(np.triu(is_listed | is_listed.T)))


def _net(matrix: Floats, cells: tuple[Ints, Ints, Ints, Ints]) -> Floats:
    """The two edges put in, less the two taken out."""
    new, other_new, old, other_old = map(matrix.take, cells)
    return np.asarray(new + other_new - old - other_old)
