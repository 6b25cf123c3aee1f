"""Adds up the checks of each feeder's plan to the check of an answer."""

from collections.abc import Sequence

from attrs import evolve

from toolkit.analyses.programme.stages import up_to
from toolkit.analyses.programme.studies import members_of
from toolkit.analyses.transfers.plans import check_plan, checks_of
from toolkit.model.business_case import difference
from toolkit.model.flow import PlanCheck
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result
from toolkit.model.transfer_check import TransferCheck
from toolkit.reliability.indices import utility_indices


def transfer_check_of(
    result: Result | PortfolioResult, point: Point | None = None
) -> TransferCheck:
    if not result.programme or point is not None:
        return _added_up(result, point, None)
    members, years = members_of(result.study), {}
    latest: dict[int, PlanCheck] = {}
    for year in result.programme.years:
        for at, (member, feeder) in enumerate(zip(members, year.feeders, strict=True)):
            if feeder.work or at not in latest:
                latest[at] = check_plan(member, feeder.plan)
        years[year.year] = last = _added_up(up_to(result, year), None, list(latest.values()))
    verdicts = {check.holds for check in years.values()}
    holds = False if False in verdicts else None if None in verdicts else True
    return evolve(last, holds=holds, years=years)


def _added_up(
    result: Result | PortfolioResult, point: Point | None, known: Sequence[PlanCheck] | None
) -> TransferCheck:
    study = result.study
    if isinstance(result, Result):
        plans = {result.study.feeder.name: (point or result.recommended).indices}
        baseline, (planned,) = result.baseline.indices, plans.values()
    elif point is None:
        plans = {each.name: each.chosen.indices for each in result.allotments}
        baseline, planned = result.baseline, result.recommended
    else:
        raise ValueError("a portfolio is checked for its recommendation, and takes no point")
    checks = dict(zip(plans, known or checks_of(result, point), strict=True))
    unchecked = [
        check.unchecked_saidi * (check.feeder.customers / study.customers)
        for check in checks.values()
        if check.unchecked_saidi is not None
    ]
    without = None
    if any(check.failing for check in checks.values()):
        each = [checks[name].indices_without or indices for name, indices in plans.items()]
        without = utility_indices(each, study.feeders)
    return TransferCheck(
        feeders=checks,
        holds=False if without else None if unchecked else True,
        planned=planned,
        indices_without=without,
        saidi_gain=difference(baseline.saidi, planned.saidi),
        unchecked_saidi=sum(unchecked) if unchecked else None,
        currency=study.currency,
    )
