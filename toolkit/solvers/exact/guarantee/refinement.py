"""Lowers the tolerance step by step, always working where the evidence is weakest.

A target is a corner that no bound rules out yet. There are three remedies, the cheapest first:
single changes to the points next to it; the least weighted sum, for the weights that suit it; and
a search of the whole band between it and that least sum.
"""

from collections.abc import Generator, Iterator

import numpy as np

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.reliability.arrays import Codes, Floats
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, shortfall
from toolkit.solvers.exact.guarantee.evidence import Bound, Evidence, depths, is_open
from toolkit.solvers.exact.guarantee.hull import Hull
from toolkit.solvers.exact.guarantee.neighbours import fill_gaps
from toolkit.solvers.exact.guarantee.verification import verify
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.shared.budget import Budget
from toolkit.solvers.placing.space import PlacementSpace

Steps = Generator[int, None, bool]
"""Yields the work of each step, and ends by saying whether any step was taken."""

# In comparisons of labels, what the work outside the kernel is taken to cost.
_WORK_A_PASS, _WORK_A_NODE, _WORK_A_CORNER = 400_000, 300, 5_000
# A band that takes more is given up for a nearer aim, and the next may take twice as much.
_FIRST_BAND_WORK = 200_000_000
# Below this, aiming at a tolerance costs as much as proving the front.
_LEAST_AIM = 2e-5
# Refinement ends once the tolerance is this many times the aim.
_STALLED = 10
# A band may be so much wider than its target needs, and blur values by this share of the aim.
_WIDER, _BLUR = 1.25, 0.4


