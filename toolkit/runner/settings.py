"""Applies a caller's choice of solver and seed to a study's own."""

from attrs import evolve

from toolkit.model.diagnostic import input_error
from toolkit.model.study import SOLVER_PARAMETERS, SolverSettings, Study, TourStudy, solver_misfit
from toolkit.model.wording import unknown


def choose_settings(
    study: Study | TourStudy, solver: str | None, seed: int | None
) -> SolverSettings:
    """The study's statement for that solver. Failing one, a search takes over the first
    statement's seed and stopping rule."""
    settings = first = study.solvers[0]
    if solver is not None:
        name = solver.lower()
        if name not in SOLVER_PARAMETERS:
            raise input_error(study.location, unknown("solver", solver, SOLVER_PARAMETERS))
        if misfit := solver_misfit(name, len(study.objectives), isinstance(study, TourStudy)):
            raise input_error(study.location, misfit)
        fallback = SolverSettings(name=name, seed=first.seed, location=study.location)
        if name not in ("auto", "exact") and first.name != "exact":
            fallback = evolve(fallback, iterations=first.iterations, seconds=first.seconds)
        settings = next((other for other in study.solvers if other.name == name), fallback)
    return with_seed(study, settings, seed)


def with_seed(
    study: Study | TourStudy, settings: SolverSettings, seed: int | None
) -> SolverSettings:
    if seed is not None and seed < 0:
        raise input_error(study.location, f"the seed cannot be negative: {seed}")
    return settings if seed is None else evolve(settings, seed=seed)
