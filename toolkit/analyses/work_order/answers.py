"""Which points of an answer get their work ordered."""

from collections.abc import Iterator
from contextlib import suppress

from toolkit.analyses.work_order.plans import work_orders
from toolkit.analyses.work_order.portfolio import portfolio_order
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Point, Result, WorkOrder
from toolkit.solvers.clock import Clock, OutOfTime

# A report's size grows with the steps that it holds, and its time with steps × devices.
_MOST_STEPS = 20_000
_MOST_CELLS = 2_000_000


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


def orders_for_report(
    result: Result, recommended: WorkOrder, seconds: float | None
) -> dict[int, WorkOrder]:
    """By row of the front: all points if that is quick, else the best and others spread evenly."""
    study, baseline = result.study, result.study.baseline_devices
    sites = {*study.feeder.fixed.devices, *study.kept.devices, *baseline.devices}
    # Supply is traced for each tie between two sections, at each step.
    effort = 1 + sum(tie.other is not None for tie in study.feeder.ties)
    rows, steps = [], 0
    for row in dict.fromkeys([*result.best, *_spread(len(result.front))]):
        if row == result.selected:
            continue
        devices = result.devices_of(result.front[row]).devices
        steps += len({id_ for id_, _ in devices.items() ^ baseline.devices.items()})
        sites |= devices.keys()
        if steps > _MOST_STEPS or steps * len(sites) * effort > _MOST_CELLS:
            break
        rows.append(row)
    orders = {}
    with suppress(OutOfTime):
        if rows:
            found = work_orders(study, [result.front[row] for row in rows], Clock("order", seconds))
            orders = {row: its for row, its in zip(rows, found, strict=True) if not its.is_hurried}
    return orders | {result.selected: recommended}


def _spread(count: int) -> Iterator[int]:
    """The row numbers, in an order whose every beginning is spread evenly. Some come twice."""
    for power in range(count.bit_length(), -1, -1):
        yield from range(0, count, 2**power)
