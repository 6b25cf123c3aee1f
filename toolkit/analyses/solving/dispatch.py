"""Gives each kind of study to what solves it."""

from toolkit.analyses.solving.cautions import with_cautions
from toolkit.analyses.solving.one_study import solve_study
from toolkit.analyses.solving.portfolio import solve_portfolio
from toolkit.model.answer import Answer, AnyStudy
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Watcher
from toolkit.model.study import Study, TourStudy
from toolkit.workers.pool import Workers


def parallel_parts(study: AnyStudy) -> int:
    """How many jobs the study splits into."""
    if isinstance(study, PortfolioStudy):
        return len(study.members)
    return len(study.solvers) * study.runs


def answer_of(study: AnyStudy, workers: Workers, watcher: Watcher | None) -> Answer:
    if study.programme and not isinstance(study, TourStudy):
        # It loads scipy too.
        from toolkit.analyses.programme.solving import solve_programme

        return solve_programme(study, workers, watcher)
    if isinstance(study, PortfolioStudy):
        return with_cautions(solve_portfolio(study, workers, watcher))
    if study.is_comparison:
        # It loads scipy, which a single run does not need.
        from toolkit.analyses.solving.comparison import compare_solvers

        return compare_solvers(study, workers, watcher)
    if workers.pool is None:
        return solve_study(study, study.solvers[0], watcher)
    return next(workers.each(_solve_unwatched, [study]))[1]


def _solve_unwatched(study: Study | TourStudy) -> Answer:
    return solve_study(study, study.solvers[0], None)
