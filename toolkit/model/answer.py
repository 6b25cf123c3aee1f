"""Any kind of study, and any kind of answer."""

import math

from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import ProgrammeResult, Result, TourResult
from toolkit.model.study import Study, TourStudy
from toolkit.model.wording import percent

_WIDE = 0.05

AnyStudy = Study | TourStudy | PortfolioStudy
SingleAnswer = Result | TourResult | PortfolioResult
Answer = SingleAnswer | Comparison


def first_run(answer: Answer) -> SingleAnswer:
    return answer.result if isinstance(answer, Comparison) else answer


def wide_guarantee(result: Result | PortfolioResult) -> str | None:
    """The rest of a sentence that starts "The recommendation", if the guarantee is too wide to rely
    on."""
    if result.programme:
        return _wide_gap(result.programme, result.stopped == "time")
    if result.solver is not None:
        runs, tolerance = [result.solver], result.solver.tolerance
    else:
        assert isinstance(result, PortfolioResult), "a feeder's result has its solver"
        runs = [allotment.solver for allotment in result.allotments]
        reached = getattr(result.at_limit, result.study.objective)
        tolerance = reached / result.lower_bound - 1 if result.lower_bound else None
    unproven = [run for run in runs if run.remedy]
    if not unproven or (tolerance is not None and tolerance <= _WIDE):
        return None
    widest = max(unproven, key=lambda run: math.inf if run.tolerance is None else run.tolerance)
    remedy = widest.remedy
    if isinstance(result, PortfolioResult) and widest.stopped == "time":
        remedy = "give the solver more 'time'"
    if tolerance is None:
        return f"has no guarantee, and a far better plan may exist; to get one, {remedy}"
    within = percent(float(f"{tolerance:.2g}"))
    return f"is only proven within {within}, so a better plan may exist; to narrow that, {remedy}"


def _wide_gap(programme: ProgrammeResult, is_out_of_time: bool) -> str | None:
    remedy = "give the solver more 'time'" if is_out_of_time else "name fewer candidates"
    if (gap := programme.rounded_gap) is None:
        remedy = remedy if is_out_of_time else f"use solver auto, or {remedy}"
        return f"has no guarantee, and a far better programme may exist; to get one, {remedy}"
    if gap <= _WIDE:
        return None
    within = f"is only proven within {percent(gap)}"
    return f"{within}, so a better programme may exist; to narrow that, {remedy}"
