"""Runs one solver on a study and turns its front into records."""

import time

from attrs import evolve

from toolkit.model.placement import Placement
from toolkit.model.result import Point, Result, SolverRun, TourResult, Watcher
from toolkit.model.study import SolverSettings, Study, TourStudy
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.indices import INDEX_MEASURES, indices_of, system_indices
from toolkit.runner.evaluation import breach_warnings
from toolkit.runner.infeasibility import check_standing_devices, unmet_limits
from toolkit.solvers.acs import solve_acs
from toolkit.solvers.clock import Clock
from toolkit.solvers.macs import solve_macs
from toolkit.solvers.pareto import best_of_each, maxmin
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome, Problem


def solve_study(
    study: Study | TourStudy, settings: SolverSettings, watcher: Watcher | None
) -> Result | TourResult:
    assert isinstance(study, Study)
    return _solve_feeder(study, settings, watcher)


def _solve_feeder(study: Study, settings: SolverSettings, watcher: Watcher | None) -> Result:
    check_standing_devices(study)
    arrays = FeederArrays(study.feeder)
    space = PlacementSpace.of(study, arrays)
    outcome, solver = _search(PlacementProblem(space), settings, watcher)
    if not len(outcome.values):
        raise unmet_limits(study, space, outcome)
    network, _ = arrays.network(INDEX_MEASURES, study.kept).condensed(space.sites)
    indices = system_indices(study.feeder, network, outcome.solutions)
    objectives = outcome.values[:, : space.goal.objectives]
    return Result(
        study=study,
        solver=solver,
        baseline=_baseline(study, arrays),
        front=tuple(
            Point(placement=network.decode(codes), indices=its_indices)
            for codes, its_indices in zip(outcome.solutions, indices, strict=True)
        ),
        selected=maxmin(objectives),
        best=best_of_each(objectives),
        warnings=breach_warnings(study.feeder, study.baseline_name, study.baseline_devices),
    )


def _search(
    problem: Problem, settings: SolverSettings, watcher: Watcher | None
) -> tuple[Outcome, SolverRun]:
    start = time.perf_counter()
    is_single = problem.goal.objectives == 1
    settings = evolve(settings, name="acs" if is_single else "macs")
    solve = solve_acs if is_single else solve_macs
    outcome = solve(problem, settings, Clock(settings.name, settings.seconds, watcher))
    return outcome, SolverRun(
        settings=settings,
        stopped=outcome.stopped,
        iterations=outcome.iterations,
        seconds=time.perf_counter() - start,
    )


def _baseline(study: Study, arrays: FeederArrays) -> Point:
    """Its devices that are kept cost nothing and are not listed, as in every other placement."""
    devices = study.baseline_devices.devices.items()
    kept = Placement(dict(devices & study.kept.devices.items()))
    paid_for = Placement({id_: kind for id_, kind in devices if id_ not in kept.devices})
    return Point(placement=paid_for, indices=indices_of(arrays, paid_for, kept))