class Refinement:
    """Adds points and bounds to the evidence. `steps` lets a caller run it a little at a time."""

    def __init__(
        self,
        space: PlacementSpace,
        model: LabelMethod,
        evidence: Evidence,
        budget: Budget,
        clock: Clock,
    ) -> None:
        self._space, self._model, self._evidence = space, model, evidence
        self._budget, self._clock = budget, clock
        self._hull = Hull(model.scale[: evidence.columns.dominance.compared])
        self._version = model.version
        self._searched: list[Bound] = []
        """The bands of the present aim and model, whether or not their floors are covered."""
        self._band_work = _FIRST_BAND_WORK
        self._was_too_wide = False

    def steps(self, goal: float) -> Iterator[int]:
        """Yields the work of each step. Ends at the goal, or when nothing more can be done."""
        aim = 1.0
        while True:
            shown = self._evidence.answer()[1]
            self._clock.promise(shown, len(self._evidence.found))
            reached = self._evidence.tolerance_at(aim) or np.inf
            # Where the tolerance no longer follows the aim, a relaxed model is what holds it up.
            if reached <= goal or (np.inf > reached > _STALLED * aim and aim < 0.01):
                return
            if self._was_too_wide:
                aim, self._was_too_wide = max((aim * reached) ** 0.5, aim), False
            else:
                aim = min(reached, aim) / 2
            aim = max(aim if aim >= _LEAST_AIM else 0.0, goal)
            yield from self._reach(aim)
            if aim == goal and not self._was_too_wide:
                return

    def _reach(self, aim: float) -> Iterator[int]:
        self._searched = []
        while not self._was_too_wide:
            self._budget.check_time()
            self._follow_the_model()
            evidence = self._evidence
            targets = evidence.targets(evidence.outline(aim), aim)
            yield _WORK_A_CORNER * len(targets)
            depth = depths(targets, evidence.usable(aim) + self._searched)
            order = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth >= 1)]
            if not len(order):
                return
            # The guarantee is that of the worst target, so the deeper half comes first.
            all_open = targets[order]
            targets = all_open[depth[order] >= (1 + depth.max()) / 2]
            before = evidence.found
            if aim:
                tried = fill_gaps(self._space, evidence.archive, targets, aim / 2, self._budget)
                yield tried * self._space.size * _WORK_A_NODE
            has_filled = not np.array_equal(before, evidence.found)
            has_solved = yield from self._least_sums(targets, aim, only_outside=has_filled)
            if not (has_filled or has_solved):
                yield from self._bands(targets, all_open, aim)

    def _follow_the_model(self) -> None:
        if self._version != self._model.version:
            self._version, self._searched = self._model.version, []
            self._hull.forget_the_model()

    def _still_open(self, targets: Floats, aim: float) -> Iterator[Floats]:
        """Each target in turn, unless a new point or a new bound has dealt with it by then."""
        evidence, version = self._evidence, self._model.version
        known = len(evidence.bounds)
        for target in targets:
            self._budget.check_time()
            if self._was_too_wide or version != self._model.version:
                return
            found = evidence.found
            has_moved = (found < target[: found.shape[1]] * (1 + aim * 3 / 4)).all(axis=1).any()
            if not (has_moved and aim) and is_open(target[None], evidence.bounds[known:])[0]:
                yield target

    def _least_sums(self, targets: Floats, aim: float, only_outside: bool) -> Steps:
        """No weighted sum can rule out a target inside the hull, but it may find a point there."""
        has_solved = False
        for target in self._still_open(targets, aim):
            weights, depth = self._hull.face_for(target)
            if (depth < 0 or not only_outside) and not self._hull.has_tried(weights):
                has_solved = True
                yield self._least_sum(weights, aim)
        return has_solved

    def _least_sum(self, weights: Floats, aim: float) -> int:
        search = self._finished(self._model.least_sum(weights))
        modelled, true, placement = self._best_of(search, weights)
        work = _WORK_A_PASS + search.work
        if self._model.version and true @ weights > modelled @ weights * (1 + EQUAL_WITHIN):
            search = self._finished(self._model.tight_sum(search, weights, float(true @ weights)))
            modelled, true, placement = self._best_of(search, weights)
            work += search.work
        self._evidence.add_optimum(weights, float(modelled @ weights))
        self._hull.add(weights, modelled, true)
        if true @ weights > modelled @ weights * (1 + aim / 4 + EQUAL_WITHIN):
            self._model.tighten(placement)
        return work

    def _finished(self, search: LabelPass) -> LabelPass:
        if search.run() == at.FULL:
            raise self._budget.exhausted()
        return search

    def _best_of(self, search: LabelPass, weights: Floats) -> tuple[Floats, Floats, Codes]:
        """The model's values and the true ones of the best placement, and that placement."""
        values = search.values()[:, : len(weights)]
        best = np.argmin(values @ weights, keepdims=True)
        placement = self._model.placements(search, best)
        true = self._space.evaluate(placement)
        self._evidence.archive.offer(placement, true)
        return values[best[0]], true[0, self._evidence.columns.measures[: len(weights)]], placement

    def _bands(self, targets: Floats, all_open: Floats, aim: float) -> Iterator[int]:
        for target in self._still_open(targets, aim):
            weights, _ = self._hull.face_for(target)
            yield self._band(weights, all_open, float(target @ weights), aim)

    def _band(self, weights: Floats, targets: Floats, needed: float, aim: float) -> int:
        guide = self._finished(self._model.least_sum(weights))
        least = self._hull.least(weights)
        # A little wider, if that takes in more targets.
        sums = targets @ weights
        threshold = sums[sums <= least + (needed - least) * _WIDER].max(initial=needed)
        threshold = threshold * (1 + EQUAL_WITHIN) + 1 / UNBOUNDED
        work = _WORK_A_PASS + guide.work
        if self._model.version:
            guide = self._finished(self._model.tight_sum(guide, weights, threshold))
            work += guide.work
        blur = 0.0 if self._evidence.columns.is_narrow else aim * _BLUR
        band = self._model.band(guide, weights, threshold, blur)
        ending = band.run(most_work=band.work + self._band_work)
        if ending == at.FULL:
            raise self._budget.exhausted()
        if ending == at.DONE:
            self._take(band, weights, threshold, aim)
        else:
            self._was_too_wide = True
            self._band_work *= 2
        return work + band.work

    def _take(self, band: LabelPass, weights: Floats, threshold: float, aim: float) -> None:
        evidence = self._evidence
        overrated = verify(band, self._model, self._space, evidence, self._budget)
        evidence.add_search(weights, threshold, overrated.floors)
        self._searched.append(evidence.bounds[-1])
        floors = evidence.bounds[-1].floors[:, : self._space.goal.objectives]
        if len(floors) and shortfall(evidence.found, floors) >= aim:
            self._model.tighten(overrated.witnesses)
