"""From a study to its answer."""

from typing import TypedDict, Unpack, overload

from attrs import evolve

from toolkit.analyses.solving.solver_choice import with_overrides
from toolkit.api.arguments import as_number, as_text, as_watcher, as_whole, optional
from toolkit.api.records import as_chosen, as_study
from toolkit.language.loader import FilePath
from toolkit.model.answer import AnyStudy, SingleAnswer, first_run
from toolkit.model.comparison import Comparison
from toolkit.model.diagnostic import input_error
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Point, Result, TourResult, Watcher, WorkOrder
from toolkit.model.sensitivity import DEFAULT_DRAWS, DEFAULT_SPREAD, Sensitivity
from toolkit.model.study import Study, TourStudy
from toolkit.model.transfer_check import TransferCheck


class _RunOptions(TypedDict, total=False):
    solver: str | None
    seed: int | None
    jobs: int | None
    on_progress: Watcher | None


@overload
def run(study: Study, **options: Unpack[_RunOptions]) -> Result: ...
@overload
def run(study: TourStudy, **options: Unpack[_RunOptions]) -> TourResult: ...
@overload
def run(study: PortfolioStudy, **options: Unpack[_RunOptions]) -> PortfolioResult: ...
@overload
def run(study: FilePath, **options: Unpack[_RunOptions]) -> SingleAnswer: ...
def run(
    study: AnyStudy | FilePath,
    *,
    solver: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    on_progress: Watcher | None = None,
) -> SingleAnswer:
    """Solves a study once, with its first solver or the one named.

    A portfolio's feeders are solved on `jobs` cores (default: all). Raises InfeasibleError if no
    placement meets the limits. Ctrl-C during `auto` or a search returns the answer so far,
    with `result.stopped == "interrupted"`.
    """
    # The solvers load only when needed, which keeps `evaluate` quick to start.
    from toolkit.analyses.solving.dispatch import answer_of, parallel_parts
    from toolkit.workers.local import local_workers

    seed, jobs = optional(as_whole)(seed, "seed"), optional(as_whole)(jobs, "jobs")
    study = with_overrides(as_study(study), optional(as_text)(solver, "solver"), seed)
    study = evolve(study, solvers=study.solvers[:1], runs=1)
    with local_workers(jobs, parallel_parts(study)) as workers:
        return first_run(answer_of(study, workers, as_watcher(on_progress)))


def compare(
    study: Study | TourStudy | FilePath,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    on_progress: Watcher | None = None,
) -> Comparison:
    """Runs each of the study's solvers `runs` times, on `jobs` cores (default: all)."""
    from toolkit.analyses.solving.comparison import compare_solvers
    from toolkit.analyses.solving.dispatch import parallel_parts
    from toolkit.workers.local import local_workers

    seed, jobs = optional(as_whole)(seed, "seed"), optional(as_whole)(jobs, "jobs")
    seeded = with_overrides(as_study(study), None, seed)
    if isinstance(seeded, PortfolioStudy):
        raise input_error(seeded.location, "a portfolio has no solvers to compare")
    if seeded.programme:
        raise input_error(seeded.programme.location, "a programme has no solvers to compare")
    with local_workers(jobs, parallel_parts(seeded)) as workers:
        return compare_solvers(seeded, workers, as_watcher(on_progress))


def sensitivity(
    study: AnyStudy | FilePath,
    *,
    draws: int = DEFAULT_DRAWS,
    spread: float = DEFAULT_SPREAD,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Watcher | None = None,
) -> Sensitivity:
    """How the recommendation of a study fares if its data are wrong.

    Each rate, repair time and interruption cost lies within a factor `spread` of its stated value
    in 90 % of the draws. They are solved on `jobs` cores (default: all), or on the Dask cluster of
    `scheduler`. The seed is that of the draws: a search keeps the study's.
    """
    from toolkit.analyses.sensitivity.analysis import analyse, checked
    from toolkit.workers.local import workers_for

    draws, seed = as_whole(draws, "draws"), as_whole(seed, "seed")
    spread, jobs = as_number(spread, "spread"), optional(as_whole)(jobs, "jobs")
    scheduler = optional(as_text)(scheduler, "scheduler")
    study = checked(as_study(study), draws, spread, seed)
    with workers_for(jobs, scheduler, draws) as workers:
        return analyse(study, draws, spread, seed, workers, as_watcher(on_progress))


def order_work(result: Result | PortfolioResult, point: Point | int | None = None) -> WorkOrder:
    """The work from the baseline to a point, in the order that buys the most first.

    `point` may be a row of `front`, or of a portfolio's `curve`, from 0. The default is the
    recommendation.
    """
    from toolkit.analyses.work_order.answers import order_of

    return order_of(*as_chosen(result, point))


def check_transfers(
    result: Result | PortfolioResult, point: Point | int | None = None
) -> TransferCheck:
    """Whether the transfers that a point counts on hold in the load flow, with all those for one
    fault made at once; and the currents that its new devices would see.

    `point` is as for `order_work`.
    """
    from toolkit.analyses.transfers.answers import transfer_check_of

    return transfer_check_of(*as_chosen(result, point))
