"""A point that is handed on beside the recommendation: its order, its check and its files."""

from numbers import Integral

from attrs import evolve

from toolkit.analyses.transfers.answers import transfer_check_of
from toolkit.analyses.work_order.answers import order_of
from toolkit.batch.task import Products
from toolkit.model.answer import Answer, first_run
from toolkit.model.diagnostic import input_error
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.report.content.plans import at_point, front_indices


class PickedPoint:
    """The caller fills in `order` and `check`, as Ctrl-C may come between the two."""

    def __init__(self, result: Result | PortfolioResult, row: int) -> None:
        self.result, self.row, self.plan = result, row, at_point(result, row)
        self.order: WorkOrder | None = None
        self.check: TransferCheck | None = None

    @classmethod
    def at(cls, answer: Answer, row: object) -> "PickedPoint":
        """Raises an InputError unless `row` is an index of the answer's front or curve."""
        place = first_run(answer).study.location
        if not isinstance(answer, Result | PortfolioResult):
            raise input_error(place, "pick takes a study of feeders, with one run")
        size = len(front_indices(answer))
        if not isinstance(row, Integral) or not -size <= int(row) < size:
            raise input_error(place, f"pick takes an index from 0 to {size - 1}, not {row!r:.40}")
        return cls(answer, int(row) % size)

    def find_order(self, seconds: float | None) -> WorkOrder:
        return order_of(self.plan, None, seconds)

    def find_check(self) -> TransferCheck:
        return transfer_check_of(self.plan)

    def added_to(self, products: Products) -> Products:
        """With this point's files after the others."""
        from toolkit.report.output_files import point_files

        assert self.order, "the caller has found it"
        assert self.check, "the caller has found it"
        files = point_files(self.result, self.row, self.order, self.check)
        return evolve(products, files={**(products.files or {}), **files})
