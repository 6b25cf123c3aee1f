"""Each year of a programme as an answer of its own, for the order of work and for the checks."""

from collections.abc import Callable, Iterator

from attrs import evolve

from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import ProgrammeYear, Result, WorkOrder, WorkStep

_Answer = Result | PortfolioResult


def up_to(result: _Answer, year: ProgrammeYear, since: ProgrammeYear | None = None) -> _Answer:
    """Recommends that year's plan, against the baseline or against the plan of an earlier year."""
    if isinstance(result, Result):
        baseline = since.feeders[0].plan if since else result.baseline
        return evolve(result, baseline=baseline, front=(year.feeders[0].plan,))
    allotments = (
        evolve(
            each,
            baseline=since.feeders[at].plan if since else each.baseline,
            chosen=year.feeders[at].plan,
            work=year.feeders[at].work,
        )
        for at, each in enumerate(result.allotments)
    )
    totals = since.indices if since else result.baseline
    return evolve(result, baseline=totals, curve=(year.indices,), allotments=tuple(allotments))


def order_by_year(result: _Answer, order_of: Callable[[_Answer], WorkOrder]) -> WorkOrder:
    """Joins the orders of the years. The running totals go on from one year to the next."""
    assert result.programme, "only a programme has years"
    years = result.programme.years
    orders = [order_of(up_to(result, *pair)) for pair in zip(years, (None, *years), strict=False)]

    def steps() -> Iterator[WorkStep]:
        earlier: float | None = 0.0
        for year, order in zip(years, orders, strict=True):
            capital = earlier
            for step in order.steps:
                capital = (
                    None if earlier is None or step.capital is None else earlier + step.capital
                )
                yield evolve(step, year=year.year, capital=capital)
            earlier = capital

    is_hurried = any(order.is_hurried for order in orders)
    return WorkOrder(judged_by=orders[0].judged_by, steps=tuple(steps()), is_hurried=is_hurried)
