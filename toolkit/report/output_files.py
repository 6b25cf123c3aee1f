"""The files that `toolkit run --out` writes for one answer, by the ending of their names."""

from collections.abc import Sequence

from attrs import frozen

from toolkit.model.answer import Answer
from toolkit.model.comparison import Comparison
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.portfolio import FeederOrders, PortfolioResult
from toolkit.model.result import Evaluation, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.report.content.plans import at_point
from toolkit.report.content.work_list import WorkList
from toolkit.report.data.csv_files import comparison_csv, curve_csv, front_csv, work_csv, years_csv
from toolkit.report.data.geojson import work_geojson
from toolkit.report.data.json_objects import answer_json, dumps
from toolkit.report.data.placement_text import placement_text
from toolkit.report.data.workbook import workbook
from toolkit.report.html.pages import figures_report, placement_report, portfolio_html
from toolkit.report.html.programme_page import programme_html
from toolkit.report.plots import fronts as plots
from toolkit.report.plots.programme import years_plot


@frozen
class OutputFiles:
    files: dict[str, bytes]
    warnings: tuple[Diagnostic, ...] = ()
    """What is wrong with coordinates, which only these files use."""


def output_files(
    answer: Answer,
    order: WorkOrder | None,
    check: TransferCheck | None,
    evaluations: Sequence[Evaluation],
    orders: FeederOrders,
) -> OutputFiles:
    """Makes the content of each file. `order` and `check` are the recommendation's, and `orders`
    those of the other points. A study of one feeder also needs `evaluations` of its baseline and
    recommendation."""
    files = {"result.json": dumps(answer_json(answer, order, check)).encode()}
    if isinstance(answer, Comparison | TourResult):
        return OutputFiles(files | _figure_files(answer))
    assert order, "only tours have no work"
    assert check, "only tours have no transfers"
    work = WorkList(answer)
    if programme := answer.programme:
        files |= {"years.csv": years_csv(programme), "years.png": years_plot(answer, programme)}
        page = programme_html(answer, programme, order, check, work, files["years.png"])
    elif isinstance(answer, PortfolioResult):
        files["curve.csv"] = curve_csv(answer)
        page = portfolio_html(answer, order, orders, check, work)
    else:
        files |= _front_files(answer)
        page = placement_report(answer, order, orders, check, work, evaluations)
    files |= _plan_files(answer, None, order, check, work) | {"report.html": page.encode()}
    return OutputFiles(files, tuple(w for each in work.worksites for w in each.places.warnings))


def point_files(
    result: Result | PortfolioResult, row: int, order: WorkOrder, check: TransferCheck
) -> dict[str, bytes]:
    """The further files of `--pick`. `order` and `check` are those of that row of the front."""
    files = _plan_files(result, row, order, check, WorkList(result))
    return {f"point-{row + 1}.{ending}": content for ending, content in files.items()}


def _plan_files(
    result: Result | PortfolioResult,
    picked: int | None,
    order: WorkOrder,
    check: TransferCheck,
    work: WorkList,
) -> dict[str, bytes]:
    row, number = (result.selected, None) if picked is None else (picked, picked + 1)
    files = {
        "placement.txt": placement_text(at_point(result, row), number).encode(),
        "work.csv": work_csv(work, order),
    }
    if any(worksite.places.is_in_degrees for worksite in work.worksites):
        files["work.geojson"] = work_geojson(work, order)
    return files | {"xlsx": workbook(result, row, order, check, work)}


def _front_files(result: Result | TourResult) -> dict[str, bytes]:
    return {"front.csv": front_csv(result), "front.png": plots.front_plot(result)}


def _figure_files(answer: Comparison | TourResult) -> dict[str, bytes]:
    if isinstance(answer, Comparison):
        fronts, metrics = plots.overlaid_fronts_plot(answer), plots.metrics_plot(answer)
        figures = [("The first run of each solver.", fronts), ("The metrics of all runs.", metrics)]
        files = {"fronts.csv": comparison_csv(answer), "fronts.png": fronts, "metrics.png": metrics}
    else:
        files = _front_files(answer)
        figures = [("The front.", files["front.png"])]
    return files | {"report.html": figures_report(answer, figures).encode()}
