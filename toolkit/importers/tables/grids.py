"""Reads a text table or a workbook as rows of cells, before any has a meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from attrs import frozen

from toolkit.importers.circuit import ImportOptions, Notes
from toolkit.importers.tables.headers import recognise
from toolkit.language.text import source
from toolkit.model.diagnostic import Location, input_error, missing_extra

HEADER_WITHIN = 50
_MOST_ROWS = source.MAX_SECTIONS + HEADER_WITHIN
_MOST_COLUMNS = 500
_SEPARATORS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
NO_VALUE = "a formula with no saved value"


@frozen
class Cell:
    text: str = ""
    number: float | None = None
    """Set where a workbook holds a number, which needs no parsing."""


@frozen
class Grid:
    file: str
    rows: list[tuple[int, list[Cell]]]
    """Those that are not blank, each with its line or row number."""
    sheet: str | None = None
    separator: str | None = None

    def place(self, line: int = 1, column: int = 0) -> Location:
        """The column is counted in cells."""
        return Location(f"{self.file}[{self.sheet}]" if self.sheet else self.file, line, column + 1)


def read_grids(path: Path, options: ImportOptions, notes: Notes) -> list[Grid]:
    """By what the file holds, as exports are often misnamed."""
    content, file = source.read_bytes(path), str(path)
    if content.startswith(_OLD_EXCEL):
        message = "this is an old or password-protected Excel file; save it as .xlsx or .csv"
        raise input_error(Location(file), message)
    if content.startswith(b"PK\x03\x04"):
        return _read_workbook(content, file)
    if options.encoding:
        try:
            content = content.decode(options.encoding).encode()
        except UnicodeError:
            raise input_error(Location(file), f"the file is not in {options.encoding}") from None
    decoded = source.decode_leniently(content, file)
    if decoded.warnings:
        notes.assumed.append(f"{path.name} is in Windows-1252; --encoding can name another.")
    return [_read_text(decoded.text, file, options)]


def _read_text(text: str, file: str, options: ImportOptions) -> Grid:
    def known_headers(separator: str) -> int:
        start = text[:20_000].split("\n")[:HEADER_WITHIN]
        rows = (next(csv.reader([line], delimiter=separator), []) for line in start)
        return max(sum(bool(recognise(0, cell, options.columns)) for cell in row) for row in rows)

    separator = max(_SEPARATORS, key=lambda sign: (known_headers(sign), text.count(sign, 0, 2000)))
    if text.count("\n") > _MOST_ROWS and len(re.findall(r"(?m)^.*\w", text)) > _MOST_ROWS:
        raise _too_many_rows(file)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                rows.append((line, [Cell(_tidy(cell)) for cell in cells]))
            # The csv module lets an open quote swallow the rest of the file.
            if any("\n" in cell and text.endswith(cell) for cell in cells):
                raise csv.Error
            line = reader.line_num + 1
    except csv.Error:
        raise input_error(Location(file, line), "a quote on this line is never closed") from None
    return Grid(file, rows, separator=separator)


def _tidy(text: str) -> str:
    """Spreadsheets write ="007" to keep the zeros."""
    words = " ".join(text.split())
    return words[2:-1] if words.startswith('="') and words.endswith('"') else words


def _too_many_rows(file: str) -> Exception:
    message = f"the table holds more than the limit of {source.MAX_SECTIONS:,} sections"
    return input_error(Location(file), message)


def _read_workbook(content: bytes, file: str) -> list[Grid]:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(Location(file), "reading a workbook", "xlsx") from None
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= source.MAX_BYTES:
            with warnings.catch_warnings(action="ignore"):
                values, formulas = (
                    openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                    for data_only in (True, False)
                )
                with closing(values), closing(formulas):
                    sheets = zip(values.worksheets, formulas.worksheets, strict=True)
                    grids = [Grid(file, list(_rows(*pair)), sheet=pair[0].title) for pair in sheets]
    # openpyxl passes on whatever its zip and XML readers raise.
    except Exception as error:
        message = f"this is not a workbook that can be read ({type(error).__name__})"
        raise input_error(Location(file), f"{message}; save it again as .xlsx or .csv") from None
    if size > source.MAX_BYTES:
        message = f"unpacked, the workbook passes the limit of {source.MAX_BYTES // 10**6} MB"
        raise input_error(Location(file), message)
    if any(len(grid.rows) > _MOST_ROWS for grid in grids):
        raise _too_many_rows(file)
    return grids


def _rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    # A sheet's stated size is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
    for number, (row, written) in enumerate(rows, start=1):
        cells = list(map(_cell, row[:_MOST_COLUMNS], written))
        if any(cell.text for cell in cells):
            yield number, cells


def _cell(cell: Any, written: object) -> Cell:
    value = cell.value
    if value is None:
        # A formula whose value is "" is marked as a string.
        return Cell(NO_VALUE if written is not None and cell.data_type == "n" else "")
    if isinstance(value, bool) or not isinstance(value, int | float):
        text = "".join(c for c in str(value) if unicodedata.category(c) != "Cc" or c.isspace())
        return Cell(_tidy(source.decode(text.encode(), "").text))
    # An id typed as 7 and shown as 007 is 007.
    width = len(cell.number_format) if re.fullmatch("0+", cell.number_format or "") else 0
    return Cell(str(int(value)).zfill(width) if value == int(value) else repr(value), value)
