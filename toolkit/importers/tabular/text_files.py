"""Reads a text table or a workbook as grids of cells."""

import csv
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from toolkit.importers.formats.tables.columns import recognise
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.cells import (
    HEADER_WITHIN,
    MOST_ROWS,
    Cell,
    Grid,
    tidy,
    too_many_rows,
)
from toolkit.importers.tabular.workbooks import is_workbook, read_workbook
from toolkit.language.text import source
from toolkit.language.text.source import Source, decode_leniently
from toolkit.model.diagnostic import Location, input_error


def decode_source(content: bytes, path: Path, encoding: str | None, notes: Notes) -> Source:
    """In the `encoding` that the user names, or else in the one that the content shows."""
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except UnicodeError:
            raise input_error(Location(str(path)), f"the file is not in {encoding}") from None
    decoded = decode_leniently(content, str(path))
    if decoded.warnings:
        notes.assumed.append(f"{path.name} is in Windows-1252; --encoding can name another.")
    return decoded


_SEPARATORS = ",;\t|"


def read_grids(path: Path, options: ImportOptions, notes: Notes) -> list[Grid]:
    """By what the file holds, as exports are often misnamed."""
    content, file = source.read_bytes(path), str(path)
    if is_workbook(content):
        return read_workbook(content, file)
    decoded = decode_source(content, path, options.encoding, notes)
    return [_read_text(decoded.text, file, options)]


def find_separator(text: str, is_header: Callable[[str], object]) -> str:
    """The one that shows the most known headers on a line."""

    def known_headers(separator: str) -> int:
        start = text[:20_000].split("\n")[:HEADER_WITHIN]
        rows = (next(csv.reader([line], delimiter=separator), []) for line in start)
        return max(sum(bool(is_header(cell)) for cell in row) for row in rows)

    return max(_SEPARATORS, key=lambda sign: (known_headers(sign), text.count(sign, 0, 2000)))


def text_rows(text: str, file: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Those that are not blank, each with its line."""
    lines = (found[0] for found in re.finditer(r".*\n|.+", text))
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            joined = "".join(cells)
            # The csv module lets an open quote swallow the rest of the file.
            if "\n" in joined and any("\n" in cell and text.endswith(cell) for cell in cells):
                raise csv.Error
            if joined.strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise input_error(Location(file, line), "a quote on this line is never closed") from None


def _read_text(text: str, file: str, options: ImportOptions) -> Grid:
    separator = find_separator(text, lambda cell: recognise(0, cell, options.columns))
    if text.count("\n") > MOST_ROWS and len(re.findall(r"(?m)^.*\w", text)) > MOST_ROWS:
        raise too_many_rows(file)
    rows = text_rows(text, file, separator)
    cells = [(line, [Cell(tidy(cell)) for cell in row]) for line, row in rows]
    return Grid(file, cells, separator=separator)
