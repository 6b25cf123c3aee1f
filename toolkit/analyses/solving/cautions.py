"""Warns of a recommendation that a planner would not sign, and names the line that settles it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from attrs import evolve

from toolkit.analyses.transfers.warnings import overloads_by_ties
from toolkit.model.answer import wide_guarantee
from toolkit.model.breaches import find_breaches
from toolkit.model.constraints import MaxInSeries
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.feeder import EXISTING
from toolkit.model.measures import EQUAL_WITHIN, INDICES, SPENDING
from toolkit.model.placement import changes_between
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, Point, Result
from toolkit.model.study import Limit, Study
from toolkit.model.wording import counted, listed

_USUAL_SERIES = MaxInSeries(kind="recloser", count=3)
_Advice = TypeVar("_Advice", Result, PortfolioResult)


class _Recommended(NamedTuple):
    """What is recommended for one feeder."""

    study: Study
    point: Point
    name: str = ""
    """In a portfolio."""


def with_cautions(result: _Advice) -> _Advice:
    return evolve(result, warnings=(*result.warnings, *_cautions(result)))


def _cautions(result: Result | PortfolioResult) -> Iterator[Diagnostic]:
    if isinstance(result, Result):
        plans = [_Recommended(result.study, result.recommended)]
        baseline, front = result.baseline.indices, [point.indices for point in result.front]
    else:
        plans = [
            _Recommended(result.study.study_of(a.file), a.chosen, a.name) for a in result.allotments
        ]
        baseline, front = result.baseline, list(result.curve)
    problems = (
        *filter(None, [wide_guarantee(result)]),
        *_worse_indices(result, baseline, front),
        *_removals(plans),
        *_crowded_reclosers(plans),
        *_overloads(plans),
    )
    for problem in problems:
        message = f"the recommendation {problem}"
        yield Diagnostic(location=result.study.location, message=message, severity="warning")


def _worse_indices(
    result: Result | PortfolioResult, baseline: Indices, front: Sequence[Indices]
) -> Iterator[str]:
    """The indices that the plan makes worse. Investment is not among them, as every plan raises
    it."""
    for name in dict.fromkeys((*result.study.objectives, "cost")):
        was, measure = getattr(baseline, name), INDICES[name]
        if name in SPENDING or was is None:
            continue
        is_worse = [getattr(point, name) > was * (1 + EQUAL_WITHIN) for point in front]
        if not is_worse[result.selected]:
            continue
        if name == "cost" and not all(is_worse):
            line = "select least cost"
        elif isinstance(result, PortfolioResult) and result.study.shares_a_budget:
            line = f"start {result.study.baseline or EXISTING}"
        else:
            # Rounded up, so that the baseline itself meets the limit.
            scale = 10**measure.decimals
            line = str(Limit(measure=name, bound=math.ceil(was * scale * (1 - 1e-12)) / scale))
        subject = "costs more in total" if name == "cost" else f"is worse on {measure.label}"
        now = getattr(front[result.selected], name)
        figures = f"{measure.format(now)} against {measure.format(was)}"
        yield f"{subject} than the baseline, {figures}; to avoid that, state: {line}"


def _removals(plans: Sequence[_Recommended]) -> Iterator[str]:
    if paid_for := sum(len(plan.point.placement.removed) for plan in plans):
        devices = counted(paid_for, "device")
        yield f"removes {devices} in place; to avoid that, take 'removal' out of the feeder's costs"
    refunded = sum(
        change.action == "remove"
        for study, point, _ in plans
        if study.start is None and study.baseline == EXISTING
        for change in changes_between(study.baseline_devices, study.kept.with_work(point.placement))
    )
    if refunded:
        devices, them = counted(refunded, "device"), "it" if refunded == 1 else "them"
        yield f"removes {devices} in place; to build on {them}, state: start {EXISTING}"


def _crowded_reclosers(plans: Sequence[_Recommended]) -> Iterator[str]:
    if names := [plan.name for plan in plans if _is_crowded(plan)]:
        where = f" on {listed(names)}" if all(names) else ""
        yield (
            f"has more than {_USUAL_SERIES.count} reclosers in series{where}, which are hard to "
            f"coordinate; to avoid that, state in the feeder's constraints: {_USUAL_SERIES}"
        )


def _overloads(plans: Sequence[_Recommended]) -> Iterator[str]:
    for study, point, name in plans:
        problems = overloads_by_ties(study.feeder, study.kept.with_work(point.placement))
        yield from (f"for {name} {problem}" if name else problem for problem in problems)


def _is_crowded(plan: _Recommended) -> bool:
    feeder = plan.study.feeder
    if any(isinstance(c, MaxInSeries) and c.kind == "recloser" for c in feeder.constraints):
        return False
    usual = evolve(feeder, constraints=frozenset([_USUAL_SERIES]))
    return bool(find_breaches(usual, plan.study.kept.with_work(plan.point.placement)))
