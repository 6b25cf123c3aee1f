"""Applies a caller's choice of solver and seed to a study's own."""

from attrs import evolve

from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import input_error
from toolkit.model.schedule import Schedule
from toolkit.model.study import SOLVER_PARAMETERS, SolverSettings, TourStudy, solver_misfit
from toolkit.model.wording import unknown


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
