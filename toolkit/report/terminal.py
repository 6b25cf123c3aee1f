"""Evaluations and results for a person at a terminal."""

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from toolkit.model.comparison import Comparison
from toolkit.model.measures import INDICES, Measure
from toolkit.model.result import Evaluation, Point, Result, TourResult
from toolkit.report import phrases
from toolkit.report.comparison_tables import comparison_summary, comparison_tables
from toolkit.report.console import (
    Cell,
    heading,
    number_table,
    section_lists,
    show,
    side_by_side,
)

_WORST_LOAD_POINTS = 5
_MOST_STEPS = 15
# CAIDI and ASAI follow from SAIFI and SAIDI; `evaluate` and the JSON give them.
_DERIVED = ("caidi", "asai")


def show_evaluation(console: Console, evaluation: Evaluation) -> None:
    feeder, indices = evaluation.feeder, evaluation.indices
    show(console, heading(phrases.feeder_summary(feeder)))
    show(console, f"Placement: {phrases.placement_label(evaluation.placement_name)}")
    if evaluation.placement.devices:
        show(console, section_lists(phrases.device_lines(evaluation.placement)))
    rows = [
        (measure.heading(feeder.currency), measure.format(getattr(indices, measure.name)))
        for measure in phrases.shown_indices(indices)
    ]
    worst = sorted(evaluation.load_points, key=lambda point: -point.hours)[:_WORST_LOAD_POINTS]
    show(
        console,
        "",
        number_table(["Index", "Value"], rows),
        "",
        number_table(
            ["Worst-served load points", "Outages [/yr]", "Hours [h/yr]"],
            [(f"section {p.section}", f"{p.frequency:,.4f}", f"{p.hours:,.4f}") for p in worst],
        ),
    )


def show_answer(console: Console, answer: Result | TourResult | Comparison) -> None:
    result = answer.result if isinstance(answer, Comparison) else answer
    show(console, heading(result.study.title), phrases.subject_summary(result.study))
    if isinstance(answer, Comparison):
        show(console, comparison_summary(answer))
        for table in comparison_tables(answer):
            show(console, "", heading(table.title), number_table(table.headings, table.rows))
        return
    show(console, *phrases.solver_sentences(result))
    if isinstance(result, TourResult):
        _show_tours(console, result)
    else:
        _show_placements(console, result)


def _show_tours(console: Console, result: TourResult) -> None:
    names = result.study.objectives
    tours = [result.front[row] for row in (*result.best, result.selected)]
    rows = [[name, *(f"{tour.lengths[i]:,}" for tour in tours)] for i, name in enumerate(names)]
    headings = ["Length on", *(f"Best\n{name}" for name in names), "Recommended"]
    show(console, *side_by_side(console, headings, rows))
    show(
        console, "", heading("The recommended tour"), " ".join(map(str, result.recommended.cities))
    )


def _show_placements(console: Console, result: Result) -> None:
    study = result.study
    show(console, *_comparison_with_baseline(console, result))
    if 0 < len(result.steps) <= _MOST_STEPS:
        show(console, "", heading("What each step buys, beyond the one before"), _steps(result))
    baseline = phrases.placement_label(study.baseline_name)
    show(console, "", heading(f"Work to do, from the baseline ({baseline}) to the recommendation"))
    work = phrases.work_lines(result.work)
    show(console, section_lists(work) if work else "  nothing: the baseline is the recommendation")


def _comparison_with_baseline(console: Console, result: Result) -> list[RenderableType]:
    study = result.study
    labels, points = zip(*phrases.highlights(result), strict=True)
    others = [
        measure
        for measure in phrases.shown_indices(result.baseline.indices)
        if measure.name not in (*study.objectives, *_DERIVED)
    ]
    rows: list[list[Cell]] = []
    for measure in [INDICES[name] for name in study.objectives] + others:
        style = "bold" if measure.name in study.objectives else ""
        values = (measure.format(getattr(point.indices, measure.name)) for point in points)
        rows.append([Text(measure.heading(study.feeder.currency), style), *values])
        rows.append(["", "", *(_change(measure, result.baseline, p) for p in points[1:])])
    return side_by_side(console, ["", *(label.replace(" ", "\n", 1) for label in labels)], rows)


def _change(measure: Measure, baseline: Point, point: Point) -> Text:
    old, new = (getattr(side.indices, measure.name) for side in (baseline, point))
    text = phrases.percent_change(old, new)
    return Text(text, {"-": "green", "+": "red"}.get(text[0], "dim"))


def _steps(result: Result) -> Table:
    currency = result.study.feeder.currency
    gain = next(INDICES[name] for name in result.study.objectives if name != "investment")
    measures = (INDICES["investment"], gain)
    rows = []
    for step in result.steps:
        point, price = result.front[step.point], step.cost_per_customer_minute
        devices = phrases.device_lines(point.placement)
        rows.append(
            [
                "; ".join(f"{kind} at {', '.join(ids)}" for kind, ids in devices) or "none",
                *(measure.format(getattr(point.indices, measure.name)) for measure in measures),
                f"{step.customer_minutes_saved:,.0f}",
                "-" if price is None else f"{price:,.3f}",
            ]
        )
    headings = [measure.heading(currency).replace(" [", "\n[") for measure in measures]
    saved, price_heading = "Customer-min\nsaved [/yr]", f"{currency or 'Cost'} per\ncustomer-min"
    return number_table(["New devices", *headings, saved, price_heading], rows)
