"""Solves each feeder of a portfolio. Under `auto` they share one budget of time and memory."""

import math
import time

from attrs import evolve

from toolkit.model.diagnostic import Diagnostic, InfeasibleError, InputError, ToolkitError
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Progress, Result, Watcher
from toolkit.model.study import SolverSettings, Study
from toolkit.runner.solving.one_run import solve_feeder
from toolkit.runner.solving.solver_choice import DEFAULT_SECONDS, reason_for_exact
from toolkit.runner.workers.pool import Workers

# With no stated time, a large portfolio has this much for each feeder.
_SECONDS_A_FEEDER = 2.0
# The rest is for sharing the money out and writing the answer.
_FOR_THE_FEEDERS = 0.92
# A feeder that ran out of time is solved again only with this many times as much.
_WORTH_ANOTHER_TRY = 1.5
_LEAST_MEGABYTES = 600.0


def solve_members(study: PortfolioStudy, workers: Workers, watcher: Watcher | None) -> list[Result]:
    """Each feeder has an equal share of the time. What the quick ones leave goes to the others."""
    names, stated = list(study.members), study.solvers[0]
    if stated.name != "auto":
        return list(_solve_each(study, names, stated, workers, watcher).values())
    seconds = stated.seconds or max(DEFAULT_SECONDS, _SECONDS_A_FEEDER * len(names))
    deadline = time.perf_counter() + seconds * _FOR_THE_FEEDERS
    megabytes = min(stated.megabytes, max(stated.megabytes / workers.count, _LEAST_MEGABYTES))
    results: dict[str, Result] = {}
    pending, share = names, 0.0
    while pending:
        turns = math.ceil(len(pending) / workers.count)
        earlier, share = share, (deadline - time.perf_counter()) / turns
        if results and share < earlier * _WORTH_ANOTHER_TRY:
            break
        settings = evolve(stated, seconds=max(round(share, 2), 0.01), megabytes=megabytes)
        for name, result in _solve_each(study, pending, settings, workers, watcher).items():
            if name not in results or _tolerance(result) <= _tolerance(results[name]):
                results[name] = _as_stated(result, stated)
        pending = [name for name in pending if results[name].stopped == "time"]
    return [results[name] for name in names]


def _tolerance(result: Result) -> float:
    return math.inf if result.solver.tolerance is None else result.solver.tolerance


def _as_stated(result: Result, stated: SolverSettings) -> Result:
    """A proven front does not depend on its share, so its record must not either."""
    run = result.solver
    is_proven = run.stopped == "complete" and run.tolerance == stated.tolerance
    run = evolve(
        run,
        settings=evolve(stated, name=run.settings.name),
        reason=reason_for_exact(stated) if is_proven else run.reason,
    )
    return evolve(result, solver=run)


def _solve_each(
    study: PortfolioStudy,
    names: list[str],
    settings: SolverSettings,
    workers: Workers,
    watcher: Watcher | None,
) -> dict[str, Result]:
    """A feeder left out would falsify every total, so all failures are raised together."""
    members = [study.study_of(name) for name in names]
    jobs = (evolve(member, solvers=(settings,)) for member in members)
    results: dict[int, Result] = {}
    errors: dict[int, ToolkitError] = {}
    for done, (position, answer) in enumerate(workers.each(_solve_member, jobs), start=1):
        if isinstance(answer, ToolkitError):
            errors[position] = answer
        else:
            # Our own copy of the study, not a second one from the worker.
            results[position] = evolve(answer, study=members[position])
        if watcher:
            label = f"{done:,} of {len(members):,} feeders"
            watcher(Progress(solver=label, fraction=done / len(members)))
    if errors:
        found: list[Diagnostic] = [
            evolve(diagnostic, message=f"{names[position]}: {diagnostic.message}")
            for position in sorted(errors)
            for diagnostic in errors[position].diagnostics
        ]
        is_bad_input = any(isinstance(error, InputError) for error in errors.values())
        raise InputError(found) if is_bad_input else InfeasibleError(found)
    return {name: results[position] for position, name in enumerate(names)}


def _solve_member(study: Study) -> Result | ToolkitError:
    try:
        result = solve_feeder(study, study.solvers[0], None)
    except ToolkitError as error:
        return error
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result
