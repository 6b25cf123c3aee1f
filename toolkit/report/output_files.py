"""The files that `toolkit run --out` writes for one answer, by the ending of their names."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from toolkit.language.feeder.writer import placement_block
from toolkit.model.answer import Answer
from toolkit.model.comparison import Comparison
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Evaluation, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.report.data.csv_files import comparison_csv, curve_csv, front_csv, work_csv
from toolkit.report.data.geojson import work_geojson
from toolkit.report.data.json_objects import answer_json, dumps
from toolkit.report.geography.places import places_of
from toolkit.report.html.pages import figures_report, placement_report, portfolio_html
from toolkit.report.plots import fronts as plots


@frozen
class OutputFiles:
    files: dict[str, bytes]
    warnings: tuple[Diagnostic, ...] = ()
    """What is wrong with coordinates, which only these files use."""


def output_files(
    answer: Answer,
    order: WorkOrder | None,
    check: TransferCheck | None,
    evaluations: Sequence[Evaluation] = (),
    orders: Mapping[int, WorkOrder] | None = None,
) -> OutputFiles:
    """Makes the content of each file. `order` and `check` are the recommendation's. A study of one
    feeder also needs `evaluations` of its baseline and recommendation, and `orders` by row of its
    front."""
    files = {"result.json": dumps(answer_json(answer, order, check)).encode()}
    if isinstance(answer, Comparison | TourResult):
        return OutputFiles(files | _figure_files(answer))
    assert order, "only tours have no work"
    assert check, "only tours have no transfers"
    if isinstance(answer, PortfolioResult):
        by_file = {file: places_of(feeder) for file, feeder in answer.study.members.items()}
        files |= {
            "curve.csv": curve_csv(answer),
            "work.csv": work_csv(answer, order),
            "report.html": portfolio_html(answer, order, check, by_file).encode(),
        }
        if any(places.is_in_degrees for places in by_file.values()):
            study_of = answer.study.study_of
            feeders = {a.name: (study_of(a.file), by_file[a.file]) for a in answer.allotments}
            files["work.geojson"] = work_geojson(order, feeders)
        return OutputFiles(files, tuple(w for places in by_file.values() for w in places.warnings))
    places = places_of(answer.study.feeder)
    block = placement_block("recommended", answer.devices_of(answer.recommended))
    files |= _front_files(answer) | {
        "placement.txt": block.encode(),
        "report.html": placement_report(answer, evaluations, orders or {}, check, places).encode(),
    }
    if places.is_in_degrees:
        files["work.geojson"] = work_geojson(order, {"": (answer.study, places)})
    return OutputFiles(files, places.warnings)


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
