"""Picks the solver that a study or its caller asks for, and records how its run went."""

from attrs import evolve

from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import input_error
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import SolverRun, Watcher
from toolkit.model.schedule import Schedule
from toolkit.model.study import SOLVER_PARAMETERS, SolverSettings, TourStudy, solver_misfit
from toolkit.model.wording import percent, unknown
from toolkit.solvers.acs import solve_acs
from toolkit.solvers.auto import solve_auto
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.prover import Prover
from toolkit.solvers.exact.shared.resources import lack_of_time
from toolkit.solvers.macs import solve_macs
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, Problem

DEFAULT_SECONDS = 60.0
# With no stated time, a large portfolio has this much for each feeder.
_SECONDS_A_FEEDER = 2.0
# The share of the time that `auto` leaves for working out its guarantee.
_FOR_THE_GUARANTEE = 0.02


def stated_seconds(study: AnyStudy) -> float | None:
    """The time for the whole of a study's one run, or None if nothing limits it."""
    settings = study.solvers[0]
    if not isinstance(study, PortfolioStudy):
        return _seconds_of(settings)
    by_default = max(DEFAULT_SECONDS, _SECONDS_A_FEEDER * len(study.members))
    # Any other solver has its time for each feeder, but in a programme.
    is_shared = settings.name == "auto" or (study.programme and _seconds_of(settings))
    return (settings.seconds or by_default) if is_shared else None


def _seconds_of(settings: SolverSettings) -> float | None:
    has_own_end = settings.iterations and settings.name != "auto"
    return settings.seconds or (None if has_own_end else DEFAULT_SECONDS)


def solve_placements(
    space: PlacementSpace, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    if settings.name not in ("auto", "exact"):
        return search(PlacementProblem(space), settings, watcher)
    clock = Clock("exact", settings.seconds or DEFAULT_SECONDS, watcher)
    clock.kept_back = settings.kept_back
    if settings.name == "auto":
        return _best_in_time(space, settings, clock)
    prover = Prover(space, settings, clock)
    try:
        outcome, obstacle = prover.run(), prover.obstacle
    except OutOfTime:
        outcome, obstacle = None, lack_of_time(clock)
    if outcome is None:
        raise input_error(settings.location, _advice(obstacle.cause, prover, settings))
    return outcome, _run_of("exact", outcome, settings, clock)


def _best_in_time(
    space: PlacementSpace, settings: SolverSettings, clock: Clock
) -> tuple[Outcome, SolverRun]:
    clock.kept_back += _FOR_THE_GUARANTEE * (settings.seconds or DEFAULT_SECONDS)
    ending = solve_auto(space, settings, clock)
    outcome, obstacle = ending.outcome, ending.obstacle
    if obstacle is None:
        return outcome, _run_of("exact", outcome, settings, clock, reason_for_exact(settings))
    name, what = "exact", "gives what it could prove"
    if ending.is_searched:
        name, what = "acs" if space.goal.objectives == 1 else "macs", "chose a search"
    reason = f"auto {what}, as the exact solver {obstacle.cause}"
    return outcome, evolve(_run_of(name, outcome, settings, clock, reason), remedy=obstacle.remedy)


def reason_for_exact(settings: SolverSettings) -> str:
    budget = f"{settings.seconds or DEFAULT_SECONDS:g} s and {settings.megabytes:,.0f} MB"
    return f"auto chose the exact solver, as it fits in {budget}"


def _run_of(
    name: str, outcome: Outcome, settings: SolverSettings, clock: Clock, reason: str | None = None
) -> SolverRun:
    return SolverRun(
        settings=evolve(settings, name=name),
        stopped=outcome.stopped,
        iterations=outcome.iterations,
        reason=reason,
        seconds=clock.elapsed,
        tolerance=outcome.tolerance,
    )


def search(
    problem: Problem, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    """With one objective, the colony is ACS by whichever name it was asked for."""
    name, solve = ("acs", solve_acs) if problem.goal.objectives == 1 else ("macs", solve_macs)
    if settings.name == "nsga2":
        # pymoo takes most of a second to load; that is not charged to NSGA-II's time.
        from toolkit.solvers.nsga2 import solve_nsga2

        name, solve = "nsga2", solve_nsga2
    clock = Clock(name, _seconds_of(settings), watcher)
    clock.kept_back = settings.kept_back
    outcome = solve(problem, settings, clock)
    return outcome, _run_of(name, outcome, settings, clock)


def _advice(obstacle: str, prover: Prover, settings: SolverSettings) -> str:
    reached = prover.best_so_far("time").tolerance if prover.has_bounds else None
    proven = f", and has proven a front within {percent(reached)}" if reached else ""
    if prover.relaxation:
        return f"the exact solver {obstacle}{proven}; give it a 'tolerance', or use solver auto"
    tolerance = "raise its 'tolerance'" if settings.tolerance else "give it a 'tolerance 0.5 %'"
    return (
        f"the exact solver {obstacle}{proven}; allow it more 'time' or 'memory', {tolerance}, "
        "name fewer candidates or objectives, or use solver auto or solver macs"
    )


def with_overrides(study: AnyStudy, solver: str | None, seed: int | None) -> AnyStudy:
    """Naming a solver turns a comparison into one run of that solver."""
    if solver is not None:
        study = evolve(study, solvers=(_settings_for(study, solver),), runs=1)
    if seed is None:
        return study
    if seed < 0:
        raise input_error(study.location, f"the seed cannot be negative: {seed}")
    seeded = dict.fromkeys(evolve(settings, seed=seed) for settings in study.solvers)
    return evolve(study, solvers=tuple(seeded))


def with_contexts_only(study: AnyStudy) -> AnyStudy:
    """The study's first run, kept to the context method."""
    return evolve(
        study, solvers=(evolve(study.solvers[0], schedule=Schedule(method="contexts")),), runs=1
    )


def _settings_for(study: AnyStudy, solver: str) -> SolverSettings:
    """The study's statement for that solver. Failing one, a search takes over the first
    statement's seed and stopping rule."""
    name, first = solver.lower(), study.solvers[0]
    if name not in SOLVER_PARAMETERS:
        raise input_error(study.location, unknown("solver", solver, SOLVER_PARAMETERS))
    if misfit := solver_misfit(name, len(study.objectives), isinstance(study, TourStudy)):
        raise input_error(study.location, misfit)
    fallback = SolverSettings(name=name, location=study.location)
    if name != "exact":
        fallback = evolve(fallback, seed=first.seed)
    if name not in ("auto", "exact") and first.name != "exact":
        fallback = evolve(fallback, iterations=first.iterations, seconds=first.seconds)
    return next((settings for settings in study.solvers if settings.name == name), fallback)
