"""What is known of a study so far: the placements found, and where no better ones can lie.

See "Guarantees" in docs/exact.md.
"""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from attrs import field, frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.evaluator import batches
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.guarantee.cases import EVERY_PLACEMENT, Case
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, corners_of, shortfall, thinned
from toolkit.solvers.exact.shared.columns import Columns
from toolkit.solvers.pareto import cover, front_rows

# The tolerances that can be stated: two digits each, from 0.0001 % up.
_TOLERANCES = [float(f"{digits}e{power}") for power in range(-7, 4) for digits in range(10, 100)]
_LEAST_EPSILON, _FEWEST_POINTS = 2e-5, 30
_ROUNDING = 1e-11


@frozen(eq=False)
class Bound:
    """Every feasible placement whose weighted sum is under the threshold is at or above a point
    that has been found, or at or above one of the floors."""

    weights: Floats
    threshold: float
    floors: Floats
    """Values of the measures that only a relaxed model is known to reach."""
    case: Case = EVERY_PLACEMENT
    """The placements that it is about."""
    tie_prices: Floats | None = None
    """By compared column and node, if it is the least sum of one case among several."""
    _thresholds: dict[Case, float] = field(factory=dict, init=False)

    def threshold_in(self, case: Case) -> float:
        """0 where it says nothing of that case."""
        if case not in self._thresholds:
            threshold, prices = self.threshold * self.case.holds(case), self.tie_prices
            # Fewer ties lower no index, so the least sum can differ only by their price.
            if prices is not None and case.free is not None and case.ties <= self.case.ties:
                dearer = float(self.weights @ (case.price(prices) - self.case.price(prices)))
                threshold = self.threshold + dearer - _ROUNDING * abs(dearer)
            self._thresholds[case] = threshold
        return self._thresholds[case]


class Evidence:
    """Holds the points and the bounds, and works out the tolerance that they prove together."""

    def __init__(self, archive: Archive, columns: Columns, most_points: int) -> None:
        self._most_points = most_points
        self.archive, self.columns = archive, columns
        self.bounds: list[Bound] = []
        self.cases = [EVERY_PLACEMENT]
        """Each placement is in one of these, so a target must be ruled out in them all."""
        self.factor = 1.0
        """Within which the bounds hold, where a search has left out what was covered already."""
        self._objectives = archive.goal.objectives

    @property
    def found(self) -> Floats:
        """The objectives of the feasible front so far."""
        return self.archive.objectives[: len(self.archive) * self.archive.is_feasible]

    def without_bounds(self) -> "Evidence":
        """Points that are added to either belong to both."""
        return Evidence(self.archive, self.columns, self._most_points)

    def add_optimum(
        self,
        weights: Floats,
        least: float,
        case: Case = EVERY_PLACEMENT,
        tie_prices: Floats | None = None,
    ) -> None:
        no_floors = self.archive.members.values[:0]
        self.bounds.append(Bound(weights, least * (1 - _ROUNDING), no_floors, case, tie_prices))

    def add_search(
        self, weights: Floats, threshold: float, floors: Floats, case: Case = EVERY_PLACEMENT
    ) -> None:
        self.bounds.append(Bound(weights, threshold, floors[self._uncovered(floors)], case))

    def is_exact(self) -> bool:
        """Whether the front is complete, each point with its least investment."""
        bounds = self.usable(0.0)
        if any(not bound.weights.any() for bound in bounds):
            return True
        return self.factor == 1 and self._rules_out(self.targets(self.outline(0.0), 0.0), bounds)

    def outline(self, tolerance: float) -> Floats:
        """The corners of what has been found, thinned as far as this tolerance allows."""
        return corners_of(self.found[self._enough_for(tolerance)])

    def tolerance_at(self, aim: float) -> float | None:
        """What is proven of the points in the outline for this aim."""
        return self.tolerance_of(self._enough_for(aim))

    def targets(self, corners: Floats, tolerance: float) -> Floats:
        """In the compared columns: a feasible placement that is not covered within the tolerance
        is at or below one of these rows."""
        dominance, price_steps = self.columns.dominance, self.columns.price_steps
        corners = corners[(corners > 0).all(axis=1)]
        below = np.where(corners < UNBOUNDED, corners / (1 + tolerance + EQUAL_WITHIN / 2), corners)
        if not tolerance and self.columns.investment >= self._objectives:
            # Another placement may equal a point of the front for less.
            below = np.concatenate([below, self.found * (1 + 2 * EQUAL_WITHIN)])
        targets = np.full((len(below), dominance.compared), UNBOUNDED)
        targets[:, : self._objectives] = below
        np.minimum(targets, dominance.ceilings, out=targets)
        for column in np.flatnonzero(price_steps[: dominance.compared]):
            whole = np.floor(targets[:, column] / price_steps[column]) * price_steps[column]
            targets[:, column] = np.where(targets[:, column] < UNBOUNDED, whole, UNBOUNDED)
        return targets

    def usable(self, tolerance: float) -> list[Bound]:
        """The bounds whose floors are covered, within the tolerance, by what has been found."""
        if not tolerance:
            return [bound for bound in self.bounds if not len(self._uncovered(bound.floors))]
        return [bound for bound in self.bounds if self._need(bound, self.found) <= tolerance]

    def tolerance_of(self, rows: Ints) -> float | None:
        """The least tolerance that is proven for these of the points found, if any is."""
        found = self.found
        points, corners = found[rows], corners_of(found[rows])
        least = (1 + shortfall(points, np.delete(found, rows, axis=0))) * self.factor - 1
        needs = [self._need(bound, points) for bound in self.bounds]

        def holds(tolerance: float) -> bool:
            bounds = [b for b, need in zip(self.bounds, needs, strict=True) if need <= tolerance]
            return least <= tolerance and self._rules_out(self.targets(corners, tolerance), bounds)

        return least_tolerance(holds) if len(rows) else None

    def answer(self, at_most: float = np.inf) -> tuple[Ints, float | None]:
        """Few enough of the points found to hand on, and their tolerance."""
        found, epsilon = self.found, _LEAST_EPSILON
        rows = np.arange(len(found))
        most = min(self._most_points, max(at_most, _FEWEST_POINTS))
        while len(rows) > most:
            rows = thinned(found, epsilon)
            epsilon *= 1.05 if len(rows) < 1.5 * most else 1.3
        return rows, self.tolerance_of(rows)

    def few_within(self, tolerance: float, reached: float) -> Ints:
        """Thins the front as far as the tolerance allows. `reached` is `tolerance_at` that
        tolerance."""
        rows = self._enough_for(tolerance)
        return rows[cover(self.found[rows], ((1 + tolerance) / (1 + reached)) ** (1 - 1e-6))]

    def _rules_out(self, targets: Floats, bounds: list[Bound]) -> bool:
        targets = targets[is_open(targets, bounds)]
        return not any(is_open(targets, bounds, case).any() for case in self.cases)

    def _enough_for(self, tolerance: float) -> Ints:
        found = self.found
        is_large = len(found) > self._most_points / 4 and tolerance > 0
        return thinned(found, tolerance / 8) if is_large else np.arange(len(found))

    def _need(self, bound: Bound, points: Floats) -> float:
        return shortfall(points, bound.floors[:, : self._objectives])

    def _uncovered(self, floors: Floats) -> Ints:
        """The floors that would enter the front if a placement reached them."""
        if not len(floors):
            return np.empty(0, dtype=np.intp)
        count = len(self.found)
        both = np.concatenate([self.archive.members.values[:count], floors])
        rows = front_rows(both[:, : self._objectives], both[:, self.archive.goal.tie_break])
        return rows[rows >= count] - count


