"""Solves a study of one file with one solver: its tours, or its placements."""

import numpy as np
from attrs import evolve

from toolkit.analyses.solving.cautions import with_cautions
from toolkit.analyses.solving.one_run import solve_feeder
from toolkit.analyses.solving.solver_choice import search
from toolkit.model.result import Result, Tour, TourResult, Watcher
from toolkit.model.study import SolverSettings, Study, TourStudy
from toolkit.solvers.pareto import best_of_each, maxmin
from toolkit.solvers.touring.distances import canonical
from toolkit.solvers.touring.problem import TourProblem


def solve_study(
    study: Study | TourStudy, settings: SolverSettings, watcher: Watcher | None
) -> Result | TourResult:
    if isinstance(study, TourStudy):
        return _solve_tours(study, settings, watcher)
    return with_cautions(solve_file(study, settings, watcher))


def solve_file(study: Study, settings: SolverSettings, watcher: Watcher | None) -> Result:
    if study.feeder_limits:
        # It loads scipy, which other studies do not need.
        from toolkit.analyses.targets.answers import solve_by_source

        return solve_by_source(study, settings, watcher)
    return solve_feeder(study, settings, watcher)


def _solve_tours(study: TourStudy, settings: SolverSettings, watcher: Watcher | None) -> TourResult:
    outcome, solver = search(TourProblem(study.maps), settings, watcher)
    if settings.name == "auto":
        solver = evolve(solver, reason="auto chose a search, as the exact solver takes no tours")
    cities = np.array(study.maps[0].cities, dtype=object)[canonical(outcome.solutions)]
    lengths = outcome.values.astype(np.int64)
    return TourResult(
        study=study,
        solver=solver,
        front=tuple(
            Tour(cities=tuple(order), lengths=tuple(its_lengths))
            for order, its_lengths in zip(cities.tolist(), lengths.tolist(), strict=True)
        ),
        selected=maxmin(outcome.values),
        best=best_of_each(outcome.values),
    )
