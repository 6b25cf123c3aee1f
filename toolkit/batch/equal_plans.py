"""Lets a saved result keep its own choice among placements that are equally good.

Which of them the exact solver meets first depends on its method, and may change with a release.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from toolkit.model.answer import SingleAnswer
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result
from toolkit.model.study import Study, tightest
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, utility_parts
from toolkit.report.data.result_file import feeder_label, point_labels, saved_work
from toolkit.solvers.placing.space import PlacementSpace


def with_saved_choices(answer: SingleAnswer, facts: Sequence[str]) -> SingleAnswer:
    """The exact answer, with each saved placement in place of the one that it equals."""
    if isinstance(answer, Result) and answer.solver.exact:
        front, study = list(answer.front), answer.study
        for label, row in point_labels(answer):
            front[row] = _equal_point(study, front[row], saved_work(facts, label, study.feeder))
        return evolve(answer, front=tuple(front))
    if isinstance(answer, PortfolioResult) and answer.exact:
        return _portfolio_with(answer, facts)
    return answer


def _portfolio_with(result: PortfolioResult, facts: Sequence[str]) -> PortfolioResult:
    study, allotments = result.study, []
    sums = utility_parts([result.recommended], 1.0)
    for allotment in result.allotments:
        member, fresh = study.study_of(allotment.file), allotment.chosen
        # An equal plan must also add the same to each limited sum.
        measures = dict.fromkeys([*study.objectives, *(its.measure for its in study.targets)])
        member = evolve(member, objectives=tuple(measures))
        saved = _equal_point(
            member, fresh, saved_work(facts, feeder_label(allotment), member.feeder)
        )
        share = member.feeder.customers / study.customers
        sums += np.diff(utility_parts([fresh.indices, saved.indices], share), axis=0)
        allotments.append(evolve(allotment, chosen=saved))
    curve = list(result.curve)
    (curve[result.selected],) = indices_from(sums.clip(min=0), *study.feeders)
    return evolve(result, allotments=tuple(allotments), curve=tuple(curve))


def _equal_point(study: Study, fresh: Point, work: Placement) -> Point:
    """The point of that work, if it is feasible and as good as the fresh one; else the latter."""
    if work == fresh.placement or (study.feeder_limits and len(study.feeder.sources) > 1):
        return fresh
    study = evolve(study, limits=tightest([*study.limits, *study.feeder_limits]))
    arrays = FeederArrays.for_solving(study)
    space = PlacementSpace.of(study, arrays)
    codes = space.network.encode_work(work)
    values = space.evaluate(np.vstack([codes, space.network.encode_work(fresh.placement)]))
    ours, theirs = values[:, [*range(space.goal.objectives), space.goal.tie_break or 0]]
    is_allowed = space.rules.allowed[np.arange(space.size), codes].all()
    is_feasible = (space.rules.repaired(codes) == codes).all() and not space.goal.violation(values)[
        0
    ]
    if not (is_allowed and is_feasible and np.allclose(ours, theirs, rtol=EQUAL_WITHIN, atol=0)):
        return fresh
    network, _ = arrays.network(INDEX_MEASURES, study.kept).condensed(space.sites)
    (indices,) = indices_from(totals(network, codes), study.feeder)
    return Point(placement=network.decode(codes[0]), indices=indices)
