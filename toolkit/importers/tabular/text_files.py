"""Reads a text table, a workbook or a web page as grids of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from attrs import evolve

from toolkit.importers.notes import Notes
from toolkit.importers.tabular.cells import (
    HEADER_WITHIN,
    MOST_ROWS,
    Cell,
    Grid,
    TextRow,
    tidy,
    too_many_rows,
)
from toolkit.importers.tabular.headers import Recogniser
from toolkit.importers.tabular.web_pages import is_web_page, read_web_page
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


def read_grids(path: Path, encoding: str | None, recognise: Recogniser, notes: Notes) -> list[Grid]:
    """Returns the sheets of a file. Its content tells its type, as exports are often misnamed."""
    content = source.read_bytes(path)
    if is_workbook(content):
        return read_workbook(content, str(path))
    if is_web_page(text := decode_source(content, path, encoding, notes)):
        return read_web_page(text)
    grid, rows = stream_rows(text, recognise)
    if len(held := list(islice(rows, MOST_ROWS + 1))) > MOST_ROWS:
        raise too_many_rows(grid.file)
    return [evolve(grid, rows=[(line, [Cell(tidy(text)) for text in row]) for line, row in held])]


def stream_rows(text: Source, recognise: Recogniser) -> tuple[Grid, Iterator[TextRow]]:
    """Returns an empty grid that has the file's name and separator, and the rows on demand."""

    def known_headers(separator: str) -> int:
        start = text.text[:20_000].split("\n")[:HEADER_WITHIN]
        rows = (next(csv.reader([line], delimiter=separator), []) for line in start)
        return max(len(recognise(row)) for row in rows)

    sign = max(_SEPARATORS, key=lambda sign: (known_headers(sign), text.text.count(sign, 0, 2000)))
    return Grid(text.file, [], separator=sign), _rows(text.text, text.file, sign)


def _rows(text: str, file: str, separator: str) -> Iterator[TextRow]:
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
