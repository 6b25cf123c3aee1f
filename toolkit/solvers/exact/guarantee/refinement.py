"""Lowers the tolerance step by step, always working where the evidence is weakest.

A target is a corner that no bound rules out yet. There are three remedies, the cheapest first:
single changes to the points next to it; the least weighted sum, for the weights that suit it; and
a search of the whole band between it and that least sum.
"""

from collections.abc import Generator, Iterator

import numpy as np

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Codes, Floats
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, shortfall
from toolkit.solvers.exact.guarantee.evidence import Bound, Evidence, depths, is_open
from toolkit.solvers.exact.guarantee.hull import Hull
from toolkit.solvers.exact.guarantee.neighbours import fill_gaps, polish
from toolkit.solvers.exact.guarantee.verification import verify
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.space import PlacementSpace

Steps = Generator[int, None, bool]
"""Yields the work of each step, and ends by saying whether any step was taken."""

# In comparisons of labels, what the work outside the kernel is taken to cost.
_WORK_A_PASS, _WORK_A_NODE, _WORK_A_CORNER = 400_000, 300, 5_000
# Below this, aiming at a tolerance costs as much as proving the front.
_LEAST_AIM = 2e-5
# Refinement ends once the tolerance is this many times the aim.
_STALLED = 10
# A band may be so much wider than its target needs, and blur values by this share of the aim.
_WIDER, _MERGING = 1.25, 0.4
# The gaps of the bands that follow a least sum, and the share of its work from which on a band is
# the last, as one twice as wide takes about four times as much.
_FIRST_GAP, _LAST_GAP, _LAST_BAND_SHARE = 0.005, 0.5, 0.2


