"""Picks the solver that a `solver` statement means, and records how it went."""

from attrs import evolve

from toolkit.model.diagnostic import input_error
from toolkit.model.result import SolverRun, Watcher
from toolkit.model.study import SolverSettings
from toolkit.solvers.acs import solve_acs
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.budget import BeyondExactError, OverBudgetError
from toolkit.solvers.exact.programme import solve_exact
from toolkit.solvers.macs import solve_macs
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, Problem

EXACT_SECONDS = 60.0


def solve_placements(
    space: PlacementSpace, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    if settings.name not in ("auto", "exact"):
        return search(PlacementProblem(space), settings, watcher)
    is_auto = settings.name == "auto"
    # `auto` keeps half of a stated time for the search that it may need.
    seconds = settings.seconds / (2 if is_auto else 1) if settings.seconds else EXACT_SECONDS
    clock = Clock("exact", seconds, watcher)
    try:
        outcome = solve_exact(space, settings, clock)
    except BeyondExactError as beyond:
        if not is_auto:
            raise input_error(settings.location, _advice(beyond, settings)) from None
        reason = f"auto chose a search, as the exact solver {beyond}"
    else:
        budget = f"{seconds:g} s and {settings.megabytes:,.0f} MB"
        return outcome, SolverRun(
            settings=evolve(settings, name="exact"),
            stopped=outcome.stopped,
            reason=f"auto chose the exact solver, as it fits in {budget}" if is_auto else None,
            seconds=clock.elapsed,
        )
    # Outside the handler, whose traceback would hold on to the exact solver's arrays.
    left = settings.seconds and max(settings.seconds - clock.elapsed, seconds)
    outcome, run = search(PlacementProblem(space), evolve(settings, seconds=left), watcher)
    return outcome, evolve(run, reason=reason)


def search(
    problem: Problem, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    """With one objective, the colony is ACS by whichever name it was asked for."""
    name, solve = ("acs", solve_acs) if problem.goal.objectives == 1 else ("macs", solve_macs)
    if settings.name == "nsga2":
        # pymoo takes most of a second to load; that is not charged to NSGA-II's time.
        from toolkit.solvers.nsga2 import solve_nsga2

        name, solve = "nsga2", solve_nsga2
    settings = evolve(settings, name=name)
    clock = Clock(name, settings.seconds, watcher)
    outcome = solve(problem, settings, clock)
    return outcome, SolverRun(
        settings=settings,
        stopped=outcome.stopped,
        iterations=outcome.iterations,
        seconds=clock.elapsed,
    )


def _advice(over: BeyondExactError, settings: SolverSettings) -> str:
    if not isinstance(over, OverBudgetError):
        return f"the exact solver {over}; use solver macs or auto"
    tolerance = "raise its 'tolerance'" if settings.tolerance else "give it a 'tolerance 0.5 %'"
    return (
        f"the exact solver {over}; allow it more 'time' or 'memory', {tolerance}, "
        "name fewer candidates or objectives, or use solver macs"
    )
