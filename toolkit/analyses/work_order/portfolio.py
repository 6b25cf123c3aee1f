"""The order of work for a whole utility."""

import heapq
from operator import itemgetter

import numpy as np
from attrs import evolve

from toolkit.analyses.work_order.greedy import ranking_keys
from toolkit.analyses.work_order.plans import judges_of, work_orders
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import WorkOrder, WorkStep
from toolkit.numeric.arrays import Floats
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, utility_parts
from toolkit.solvers.clock import Clock


def portfolio_order(result: PortfolioResult, clock: Clock) -> WorkOrder:
    """Work on one feeder does nothing for another, so the best step is the best of their next."""
    study = result.study
    judges = judges_of(study.study_of(result.allotments[0].file))
    columns = [INDEX_MEASURES.index(name) for name in (*judges, "investment")]
    queues: list[list[tuple[tuple[float, ...], WorkStep, Floats]]] = []
    is_hurried = False
    for allotment in (allotment for allotment in result.allotments if allotment.work):
        member = study.study_of(allotment.file)
        (order,) = work_orders(member, [allotment.chosen], clock)
        steps, is_hurried = order.steps, is_hurried or order.is_hurried
        passed = [allotment.baseline.indices, *(step.indices for step in steps)]
        parts = utility_parts(passed, member.feeder.customers / study.customers)
        added = np.diff(parts, axis=0)
        ranks = zip(
            *reversed(ranking_keys(added[:, columns], parts[:, columns].max(axis=0))), strict=True
        )
        named = (evolve(step, feeder=allotment.name) for step in steps)
        queues.append(list(zip(ranks, named, added, strict=True)))
    merged = list(heapq.merge(*queues, key=itemgetter(0)))
    running = np.cumsum(
        [*utility_parts([result.baseline], 1.0), *(row[2] for row in merged)], axis=0
    )
    totals = [*indices_from(running[1:-1].clip(min=0), *study.feeders), result.recommended]
    own_steps = [row[1] for row in merged]
    return WorkOrder(
        judged_by=judges[0],
        is_hurried=is_hurried,
        steps=tuple(
            evolve(step, indices=indices, capital=capital)
            for step, indices, capital in zip(own_steps, totals, _capitals(own_steps), strict=False)
        ),
    )


def _capitals(steps: list[WorkStep]) -> list[float | None]:
    """What all feeders have spent, from what each has."""
    spent: dict[str | None, float] = {}
    total, totals = 0.0, []
    for step in steps:
        if step.capital is None:
            break
        total += step.capital - spent.get(step.feeder, 0.0)
        spent[step.feeder] = step.capital
        totals.append(total)
    return [*totals, *[None] * (len(steps) - len(totals))]
