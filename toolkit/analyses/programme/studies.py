"""The studies without years that a programme is worked out from."""

import math
from typing import overload

from attrs import evolve

from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import Limit, Programme, Study


def members_of(study: Study | PortfolioStudy) -> list[Study]:
    if isinstance(study, Study):
        return [evolve(study, baseline=study.builds_on)]
    return [study.study_of(file) for file in study.members]


def money_limit(study: Study | PortfolioStudy, programme: Programme) -> Limit | None:
    """What all the years may spend together, unless a limit at the end allows less."""
    total = Limit(
        measure=programme.spending, bound=sum(programme.allowances), location=programme.location
    )
    stated = (limit for limit in study.limits if limit.measure == programme.spending)
    least = min([*stated, total], key=lambda limit: limit.bound)
    return least if math.isfinite(least.bound) else None


def other_limits(study: Study | PortfolioStudy, programme: Programme) -> tuple[Limit, ...]:
    return tuple(limit for limit in study.limits if limit.measure != programme.spending)


@overload
def last_year(study: Study, programme: Programme) -> Study: ...
@overload
def last_year(study: PortfolioStudy, programme: Programme) -> PortfolioStudy: ...
def last_year(study: Study | PortfolioStudy, programme: Programme) -> Study | PortfolioStudy:
    """The best that the last year can be on its own, with every limit."""
    others, money = other_limits(study, programme), money_limit(study, programme)
    if isinstance(study, Study):
        limits = (*others, *filter(None, [money]))
        return evolve(study, programme=None, limits=limits, baseline=study.builds_on)
    # With targets one plan is enough, and is found far sooner than a budget's curve.
    minimized = (study.objective,) if others or study.feeder_limits else study.minimized
    return evolve(
        study,
        programme=None,
        minimized=minimized,
        spending=programme.spending,
        limit=money,
        targets=others,
    )


def any_year(study: Study | PortfolioStudy, programme: Programme, member: Study) -> Study:
    """One feeder's objective against the money, with no limit that only the last year must meet."""
    return evolve(
        member,
        objectives=(study.objectives[0], programme.spending),
        limits=tuple(filter(None, [money_limit(study, programme)])),
        feeder_limits=(),
    )


def building_on(member: Study, work: Placement, spent: float) -> Study:
    """The study of `any_year` once that work is done and paid for."""
    name = "so far"
    return evolve(
        member,
        feeder=evolve(member.feeder, placements={name: member.kept.with_work(work)}),
        keep=name,
        start=None,
        baseline=name,
        limits=tuple(evolve(each, bound=max(each.bound - spent, 0.0)) for each in member.limits),
    )
