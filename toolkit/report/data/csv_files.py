"""Fronts and work lists as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result, TourResult, WorkOrder
from toolkit.model.wording import legible
from toolkit.report.content.phrases import shown_indices

_FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """A text cell that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO()
    csv.writer(text).writerows([_escape_formula(cell) for cell in row] for row in rows)
    # Excel needs the mark to read UTF-8, and plain ASCII is better off without it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def front_csv(result: Result | TourResult) -> bytes:
    columns = result.front_table()
    columns["recommended"] = ["yes" * is_it for is_it in columns["recommended"]]
    return csv_bytes([[*columns], *zip(*columns.values(), strict=True)])


def comparison_csv(comparison: Comparison) -> bytes:
    rows = (
        [label, run, *point]
        for label, trials in comparison.trials.items()
        for run, trial in enumerate(trials, start=1)
        for point in trial.front
    )
    return csv_bytes([["solver", "run", *comparison.result.study.objectives], *rows])


def _escape_formula(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return "'" * cell.lstrip().startswith(_FORMULA_STARTS) + legible(cell)


def curve_csv(result: PortfolioResult) -> bytes:
    names = [measure.name for measure in shown_indices(result.baseline)]
    rows = ([getattr(indices, name) for name in names] for indices in reversed(result.curve))
    return csv_bytes([names, *rows])


def work_csv(result: PortfolioResult, order: WorkOrder) -> bytes:
    """A row for each change, by feeder, with its step's number and the totals after that step."""
    names = [
        measure.name for measure in shown_indices(result.baseline) if measure.name != "capital"
    ]
    is_priced = result.baseline.capital is not None
    totals = {
        (step.feeder, change): [
            number,
            *(getattr(step.indices, name) for name in names),
            *[step.capital] * is_priced,
        ]
        for number, step in enumerate(order.steps, start=1)
        for change in step.changes
    }
    rows = (
        [
            allotment.name,
            change.section,
            change.action,
            change.old or "",
            change.new or "",
            *totals[allotment.name, change],
        ]
        for allotment in result.allotments
        for change in allotment.work
    )
    header = ["feeder", "section", "action", "old", "new", "step", *names]
    return csv_bytes([[*header, *["capital"] * is_priced], *rows])
