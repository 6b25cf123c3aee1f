"""Adds up the checks of each feeder's plan to the check of an answer."""

from collections.abc import Sequence

from attrs import evolve

from toolkit.analyses.programme.stages import up_to
from toolkit.analyses.programme.studies import members_of
from toolkit.analyses.transfers.plans import check_plan, checks_of
from toolkit.model.business_case import difference
from toolkit.model.flow import PlanCheck
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import FeederYear, Point, Result
from toolkit.model.study import Study
from toolkit.model.transfer_check import TransferCheck
from toolkit.reliability.indices import utility_indices


def transfer_check_of(
    result: Result | PortfolioResult, point: Point | None = None
) -> TransferCheck:
    if not result.programme or point is not None:
        return _added_up(result, point, None)
    by_feeder = zip(*(year.feeders for year in result.programme.years), strict=True)
    checks, years = map(_checks_by_year, members_of(result.study), by_feeder), {}
    for year, its in zip(result.programme.years, zip(*checks, strict=True), strict=True):
        years[year.year] = last = _added_up(up_to(result, year), None, its)
    verdicts = {check.holds for check in years.values()}
    holds = False if False in verdicts else None if None in verdicts else True
    return evolve(last, holds=holds, years=years)


def _checks_by_year(member: Study, years: Sequence[FeederYear]) -> list[PlanCheck]:
    """Only the last plan that fails gets a remedy, as that takes far longer than the check."""
    checks: list[PlanCheck] = []
    is_same = False
    for year in reversed(years):
        wants_remedy = not any(check.failing for check in checks)
        checks.append(checks[-1] if is_same else check_plan(member, year.plan, wants_remedy))
        is_same = not year.work
    return checks[::-1]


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