class Refinement:
    """Adds points and bounds to the evidence. `steps` lets a caller run it a little at a time."""

    def __init__(
        self, space: PlacementSpace, model: LabelMethod, evidence: Evidence, resources: Resources
    ) -> None:
        self._space, self._model, self._evidence, self._resources = (
            space,
            model,
            evidence,
            resources,
        )
        self._hull = Hull(model.scale[: evidence.columns.dominance.compared])
        self._version = model.version
        self._searched: list[Bound] = []
        """The bands of the present aim and model, whether or not their floors are covered."""
        self._band_work = resources.schedule.first_band_work
        self._bound: tuple[Floats, LabelPass] | None = None
        """The latest least sum, which bounds the bands for its weights."""
        self._was_too_wide = False

    def steps(self, goal: float) -> Iterator[int]:
        """Yields the work of each step. Ends at the goal, or when nothing more can be done."""
        aim = 1.0
        while True:
            if not self._model.is_sketch:
                self._resources.clock.promise(self._evidence.answer()[1], len(self._evidence.found))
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

    def sketch(self) -> Iterator[int]:
        """Where passes are slow, good points come first, from a quick model that proves nothing."""
        if self._model.is_worth_sketching():
            evidence = self._evidence.without_bounds()
            sketch = Refinement(self._space, self._model.sketch(), evidence, self._resources)
            archive, tolerance = evidence.archive, self._resources.schedule.sketch_tolerance
            for work in sketch.steps(tolerance):
                # Single changes mend most of what the sketch gets wrong.
                everyone = range(len(archive))
                tried = polish(self._space, archive, everyone, tolerance / 3, self._resources)
                yield work + tried * self._space.size * _WORK_A_NODE

    def _reach(self, aim: float) -> Iterator[int]:
        self._searched = []
        while not self._was_too_wide:
            self._resources.check_time()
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
            if aim and not self._model.is_sketch:
                tried = fill_gaps(self._space, evidence.archive, targets, aim / 2, self._resources)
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
            self._resources.check_time()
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
                if self._evidence.columns.is_narrow:
                    yield from self._widening_bands(weights, aim)
        return has_solved

    def _least_sum(self, weights: Floats, aim: float) -> int:
        search, work = self._bound_for(weights)
        modelled, true, placement = self._best_of(search, weights)
        may_rise = self._model.version or search.is_coarse
        if may_rise and true @ weights > modelled @ weights * (1 + EQUAL_WITHIN):
            threshold = self._least_found(weights, float(true @ weights)) * (1 + EQUAL_WITHIN)
            search = self._finished(self._model.tight_sum(search, weights, threshold))
            modelled, true, placement = self._best_of(search, weights)
            work += search.work
        self._evidence.add_optimum(weights, float(modelled @ weights))
        self._hull.add(weights, modelled, true)
        if true @ weights > modelled @ weights * (1 + aim / 4 + EQUAL_WITHIN):
            self._model.tighten(placement)
        return work

    def _bound_for(self, weights: Floats) -> tuple[LabelPass, int]:
        """The finished least sum, and the work that it has now taken."""
        if self._bound and np.array_equal(self._bound[0], weights):
            return self._bound[1], 0
        self._bound = None
        epsilon = self._resources.schedule.coarseness * self._least_found(weights)
        search = self._model.least_sum(weights, epsilon)
        self._bound = weights, self._finished(search)
        return search, _WORK_A_PASS + search.work

    def _least_found(self, weights: Floats, at_most: float = np.inf) -> float:
        columns = self._evidence.columns.measures[: len(weights)]
        values = self._evidence.archive.members.values[:, columns]
        return float((values @ weights).min(initial=at_most))

    def _finished(self, search: LabelPass) -> LabelPass:
        if search.run() == tables.FULL:
            raise self._resources.exhausted()
        return search

    def _best_of(self, search: LabelPass, weights: Floats) -> tuple[Floats, Floats, Codes]:
        """The model's values and the true ones of the best placement, and that placement."""
        values = search.values()[:, : len(weights)]
        best = np.argmin(values @ weights, keepdims=True)
        placement = self._model.placements(search, best)
        true = self._space.evaluate(placement)
        self._evidence.archive.offer(placement, true)
        return values[best[0]], true[0, self._evidence.columns.measures[: len(weights)]], placement

    def _widening_bands(self, weights: Floats, aim: float) -> Iterator[int]:
        """A thin band costs far less than the least sum that bounds it. So while that is at hand,
        ever wider bands follow each other until they cost about as much."""
        allowed = self._bound_for(weights)[0].work + 10 * _WORK_A_PASS
        least = self._hull.least(weights)
        gap, version = _FIRST_GAP, self._model.version
        while weights.all() and gap < _LAST_GAP and version == self._model.version:
            is_done, work = self._search_band(weights, least * (1 + gap), aim, allowed)
            yield work
            if not is_done or work > allowed * _LAST_BAND_SHARE:
                return
            gap *= 4 if work - _WORK_A_PASS < allowed * _LAST_BAND_SHARE / 16 else 2

    def _bands(self, targets: Floats, all_open: Floats, aim: float) -> Iterator[int]:
        for target in self._still_open(targets, aim):
            weights, _ = self._hull.face_for(target)
            least, needed = self._hull.least(weights), float(target @ weights)
            sums = all_open @ weights
            # A little wider, if that takes in more targets.
            threshold = sums[sums <= least + (needed - least) * _WIDER].max(initial=needed)
            is_done, work = self._search_band(weights, threshold, aim, self._band_work)
            if not is_done:
                self._was_too_wide = True
                self._band_work *= 2
            yield work

    def _search_band(
        self, weights: Floats, threshold: float, aim: float, most_work: int
    ) -> tuple[bool, int]:
        """Whether the band was searched to its end, and the work."""
        threshold = threshold * (1 + EQUAL_WITHIN) + 1 / UNBOUNDED
        bound, work = self._bound_for(weights)
        if self._model.version:
            bound = self._finished(self._model.tight_sum(bound, weights, threshold))
            work += bound.work
        merging = 0.0 if self._evidence.columns.is_narrow else aim * _MERGING
        band = self._model.band(bound, weights, threshold, merging)
        ending = band.run(most_work=band.work + most_work)
        if ending == tables.FULL:
            raise self._resources.exhausted()
        if ending == tables.DONE:
            self._take(band, weights, threshold, aim)
        return ending == tables.DONE, work + _WORK_A_PASS + band.work

    def _take(self, band: LabelPass, weights: Floats, threshold: float, aim: float) -> None:
        evidence = self._evidence
        overrated = verify(band, self._model, self._space, evidence, self._resources)
        evidence.add_search(weights, threshold, overrated.floors)
        self._searched.append(evidence.bounds[-1])
        floors = evidence.bounds[-1].floors[:, : self._space.goal.objectives]
        if len(floors) and shortfall(evidence.found, floors) >= aim:
            self._model.tighten(overrated.witnesses)
