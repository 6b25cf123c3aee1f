"""A plan as a workbook, with a sheet each for the summary, the work and the front."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from toolkit.model.measures import Measure
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, Result, WorkOrder, WorkStep
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import legible
from toolkit.report.content import business_case, phrases, plans, transfer_check
from toolkit.report.content.caveats import caveats
from toolkit.report.content.programme import LAST_YEAR, transfer_notes, year_table
from toolkit.report.content.work_list import Cell, WorkList

# The same answer gives the same bytes, so the file holds no real date.
_DATE = datetime(2000, 1, 1)
_FIRST_COLUMNS = ("step", "feeder", "work", "section")
_LEFT_OUT = ("action", "old", "new")
_COORDINATES = ("latitude", "longitude", "x", "y")
# What a spreadsheet would take for a formula or an error, once the cell has been edited.
_FORMULA_STARTS = tuple("=+-@#")
# After the first sign of what a spreadsheet would take for the escape of a character.
_IN_AN_ESCAPE = re.compile(r"(?<=_)(?=x[0-9A-Fa-f]{4}_)")
_SUMMARY_WIDTHS = (40, 16, 16, 12)
_LEFT, _RIGHT = ({"text_wrap": True, "valign": "top", "align": side} for side in ("left", "right"))
_STYLES: Mapping[str, Mapping[str, object]] = {
    "plain": {},
    "left": _LEFT,
    "right": _RIGHT,
    # Words in a table, clear of the number to their left.
    "indented": _LEFT | {"indent": 1},
    "bold": {"bold": True},
    "heading": {"bold": True, "bg_color": "#E4E7EB"},
}


class _Number(NamedTuple):
    value: float | None
    decimals: int


_Row = Sequence[Cell | _Number]


class _Sheet:
    def __init__(self, book: Any, name: str) -> None:
        self._book, self.sheet = book, book.add_worksheet(name)
        self._formats: dict[tuple[str, int | None, bool], Any] = {}
        self.sheet.fit_to_pages(1, 0)

    def write(self, line: int, values: _Row, styles: Sequence[str]) -> None:
        """Each style is one or more names of `_STYLES`."""
        for column, (value, style) in enumerate(zip(values, styles, strict=False)):
            if isinstance(value, str):
                is_quoted = value.lstrip().startswith(_FORMULA_STARTS)
                self._write_text(line, column, legible(value), self.format(style, None, is_quoted))
                continue
            number, decimals = value if isinstance(value, _Number) else (value, None)
            if number is not None and math.isfinite(number):
                self.sheet.write_number(line, column, number, self.format(style, decimals))

    def _write_text(self, line: int, column: int, text: str, cell_format: Any) -> None:
        # XlsxWriter guards one escape, but not two that share an underscore. No run holds any.
        if len(runs := _IN_AN_ESCAPE.split(text)) > 2:
            self.sheet.write_rich_string(line, column, *runs, cell_format)
        else:
            self.sheet.write_string(line, column, text, cell_format)

    def format(self, style: str, decimals: int | None = None, is_quoted: bool = False) -> Any:
        if (key := (style, decimals, is_quoted)) not in self._formats:
            stated = {name: its for word in style.split() for name, its in _STYLES[word].items()}
            if decimals is not None:
                stated["num_format"] = f"#,##0.{'0' * decimals}".rstrip(".")
            self._formats[key] = self._book.add_format(stated | {"quote_prefix": is_quoted})
        return self._formats[key]


def workbook(
    result: Result | PortfolioResult,
    row: int,
    order: WorkOrder,
    check: TransferCheck,
    work: WorkList,
) -> bytes:
    """`order` and `check` are those of that row of the front."""
    book = Workbook(content := io.BytesIO(), {"in_memory": True})
    book.set_properties({"author": "feeder-toolkit", "created": _DATE})
    _summary(_Sheet(book, "Summary"), result, row, order, check, work.baseline)
    _table(_Sheet(book, "Work"), *_work(result, order, work))
    if result.programme:
        years = year_table(result, result.programme)
        cells = [[label, *(_as_number(text) for text in rest)] for label, *rest in years.rows]
        _table(_Sheet(book, "Years"), [h.replace("\n", " ") for h in years.headings], [*cells])
    else:
        _table(_Sheet(book, "Front"), *_front(result, row, work.baseline))
    book.close()
    return content.getvalue()


def _summary(
    page: _Sheet,
    result: Result | PortfolioResult,
    row: int,
    order: WorkOrder,
    check: TransferCheck,
    baseline: Indices,
) -> None:
    for column, width in enumerate(_SUMMARY_WIDTHS):
        page.sheet.set_column(column, column, width)
    line, currency, plan = -1, result.study.currency, plans.at_point(result, row)

    def say(text: str, is_bold: bool = False) -> None:
        nonlocal line
        line += 1
        page.sheet.merge_range(line, 0, line, len(_SUMMARY_WIDTHS) - 1, None, page.format("plain"))
        page.write(line, [text], ["left bold" if is_bold else "left"])
        # No spreadsheet fits a merged cell's height to its text.
        page.sheet.set_row(line, 15 * (1 + len(text) // sum(_SUMMARY_WIDTHS)))

    def table(headings: _Row, rows: Iterable[_Row]) -> None:
        nonlocal line
        line += 2
        page.write(line, headings, ["left heading", *["right heading"] * 3])
        for cells in rows:
            line += 1
            page.write(line, cells, ["plain", *["right"] * 3])

    say(result.study.name, is_bold=True)
    say(plans.point_title(result, row), is_bold=True)
    subject = LAST_YEAR if result.programme else f"point {row + 1}"
    verdicts = transfer_check.verdict(check, subject), transfer_check.unchecked_note(check, subject)
    notes = [f"Note: {each.message}" for each in result.warnings if row == result.selected]
    for text in filter(
        None, [*plans.lead(result), *caveats(result), *verdicts, *transfer_notes(check)]
    ):
        say(text)
    say(f"Order of work: {business_case.order_rule(order)}." if order.steps else "No work to do.")
    indices = plans.front_indices(result)[row]
    table(["Index", "Baseline", "This point", "Change"], _compared(baseline, indices, currency))
    case = business_case.case_rows(plan.business_case, baseline, currency)
    table(["Business case", "Value"], ([label, _as_number(text)] for label, text in case))
    line += 1
    for text in notes:
        say(text)


def _compared(baseline: Indices, indices: Indices, currency: str | None) -> Iterator[_Row]:
    for measure in phrases.shown_indices(baseline):
        was, now = (getattr(each, measure.name) for each in (baseline, indices))
        numbers = _measured(measure, was), _measured(measure, now)
        yield [measure.heading(currency), *numbers, phrases.percent_change(was, now)]


def _work(
    result: Result | PortfolioResult, order: WorkOrder, work: WorkList
) -> tuple[list[str], list[_Row]]:
    """Without the columns that are empty."""
    rows, headings = list(work.rows(order)), work.headings
    first = [*["year"] * ("year" in headings), *_FIRST_COLUMNS]
    filled = (name for name in headings if any(row[name] is not None for row, _ in rows))
    names = [name for name in dict.fromkeys([*first, *filled]) if name not in _LEFT_OUT]
    measures = business_case.order_columns(result.study, [order])

    def totals(step: WorkStep) -> Iterator[_Number]:
        return map(_measured, measures, business_case.running_totals(step, measures))

    def shown(name: str, cell: Cell) -> Cell | _Number:
        if name == "length_km" and isinstance(cell, int | float):
            return _Number(cell, 3)
        is_amount = name.removeprefix("to_") not in (*_COORDINATES, "year")
        return _Number(cell, 0) if isinstance(cell, int) and is_amount else cell

    return (
        [
            *(headings[name] for name in names),
            *(f"After this step: {m.heading(result.study.currency)}" for m in measures),
        ],
        [[*(shown(n, row[n]) for n in names), *totals(step)] for row, step in rows],
    )


def _front(
    result: Result | PortfolioResult, picked: int, baseline: Indices
) -> tuple[list[str], list[_Row]]:
    measures, front = phrases.shown_indices(baseline), plans.front_indices(result)
    marks = {picked: "picked", result.selected: "recommended"}
    return (
        ["Point", *(measure.heading(result.study.currency) for measure in measures), "Note"],
        [
            [
                row + 1,
                *(_measured(m, getattr(front[row], m.name)) for m in measures),
                marks.get(row),
            ]
            for row in sorted({*plans.shown_rows(result), picked})
        ],
    )


def _measured(measure: Measure, value: float | None) -> _Number:
    return _Number(value, measure.decimals)


def _as_number(text: str) -> Cell | _Number:
    """A figure of the business case, which may also be a word such as `never`."""
    if found := re.fullmatch(r"-?[0-9,]+(?:\.([0-9]+))?", text):
        return _Number(float(text.replace(",", "")), len(found[1] or ""))
    return text


def _table(page: _Sheet, headings: list[str], rows: list[_Row]) -> None:
    texts = [[c for row in rows if isinstance(c := row[n], str)] for n in range(len(headings))]
    page.write(0, headings, ["indented heading" if its else "right heading" for its in texts])
    for line, cells in enumerate(rows, start=1):
        page.write(line, cells, ["indented" if isinstance(c, str) else "plain" for c in cells])
    sheet = page.sheet
    for column, (heading, its) in enumerate(zip(headings, texts, strict=True)):
        least = 4 if heading in ("Step", "Point") else 9
        width = min(max([least, *map(len, [*heading.split(), *its])]) + 4, 50)
        sheet.set_column(column, column, width)
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_margins(left=0.4, right=0.4)
