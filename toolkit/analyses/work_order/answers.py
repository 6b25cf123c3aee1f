"""The order of work for one point of an answer."""

from functools import partial

from toolkit.analyses.programme.stages import order_by_year
from toolkit.analyses.work_order.plans import work_orders
from toolkit.analyses.work_order.portfolio import portfolio_order
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result, WorkOrder
from toolkit.solvers.clock import Clock


def order_of(
    result: Result | PortfolioResult, point: Point | None = None, seconds: float | None = None
) -> WorkOrder:
    clock = Clock("order", seconds)
    if result.programme and (point is None or isinstance(result, Result)):
        return order_by_year(result, partial(_of_a_year, clock))
    if isinstance(result, PortfolioResult):
        if point is not None:
            raise ValueError(
                "a portfolio's work is ordered for its recommendation, and takes no point"
            )
        return portfolio_order(result, clock)
    return work_orders(result.study, [point or result.recommended], clock)[0]


def _of_a_year(clock: Clock, year: Result | PortfolioResult) -> WorkOrder:
    if isinstance(year, PortfolioResult):
        return portfolio_order(year, clock)
    return work_orders(year.study, year.front, clock, year.baseline)[0]
