"""The regret of a plan for many feeders, which each draw must solve together."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from toolkit.analyses.sensitivity.regret import BestInHindsight, RegretProblem, moved
from toolkit.analyses.solving.solver_choice import stated_seconds
from toolkit.analyses.targets.parts import Part, files_of, measure_of, parts_of
from toolkit.analyses.targets.plans import find_plans
from toolkit.analyses.targets.questions import Question
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN, INDICES, SPENDING
from toolkit.model.placement import Placement
from toolkit.model.result import Point
from toolkit.model.study import Limit
from toolkit.workers.pool import Workers

EACH_FEEDER = " each feeder"
"""After the name of a measure, for its limit on every feeder."""


@frozen
class JointRegretProblem(RegretProblem):
    @property
    def limit_names(self) -> list[str]:
        own = [limit.measure for limit in self.study.feeder_limits if _is_drawn(limit.measure)]
        return [*self.index_limits, *(name + EACH_FEEDER for name in own)]

    def under(self, feeders: Sequence[Feeder], weights: Mapping[str, float]) -> BestInHindsight:
        files = files_of(self.study)
        drawn = zip(files.items(), feeders, strict=True)
        parts = parts_of({file: evolve(its, feeder=feeder) for (file, its), feeder in drawn})
        ours = [part.point_of(self.plan[part.file]) for part in parts]
        values = _sums(parts, ours)
        broken = self._broken(values)
        if len(self.limit_names) > len(self.index_limits):
            for number, (stated, now) in enumerate(zip(parts_of(files), ours, strict=True)):
                was = stated.point_of(self.plan[stated.file])
                parts[number], its_broken = _with_moved_limits(parts[number], was, now)
                broken |= its_broken
        bounds = self._bounds | self._moved_limits(values)
        question = Question(
            parts=parts,
            objectives=list(weights),
            weights=weights,
            limits=[Limit(measure=name, bound=bound) for name, bound in bounds.items()],
            settings=self._settings,
            seconds=stated_seconds(evolve(self.study, solvers=(self._settings,))),
            known=[point.placement for point in ours],
        )
        plans = find_plans(question, Workers(), None)
        if plans.stopped == "interrupted":
            raise KeyboardInterrupt
        best = _nearest(question, plans.plan(0), ours) if len(plans.choices) else ours
        kept, least = (
            sum(weight * sums[name] for name, weight in weights.items())
            for sums in (values, _sums(parts, best))
        )
        saving = 1 - least / kept if least < kept * (1 - EQUAL_WITHIN) else 0.0
        chosen = best if saving else ours
        plan = dict.fromkeys(files, Placement())
        for part, point in zip(parts, chosen, strict=True):
            plan[part.file] = Placement(items={**plan[part.file].items, **point.placement.items})
        return BestInHindsight(
            plan=plan,
            values=_sums(parts, chosen),
            saving=saving,
            limits_broken=broken,
            tolerance=plans.tolerance if len(plans.choices) else None,
            stopped_on_time=plans.stopped == "time",
        )


def _nearest(question: Question, best: list[Point], ours: Sequence[Point]) -> list[Point]:
    """The best plan, with the recommended placement on each feeder where that does as well."""
    names, ceilings = question.measures, question.goal.ceilings[:-1]
    weights = np.array([question.weights.get(name, 0.0) for name in names])
    pairs = zip(question.parts, best, ours, strict=True)
    adds = np.array([part.adds([new, old], names) for part, new, old in pairs])
    total = adds[:, 0].sum(axis=0)
    for number, (new, old) in enumerate(adds):
        is_as_good = old @ weights <= new @ weights * (1 + EQUAL_WITHIN)
        # A row's point holds only beside those that agree with it on the ties that they share.
        is_alone = not question.parts[number].shared_ties.items
        if is_alone and is_as_good and (total + old - new <= ceilings).all():
            best[number], total = ours[number], total + old - new
    return best


def _is_drawn(measure: str) -> bool:
    return measure in INDICES and measure not in SPENDING


def _sums(parts: Sequence[Part], points: Sequence[Point]) -> dict[str, float]:
    names = [name for name in INDICES if name not in ("caidi", "asai")]
    adds = [part.adds([point], names)[0] for part, point in zip(parts, points, strict=True)]
    return dict(zip(names, np.sum(adds, axis=0).tolist(), strict=True))


def _with_moved_limits(part: Part, was: Point, now: Point) -> tuple[Part, set[str]]:
    """Also gives the stated limits that the recommendation is past."""
    limits, broken = [], set()
    for limit in part.study.limits:
        name, bound = limit.measure, limit.bound
        if _is_drawn(name):
            bound = moved(bound, measure_of(was, name), measure_of(now, name))
            if measure_of(now, name) > limit.bound * (1 + EQUAL_WITHIN):
                broken.add(name + EACH_FEEDER)
        limits.append(evolve(limit, bound=bound))
    return evolve(part, study=evolve(part.study, limits=tuple(limits))), broken
