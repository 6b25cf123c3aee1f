"""Solves each feeder of a portfolio, then shares the budget among their fronts."""

import posixpath
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, ToolkitError
from toolkit.model.portfolio import Allotment, PortfolioResult, PortfolioStudy
from toolkit.model.result import Indices, Point, Progress, Result, Watcher
from toolkit.model.study import Study
from toolkit.reliability.arrays import Floats
from toolkit.reliability.indices import INDEX_MEASURES, indices_from
from toolkit.runner.solving import solve_feeder
from toolkit.runner.workers import Workers
from toolkit.solvers.budget_sharing import Menu, least_possible, share_budget

_MEANS_OVER_CUSTOMERS = ("saifi", "saidi", "maifi")
_INVESTMENT = INDEX_MEASURES.index("investment")


def solve_portfolio(
    study: PortfolioStudy, workers: Workers, watcher: Watcher | None
) -> PortfolioResult:
    results = _solve_members(study, workers, watcher)
    customers = sum(feeder.customers for feeder in study.feeders)
    # Cheapest first, as a menu is.
    points = [result.front[::-1] for result in results]
    parts = [_parts(result, its, customers) for result, its in zip(results, points, strict=True)]
    column = INDEX_MEASURES.index(study.objective)
    menus = [part[:, [_INVESTMENT, column]] for part in parts]
    budget = study.limit.bound if study.limit else np.inf
    sharing = share_budget(menus, budget)

    has_costs = all(feeder.ccdfs for feeder in study.feeders)
    curve = sum(part[rows] for part, rows in zip(parts, sharing.choices.T, strict=True))
    baseline = sum(_parts(result, [result.baseline], customers) for result in results)
    exact = sharing.is_exact and all(result.solver.exact for result in results)
    reached = float(np.asarray(curve)[0, column])
    bound = reached if exact else least_possible(list(map(_at_best, menus, results)), budget)
    folder = posixpath.commonpath([posixpath.dirname(f"./{file}") for file in study.members])
    return PortfolioResult(
        study=study,
        baseline=indices_from(np.asarray(baseline), has_costs)[0],
        curve=tuple(indices_from(np.asarray(curve), has_costs)),
        allotments=tuple(
            _allotment(file, folder, result, its[row])
            for file, result, its, row in zip(
                study.members, results, points, sharing.choices[0].tolist(), strict=True
            )
        ),
        exact=exact,
        lower_bound=min(bound, reached),
        warnings=tuple(warning for result in results for warning in result.warnings),
    )


def _solve_members(
    study: PortfolioStudy, workers: Workers, watcher: Watcher | None
) -> list[Result]:
    """A feeder left out would falsify every total, so all failures are raised together."""
    members = [study.study_of(name) for name in study.members]
    results: dict[int, Result] = {}
    errors: dict[int, ToolkitError] = {}
    for done, (position, answer) in enumerate(workers.each(_solve_member, members), start=1):
        if isinstance(answer, ToolkitError):
            errors[position] = answer
        else:
            # Our own copy of the study, not a second one from the worker.
            results[position] = evolve(answer, study=members[position])
        if watcher:
            label = f"{done:,} of {len(members):,} feeders"
            watcher(Progress(solver=label, fraction=done / len(members)))
    if errors:
        names = list(study.members)
        found: list[Diagnostic] = [
            evolve(diagnostic, message=f"{names[position]}: {diagnostic.message}")
            for position in sorted(errors)
            for diagnostic in errors[position].diagnostics
        ]
        is_bad_input = any(isinstance(error, InputError) for error in errors.values())
        raise InputError(found) if is_bad_input else InfeasibleError(found)
    return [results[position] for position in range(len(members))]


def _solve_member(study: Study) -> Result | ToolkitError:
    try:
        result = solve_feeder(study, study.solvers[0], None)
    except ToolkitError as error:
        return error
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def _parts(result: Result, points: Sequence[Point], all_customers: int) -> Floats:
    """What each point adds to the utility's measures."""
    share = result.study.feeder.customers / all_customers

    def part(indices: Indices, name: str) -> float:
        return (getattr(indices, name) or 0.0) * (share if name in _MEANS_OVER_CUSTOMERS else 1.0)

    return np.array([[part(point.indices, name) for name in INDEX_MEASURES] for point in points])


def _at_best(menu: Menu, result: Result) -> Menu:
    """A menu that no placement of the feeder can beat, from what its solver has proven."""
    tolerance = result.solver.tolerance
    return np.zeros((1, 2)) if tolerance is None else menu / (1 + tolerance)


def _allotment(file: str, folder: str, result: Result, chosen: Point) -> Allotment:
    return Allotment(
        file=file,
        name=file.lstrip("/").removeprefix(f"{folder}/").removesuffix(".feeder"),
        solver=result.solver,
        baseline=result.baseline,
        chosen=chosen,
        work=result.work_for(chosen),
    )
