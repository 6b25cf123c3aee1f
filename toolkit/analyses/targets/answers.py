"""Solves a study whose feeders share limits, and puts the parts of each file together again."""

import time
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import evolve, frozen

from toolkit.analyses.solving.infeasibility import check_standing_devices
from toolkit.analyses.solving.one_run import (
    baseline_of,
    recommended_row,
    solve_feeder,
    standing_warnings,
)
from toolkit.analyses.solving.solver_choice import reason_for_exact, stated_seconds
from toolkit.analyses.targets.parts import Part, files_of, parts_of
from toolkit.analyses.targets.plans import find_plans
from toolkit.analyses.targets.questions import Plans, Question
from toolkit.analyses.targets.unmet import unmet_targets
from toolkit.model.diagnostic import input_error
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Point, Result, SolverRun, Watcher
from toolkit.model.study import SolverSettings, Study, tightest
from toolkit.model.wording import percent
from toolkit.numeric.arrays import Ints
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import indices_from, utility_parts
from toolkit.solvers.exact.shared.resources import INTERRUPTED, STALLED, Obstacle
from toolkit.solvers.knapsack import Sharing
from toolkit.solvers.pareto import best_of_each
from toolkit.workers.pool import Workers

_MORE_TIME = Obstacle("would need more time", "give the solver more 'time'")


@frozen(eq=False)
class Joint:
    results: list[Result]
    """For each file. Its front holds the placements that some plan has."""
    sharing: Sharing
    """Its rows count from the end of each front, as do those of a budget's sharing."""
    lower_bound: float


def solve_jointly(study: PortfolioStudy, workers: Workers, watcher: Watcher | None) -> Joint:
    files = files_of(study)
    parts, plans, run = _solve(study, files, workers, watcher)
    results, choices = [], []
    by_file: dict[str, list[int]] = {file: [] for file in files}
    for column, part in enumerate(parts):
        by_file[part.file].append(column)
    for file, columns in by_file.items():
        distinct, rows = np.unique(plans.choices[:, columns], axis=0, return_inverse=True)
        results.append(_result(files[file], run, _joined(parts, plans, columns, distinct)))
        choices.append(len(distinct) - 1 - rows.ravel())
    return Joint(results, Sharing(np.column_stack(choices), run.exact), plans.lower_bound)


def solve_by_source(study: Study, settings: SolverSettings, watcher: Watcher | None) -> Result:
    """A study of one file, with limits for each feeder."""
    if len(study.feeder.sources) == 1:
        limits = tightest([*study.limits, *study.feeder_limits])
        alone = solve_feeder(evolve(study, limits=limits, feeder_limits=()), settings, watcher)
        return evolve(alone, study=study)
    asked = evolve(study, solvers=(settings,))
    parts, plans, run = _solve(asked, {"": asked}, Workers(), watcher)
    result = _result(study, run, _joined(parts, plans, range(len(parts)), plans.choices))
    values = np.array(result.objective_values)
    selected = recommended_row(study, [point.indices for point in result.front], values)
    return evolve(result, selected=selected, best=best_of_each(values))


def _solve(
    study: Study | PortfolioStudy,
    files: Mapping[str, Study],
    workers: Workers,
    watcher: Watcher | None,
) -> tuple[list[Part], Plans, SolverRun]:
    started, settings, parts = time.perf_counter(), study.solvers[0], parts_of(files)
    for each in files.values():
        check_standing_devices(each)
    seconds = stated_seconds(study) if settings.name == "auto" else settings.seconds
    question = Question(
        parts=parts,
        objectives=study.objectives,
        limits=study.limits,
        settings=settings,
        seconds=seconds,
    )
    plans = find_plans(question, workers, watcher)
    taken = time.perf_counter() - started
    if not len(plans.choices):
        if plans.stopped == "interrupted":
            raise KeyboardInterrupt
        left = seconds and seconds - settings.kept_back - taken
        raise unmet_targets(question, plans, left, workers)
    return parts, plans, _run_of(plans, settings, taken)


def _run_of(plans: Plans, settings: SolverSettings, seconds: float) -> SolverRun:
    run = SolverRun(
        settings=settings,
        iterations=plans.iterations,
        stopped=plans.stopped,
        tolerance=plans.tolerance,
        seconds=seconds,
    )
    if settings.name not in ("auto", "exact"):
        return run
    run = evolve(run, settings=evolve(settings, name="exact"), iterations=None)
    if plans.tolerance is not None and plans.tolerance <= settings.tolerance:
        return evolve(run, reason=reason_for_exact(settings) if settings.name == "auto" else None)
    obstacle = {"time": _MORE_TIME, "interrupted": INTERRUPTED}.get(plans.stopped, STALLED)
    obstacle = plans.obstacle or obstacle
    if settings.name == "exact":
        if plans.stopped == "interrupted":
            raise KeyboardInterrupt
        proven = f", and has proven a plan within {percent(run.tolerance)}" if run.tolerance else ""
        remedy = obstacle.remedy if plans.obstacle else "give it a 'tolerance' that it can reach"
        advice = f"{remedy}, or use solver auto"
        raise input_error(settings.location, f"the exact solver {obstacle.cause}{proven}; {advice}")
    reason = f"auto gives what it could prove, as the exact solver {obstacle.cause}"
    return evolve(run, reason=reason, remedy=obstacle.remedy)


def _joined(
    parts: Sequence[Part], plans: Plans, columns: Sequence[int], choices: Ints
) -> list[Point]:
    """The points of one file, for these choices among the points of its parts."""
    menus = [plans.points[column] for column in columns]
    if len(menus) == 1:
        return [menus[0][row] for row in choices[:, 0].tolist()]
    whole = sum(parts[column].share for column in columns)
    sums = sum(
        utility_parts([point.indices for point in menu], parts[column].share / whole)[rows]
        for column, menu, rows in zip(columns, menus, choices.T, strict=True)
    )
    indices = indices_from(np.asarray(sums), parts[columns[0]].study.feeder)
    points = []
    for rows, its_indices in zip(choices.tolist(), indices, strict=True):
        each = (menu[row].placement.items for menu, row in zip(menus, rows, strict=True))
        items = {site: item for its in each for site, item in its.items()}
        points.append(Point(placement=Placement(items=items), indices=its_indices))
    return points


def _result(study: Study, run: SolverRun, front: Sequence[Point]) -> Result:
    return Result(
        study=study,
        solver=run,
        baseline=baseline_of(study, FeederArrays(study.feeder)),
        front=tuple(front),
        selected=0,
        best=(),
        warnings=standing_warnings(study),
    )
