"""The order of work for one point of an answer."""

from toolkit.analyses.work_order.plans import work_orders
from toolkit.analyses.work_order.portfolio import portfolio_order
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result, WorkOrder
from toolkit.solvers.clock import Clock


def order_of(
    result: Result | PortfolioResult, point: Point | None = None, seconds: float | None = None
) -> WorkOrder:
    clock = Clock("order", seconds)
    if isinstance(result, PortfolioResult):
        if point is not None:
            raise ValueError(
                "a portfolio's work is ordered for its recommendation, and takes no point"
            )
        return portfolio_order(result, clock)
    return work_orders(result.study, [point or result.recommended], clock)[0]
