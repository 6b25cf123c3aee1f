"""A plan as a workbook, with a sheet each for the summary, the work and the front."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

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
_DATE = (2000, 1, 1, 0, 0, 0)
_FIRST_COLUMNS = ("step", "feeder", "work", "section")
_LEFT_OUT = ("action", "old", "new")
_COORDINATES = ("latitude", "longitude", "x", "y")
# What a spreadsheet would take for the escape of a character.
_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_SUMMARY_WIDTHS = (40, 16, 16, 12)
_PLAIN, _BOLD = (Font(name="Calibri", size=11, bold=is_bold) for is_bold in (False, True))
_SHADE = PatternFill("solid", fgColor="E4E7EB")
_WRAPPED, _TO_THE_RIGHT = (
    Alignment(wrap_text=True, vertical="top", horizontal=side) for side in ("left", "right")
)
# Words in a table, clear of the number to their left.
_INDENTED = Alignment(wrap_text=True, vertical="top", horizontal="left", indent=1)


class _Number(NamedTuple):
    value: float | None
    decimals: int


_Row = Sequence[Cell | _Number]


def workbook(
    result: Result | PortfolioResult,
    row: int,
    order: WorkOrder,
    check: TransferCheck,
    work: WorkList,
) -> bytes:
    """`order` and `check` are those of that row of the front."""
    book = Workbook()
    book.remove(book.active)
    _summary(book.create_sheet("Summary"), result, row, order, check, work.baseline)
    _table(book.create_sheet("Work"), *_work(result, order, work))
    if result.programme:
        years = year_table(result, result.programme)
        cells = [[label, *(_as_number(text) for text in rest)] for label, *rest in years.rows]
        _table(book.create_sheet("Years"), [h.replace("\n", " ") for h in years.headings], [*cells])
    else:
        _table(book.create_sheet("Front"), *_front(result, row, work.baseline))
    for sheet in book:
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    return _saved(book)


def _summary(
    sheet: Any,
    result: Result | PortfolioResult,
    row: int,
    order: WorkOrder,
    check: TransferCheck,
    baseline: Indices,
) -> None:
    for column, width in enumerate(_SUMMARY_WIDTHS, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    line, currency, plan = 0, result.study.currency, plans.at_point(result, row)

    def say(text: str, is_bold: bool = False) -> None:
        nonlocal line
        line += 1
        (cell,) = _write(sheet, line, [text])
        cell.alignment, cell.font = _WRAPPED, _BOLD if is_bold else _PLAIN
        sheet.merge_cells(f"A{line}:D{line}")
        # No spreadsheet fits a merged cell's height to its text.
        sheet.row_dimensions[line].height = 15 * (1 + len(text) // sum(_SUMMARY_WIDTHS))

    def table(headings: _Row, rows: Iterable[_Row]) -> None:
        nonlocal line
        line += 2
        _head(_write(sheet, line, headings), [_WRAPPED, *[_TO_THE_RIGHT] * 3])
        for cells in rows:
            line += 1
            for cell in _write(sheet, line, cells)[1:]:
                cell.alignment = _TO_THE_RIGHT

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


def _table(sheet: Any, headings: list[str], rows: list[_Row]) -> None:
    texts = [[c for row in rows if isinstance(c := row[n], str)] for n in range(len(headings))]
    _head(_write(sheet, 1, headings), [_INDENTED if its else _TO_THE_RIGHT for its in texts])
    for line, cells in enumerate(rows, start=2):
        for cell in _write(sheet, line, cells):
            if cell.data_type == "s":
                cell.alignment = _INDENTED
    for column, (heading, its) in enumerate(zip(headings, texts, strict=True), start=1):
        least = 4 if heading in ("Step", "Point") else 9
        width = min(max([least, *map(len, [*heading.split(), *its])]) + 4, 50)
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.row_dimensions[1].height = 48
    sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4


def _head(cells: list[Any], alignments: list[Any]) -> None:
    for cell, alignment in zip(cells, alignments, strict=False):
        cell.font, cell.fill, cell.alignment = _BOLD, _SHADE, alignment


def _write(sheet: Any, line: int, values: _Row) -> list[Any]:
    cells = [sheet.cell(line, column) for column in range(1, len(values) + 1)]
    for cell, value in zip(cells, values, strict=True):
        if isinstance(value, _Number):
            cell.value = value.value
            cell.number_format = f"#,##0.{'0' * value.decimals}".rstrip(".")
        elif isinstance(value, str):
            cell.value = _ESCAPE.sub("_x005F_", legible(value))
            # Never a formula or an error, nor one once the cell has been edited.
            cell.data_type, cell.quotePrefix = "s", value.lstrip().startswith(tuple("=+-@#"))
        else:
            cell.value = value
    return cells


def _saved(book: Any) -> bytes:
    book.properties.creator = "feeder-toolkit"
    book.properties.created = book.properties.modified = datetime(*_DATE)
    draft, final = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(draft, "w")).save()
    with zipfile.ZipFile(draft) as parts, zipfile.ZipFile(final, "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name, _DATE), parts.read(name), zipfile.ZIP_DEFLATED)
    return final.getvalue()
