"""Picks the solver that a `solver` statement means, and records how it went."""

import math

from attrs import evolve

from toolkit.model.diagnostic import input_error
from toolkit.model.result import SolverRun, StopReason, Watcher
from toolkit.model.study import SolverSettings
from toolkit.model.wording import percent
from toolkit.solvers.acs import solve_acs
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.prover import Prover
from toolkit.solvers.macs import solve_macs
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, Problem

DEFAULT_SECONDS = 60.0
# The share of the time that is left for reading the files and writing the answer out; and the
# share that a search gets where the exact solver has no bound by then.
_FOR_THE_ANSWER, _FOR_A_SEARCH = 0.06, 0.5
# A search is not worth its time for a front that is proven this close.
_CLOSE_ENOUGH = 1e-3
_BOUNDED = "auto gives what it could prove, as the exact solver"


def solve_placements(
    space: PlacementSpace, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    if settings.name not in ("auto", "exact"):
        return search(PlacementProblem(space), settings, watcher)
    clock = Clock("exact", settings.seconds or DEFAULT_SECONDS, watcher)
    prover = Prover(space, settings, clock)
    if settings.name == "auto":
        return _best_in_time(prover, space, settings, clock, watcher)
    try:
        outcome, obstacle = prover.run(), prover.obstacle
    except OutOfTime:
        outcome, obstacle = None, _out_of_time(clock)
    if outcome is None:
        raise input_error(settings.location, _advice(obstacle, prover, settings))
    return outcome, _exact_run(outcome, settings, clock)


def _best_in_time(
    prover: Prover,
    space: PlacementSpace,
    settings: SolverSettings,
    clock: Clock,
    watcher: Watcher | None,
) -> tuple[Outcome, SolverRun]:
    """The proven front; or else what has been found, with the least tolerance that is proven."""
    assert clock.seconds is not None, "auto always has a budget"
    clock.kept_back = lambda: _FOR_THE_ANSWER if prover.has_bounds else _FOR_A_SEARCH
    stopped: StopReason = "complete"
    try:
        if outcome := prover.run():
            return outcome, _exact_run(outcome, settings, clock, reason_for_exact(settings))
        obstacle = prover.obstacle
    except OutOfTime:
        stopped, obstacle = "time", _out_of_time(clock)
    except KeyboardInterrupt:
        stopped, obstacle = "interrupted", "was cut short"
    has_bounds, outcome = prover.has_bounds, prover.best_so_far(stopped)
    run = _exact_run(outcome, settings, clock, f"{_BOUNDED} {obstacle}")
    left = clock.seconds * (1 - _FOR_THE_ANSWER) - clock.elapsed
    if stopped == "interrupted" or left <= 0 or (outcome.tolerance or math.inf) <= _CLOSE_ENOUGH:
        return outcome, run
    # Outside the handlers, whose tracebacks would hold on to the exact solver's arrays.
    found, searched = search(PlacementProblem(space), evolve(settings, seconds=None), watcher, left)
    prover.archive.offer(found.solutions, found.values)
    if not has_bounds:
        run = evolve(searched, reason=f"auto chose a search, as the exact solver {obstacle}")
    if found.stopped != "iterations":
        stopped = found.stopped
    elif not has_bounds and stopped != "time":
        # The answer is the search's alone, and the clock had no part in it.
        stopped = "iterations"
    improved = prover.best_so_far(stopped)
    return improved, evolve(
        run, stopped=stopped, tolerance=improved.tolerance, seconds=clock.elapsed
    )


def reason_for_exact(settings: SolverSettings) -> str:
    budget = f"{settings.seconds or DEFAULT_SECONDS:g} s and {settings.megabytes:,.0f} MB"
    return f"auto chose the exact solver, as it fits in {budget}"


def _exact_run(
    outcome: Outcome, settings: SolverSettings, clock: Clock, reason: str | None = None
) -> SolverRun:
    return SolverRun(
        settings=evolve(settings, name="exact"),
        stopped=outcome.stopped,
        reason=reason,
        seconds=clock.elapsed,
        tolerance=outcome.tolerance,
    )


def search(
    problem: Problem,
    settings: SolverSettings,
    watcher: Watcher | None,
    most_seconds: float | None = None,
) -> tuple[Outcome, SolverRun]:
    """With one objective, the colony is ACS by whichever name it was asked for.

    `most_seconds` ends the search early, but unlike a stated time does not make it go on longer.
    """
    name, solve = ("acs", solve_acs) if problem.goal.objectives == 1 else ("macs", solve_macs)
    if settings.name == "nsga2":
        # pymoo takes most of a second to load; that is not charged to NSGA-II's time.
        from toolkit.solvers.nsga2 import solve_nsga2

        name, solve = "nsga2", solve_nsga2
    settings = evolve(settings, name=name)
    if not (most_seconds or settings.seconds or settings.iterations):
        most_seconds = DEFAULT_SECONDS * (1 - _FOR_THE_ANSWER)
    clock = Clock(name, settings.seconds or most_seconds, watcher)
    outcome = solve(problem, settings, clock)
    return outcome, SolverRun(
        settings=settings,
        stopped=outcome.stopped,
        iterations=outcome.iterations,
        seconds=clock.elapsed,
    )


def _out_of_time(clock: Clock) -> str:
    return f"would need more than {clock.seconds:g} s"


def _advice(obstacle: str, prover: Prover, settings: SolverSettings) -> str:
    reached = prover.best_so_far("time").tolerance if prover.has_bounds else None
    proven = f", and has proven a front within {percent(reached)}" if reached else ""
    if prover.beyond:
        return f"the exact solver {obstacle}{proven}; give it a 'tolerance', or use solver auto"
    tolerance = "raise its 'tolerance'" if settings.tolerance else "give it a 'tolerance 0.5 %'"
    return (
        f"the exact solver {obstacle}{proven}; allow it more 'time' or 'memory', {tolerance}, "
        "name fewer candidates or objectives, or use solver auto or solver macs"
    )
