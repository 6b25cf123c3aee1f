"""`TextTable`, which any medium can show, and the tables of a result or an evaluation."""

from collections.abc import Iterable, Sequence

from attrs import frozen

from toolkit.model.devices import REMOTE_TIE
from toolkit.model.measures import INDICES, Measure
from toolkit.model.result import Evaluation, Indices, Point, Result, TourResult
from toolkit.model.utility import UtilityEvaluation
from toolkit.report.content import phrases

_MOST_STEPS = 15
# CAIDI and ASAI follow from SAIFI and SAIDI; `evaluate` and the JSON give them.
DERIVED = ("caidi", "asai")


@frozen
class TextTable:
    """A table whose cells are already text: `labels` columns of words, and then numbers."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def narrow_headings(measures: Iterable[Measure], currency: str | None) -> list[str]:
    """Column headings with the unit on a second line."""
    return [measure.heading(currency).replace(" [", "\n[") for measure in measures]


def cells(measures: Iterable[Measure], indices: Indices) -> list[str]:
    return [measure.format(getattr(indices, measure.name)) for measure in measures]


def highlight_table(result: Result, picked: Point | None = None) -> TextTable:
    study = result.study
    columns = [(label, point.indices) for label, point in phrases.highlights(result)]
    if picked:
        columns.append(("Picked", picked.indices))
    return against_baseline(columns, study.objectives, study.currency)


def against_baseline(
    columns: list[tuple[str, Indices]], objectives: tuple[str, ...], currency: str | None
) -> TextTable:
    """The objectives and then the other indices. Each cell but the first column's, which is the
    baseline, has its change in per cent on a second line."""
    labels, (baseline, *others) = zip(*columns, strict=True)
    shown = [measure.name for measure in phrases.shown_indices(baseline)]
    rows = []
    for name in dict.fromkeys([*objectives, *(name for name in shown if name not in DERIVED)]):
        measure, old = INDICES[name], getattr(baseline, name)
        values = (getattr(indices, name) for indices in others)
        changed = (f"{measure.format(new)}\n{phrases.percent_change(old, new)}" for new in values)
        rows.append([measure.heading(currency), measure.format(old), *changed])
    return TextTable("", ["", *(label.replace("Best ", "Best\n") for label in labels)], rows)


def step_table(result: Result) -> TextTable | None:
    """What each point of the front buys beyond the next cheaper one; None for a long front."""
    steps = result.steps
    if not 0 < len(steps) <= _MOST_STEPS:
        return None
    feeder, currency = result.study.feeder, result.study.feeder.currency
    gain = next(INDICES[name] for name in result.study.objectives if name != "investment")
    measures = (INDICES["investment"], gain)
    rows = []
    for step in steps:
        point, price = result.front[step.point], step.cost_per_customer_minute
        rows.append(
            [
                phrases.in_one_line(phrases.device_lines(point.placement, feeder)) or "none",
                *cells(measures, point.indices),
                f"{step.customer_minutes_saved:,.0f}",
                "-" if price is None else f"{price:,.3f}",
            ]
        )
    headings = [
        "New work" if feeder.upgrades or feeder.offers[REMOTE_TIE.name] else "New devices",
        *narrow_headings(measures, currency),
        "Customer-min\nsaved [/yr]",
        f"{currency or 'Cost'} per\ncustomer-min",
    ]
    return TextTable("What each step buys, beyond the one before", headings, rows)


def tour_table(result: TourResult) -> TextTable:
    names = result.study.objectives
    tours = [result.front[row] for row in (*result.best, result.selected)]
    rows = [[name, *(f"{tour.lengths[i]:,}" for tour in tours)] for i, name in enumerate(names)]
    return TextTable("", ["Length on", *(f"Best\n{name}" for name in names), "Recommended"], rows)


def index_table(indices: Indices, currency: str | None, title: str = "") -> TextTable:
    rows = [[m.heading(currency), *cells([m], indices)] for m in phrases.shown_indices(indices)]
    return TextTable(title, ["Index", "Value"], rows)


def cemi_table(columns: Sequence[tuple[str, Evaluation | UtilityEvaluation]]) -> TextTable:
    counts = columns[0][1].cemi
    rows = [[label, *(f"{100 * each.cemi[n]:.2f} %" for n in counts)] for label, each in columns]
    title = "Customers with so many sustained interruptions a year, or more"
    return TextTable(title, ["", *map(str, counts)], rows)


def load_point_table(evaluation: Evaluation, count: int) -> TextTable:
    rows = [
        [
            f"section {point.section}",
            f"{evaluation.feeder.sections[point.section].customers:,}",
            f"{point.frequency:,.4f}",
            f"{point.hours:,.4f}",
        ]
        for point in sorted(evaluation.load_points, key=lambda point: -point.hours)[:count]
    ]
    headings = ["", "Customers", "Outages [/yr]", "Hours [h/yr]"]
    return TextTable("The worst-served load points", headings, rows)
