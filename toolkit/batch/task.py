"""Solves one study and prepares all that was asked of it. This is what a worker runs."""

from attrs import field, frozen

from toolkit.analyses.evaluation import evaluation_of
from toolkit.analyses.solving.dispatch import answer_of
from toolkit.analyses.transfers.answers import transfer_check_of
from toolkit.analyses.work_order.answers import order_of
from toolkit.analyses.work_order.report_orders import orders_for_report
from toolkit.batch.equal_plans import with_saved_choices
from toolkit.batch.timetable import Timetable
from toolkit.model.answer import Answer, AnyStudy, first_run
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, ToolkitError
from toolkit.model.facts import digest
from toolkit.model.portfolio import FeederOrders, PortfolioResult
from toolkit.model.result import Evaluation, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.reliability.shared_arrays import arrays_of, sharing_arrays
from toolkit.report.content.batch_summary import Summary, summary_of
from toolkit.report.content.plans import shown_rows
from toolkit.report.data.json_objects import Json, answer_json
from toolkit.report.data.result_file import result_text
from toolkit.solvers.clock import Abandoned
from toolkit.workers.pool import Workers, WorkersLostError


@frozen(kw_only=True)
class Task:
    """`study` has the caller's solver and seed in it already."""

    study: AnyStudy
    wants_files: bool = False
    wants_json: bool = False
    wants_summary: bool = False
    """Whether the summary is to say if the transfers hold, even with no files or JSON."""
    wants_result_text: bool = False
    has_pick: bool = False
    """Whether the caller will go on to order and check another point."""
    saved_facts: tuple[str, ...] = ()
    """Of the result to check. Its choices among equal placements are kept in the result text."""

    def timetable(self, started: float | None = None) -> Timetable:
        checks = 2 if self.has_pick and (self.wants_json or self.wants_files) else 1
        return Timetable(self.study, self.wants_json, self.wants_files, started, checks)


@frozen(kw_only=True)
class Products:
    """Plain data, which is cheap to send back from a worker."""

    summary: Summary = field(factory=Summary)
    diagnostics: tuple[Diagnostic, ...] = ()
    failure: str | None = None
    """`infeasible` or `failed`."""
    stopped: str | None = None
    files: dict[str, bytes] | None = None
    json: Json | None = None
    result_text: str | None = None


def recommended_order(answer: Answer, seconds: float | None) -> WorkOrder | None:
    result = first_run(answer)
    return None if isinstance(result, TourResult) else order_of(result, None, seconds)


def recommended_check(answer: Answer) -> TransferCheck | None:
    result = first_run(answer)
    return None if isinstance(result, TourResult) else transfer_check_of(result)


@sharing_arrays()
def products_of(
    task: Task,
    answer: Answer,
    timetable: Timetable | None = None,
    order: WorkOrder | None = None,
    check: TransferCheck | None = None,
) -> Products:
    """`order` and `check` are the recommendation's, where the caller has them already."""
    result = first_run(answer)
    if order is None and (task.wants_files or task.wants_json):
        order = recommended_order(answer, timetable.for_the_recommendation() if timetable else None)
    if check is None and (task.wants_files or task.wants_json or task.wants_summary):
        check = recommended_check(answer)
    bundle = None
    if task.wants_files:
        from toolkit.report.output_files import output_files

        orders: FeederOrders = {}
        if isinstance(answer, Result | PortfolioResult) and not answer.programme:
            front = answer.front if isinstance(answer, Result) else ()
            devices = sum(len(point.placement.items) for point in front)
            seconds = timetable.for_other_points(devices) if timetable else None
            orders = orders_for_report(answer, shown_rows(answer), seconds)
        evaluations = _evaluations(answer) if isinstance(answer, Result) else []
        bundle = output_files(answer, order, check, evaluations, orders)
    checked = with_saved_choices(result, task.saved_facts) if task.saved_facts else result
    warnings = () if isinstance(result, TourResult) else result.warnings
    return Products(
        summary=summary_of(answer, check),
        diagnostics=warnings + (bundle.warnings if bundle else ()),
        stopped=result.stopped,
        files=bundle.files if bundle else None,
        json=answer_json(answer, order, check) if task.wants_json else None,
        result_text=result_text(checked, digest(task.study)) if task.wants_result_text else None,
    )


def _evaluations(result: Result) -> list[Evaluation]:
    arrays = arrays_of(result.study.feeder)
    placements = result.study.baseline_devices, result.devices_of(result.recommended)
    return [evaluation_of(arrays, placement) for placement in placements]


def perform(task: Task, workers: Workers | None = None) -> Products:
    """Whatever goes wrong in one study is that study's product, and stops no other."""
    try:
        timetable = task.timetable()
        answer = answer_of(timetable.study_to_solve(), workers or Workers(), None)
        return products_of(task, answer, timetable)
    except (WorkersLostError, Abandoned):
        raise
    except ToolkitError as error:
        return failed(error)
    except Exception as error:
        message = f"the solver failed, through a fault of ours: {error!r}"
        found = Diagnostic(location=task.study.location, message=message)
        return Products(diagnostics=(found,), failure="failed")


def failed(error: ToolkitError) -> Products:
    failure = "infeasible" if isinstance(error, InfeasibleError) else "failed"
    return Products(diagnostics=error.diagnostics, failure=failure)
