"""The context method: dynamic programming over all that lies above each subtree. It keeps whole
fronts while they are small, and prunes with bounds when they are not. It needs no compiling, but
its cost multiplies with each tie."""

from typing import Protocol

import numpy as np

from toolkit.numeric.arrays import Codes, Floats
from toolkit.solvers.exact.contexts.bounds import BYTES_A_GROUP_AND_WEIGHT, Bounds, Screen
from toolkit.solvers.exact.contexts.fronts import Allowance, FrontPass, TooManyPointsError
from toolkit.solvers.exact.contexts.recurrence import (
    build_recurrence,
    group_count,
    pair_count,
    restricted,
)
from toolkit.solvers.exact.shared.columns import Columns
from toolkit.solvers.exact.shared.contexts import ContextPass
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.pareto import cover
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome
from toolkit.solvers.staircase import Staircase
from toolkit.solvers.weights import lattice, typical_spans

_WEIGHTS_BY_ROUND = (1, 15, 60, 240)
_MOST_BOUND_CELLS = 30_000_000
# Narrow searches are cheap, and what they find shrinks the one that has to be complete.
_SHARES_OF_THE_GAP = (0.1, 0.3, 1.0)
# A point of the front becomes a row of codes, and then a record with its devices.
BYTES_A_POINT_AND_NODE = 40


class Observer(Protocol):
    """Hears what is found on the way, so that a run that is cut short still has an answer."""

    def add_points(self, placements: Codes, values: Floats) -> None: ...

    def add_thresholds(self, weights: Floats, thresholds: Floats, factor: float) -> None:
        """Records a bound for each row of weights: the points found cover, within the factor, every
        placement whose weighted sum is under that row's threshold."""

    def report(self, share: float, points: int) -> None:
        """The share of the present pass that is done, and how many more points it has examined."""


class ContextMethod:
    """The context method for one study. Building it lists the contexts; `solve` finds the front."""

    def __init__(
        self, space: PlacementSpace, columns: Columns, resources: Resources, observer: Observer
    ) -> None:
        self._space, self._resources, self._observer = space, resources, observer
        self._columns, self._dominance = columns.measures, columns.dominance
        contexts = ContextPass(space.network, space.rules, resources)
        self._recurrence = build_recurrence(
            space, self._columns, [found[0] for found in contexts.each()]
        )
        self.size = group_count(self._recurrence)
        # The front of what has been found so far.
        self._placements = np.empty((0, space.size), dtype=np.int8)
        self._values = np.empty((0, len(space.goal.bounds)))

    def solve(self, tolerance: float, most_points: float | None = None) -> Outcome | None:
        """The whole front, or a cover of it within the tolerance.

        With `most_points` there are no bounds: it gives up once it is on course to pass that many.
        """
        # Half of a tolerance goes to ending the search early, and the rest to a smaller front.
        factor = (1 + tolerance) ** (1 - 1e-6)
        if not self._solve_plainly(most_points or np.inf):
            if most_points:
                return None
            self._solve_with_bounds(factor**0.5)
            factor **= 0.5
        placements, values = self._placements, self._values
        if tolerance:
            rows = cover(values[:, : self._dominance.objectives], factor)
            placements, values = placements[rows], values[rows]
        return Outcome(placements, values, "complete", tolerance=tolerance)

    def _solve_plainly(self, most_points: float) -> bool:
        """Whether the front was found before the points became too many."""
        schedule, all_pairs = self._resources.schedule, max(pair_count(self._recurrence), 1)
        # Two columns are filtered four times as fast as three.
        speed = 4 if self._dominance.compared < 3 else 1

        def allowance(pairs: int) -> float:
            like_bounds = schedule.plain_points + schedule.plain_points_a_pair * pairs
            return min(speed * like_bounds, most_points * (0.1 + pairs / all_pairs))

        try:
            self._search(None, allowance)
        except TooManyPointsError:
            return False
        return True

    def _solve_with_bounds(self, factor: float) -> None:
        """Adds the points of the front that are not yet covered within `factor`."""
        for count in _WEIGHTS_BY_ROUND:
            bounds = self._bounds(count)
            if np.isinf(bounds.optima).any():
                return
            self._search_within(bounds, np.zeros_like(bounds.optima), factor)
            if count != _WEIGHTS_BY_ROUND[-1]:
                screen = bounds.within(bounds.gaps(self._corners(factor)))
                live = [screen.live_groups(index) for index in range(len(self._recurrence))]
                self._recurrence = restricted(self._recurrence, live)
                del bounds, screen
        for share in _SHARES_OF_THE_GAP:
            gaps = bounds.gaps(self._corners(factor))
            gaps = np.minimum(gaps, share * gaps)
            self._search_within(bounds, gaps, factor)
            if bounds.reaches(self._corners(factor), gaps):
                return

    def _search_within(self, bounds: Bounds, gaps: Floats, factor: float) -> None:
        self._search(bounds.within(gaps))
        self._observer.add_points(self._placements, self._values)
        self._observer.add_thresholds(bounds.weights.T, bounds.optima + np.maximum(gaps, 0), factor)

    def _bounds(self, count: int) -> Bounds:
        groups = group_count(self._recurrence)
        compared = self._dominance.compared
        cells = min(_MOST_BOUND_CELLS, self._resources.room / 2 / BYTES_A_GROUP_AND_WEIGHT)
        # Squared, as a front's slope changes by orders of magnitude towards its ends.
        weights = lattice(compared, min(count, int(cells / groups))) ** 2
        self._resources.check_room(groups * len(weights) * BYTES_A_GROUP_AND_WEIGHT)
        weights /= weights.sum(axis=1, keepdims=True)
        if len(self._values):
            weights /= typical_spans(self._values[:, self._columns[:compared]])
        return Bounds(self._recurrence, weights.T, self._resources)

    def _corners(self, factor: float) -> Floats:
        """Every feasible point that is not yet covered lies at or below one of these."""
        dominance = self._dominance
        corners = Staircase.of(self._values[:, : dominance.objectives] / factor).corners()
        unbounded = np.full((len(corners), dominance.compared - dominance.objectives), np.inf)
        return np.asarray(np.minimum(np.hstack([corners, unbounded]), dominance.ceilings))

    def _search(self, screen: Screen | None, allowance: Allowance | None = None) -> None:
        """Adds what a pass over the recurrence finds to the front."""
        fronts = FrontPass(self._recurrence, self._dominance, self._resources, screen, allowance)
        found = fronts.run(self._observer.report)
        self._resources.check_room(len(found) * self._space.size * BYTES_A_POINT_AND_NODE)
        new = fronts.placements(np.arange(len(found)), self._space.size)
        # The evaluator has the last word on every value, and the 1e-9 rule on every tie.
        placements = np.concatenate([self._placements, new])
        values = np.concatenate(
            [self._values, self._space.evaluate(new, self._resources.check_time)]
        )
        rows = self._space.goal.front_rows(values)
        self._placements, self._values = placements[rows], values[rows]
