"""Finds the plans for many feeders that meet limits on their sums, with a proof or a guarantee."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import count

import numpy as np
from attrs import evolve

from toolkit.analyses.solving.portfolio_members import member_settings, solve_members
from toolkit.analyses.solving.solver_choice import DEFAULT_SECONDS
from toolkit.analyses.targets.questions import Plans, Question
from toolkit.analyses.targets.shared_ties import plans_with_shared_ties
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.result import Progress, Result, StopReason, Watcher
from toolkit.model.study import SolverSettings, Study
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.exact.guarantee.evidence import least_tolerance
from toolkit.solvers.knapsack import price_step
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.sharing import whole_front
from toolkit.solvers.sharing.best_plan import Aim, Found, best_plan, least_sum, relax
from toolkit.solvers.sharing.generation import AskEach, Generation, Menu
from toolkit.solvers.sharing.outline import Outline
from toolkit.solvers.sharing.pricing import Inquiry, Offer, price
from toolkit.workers.pool import Workers

# With no more sites than this on any feeder, their whole fronts are quicker than prices.
FEW_SITES = 16
# With more, a feeder's front in three measures or more is out of reach.
MANY_SITES = 200
# The sums of fewer feeders are far from convex, and each has more time for its own front.
FEWEST_FOR_AN_OUTLINE = 5
_WIDTHS = (1_000, 30_000)
# The shares of the time for the feeders' fronts, and for all but handing on the answer.
_FOR_THE_FRONTS, _FOR_SOLVING, _LEAST_SHARE = 0.75, 0.9, 0.2


def find_plans(question: Question, workers: Workers, watcher: Watcher | None) -> Plans:
    """Raises InfeasibleError only for a part that cannot meet its own limits."""
    settings, started = question.settings, time.time()
    seconds = question.seconds or settings.seconds or DEFAULT_SECONDS
    if any(part.shared_ties.items for part in question.parts):
        solve = partial(find_plans, workers=workers, watcher=watcher)
        return plans_with_shared_ties(question, solve, seconds * _FOR_SOLVING)
    deadline = started + max(seconds * _FOR_SOLVING - settings.kept_back, seconds * _LEAST_SHARE)
    studies = [part.asked(question.measures, question.limits) for part in question.parts]
    is_coupled = len(question.measures) > 1
    # Quick passes take no heed of a feeder's own limits.
    suits_outline = len(question.measures) > 2 and not question.parts[0].study.limits
    suits_outline &= len(question.parts) >= FEWEST_FOR_AN_OUTLINE
    can_price = is_coupled if question.has_one_aim else suits_outline and settings.name == "auto"
    if can_price and settings.name in ("auto", "exact"):
        names = list(dict.fromkeys([*question.measures, "investment"]))
        priced = [evolve(study, objectives=tuple(names)) for study in studies]
        spaces = [PlacementSpace.of(study, FeederArrays.for_solving(study)) for study in priced]
        sites = max(space.sites.sum() for space in spaces)
        if sites > (FEW_SITES if question.has_one_aim else MANY_SITES):
            given = member_settings(settings, seconds, len(spaces), workers)
            given = evolve(given, name="auto", is_one_of_many=True)
            method = _by_prices if question.has_one_aim else _in_outline
            return method(question, priced, spaces, given, deadline, workers, watcher)
    members = {part.name: study for part, study in zip(question.parts, studies, strict=True)}
    share = question.seconds and question.seconds * (_FOR_THE_FRONTS if is_coupled else 1)
    # A tolerance in a limited measure could lose every plan that meets the limit.
    is_strict = question.limits and settings.name in ("auto", "exact")
    given = evolve(settings, tolerance=0.0) if is_strict else settings
    results = solve_members(members, given, share, workers, watcher)
    return _from_fronts(question, results, deadline if question.seconds else math.inf)


def _columns(question: Question, width: int) -> tuple[Floats, Floats]:
    """What turns so many of the goal's columns into those of an aim; and the aim's ceilings."""
    names, goal = [*question.measures, "investment"][:width], question.goal
    first = np.zeros(width)
    for name, weight in (question.weights or {question.objectives[0]: 1.0}).items():
        first[names.index(name)] = weight
    limited = np.flatnonzero(np.isfinite(goal.bounds))
    picked = np.eye(width)[:, [*limited, names.index("investment")]]
    ceilings = np.array([math.inf, *goal.ceilings[limited], math.inf])
    return np.column_stack([first, picked]), ceilings


def _aim(question: Question, ceilings: Floats, prices: Floats | None) -> Aim:
    """`prices` are amounts whose sums make up every objective, where there are such."""
    weights = question.weights or {question.objectives[0]: 1.0}
    step = 0.0 if prices is None else price_step(prices)
    return Aim(ceilings, step, is_investment=list(weights) == ["investment"])


def _by_prices(
    question: Question,
    studies: Sequence[Study],
    spaces: Sequence[PlacementSpace],
    settings: SolverSettings,
    deadline: float,
    workers: Workers,
    watcher: Watcher | None,
) -> Plans:
    names = studies[0].objectives
    columns, ceilings = _columns(question, len(names))
    each = [part.factors(names)[:, None] * columns for part in question.parts]
    prices = None
    if all(space.is_price_only[: len(names)][columns[:, 0] > 0].all() for space in spaces):
        prices = np.concatenate(
            [columns[:, 0] @ s.network.prices[: len(names), s.rules.allowed] for s in spaces]
        )
    known = [s.network.encode_work(work) for s, work in zip(spaces, question.known, strict=False)]
    generation = Generation(spaces, each, _aim(question, ceilings, prices), known)
    ask = _asking(workers, len(spaces), watcher)
    try:
        generation.run(ask, settings, deadline, math.ceil(len(spaces) / workers.count))
    except KeyboardInterrupt:
        generation.stopped = "interrupted"
    if (placements := generation.placements) is None:
        is_proven = generation.bound == math.inf
        return Plans(tolerance=0.0 if is_proven else None, stopped=generation.stopped)
    points = [
        part.points_of([space.network.decode(codes)])
        for part, space, codes in zip(question.parts, spaces, placements, strict=True)
    ]
    adds = (part.adds(its, names) for part, its in zip(question.parts, points, strict=True))
    value = float(np.sum(list(adds), axis=0)[0] @ columns[:, 0])
    tolerance = _tolerance(value, generation.bound, settings.tolerance)
    is_proven = tolerance == 0 and generation.stopped == "time"
    return Plans(
        points=points,
        choices=np.zeros((1, len(points)), dtype=np.intp),
        tolerance=tolerance,
        lower_bound=generation.bound,
        stopped="complete" if is_proven else generation.stopped,
    )


def _in_outline(
    question: Question,
    studies: Sequence[Study],
    spaces: Sequence[PlacementSpace],
    settings: SolverSettings,
    deadline: float,
    workers: Workers,
    watcher: Watcher | None,
) -> Plans:
    names = studies[0].objectives
    columns = np.eye(len(names))[:, [*range(len(question.measures)), names.index("investment")]]
    each = (part.factors(names)[:, None] * columns for part in question.parts)
    menus = list(map(Menu, spaces, each))
    outline = Outline(menus, question.goal)
    try:
        outline.run(_asking(workers, len(spaces), watcher), settings, deadline)
    except KeyboardInterrupt:
        outline.stopped = "interrupted"
    if not len(outline.choices):
        return Plans(stopped=outline.stopped)
    points, choices = [], []
    for part, menu, picks in zip(question.parts, menus, outline.choices.T, strict=True):
        rows, places = np.unique(picks, return_inverse=True)
        works = [menu.space.network.decode(menu.placement(row)) for row in rows.tolist()]
        points.append(part.points_of(works))
        choices.append(places)
    first = whole_front.sums_of([menu.values for menu in menus], outline.choices)[0, 0]
    return Plans(
        points=points,
        choices=np.column_stack(choices),
        tolerance=outline.tolerance,
        lower_bound=0.0 if outline.tolerance is None else float(first) / (1 + outline.tolerance),
        stopped=outline.stopped,
    )


def _asking(workers: Workers, feeders: int, watcher: Watcher | None) -> AskEach:
    rounds = count(1)

    def ask(inquiries: Iterable[Inquiry]) -> Iterator[tuple[int, Offer]]:
        number = next(rounds)
        for done, answer in enumerate(workers.each(price, inquiries, winds_down=True), start=1):
            yield answer
            if watcher:
                label = f"Round {number}, {done:,} of {feeders:,} feeders"
                watcher(Progress(solver=label, fraction=done / feeders))

    return ask


def _tolerance(value: float, bound: float, stated: float) -> float | None:
    if value <= bound * (1 + 2 * EQUAL_WITHIN):
        return 0.0
    least = least_tolerance(lambda tolerance: value <= bound * (1 + tolerance))
    # Rounding it up must not take it past a stated tolerance that has been reached.
    is_reached = value <= bound * (1 + stated + 2 * EQUAL_WITHIN)
    return min(least or stated, stated) if is_reached else least


def _from_fronts(question: Question, results: Sequence[Result], deadline: float) -> Plans:
    names, goal = [*question.measures, "investment"], question.goal
    points = [result.front for result in results]
    menus = [part.adds(its, names) for part, its in zip(question.parts, points, strict=True)]
    each = [result.solver.tolerance for result in results]
    floors = [
        np.zeros((1, len(names))) if tolerance is None else menu / (1 + tolerance)
        for menu, tolerance in zip(menus, each, strict=True)
    ]
    stops = {result.stopped for result in results}

    def is_late() -> bool:
        if time.time() > deadline:
            stops.add("time")
        return time.time() > deadline or "interrupted" in stops

    columns, ceilings = _columns(question, len(names))

    def best_by(columns: Floats) -> Found:
        values = [menu @ columns for menu in menus]
        aim = _aim(question, ceilings, None)
        weights, rows = relax(values, aim).weights, None
        if not weights[0] and least_sum(values, weights) * (1 - 1e-11) > aim.charge(weights):
            return Found(None, math.inf, math.inf)
        for width in _WIDTHS:
            found = best_plan(values, aim, weights, width, rows, is_late)
            if found.bound == found.value:
                break
            rows = found.rows
        return found

    are_exact = all(tolerance == 0 for tolerance in each)
    sharing = None if question.has_one_aim else whole_front.merge(menus, goal, is_late)
    if sharing and sharing.is_exact and are_exact:
        return Plans(points=points, choices=sharing.choices, tolerance=0.0, lower_bound=math.inf)
    found = best_by(columns)
    bound = found.bound if are_exact else _relaxed_bound([f @ columns for f in floors], ceilings)
    choices = np.array([] if found.rows is None else [found.rows], np.intp).reshape(-1, len(menus))
    if sharing:
        choices = whole_front.with_the_hull(menus, goal, np.vstack([choices, sharing.choices]))
    if not len(choices):
        tolerance = 0.0 if bound == math.inf else None
    elif not sharing:
        tolerance = _tolerance(found.value, bound, question.settings.tolerance)
    else:
        reached = whole_front.sums_of(menus, choices)[:, : goal.objectives]
        tolerance = whole_front.guarantee(reached, whole_front.bounds_from(floors), goal)
        if sharing.is_exact and not question.limits and None not in each:
            # The sums of covers are a cover.
            choices, tolerance = sharing.choices, max(filter(None, each))
    order: tuple[StopReason, ...] = ("interrupted", "time", "iterations", "complete")
    stopped = next(reason for reason in order if reason in stops)
    return Plans(
        points=points,
        choices=choices,
        tolerance=tolerance,
        lower_bound=bound,
        stopped=stopped,
        iterations=max(result.solver.iterations or 0 for result in results),
    )


def _relaxed_bound(floors: Sequence[Floats], ceilings: Floats) -> float:
    aim = Aim(ceilings)
    weights = relax(floors, aim).weights
    floor = least_sum(floors, weights) * (1 - 1e-11) - aim.charge(weights)
    return max(floor, 0.0) if weights[0] or floor <= 0 else math.inf
