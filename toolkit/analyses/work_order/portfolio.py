"""The order of work for a whole utility."""

import heapq
from collections.abc import Mapping
from operator import itemgetter

import numpy as np
from attrs import evolve

from toolkit.analyses.work_order.greedy import ranking_keys
from toolkit.analyses.work_order.plans import judges_of, work_orders
from toolkit.model.portfolio import Allotment, FeederOrder, FeederOrders, PortfolioResult
from toolkit.model.result import WorkOrder, WorkStep
from toolkit.model.study import Study
from toolkit.numeric.arrays import Floats
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, utility_parts
from toolkit.solvers.clock import Clock

_Rank = tuple[float, ...]


def portfolio_order(result: PortfolioResult, clock: Clock) -> WorkOrder:
    """Work on one feeder does nothing for another, so the best step is the best of their next."""
    study, customers = result.study, result.study.customers
    queues: list[list[tuple[_Rank, WorkStep, Floats]]] = []
    is_hurried = False
    for allotment in (allotment for allotment in result.allotments if allotment.work):
        since = allotment.baseline if result.programme else None
        (order,) = work_orders(member_of(result, allotment), [allotment.chosen], clock, since)
        is_hurried = is_hurried or order.is_hurried
        ranks, added = _gains(result, allotment, order, _share_of(result, allotment, customers))
        named = (evolve(step, feeder=allotment.name) for step in order.steps)
        queues.append(list(zip(ranks, named, added, strict=True)))
    merged = list(heapq.merge(*queues, key=itemgetter(0)))
    running = np.cumsum(
        [*utility_parts([result.baseline], 1.0), *(row[2] for row in merged)], axis=0
    )
    totals = [*indices_from(running[1:-1].clip(min=0), *study.feeders), result.recommended]
    own_steps = [row[1] for row in merged]
    return WorkOrder(
        judged_by=judges_of(study)[0],
        is_hurried=is_hurried,
        steps=tuple(
            evolve(step, indices=indices, capital=capital)
            for step, indices, capital in zip(own_steps, totals, _capitals(own_steps), strict=False)
        ),
    )


def ranked_orders(
    result: PortfolioResult, orders: Mapping[tuple[int, int], WorkOrder]
) -> FeederOrders:
    """The feeders' own orders, ready to be merged for any point as `portfolio_order` would."""
    customers, start = result.study.customers, utility_parts([result.baseline], 1.0)
    shares = [_share_of(result, allotment, customers) for allotment in result.allotments]
    gains = {
        (feeder, row): _gains(result, result.allotments[feeder], order, shares[feeder])
        for (feeder, row), order in orders.items()
    }
    all_ranks = sorted({rank for ranks, _ in gains.values() for rank in ranks})
    places = {rank: place for place, rank in enumerate(all_ranks)}
    feeders, ranked = result.study.feeders, {}
    for key, (ranks, added) in gains.items():
        totals = indices_from((start + added.cumsum(axis=0)).clip(min=0), *feeders)
        steps = (evolve(s, indices=i) for s, i in zip(orders[key].steps, totals, strict=True))
        order = evolve(orders[key], steps=tuple(steps))
        ranked[key] = FeederOrder(order, tuple(places[rank] for rank in ranks))
    return ranked


def member_of(result: PortfolioResult, allotment: Allotment) -> Study:
    """That feeder's study, with all the limits by which the utility's work is judged."""
    return evolve(result.study.study_of(allotment.file), limits=result.study.limits)


def _share_of(result: PortfolioResult, allotment: Allotment, customers: int) -> float:
    return result.study.members[allotment.file].customers / customers


def _gains(
    result: PortfolioResult, allotment: Allotment, order: WorkOrder, share: float
) -> tuple[list[_Rank], Floats]:
    """For each step of one feeder: its rank, and what it adds to the utility's measures."""
    columns = [INDEX_MEASURES.index(name) for name in (*judges_of(result.study), "investment")]
    passed = [allotment.baseline.indices, *(step.indices for step in order.steps)]
    parts = utility_parts(passed, share)
    added = np.diff(parts, axis=0)
    keys = ranking_keys(added[:, columns], parts[:, columns].max(axis=0))
    return list(zip(*(key.tolist() for key in reversed(keys)), strict=True)), added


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
