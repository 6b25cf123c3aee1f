"""Shares a portfolio's budget among the fronts of its feeders."""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.analyses.solving.one_run import recommended_row
from toolkit.analyses.solving.portfolio_members import solve_members
from toolkit.analyses.solving.solver_choice import stated_seconds
from toolkit.analyses.targets.answers import solve_jointly
from toolkit.model.business_case import purchase_to_reach
from toolkit.model.portfolio import Allotment, PortfolioResult, PortfolioStudy, short_names
from toolkit.model.prices import Purchase
from toolkit.model.result import Point, Result, Watcher
from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, utility_indices, utility_parts
from toolkit.solvers.knapsack import Menu, Sharing, least_possible, share_budget
from toolkit.workers.pool import Workers


def solve_portfolio(
    study: PortfolioStudy, workers: Workers, watcher: Watcher | None
) -> PortfolioResult:
    joint = None
    if study.shares_a_budget and not study.feeder_limits:
        members = {name: study.study_of(name) for name in study.members}
        results = solve_members(members, study.solvers[0], stated_seconds(study), workers, watcher)
    else:
        joint = solve_jointly(study, workers, watcher)
        results = joint.results
    customers = study.customers
    # Cheapest first, as a menu is.
    points = [result.front[::-1] for result in results]
    parts = [_parts(result, its, customers) for result, its in zip(results, points, strict=True)]
    sharing, bound = (joint.sharing, joint.lower_bound) if joint else _shared(study, results, parts)

    sums = np.asarray(sum(part[rows] for part, rows in zip(parts, sharing.choices.T, strict=True)))
    curve = tuple(indices_from(sums, *study.feeders))
    values = np.array([[getattr(point, name) for name in study.objectives] for point in curve])
    takes_the_limit = study.shares_a_budget and study.select == "maxmin"
    selected = 0 if takes_the_limit else recommended_row(study, curve, values)
    exact = sharing.is_exact and all(result.solver.exact for result in results)
    reached = float(values[0, 0])
    names = short_names(study.members)
    return PortfolioResult(
        study=study,
        baseline=utility_indices([result.baseline.indices for result in results], study.feeders),
        curve=curve,
        selected=selected,
        purchases=_purchases(results, points, sharing.choices),
        allotments=tuple(
            _allotment(file, names[file], result, its[row])
            for file, result, its, row in zip(
                study.members, results, points, sharing.choices[selected].tolist(), strict=True
            )
        ),
        fronts=tuple(points),
        choices=sharing.choices,
        exact=exact,
        lower_bound=reached if exact else min(bound, reached),
        solver=results[0].solver if joint else None,
        warnings=tuple(warning for result in results for warning in result.warnings),
    )


def _shared(
    study: PortfolioStudy, results: Sequence[Result], parts: Sequence[Floats]
) -> tuple[Sharing, float]:
    """The sharings of a budget, and a bound on the objective."""
    column, spent = map(INDEX_MEASURES.index, study.objectives)
    menus = [part[:, [spent, column]] for part in parts]
    budget = study.limit.bound if study.limit else np.inf
    sharing = share_budget(menus, budget)
    if sharing.is_exact and all(result.solver.exact for result in results):
        return sharing, math.inf
    return sharing, least_possible(list(map(_at_best, menus, results)), budget)


def _parts(result: Result, points: Sequence[Point], all_customers: int) -> Floats:
    share = result.study.feeder.customers / all_customers
    return utility_parts([point.indices for point in points], share)


def _purchases(
    results: Sequence[Result], points: Sequence[Sequence[Point]], choices: Ints
) -> tuple[Purchase | None, ...]:
    if not any(result.study.feeder.has_purchases for result in results):
        return (None,) * len(choices)
    sums = np.zeros((len(choices), 2))
    for result, its_points, rows in zip(results, points, choices.T, strict=True):
        bought = (purchase_to_reach(result.study, result.devices_of(p)) for p in its_points)
        sums += np.array([(b.price, b.upkeep) if b else (np.nan, np.nan) for b in bought])[rows]
    return tuple(
        None if math.isnan(price) else Purchase(price=price, upkeep=upkeep)
        for price, upkeep in sums.tolist()
    )


def _at_best(menu: Menu, result: Result) -> Menu:
    """Options that no placement of the feeder can beat, from what its solver has proven."""
    tolerance = result.solver.tolerance
    return np.zeros((1, 2)) if tolerance is None else menu / (1 + tolerance)


def _allotment(file: str, name: str, result: Result, chosen: Point) -> Allotment:
    return Allotment(
        file=file,
        name=name,
        solver=result.solver,
        baseline=result.baseline,
        chosen=chosen,
        work=result.work_for(chosen),
    )
