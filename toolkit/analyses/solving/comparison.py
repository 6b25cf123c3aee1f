"""Runs every solver of a study several times, and measures the fronts against each other."""

from collections.abc import Sequence
from itertools import permutations
from typing import Literal

import numpy as np
from attrs import evolve, frozen

from toolkit.analyses.solving.one_study import solve_study
from toolkit.model.comparison import Comparison, Front, Trial
from toolkit.model.diagnostic import InfeasibleError, InputError
from toolkit.model.result import Progress, Result, SolverRun, TourResult, Watcher
from toolkit.model.study import SOLVER_PARAMETERS, SolverSettings, Study, TourStudy
from toolkit.numeric.arrays import Floats
from toolkit.solvers import metrics
from toolkit.solvers.pareto import front_rows
from toolkit.workers.pool import Workers


@frozen
class _Job:
    study: Study | TourStudy
    settings: SolverSettings
    in_full: bool = False
    is_optional: bool = False


@frozen(eq=False)
class _Answer:
    solver: SolverRun
    front: Floats
    result: Result | TourResult | None = None


def compare_solvers(
    study: Study | TourStudy,
    workers: Workers,
    watcher: Watcher | None,
) -> Comparison:
    """Run r of each search has that search's seed plus r."""
    solvers = study.solvers
    runs = [[_seeded(settings, run) for run in range(study.runs)] for settings in solvers]
    distinct = list(dict.fromkeys(settings for its_runs in runs for settings in its_runs))
    jobs = [_Job(study, settings, in_full=settings == runs[0][0]) for settings in distinct]
    if isinstance(study, Study) and not any(s.name == "exact" and not s.tolerance for s in solvers):
        jobs.append(_Job(study, SolverSettings(name="exact"), is_optional=True))
    answers: dict[SolverSettings, _Answer] = {}
    for position, answer in workers.each(_run_job, jobs):
        answers[jobs[position].settings] = answer
        if watcher:
            watcher(Progress(solver="Comparing", fraction=len(answers) / len(jobs)))

    reference, kind = _reference(study, list(answers.values()))
    fronts = {
        label: [answers[settings] for settings in its_runs]
        for label, its_runs in zip(solver_labels(solvers), runs, strict=True)
    }
    first = answers[runs[0][0]].result
    assert first is not None, "the first job is run in full"
    return Comparison(
        result=first,
        trials={
            label: tuple(_trial(study, answer, reference) for answer in its_answers)
            for label, its_answers in fronts.items()
        },
        coverage={
            (a, b): tuple(
                metrics.coverage(ours.front, theirs.front)
                for ours, theirs in zip(fronts[a], fronts[b], strict=True)
            )
            for a, b in permutations(fronts, 2)
        },
        reference=_as_tuples(reference),
        reference_kind=kind,
    )


def solver_labels(solvers: Sequence[SolverSettings]) -> list[str]:
    """The name, and the parameters in which statements of that name differ."""
    labels = []
    for settings in solvers:
        alike = [other for other in solvers if other.name == settings.name]
        differing = [
            f"{key} {settings.written(key)}"
            for key in SOLVER_PARAMETERS[settings.name]
            if len({other.written(key) for other in alike}) > 1
        ]
        labels.append(f"{settings.name} ({', '.join(differing)})" if differing else settings.name)
    return labels


def _seeded(settings: SolverSettings, run: int) -> SolverSettings:
    """The exact solver has no seed, so its runs are all one."""
    return settings if settings.name == "exact" else evolve(settings, seed=settings.seed + run)


def _run_job(job: _Job) -> _Answer:
    try:
        result = solve_study(job.study, job.settings, None)
    except (InputError, InfeasibleError) as error:
        if job.in_full or (isinstance(error, InputError) and not job.is_optional):
            raise
        nothing = np.empty((0, len(job.study.objectives)))
        return _Answer(SolverRun(settings=job.settings, stopped="iterations"), nothing)
    if result.solver.stopped == "interrupted":
        raise KeyboardInterrupt
    front = np.array(result.objective_values, dtype=np.float64)
    return _Answer(result.solver, front, result if job.in_full else None)


def _reference(
    study: Study | TourStudy, answers: list[_Answer]
) -> tuple[Floats, Literal["exact", "given", "combined"]]:
    for answer in answers:
        if answer.solver.exact:
            return answer.front, "exact"
    if isinstance(study, TourStudy) and study.reference:
        given = np.array(study.reference)
        return given[front_rows(given)], "given"
    combined = np.concatenate([answer.front for answer in answers])
    return combined[front_rows(combined)], "combined"


def _trial(study: Study | TourStudy, answer: _Answer, reference: Floats) -> Trial:
    front = answer.front
    # A feeder's objectives have different units, so only scaled ones can be added up.
    spaced = front if isinstance(study, TourStudy) else metrics.scaled(front, reference)
    return Trial(
        solver=answer.solver,
        front=_as_tuples(front),
        hypervolume=metrics.hypervolume_share(front, reference),
        found=round(metrics.coverage(front, reference) * len(reference)),
        spacing=metrics.spacing(spaced),
    )


def _as_tuples(front: Floats) -> Front:
    return tuple(map(tuple, front.tolist()))