def least_tolerance(holds: Callable[[float], bool]) -> float | None:
    """The least that can be stated and holds, if any does."""
    place = bisect_left(_TOLERANCES, True, key=holds)
    return _TOLERANCES[place] if place < len(_TOLERANCES) else None


def is_open(targets: Floats, bounds: list[Bound], case: Case = EVERY_PLACEMENT) -> Bools:
    """Which targets no bound rules out."""
    return depths(targets, bounds, case) >= 1


def depths(targets: Floats, bounds: list[Bound], case: Case = EVERY_PLACEMENT) -> Floats:
    """Each target's weighted sum over the threshold, for the bound that comes nearest to it. Below
    1, no placement of the case lies at or below the target."""
    depth = np.full(len(targets), np.inf)
    if bounds := [bound for bound in bounds if bound.threshold_in(case) > 0]:
        scaled = np.array([bound.weights / bound.threshold_in(case) for bound in bounds]).T
        for rows in batches(len(targets), len(bounds)):
            depth[rows] = (targets[rows] @ scaled).min(axis=1)
    return depth


# Working out a guarantee takes a while, and no one could read it in a shorter run.
_QUIET_SECONDS = 1.0


@frozen(eq=False)
class EvidenceObserver:
    _evidence: Evidence
    _clock: Clock
    _on_points: Callable[[int], None]

    def add_points(self, placements: Codes, values: Floats) -> None:
        self._evidence.archive.offer(placements, values)

    def add_thresholds(self, weights: Floats, thresholds: Floats, factor: float) -> None:
        evidence = self._evidence
        evidence.factor = factor
        for row, threshold in zip(weights, thresholds.tolist(), strict=True):
            evidence.add_optimum(row, threshold)
        if self._clock.is_watched and self._clock.elapsed > _QUIET_SECONDS:
            self._clock.promise(evidence.answer()[1], len(evidence.found))

    def report(self, share: float, points: int) -> None:
        self._on_points(points)
        if self._clock.tolerance is None:
            self._clock.report(share)
