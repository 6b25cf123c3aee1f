"""The functions that programs and the command line call."""

from typing import overload

from toolkit.language.loader import FilePath, load_feeder, load_study
from toolkit.model.comparison import Comparison
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.result import Evaluation, Result, TourResult, Watcher
from toolkit.model.study import Study, TourStudy
from toolkit.runner.evaluation import evaluate_feeder
from toolkit.runner.settings import choose_settings


def evaluate(feeder: Feeder | FilePath, placement: str | Placement | None = None) -> Evaluation:
    """The indices of one placement, on top of the fixed devices.

    `placement` is a name from the file or a Placement. The default is `existing` where the
    feeder has one, else the fixed devices alone.
    """
    return evaluate_feeder(feeder if isinstance(feeder, Feeder) else load_feeder(feeder), placement)


@overload
def run(
    study: Study,
    *,
    solver: str | None = None,
    seed: int | None = None,
    on_progress: Watcher | None = None,
) -> Result: ...


@overload
def run(
    study: TourStudy,
    *,
    solver: str | None = None,
    seed: int | None = None,
    on_progress: Watcher | None = None,
) -> TourResult: ...


@overload
def run(
    study: FilePath,
    *,
    solver: str | None = None,
    seed: int | None = None,
    on_progress: Watcher | None = None,
) -> Result | TourResult: ...


def run(
    study: Study | TourStudy | FilePath,
    *,
    solver: str | None = None,
    seed: int | None = None,
    on_progress: Watcher | None = None,
) -> Result | TourResult:
    """Solves a study once, with its first solver or the one named.

    Raises InfeasibleError if no placement meets the limits. Ctrl-C during a search returns
    the front so far, with `result.solver.stopped == "interrupted"`.
    """
    # The solvers load only when needed, which keeps `evaluate` and `check` quick to start.
    from toolkit.runner.solving import solve_study

    if not isinstance(study, Study | TourStudy):
        study = load_study(study)
    return solve_study(study, choose_settings(study, solver, seed), on_progress)


def compare(
    study: Study | TourStudy | FilePath,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    on_progress: Watcher | None = None,
) -> Comparison:
    """Runs each of the study's solvers `runs` times, on `jobs` cores (default: all)."""
    from toolkit.runner.comparing import compare_solvers
    from toolkit.runner.tasks import parallel_parts, with_overrides
    from toolkit.runner.workers import local_workers

    if not isinstance(study, Study | TourStudy):
        study = load_study(study)
    study = with_overrides(study, None, seed)
    with local_workers(jobs, most_needed=parallel_parts(study)) as workers:
        return compare_solvers(study, workers, on_progress)
