"""The order of work for points of one feeder's front."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from toolkit.analyses.work_order.greedy import Greedy
from toolkit.analyses.work_order.states import States, distinct
from toolkit.model.business_case import cost_of, total_of
from toolkit.model.measures import NEED_CCDF
from toolkit.model.placement import Change, id_order
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Indices, Point, WorkOrder, WorkStep
from toolkit.model.study import Study
from toolkit.numeric.arrays import Codes, Ints
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import indices_from
from toolkit.solvers.clock import Clock, OutOfTime

_RELIABILITY = ("saifi", "saidi", "maifi", "ens")
_ACTIONS = ("remove", "replace", "add")
_Priced = tuple[tuple[Change, ...], float | None]


def judges_of(study: Study | PortfolioStudy) -> tuple[str, ...]:
    """The index that a step is judged by, and one for the steps that leave that as it is."""
    asked = [*study.objectives, study.select_index]
    cost = ["interruption_cost"] * any(name in NEED_CCDF for name in asked)
    limited = (limit.measure for limit in (*study.limits, *study.feeder_limits))
    stated = [name for name in (*asked, *limited) if name in _RELIABILITY]
    return tuple(map(str, dict.fromkeys([*cost, *stated, "saidi", "saifi"])))[:2]


def work_orders(
    study: Study, points: Sequence[Point], clock: Clock, since: Point | None = None
) -> list[WorkOrder]:
    """Many points take little longer than the one with the most work. Once the time is out, one
    point's order is finished in a hurry, and several raise OutOfTime. In a programme, the work
    goes on from the point `since`."""
    placements = [study.kept.with_work(point.placement) for point in points]
    origin = study.kept.with_work(since.placement) if since else None
    states, judges = States(study, placements, origin), judges_of(study)
    greedy, is_hurried = Greedy(states, judges, clock), False
    try:
        numbers = greedy.step_numbers()
    except OutOfTime:
        if len(points) > 1:
            raise
        numbers, is_hurried = greedy.hurried_numbers(), True
    passed = [
        _states_passed(states.baseline, *plan) for plan in zip(states.targets, numbers, strict=True)
    ]
    visited, visits = distinct(np.vstack(passed))
    check = clock.check if len(points) > 1 else None
    indices = indices_from(totals(states.network, visited, check), study.feeder)
    on_the_way = (indices[visit] for visit in visits.tolist())

    @cache
    def priced(*step: tuple[int, int]) -> _Priced:
        changes = [change for node, code in step for change in states.changes_at(node, code)]
        changes.sort(key=lambda change: (_ACTIONS.index(change.action), id_order(change.section)))
        purchase = total_of(cost_of(study, c.site, c.item).purchase for c in changes)
        return tuple(changes), purchase.price if purchase else None

    orders = []
    for point, target, its_numbers in zip(points, states.targets.tolist(), numbers, strict=True):
        work = [
            priced(*[(node, target[node]) for node in step]) for step in _nodes_by_step(its_numbers)
        ]
        running = [*(next(on_the_way) for _ in work[1:]), point.indices][: len(work)]
        steps = tuple(_steps(study, work, running))
        orders.append(WorkOrder(judged_by=judges[0], steps=steps, is_hurried=is_hurried))
    return orders


def _states_passed(baseline: Codes, target: Codes, numbers: Ints) -> Codes:
    """The rows of codes after each step but the last, whose indices are the point's own."""
    return np.where(numbers <= np.arange(1, numbers.max())[:, None], target, baseline)


def _nodes_by_step(numbers: Ints) -> list[list[int]]:
    steps: list[list[int]] = [[] for _ in range(numbers.max())]
    nodes = np.flatnonzero(numbers)
    for node, number in zip(nodes.tolist(), numbers[nodes].tolist(), strict=True):
        steps[number - 1].append(node)
    return steps


def _steps(study: Study, work: list[_Priced], running: list[Indices]) -> Iterator[WorkStep]:
    capital = 0.0 if study.feeder.has_purchases else None
    for (changes, price), indices in zip(work, running, strict=True):
        capital = None if capital is None or price is None else capital + price
        yield WorkStep(changes=changes, indices=indices, capital=capital)
