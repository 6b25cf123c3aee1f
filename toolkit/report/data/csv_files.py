"""Fronts and work lists as CSV that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Sequence

from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import ProgrammeResult, Result, TourResult, WorkOrder
from toolkit.model.wording import legible
from toolkit.report.content.phrases import shown_indices
from toolkit.report.content.work_list import WorkList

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
    rows = [
        [*(getattr(indices, name) for name in names), number]
        for number, indices in enumerate(result.curve, start=1)
    ]
    return csv_bytes([[*names, "point"], *reversed(rows)])


def years_csv(programme: ProgrammeResult) -> bytes:
    names = [measure.name for measure in shown_indices(programme.years[0].indices)]
    rows = (
        [year.year, year.spent, year.carried_over, *(getattr(year.indices, n) for n in names)]
        for year in programme.years
    )
    return csv_bytes([["year", "spent", "carried_over", *names], *rows])


def work_csv(work: WorkList, order: WorkOrder) -> bytes:
    """The crew's list. After each item's step come the totals once that step is done."""
    names = [m.name for m in shown_indices(work.baseline) if m.name != "capital"]
    is_priced = work.baseline.capital is not None
    header = list(work.headings)
    at = header.index("step") + 1
    header[at:at] = [*names, *["capital"] * is_priced]
    rows: list[Sequence[object]] = [header]
    for row, step in work.rows(order):
        own, totals = [*row.values()], (getattr(step.indices, name) for name in names)
        rows.append([*own[:at], *totals, *[step.capital] * is_priced, *own[at:]])
    return csv_bytes(rows)
