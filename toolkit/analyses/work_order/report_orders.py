"""The orders of work for all the points of a report, as far as its size and the time allow."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from toolkit.analyses.work_order.plans import work_orders
from toolkit.analyses.work_order.portfolio import member_of, ranked_orders
from toolkit.model.portfolio import FeederOrder, FeederOrders, PortfolioResult
from toolkit.model.result import Point, Result, WorkOrder
from toolkit.model.study import Study
from toolkit.solvers.clock import Clock, OutOfTime

# A report's size grows with the steps that it holds, and its time with steps × devices.
_MOST_STEPS = 1_000_000
_MOST_CELLS = 200_000_000
# Plans are ordered so many cells at a time, and only the last lot is lost when the time is out.
_CELLS_AT_ONCE = 10_000_000
_SECONDS_TO_PACK_A_STEP = 7e-6


def orders_for_report(
    result: Result | PortfolioResult, rows: Sequence[int], seconds: float | None
) -> FeederOrders:
    """For these rows of the front or curve. Where not all fit, those that do are spread evenly."""
    budget = _Budget(seconds)
    if isinstance(result, Result):
        wanted = [row for row in _spread(rows, result.best) if row != result.selected]
        found = budget.orders(result.study, {row: result.front[row] for row in wanted})
        return {(0, row): FeederOrder(order) for row, order in found.items()}
    studies = [member_of(result, each) for each in result.allotments]
    plans: list[dict[int, Point]] = [{} for _ in studies]
    for row in _spread(rows, ()):
        for feeder, choice in enumerate(map(int, result.choices[row])):
            plans[feeder].setdefault(choice, result.fronts[feeder][choice])
    orders: dict[tuple[int, int], WorkOrder] = {}
    for feeder, study in enumerate(studies):
        found = budget.orders(study, plans[feeder], share=1 / (len(studies) - feeder))
        orders |= {(feeder, choice): order for choice, order in found.items()}
    return ranked_orders(result, orders)


class _Budget:
    def __init__(self, seconds: float | None) -> None:
        self._clock = Clock("order", seconds)
        self._steps, self._cells = float(_MOST_STEPS), float(_MOST_CELLS)

    def orders(
        self, study: Study, points: dict[int, Point], share: float = 1.0
    ) -> dict[int, WorkOrder]:
        """Orders the first of the points, with this share of the steps and cells that are left."""
        orders: dict[int, WorkOrder] = {}
        with suppress(OutOfTime):
            for keys in self._lots(study, points, share):
                self._clock.check()
                found = work_orders(study, [points[key] for key in keys], self._clock)
                orders |= {k: its for k, its in zip(keys, found, strict=True) if not its.is_hurried}
                steps = sum(len(order.steps) for order in found)
                self._clock.kept_back += _SECONDS_TO_PACK_A_STEP * steps
        return orders

    def _lots(self, study: Study, points: dict[int, Point], share: float) -> Iterator[list[int]]:
        baseline = study.baseline_devices.items.items()
        sites = {*study.feeder.fixed.items, *study.kept.items, *study.baseline_devices.items}
        # Supply is traced for each tie between two sections, at each step.
        effort = 1 + 2 * sum(tie.other is not None for tie in study.feeder.ties)
        least_steps, least_cells = self._steps * (1 - share), self._cells * (1 - share)
        lot: list[int] = []
        in_lot = 0
        for key, point in points.items():
            planned = study.kept.with_work(point.placement).items.items()
            work = {site for site, _ in planned ^ baseline}
            sites |= work
            cells = len(work) * len(sites) * effort
            if self._steps - len(work) < least_steps or self._cells - cells < least_cells:
                break
            self._steps, self._cells = self._steps - len(work), self._cells - cells
            lot, in_lot = [*lot, key], in_lot + cells
            if in_lot > _CELLS_AT_ONCE:
                yield lot
                lot, in_lot = [], 0
        if lot:
            yield lot


def _spread(rows: Sequence[int], first: Sequence[int]) -> list[int]:
    """The rows, in an order whose every beginning is spread evenly."""
    strides = (2**power for power in range(len(rows).bit_length(), -1, -1))
    return [*dict.fromkeys([*first, *(row for stride in strides for row in rows[::stride])])]
