"""Solves each feeder of a portfolio. Under `auto` they share one budget of time and memory."""

import math
import time
from collections.abc import Mapping

from attrs import evolve

from toolkit.analyses.solving.one_run import solve_feeder
from toolkit.analyses.solving.solver_choice import reason_for_exact
from toolkit.model.diagnostic import (
    Diagnostic,
    InfeasibleError,
    InputError,
    NotFoundError,
    ToolkitError,
)
from toolkit.model.result import Progress, Result, Watcher
from toolkit.model.study import SolverSettings, Study
from toolkit.solvers.exact.shared.resources import INTERRUPTED
from toolkit.workers.pool import Workers

# The rest is for sharing the money out.
_FOR_THE_FEEDERS, _LEAST_FOR_THE_FEEDERS = 0.96, 0.2
# A feeder that ran out of time is solved again only with this many times as much.
_WORTH_ANOTHER_TRY = 1.5
_LEAST_MEGABYTES, _LEAST_SECONDS = 600.0, 0.01


def solve_members(
    members: Mapping[str, Study],
    stated: SolverSettings,
    seconds: float | None,
    workers: Workers,
    watcher: Watcher | None,
) -> list[Result]:
    """Each feeder has an equal share of the seconds. What the quick ones leave goes to the others.
    With no seconds, the settings hold for each."""
    names = list(members)
    if seconds is None:
        return list(_solve_each(members, names, stated, workers, watcher).values())
    left = max(seconds * _FOR_THE_FEEDERS - stated.kept_back, seconds * _LEAST_FOR_THE_FEEDERS)
    deadline = time.perf_counter() + left
    settings = member_settings(stated, seconds, len(names), workers)
    results: dict[str, Result] = {}
    pending, share = names, 0.0
    while pending:
        turns = math.ceil(len(pending) / workers.count)
        earlier, share = share, (deadline - time.perf_counter()) / turns
        if results and share < earlier * _WORTH_ANOTHER_TRY:
            break
        given = evolve(settings, seconds=max(round(share, 2), _LEAST_SECONDS))
        fresh = _solve_each(members, pending, given, workers, watcher)
        for name, result in fresh.items():
            results[name] = _better(_as_stated(result, stated), results.get(name))
        if any(result.stopped == "interrupted" for result in fresh.values()):
            break
        pending = [name for name in pending if results[name].stopped == "time"]
    return [results[name] for name in names]


def member_settings(
    stated: SolverSettings, seconds: float, count: int, workers: Workers
) -> SolverSettings:
    """For one of so many feeders, which have these seconds between them."""
    megabytes = min(stated.megabytes, max(stated.megabytes / workers.count, _LEAST_MEGABYTES))
    # As on two cores. A proven front must depend on neither the clock nor the workers.
    schedule = evolve(stated.schedule, planned_seconds=seconds / math.ceil(count / 2))
    return evolve(
        stated, megabytes=megabytes, schedule=schedule, kept_back=0.0, kept_back_a_device=0.0
    )


def _better(later: Result, earlier: Result | None) -> Result:
    def merit(result: Result) -> tuple[float, int]:
        tolerance = result.solver.tolerance
        return -math.inf if tolerance is None else -tolerance, len(result.front)

    if earlier is None or later.stopped == "complete" or merit(later) >= merit(earlier):
        return later
    return _cut_short(earlier) if later.stopped == "interrupted" else earlier


def _cut_short(result: Result) -> Result:
    run = evolve(result.solver, stopped="interrupted")
    if run.remedy:
        reason = f"auto gives what it has, as the exact solver {INTERRUPTED.cause}"
        run = evolve(run, reason=reason, remedy=INTERRUPTED.remedy)
    return evolve(result, solver=run)


def _as_stated(result: Result, stated: SolverSettings) -> Result:
    """A proven result with the study's own time and memory in place of its share of them, so that
    it does not depend on the other feeders."""
    run = result.solver
    is_proven = run.stopped == "complete" and run.tolerance == stated.tolerance
    run = evolve(
        run,
        settings=evolve(stated, name=run.settings.name),
        reason=reason_for_exact(stated) if is_proven else run.reason,
    )
    return evolve(result, solver=run)


def _solve_each(
    studies: Mapping[str, Study],
    names: list[str],
    settings: SolverSettings,
    workers: Workers,
    watcher: Watcher | None,
) -> dict[str, Result]:
    """A feeder left out would falsify every total, so all failures are raised together. After
    Ctrl-C, one that has not begun gets the answer that there is at once."""
    members = [studies[name] for name in names]
    jobs = (evolve(member, solvers=(settings,)) for member in members)
    answers: dict[int, Result | ToolkitError] = {}
    try:
        for position, answer in workers.each(_solve_member, jobs, winds_down=True):
            answers[position] = answer
            if (
                workers.pool is None
                and isinstance(answer, Result)
                and answer.stopped == "interrupted"
            ):
                raise KeyboardInterrupt
            if watcher:
                label = f"{len(answers):,} of {len(members):,} feeders"
                watcher(Progress(solver=label, fraction=len(answers) / len(members)))
    except KeyboardInterrupt:
        if settings.name == "exact":
            raise
        at_once = evolve(settings, seconds=_LEAST_SECONDS)
        unanswered = [position for position in range(len(members)) if position not in answers]
        for position in unanswered:
            answers[position] = _solve_member(evolve(members[position], solvers=(at_once,)))
        # Some feeder must carry the news, even if all were solved.
        for position in unanswered or [0]:
            if isinstance(answer := answers[position], Result):
                answers[position] = _cut_short(answer)
    errors = {p: answer for p, answer in answers.items() if isinstance(answer, ToolkitError)}
    if errors:
        found: list[Diagnostic] = [
            evolve(diagnostic, message=f"{names[position]}: {diagnostic.message}")
            for position in sorted(errors)
            for diagnostic in errors[position].diagnostics
        ]
        if any(isinstance(error, InputError) for error in errors.values()):
            raise InputError(found)
        is_open = all(isinstance(error, NotFoundError) for error in errors.values())
        raise NotFoundError(found) if is_open else InfeasibleError(found)
    # With our own copy of each study, not a second one from the worker.
    solved = {p: answer for p, answer in answers.items() if isinstance(answer, Result)}
    return {name: evolve(solved[p], study=members[p]) for p, name in enumerate(names)}


def _solve_member(study: Study) -> Result | ToolkitError:
    try:
        return solve_feeder(study, study.solvers[0], None)
    except ToolkitError as error:
        return error
