"""A PlacementSpace in the form that the searches take."""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.codes import TIE_CODE
from toolkit.solvers.archive import Archive, Solutions
from toolkit.solvers.clock import Clock
from toolkit.solvers.goal import Goal
from toolkit.solvers.placing.local_search import LocalSearch
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.placing.walk import PlacementWalk

_MOST_DEFAULT_ITERATIONS = 30
# An iteration's work grows with the square of the nodes; larger problems get fewer by default.
_DEFAULT_WORK = _MOST_DEFAULT_ITERATIONS * 250**2


@frozen(eq=False)
class PlacementProblem:
    """The trail has one cell for each kind on each node: the order of adding plays no part."""

    space: PlacementSpace

    @property
    def goal(self) -> Goal:
        return self.space.goal

    @property
    def trail_shape(self) -> tuple[int, int]:
        return 1, len(self.space.rules.moves) * self.space.size

    @property
    def default_iterations(self) -> int:
        return min(max(3, _DEFAULT_WORK // self.space.size**2), _MOST_DEFAULT_ITERATIONS)

    def first_solutions(self) -> Solutions:
        """No new work; and for each kind, that kind wherever the constraints let it be."""
        rules = self.space.rules
        everywhere = np.where(rules.allowed.T[rules.moves], rules.moves[:, None], rules.standing)
        placements = np.vstack([rules.standing, everywhere]).astype(np.int8)
        if TIE_CODE in rules.moves:
            # A tie is of no use without a device to open towards it.
            tied = np.where(rules.allowed[:, TIE_CODE], np.int8(TIE_CODE), placements)
            placements = np.unique(np.vstack([placements, tied]), axis=0)
        return rules.repaired(placements)

    def evaluate(self, solutions: Solutions) -> Floats:
        return self.space.evaluate(solutions)

    def walk(self, weights: Floats, archive: Archive, rng: np.random.Generator) -> PlacementWalk:
        return PlacementWalk(self.space, weights, archive, rng)

    def trail_cells(self, solutions: Solutions) -> tuple[Ints, Ints]:
        rows, nodes = np.nonzero(self.space.is_placed(solutions))
        kinds = np.searchsorted(self.space.rules.moves, solutions[rows, nodes])
        return rows, kinds * self.space.size + nodes

    def explore(self, archive: Archive, rng: np.random.Generator, clock: Clock) -> None:
        LocalSearch(self.space, archive, rng).explore(clock)
