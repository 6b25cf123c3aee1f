"""Lowers the tolerance step by step, always working where the evidence is weakest.

A target is a corner that no bound rules out yet. There are three remedies, the cheapest first:
single changes to the points next to it; the least weighted sum, for the weights that suit it; and
a search of the whole band between it and that least sum.
"""

from collections.abc import Iterator

import numpy as np

from toolkit.numeric.arrays import Floats
from toolkit.solvers.exact.guarantee.bounding import Bounding, has_moved
from toolkit.solvers.exact.guarantee.cases import EVERY_PLACEMENT, Case, first_cases
from toolkit.solvers.exact.guarantee.evidence import Evidence, depths
from toolkit.solvers.exact.guarantee.hull import Hull
from toolkit.solvers.exact.guarantee.neighbours import fill_gaps, polish
from toolkit.solvers.exact.guarantee.upgrade_curves import UpgradeCurves
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.space import PlacementSpace

# In comparisons of labels, what the work outside the kernel is taken to cost.
_WORK_A_NODE, _WORK_A_CORNER = 300, 5_000
# Below this, aiming at a tolerance costs as much as proving the front.
_LEAST_AIM = 2e-5
# Refinement ends once the tolerance is this many times the aim.
_STALLED = 10
# With upgrades a band is dear however thin, so an aim within this factor of the goal is skipped.
_NEAR_THE_GOAL = 1.6


class Refinement:
    """Adds points and bounds to the evidence. `steps` lets a caller run it a little at a time."""

    def __init__(
        self,
        space: PlacementSpace,
        model: LabelMethod | None,
        evidence: Evidence,
        resources: Resources,
    ) -> None:
        """Without a `model` of the whole study, it works case by case."""
        self._space, self._model = space, model
        self._evidence, self._resources = evidence, resources
        self._is_sketch = bool(model and model.is_sketch)
        self._curves = UpgradeCurves(space, evidence, resources)
        self._was_too_wide = False
        self._begun: dict[Case, Bounding] = {}
        self._wider: dict[Case, Hull] = {}
        if model:
            self._begun[EVERY_PLACEMENT] = Bounding(
                space, model, evidence, resources, EVERY_PLACEMENT
            )
        else:
            evidence.cases = first_cases(space)

    def steps(self, goal: float) -> Iterator[int]:
        """Yields the work of each step. Ends at the goal, or when nothing more can be done."""
        aim = 1.0
        while True:
            if not self._is_sketch:
                self._resources.clock.promise(self._evidence.answer()[1], len(self._evidence.found))
            reached = self._evidence.tolerance_at(aim) or np.inf
            # Where the tolerance no longer follows the aim, a relaxed model is what holds it up.
            if reached <= goal or (np.inf > reached > _STALLED * aim and aim < 0.01):
                return
            if self._was_too_wide:
                aim, self._was_too_wide = max((aim * reached) ** 0.5, aim), False
            else:
                aim = min(reached, aim) / 2
                if self._evidence.columns.has_stretches and aim < _NEAR_THE_GOAL * goal:
                    aim = goal
            aim = max(aim if aim >= _LEAST_AIM else 0.0, goal)
            yield from self._reach(aim)
            if aim == goal and not self._was_too_wide:
                return

    def sketch(self) -> Iterator[int]:
        """Where passes are slow, good points come first, from a quick model that proves nothing."""
        if self._model and self._model.is_worth_sketching():
            evidence = self._evidence.without_bounds()
            sketch = Refinement(self._space, self._model.sketch(), evidence, self._resources)
            archive, tolerance = evidence.archive, self._resources.schedule.sketch_tolerance
            for work in sketch.steps(tolerance):
                # Single changes mend most of what the sketch gets wrong.
                everyone = range(len(archive))
                tried = polish(self._space, archive, everyone, tolerance / 3, self._resources)
                yield work + tried * self._space.size * _WORK_A_NODE

    def _reach(self, aim: float) -> Iterator[int]:
        evidence = self._evidence
        self._curves.forget()
        for bounding in self._begun.values():
            bounding.start_aim()
        while not self._was_too_wide:
            self._resources.check_time()
            targets = evidence.targets(evidence.outline(aim), aim)
            yield _WORK_A_CORNER * len(targets)
            case, depth = self._weakest(targets, aim)
            order = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth >= 1)]
            if not len(order):
                return
            # The guarantee is that of the worst target, so the deeper half comes first.
            all_open = targets[order]
            targets = all_open[depth[order] >= (1 + depth.max()) / 2]
            before = evidence.found
            if aim and not self._is_sketch:
                tried = fill_gaps(self._space, evidence.archive, targets, aim / 2, self._resources)
                tried += self._curves.trace(evidence.archive.members.solutions, aim / 8)
                yield tried * self._space.size * _WORK_A_NODE
            has_filled, bounding = not np.array_equal(before, evidence.found), self._bounding(case)
            only_outside = has_filled or case.is_relaxed
            has_solved = yield from bounding.least_sums(targets, aim, only_outside)
            if not (has_filled or has_solved):
                if case.is_relaxed:
                    yield from self._split(case, all_open, aim)
                else:
                    yield from bounding.bands(targets, all_open, aim)
            self._was_too_wide = bounding.was_too_wide

    def _weakest(self, targets: Floats, aim: float) -> tuple[Case, Floats]:
        """The case with the target that is furthest from any bound, and its `depths`."""
        bounds = self._evidence.usable(aim)
        bounds += [bound for each in self._begun.values() for bound in each.searched]
        by_case = ((case, depths(targets, bounds, case)) for case in self._evidence.cases)
        return max(by_case, key=lambda pair: pair[1].max(initial=0))

    def _bounding(self, case: Case) -> Bounding:
        evidence, resources = self._evidence, self._resources
        for other in self._begun.keys() - {case}:
            self._begun[other].rest()
        if case not in self._begun:
            model = LabelMethod(case.settled(self._space), evidence.columns, resources)
            wider = self._wider.get(case)
            bounding = Bounding(self._space, model, evidence, resources, case, wider)
            alike = [its for other, its in self._begun.items() if other.ties == case.ties]
            if alike and case.is_relaxed:
                bounding.go_on_from(max(alike, key=lambda its: len(its.hull)))
            self._begun[case] = bounding
        return self._begun[case]

    def _split(self, case: Case, targets: Floats, aim: float) -> Iterator[int]:
        """No band is worth its work where ties are free. Better points may make a split needless,
        so the likeliest sets of ties are tried first."""
        cases, bounding = self._evidence.cases, self._begun[case]
        rankings = bounding.best_gates(targets[0])
        for gates in filter(None, rankings):
            likely = Case(case.gates | {*gates})
            self._wider.setdefault(likely, bounding.hull)
            yield from self._bounding(likely).least_sums(targets[:1], aim, only_outside=True)
        if has_moved(targets[0], self._evidence.found, aim):
            return
        strong = {gate for gates in rankings for gate in gates[: case.more + 1]}
        parts = [*case.parts(strong or sorted(case.free or ())[:1])]
        if len(cases) + len(parts) > self._resources.schedule.most_cases:
            bounding.give_up_on(targets)
            return
        self._wider |= dict.fromkeys(parts, bounding.hull)
        others = [each for each in cases if each != case]
        self._evidence.cases = others + [part for part in parts if part not in others]
