"""Reads the sheets of an Excel workbook, new or old."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

from attrs import evolve

from toolkit.importers.notes import Notes
from toolkit.importers.tabular.cells import (
    MOST_ROWS,
    NO_VALUE,
    Cell,
    Grid,
    text_of,
    tidy,
    too_many_rows,
)
from toolkit.language.text import source
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.wording import listed

_NEW, _OLD = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_COLUMNS = 500
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")

_Rows = dict[int, list[Cell]]
_Merge = tuple[int, int, int]
"""The first and last row of a merged range, and the index of its first column."""
_Sheet = tuple[str, _Rows, list[_Merge], bool]
"""Its name, rows and merged ranges, and whether it is hidden."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_NEW, _OLD))


def read_workbook(content: bytes, file: str) -> list[Grid]:
    is_old = content.startswith(_OLD)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = list(_old_sheets(content) if is_old else _new_sheets(content, file))
    except InputError:
        raise
    # The libraries pass on whatever their zip, XML and binary readers raise.
    except Exception as error:
        what = (
            "a damaged old or password-protected Excel file"
            if is_old
            else "not a workbook that can be read"
        )
        message = f"this is {what} ({type(error).__name__}); save it again as .xlsx or .csv"
        raise input_error(Location(file), message) from None
    if any(len(rows) > MOST_ROWS for _, rows, _, _ in sheets):
        raise too_many_rows(file)
    return [
        Grid(file, _unmerged(rows, merges), sheet=name, is_hidden=is_hidden)
        for name, rows, merges, is_hidden in sheets
    ]


def sheets_to_read(grids: list[Grid], named: Iterable[str | None], notes: Notes) -> list[Grid]:
    """The visible sheets, and the hidden ones that the user names. The others are listed."""
    wanted = {name.casefold() for name in named if name}
    hidden = [g for g in grids if g.is_hidden and (g.sheet or "").casefold() not in wanted]
    shown = [grid for grid in grids if not any(grid is other for other in hidden)]
    if names := [grid.sheet or "" for grid in hidden if grid.rows]:
        if not any(grid.rows for grid in shown):
            message = f"only hidden sheets hold anything: {listed(names)}; name one with --sheet"
            raise input_error(Location(grids[0].file), message)
        reason = f"hidden sheets of {grids[0].file}, which are read only if named (see --sheet)"
        notes.leave_out(reason, names)
    return shown or grids


def _unmerged(rows: _Rows, merges: Iterable[_Merge]) -> list[tuple[int, list[Cell]]]:
    """A cell that is merged downwards holds for each of its rows."""
    for first, last, column in merges:
        if column < len(rows.get(first, ())):
            repeat = evolve(rows[first][column], is_repeat=True)
            lines = range(first + 1, last + 1) if last - first < len(rows) else list(rows)
            for cells in (rows[line] for line in lines if first < line <= last and line in rows):
                cells += [Cell()] * (column + 1 - len(cells))
                cells[column] = repeat
    return list(rows.items())


def _not_blank(rows: Iterable[list[Cell]]) -> _Rows:
    return {line: cells for line, cells in enumerate(rows, 1) if any(cell.text for cell in cells)}


def _new_sheets(content: bytes, file: str) -> Iterator[_Sheet]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > source.MAX_BYTES:
            message = f"unpacked, the workbook passes the limit of {source.MAX_BYTES // 10**6} MB"
            raise input_error(Location(file), message)
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
            for data_only in (True, False)
        )
        with closing(values), closing(formulas):
            for sheet, as_written in zip(values.worksheets, formulas.worksheets, strict=True):
                # A sheet's stated size is often wrong.
                sheet.reset_dimensions()
                as_written.reset_dimensions()
                rows = zip(sheet.iter_rows(), as_written.iter_rows(values_only=True), strict=True)
                cells = (
                    list(map(_new_cell, row[:_MOST_COLUMNS], written)) for row, written in rows
                )
                # openpyxl gives merged ranges only for a sheet that it holds whole in memory.
                ranges = _MERGED.findall(archive.read(sheet._worksheet_path))
                corners = (range_boundaries(found.decode()) for found in ranges)
                merges = [(top, bottom, left - 1) for left, top, _, bottom in corners]
                yield sheet.title, _not_blank(cells), merges, sheet.sheet_state != "visible"


def _new_cell(cell: Any, written: object) -> Cell:
    if cell.value is None:
        # A formula whose value is "" is marked as a string.
        return Cell(NO_VALUE if written is not None and cell.data_type == "n" else "")
    return _cell(cell.value, cell.number_format or "")


def _old_sheets(content: bytes) -> Iterator[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())

    def old_cell(cell: Any) -> Cell:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code[value]
        elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif cell.ctype == xlrd.XL_CELL_DATE:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(value, shown_as.format_str if shown_as else "")

    for sheet in book.sheets():
        rows = _not_blank(list(map(old_cell, row)) for row in sheet.get_rows())
        merges = [(top + 1, stop, left) for top, stop, left, _ in sheet.merged_cells]
        yield sheet.name, rows, merges, bool(sheet.visibility)


def _cell(value: object, number_format: str) -> Cell:
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = "".join(c for c in str(value) if unicodedata.category(c) != "Cc" or c.isspace())
        return Cell(tidy(source.decode(text.encode(), "").text))
    # An id typed as 7 and shown as 007 is 007.
    width = len(number_format) if re.fullmatch("0+", number_format) else 0
    return Cell(text_of(value).zfill(width * (value == int(value))), value)
