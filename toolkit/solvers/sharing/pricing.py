"""One feeder's best placements at given prices of the limits, and the proof that they are."""

import math
import time
from contextlib import suppress

import numpy as np
from attrs import define, evolve, field, frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Codes, Floats
from toolkit.solvers.auto import solve_auto
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.guarantee.cases import first_cases
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.method import LIBRARY_BYTES, LabelMethod
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.labels.recurrence import TooManyWaysError
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.exact.shared.resources import OutOfMemoryError, Resources
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.placing.weighted import weighted_space

# At an effort of 1: the work of a least sum and of a band, and the placements taken from a band.
_SUM_WORK, _BAND_WORK, _BAND_ROWS = 200_000_000, 10_000_000, 40
_SHARES_OF_THE_GAP = (0.1, 0.4, 1.0)


@frozen(eq=False)
class Inquiry:
    space: PlacementSpace
    weights: Floats
    """Rows of weights on the space's objectives. All but the last get one quick pass."""
    gap: float | None
    """Placements are wanted whose last weighted sum is within so much of the least. With None, the
    last weights are like the others."""
    effort: int
    settings: SolverSettings
    """Its `seconds` are for a feeder on which one pass does not find the least sum."""
    deadline: float
    """By the calendar's clock, which all processes share."""


@define(eq=False)
class Offer:
    placements: list[Codes] = field(factory=list)
    values: list[Floats] = field(factory=list)
    sums: dict[int, float] = field(factory=dict)
    """By row of the weights, a sum that no placement goes below."""
    least: float = 0.0
    """No feasible placement has a lower weighted sum. Infinite if there is none."""
    complete_below: float = 0.0
    """Each with a lower sum than this is one of the placements, or no better than one."""
    stopped: StopReason = "complete"


def price(inquiry: Inquiry) -> Offer:
    pricer = _Pricer(inquiry)
    try:
        pricer.run()
    except OutOfTime:
        pricer.offer.stopped = "time"
    except KeyboardInterrupt:
        pricer.offer.stopped = "interrupted"
    return pricer.offer


class _Pricer:
    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry, self._space, self.offer = inquiry, inquiry.space, Offer()
        self._clock = Clock("exact", inquiry.deadline - time.time())
        self._columns = choose_columns(self._space)

    def run(self) -> None:
        self._clock.check()
        inquiry, is_solved, search = self._inquiry, False, None
        with suppress(OutOfMemoryError):
            models = self._models()
            for number, row in enumerate(inquiry.weights):
                is_last = number == len(inquiry.weights) - 1
                weights = np.append(row, np.zeros(self._columns.dominance.compared - len(row)))
                most_work = _SUM_WORK * inquiry.effort // (1 if is_last else 10)
                least, best = math.inf, math.inf
                for model in models:
                    search = model.least_sum(weights)
                    if search.run(most_work=most_work) != tables.DONE:
                        search = None
                        break
                    sums = search.values()[:, : len(weights)] @ weights
                    true = self._take(model.placements(search, sums.argmin(0, keepdims=True)))
                    least = min(least, float(sums.min()))
                    if not self._space.goal.violation(true)[0]:
                        best = min(best, true[0, : len(row)] @ row)
                else:
                    self.offer.sums[number] = least
                    if is_last:
                        self.offer.least, is_solved = least, best <= least * (1 + 1e-10)
            # A band takes one model of the whole.
            search = search if len(models) == 1 else None
        if inquiry.gap is None:
            return
        if not is_solved:
            self._solve_in_full(inquiry.weights[-1])
        self.offer.complete_below = self.offer.least
        if search and inquiry.gap > 0 and math.isfinite(self.offer.least):
            for share in _SHARES_OF_THE_GAP:
                if not self._band(model, search, weights, self.offer.least + share * inquiry.gap):
                    break

    def _models(self) -> list[LabelMethod]:
        """Of the whole feeder; or else one with no new tie, and one that bounds all with any."""
        space, resources = self._space, Resources(self._clock, self._inquiry.settings)
        resources.reserve(LIBRARY_BYTES)
        try:
            return [LabelMethod(space, self._columns, resources)]
        except TooManyWaysError:
            cases = first_cases(space)
            return [LabelMethod(case.settled(space), self._columns, resources) for case in cases]

    def _take(self, placements: Codes) -> Floats:
        values = self._space.evaluate(placements, self._clock.check)
        feasible = self._space.goal.violation(values) == 0
        self.offer.placements.append(placements[feasible])
        self.offer.values.append(values[feasible])
        return values

    def _solve_in_full(self, weights: Floats) -> None:
        """Where the feeder's own limits bite, or the pass is slow or has only a bound."""
        space, settings = self._space, self._inquiry.settings
        names = space.network.measures
        bounds = zip(names, space.goal.bounds.tolist(), strict=True)
        summed = weighted_space(
            space,
            dict(zip(names, weights.tolist(), strict=False)),
            {name: most for name, most in bounds if math.isfinite(most)},
            space.network.standing,
        )
        self._clock.check()
        settings = evolve(settings, seconds=min(settings.seconds or math.inf, self._clock.left))
        ending = solve_auto(summed, settings, Clock("exact", settings.seconds))
        outcome = ending.outcome
        if outcome.stopped in ("time", "interrupted"):
            self.offer.stopped = outcome.stopped
        if len(outcome.values):
            self.offer.placements.append(outcome.solutions)
            self.offer.values.append(space.evaluate(outcome.solutions))
            if outcome.tolerance is not None:
                proven = float(outcome.values[0, 0]) / (1 + outcome.tolerance)
                self.offer.least = max(self.offer.least, proven)
        elif ending.obstacle is None:
            self.offer.least = math.inf

    def _band(self, model: LabelMethod, bound: LabelPass, weights: Floats, most: float) -> bool:
        """Takes the placements up to that weighted sum. Says whether it has them all."""
        effort, dominance = self._inquiry.effort, self._columns.dominance
        band = model.band(bound, weights, most * (1 + EQUAL_WITHIN))
        if band.run(most_work=band.work + _BAND_WORK * effort) != tables.DONE:
            return False
        modelled = band.values()[:, : len(weights)]
        sums = modelled @ weights
        rows = np.flatnonzero((modelled <= dominance.ceilings).all(axis=1))
        rows = rows[np.argsort(sums[rows], kind="stable")]
        rows, left_out = np.split(rows, [_BAND_ROWS * effort])
        true = self._take(model.placements(band, rows))[:, self._columns.measures[: len(weights)]]
        rounding = EQUAL_WITHIN / 10 * true + 1e-12 * model.scale[: len(weights)]
        # A placement that the model overrates may hide one that is truly better.
        overrated = rows[(true > modelled[rows] + rounding).any(axis=1)]
        reached = float(sums[np.append(left_out, overrated)].min(initial=most))
        self.offer.complete_below = max(self.offer.complete_below, reached)
        return reached == most
