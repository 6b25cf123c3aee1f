"""Runs the exact solver: plainly while the fronts are small, and with bounds when they are not."""

import numpy as np

from toolkit.model.study import SolverSettings
from toolkit.reliability.arrays import Floats
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.bounds import BYTES_A_GROUP_AND_WEIGHT, Bounds, Screen
from toolkit.solvers.exact.budget import Budget
from toolkit.solvers.exact.circuit import build_circuit, group_count, restricted
from toolkit.solvers.exact.columns import choose_columns
from toolkit.solvers.exact.contexts import ContextPass
from toolkit.solvers.exact.cover import cover
from toolkit.solvers.exact.fronts import Allowance, FrontPass, TooManyPointsError
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome
from toolkit.solvers.staircase import Staircase
from toolkit.solvers.weights import lattice, typical_spans

# The plain pass gives way once it has cost about as much as bounds would: so many points, and
# so many more for each pair that it has done. Two columns sieve four times as fast as three.
PLAIN_POINTS, PLAIN_POINTS_A_PAIR = 250_000, 6
_WEIGHTS_BY_ROUND = (1, 15, 60, 240)
_MOST_BOUND_CELLS = 30_000_000
# Narrow searches are cheap, and what they find shrinks the one that has to be complete.
_SHARES_OF_THE_GAP = (0.1, 0.3, 1.0)
# A point of the front becomes a row of codes, and then a record with its devices.
_BYTES_A_POINT_AND_NODE = 40


def solve_exact(space: PlacementSpace, settings: SolverSettings, clock: Clock) -> Outcome:
    """The whole front, or a cover of it within the tolerance. Raises OverBudgetError."""
    programme = _Programme(space, Budget(clock, settings.megabytes), clock)
    # Half of a tolerance goes to ending the search early, and the rest to a smaller front.
    factor = (1 + settings.tolerance) ** (1 - 1e-6)
    if not programme.solve_plainly():
        programme.solve_with_bounds(factor**0.5)
        factor **= 0.5
    placements, values = programme.placements, programme.values
    if settings.tolerance:
        rows = cover(values[:, : space.goal.objectives], factor)
        placements, values = placements[rows], values[rows]
    return Outcome(placements, values, "complete")


class _Programme:
    def __init__(self, space: PlacementSpace, budget: Budget, clock: Clock) -> None:
        self._space, self._budget, self._clock = space, budget, clock
        self._columns, self._sieve = choose_columns(space)
        self._circuit = build_circuit(space, self._columns, ContextPass(space, budget).run())
        # The front of what has been found so far.
        self.placements = np.empty((0, space.size), dtype=np.int8)
        self.values = np.empty((0, len(space.goal.bounds)))

    def solve_plainly(self) -> bool:
        """Whether the front was found before the points became too many."""
        speed = 4 if self._sieve.compared < 3 else 1
        try:
            self._search(None, lambda pairs: speed * (PLAIN_POINTS + PLAIN_POINTS_A_PAIR * pairs))
        except TooManyPointsError:
            return False
        return True

    def solve_with_bounds(self, factor: float) -> None:
        """Finds every point of the front that what it has found does not cover within `factor`."""
        for count in _WEIGHTS_BY_ROUND:
            bounds = self._bounds(count)
            if np.isinf(bounds.optima).any():
                return
            self._search(bounds.within(np.zeros_like(bounds.optima)))
            if count != _WEIGHTS_BY_ROUND[-1]:
                screen = bounds.within(bounds.gaps(self._corners(factor)))
                live = [screen.live_groups(index) for index in range(len(self._circuit))]
                self._circuit = restricted(self._circuit, live)
                del bounds, screen
        for share in _SHARES_OF_THE_GAP:
            gaps = bounds.gaps(self._corners(factor))
            gaps = np.minimum(gaps, share * gaps)
            self._search(bounds.within(gaps))
            if bounds.reaches(self._corners(factor), gaps):
                return

    def _bounds(self, count: int) -> Bounds:
        groups = group_count(self._circuit)
        compared = self._sieve.compared
        cells = min(_MOST_BOUND_CELLS, self._budget.room / 2 / BYTES_A_GROUP_AND_WEIGHT)
        # Squared, as a front's slope changes by orders of magnitude towards its ends.
        weights = lattice(compared, min(count, int(cells / groups))) ** 2
        self._budget.check_room(groups * len(weights) * BYTES_A_GROUP_AND_WEIGHT)
        weights /= weights.sum(axis=1, keepdims=True)
        if len(self.values):
            weights /= typical_spans(self.values[:, self._columns[:compared]])
        return Bounds(self._circuit, weights.T, self._budget)

    def _corners(self, factor: float) -> Floats:
        """Every feasible point that is not yet covered lies at or below one of these."""
        sieve = self._sieve
        corners = Staircase.of(self.values[:, : sieve.objectives] / factor).corners()
        unbounded = np.full((len(corners), sieve.compared - sieve.objectives), np.inf)
        return np.asarray(np.minimum(np.hstack([corners, unbounded]), sieve.ceilings))

    def _search(self, screen: Screen | None, allowance: Allowance | None = None) -> None:
        """Adds what a pass over the circuit finds to the front."""
        fronts = FrontPass(self._circuit, self._sieve, self._budget, screen, allowance)
        found = fronts.run(lambda share: self._clock.report(share, len(self.values) or None))
        self._budget.check_room(len(found) * self._space.size * _BYTES_A_POINT_AND_NODE)
        new = fronts.placements(np.arange(len(found)), self._space.size)
        # The evaluator has the last word on every value, and the 1e-9 rule on every tie.
        placements = np.concatenate([self.placements, new])
        values = np.concatenate([self.values, self._space.evaluate(new)])
        rows = self._space.goal.front_rows(values)
        self.placements, self.values = placements[rows], values[rows]
