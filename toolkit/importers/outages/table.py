"""Reads a log's file as columns of text. Each distinct text is held, and later parsed, once."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from toolkit.importers.names import name_key
from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates
from toolkit.importers.outages.columns import END_ROLES, START_ROLES, recognise
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.tabular.cells import EMPTY, HEADER_WITHIN, Grid, tidy
from toolkit.importers.tabular.text_files import decode_source, find_separator, text_rows
from toolkit.importers.tabular.workbooks import is_workbook, read_workbook
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed, unknown
from toolkit.outage_log.log import Labels
from toolkit.reliability.arrays import Ints

NO_ID = -1
_MOST_BYTES = 500_000_000
_ROWS_AT_ONCE = 500
_NEEDED = ({*START_ROLES}, {*END_ROLES, "duration"}, {"customers"})
_TOTAL = re.compile(r"\s*(grand |sub ?)?(totals?|sum)\W*", re.IGNORECASE)

_Row = tuple[int, list[str]]


class _Numbering:
    def __init__(self) -> None:
        self._numbers = defaultdict[str, int](count().__next__)
        self._codes = array("q")

    def add(self, texts: Iterable[str]) -> None:
        self._codes.extend(map(self._numbers.__getitem__, texts))

    def labels(self) -> Labels:
        return Labels(tuple(map(_text, self._numbers)), np.asarray(self._codes))


class LogTable:
    """The header of one table, and after `fill` its columns."""

    def __init__(self, grid: Grid, rows: Iterator[_Row], named: Mapping[str, str]) -> None:
        self.grid = grid
        opening = list(islice(rows, HEADER_WITHIN)) or [(1, [])]
        found = [
            [column for i, text in enumerate(cells) if (column := recognise(i, tidy(text), named))]
            for _, cells in opening
        ]
        at = max(range(len(found)), key=lambda row: len({column.role for column in found[row]}))
        self.place, self._header = grid.place(opening[at][0]), opening[at][1]
        self.headers = [tidy(text) for text in self._header]
        self._known = sorted(found[at], key=lambda column: column.rank)
        self.columns = {column.role: column for column in reversed(self._known)}
        self.needs_met = sum(bool(roles & self.columns.keys()) for roles in _NEEDED)
        self.remarks = [line for line, _ in opening[:at]]
        self._rows = chain(opening[at + 1 :], rows)

    def check_header(self, named: Mapping[str, str]) -> None:
        if not self.headers:
            raise input_error(self.place, "the file is empty")
        for role in named.keys() - {column.role for column in self._known if column.rank < 0}:
            raise input_error(self.place, unknown("column", named[role], self.headers))
        if self.needs_met < len(_NEEDED):
            raise input_error(
                self.place,
                "a log needs a start, an end or a duration, and the customers out; the header has "
                f"{listed(filter(None, self.headers))}; give a column its role with --column, "
                "such as --column customers=Affected",
            )
        for column in self._known:
            first = self.columns[column.role]
            is_label = column.role in ("type", "cause", "feeder")
            if first is not column and first.rank == column.rank and not is_label:
                message = f"both '{first.header}' and '{column.header}' could be the {column.role}"
                raise input_error(self.place, f"{message}; choose with --column {column.role}=…")

    def fill(self) -> None:
        """Ids and whole rows are nearly all distinct, so only their hashes are kept. A moment is
        kept as its date, in `texts`, and its clock."""
        texts = {role: _Numbering() for role in self.columns if role != "event"}
        clocks = {role: _Numbering() for role in (*START_ROLES, *END_ROLES) if role in texts}
        lines, wholes, ids = array("q"), array("q"), array("q")
        rows = self._data_rows()
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            lines.extend([line for line, _ in batch])
            wholes.extend([hash("\0".join(cells).replace(" ", "")) for _, cells in batch])
            for role, column in self.columns.items():
                its = [cells[column.index] for _, cells in batch]
                if role == "event":
                    ids.extend([hash(name_key(_text(cell))) for cell in its])
                elif role in clocks:
                    days, times = zip(*map(dates.split, its), strict=True)
                    texts[role].add(days)
                    clocks[role].add(times)
                else:
                    texts[role].add(its)
        if not lines:
            raise input_error(self.place, "the log has a header and no rows")
        self.lines = np.asarray(lines)
        self.is_repeat = _first_alike(np.asarray(wholes)) != np.arange(len(lines))
        hashes = np.asarray(ids) if ids else np.full(len(lines), hash(""))
        self.ids = np.where(hashes == hash(""), NO_ID, _first_alike(hashes))
        self.texts = {role: numbering.labels() for role, numbering in texts.items()}
        self.clocks = {role: numbering.labels() for role, numbering in clocks.items()}

    def place_of(self, role: str, text: str) -> Location:
        texts = self.texts[role]
        row = np.argmax(texts.codes == texts.names.index(text))
        return self.grid.place(int(self.lines[row]), self.columns[role].index)

    def _data_rows(self) -> Iterator[_Row]:
        header, width = self._header, len(self._header)
        for line, cells in self._rows:
            if len(cells) != width:
                if self.grid.separator and "".join(cells[width:]).strip():
                    message = f"this row has {len(cells)} cells and the header has {width}"
                    hint = "a decimal comma or a name may need quotes"
                    raise input_error(self.grid.place(line), f"{message}; {hint}")
                cells = (cells + [""] * width)[:width]
            is_remark = not cells[1] and not any(cells[1:]) and not cells[0][:1].isdigit()
            if cells == header or is_remark or _TOTAL.fullmatch(cells[0]):
                self.remarks.append(line)
            else:
                yield line, cells


def read_table(path: Path, options: LogOptions, notes: Notes) -> LogTable:
    content, file = read_bytes(path, _MOST_BYTES), str(path)
    if is_workbook(content):
        table = _log_sheet(read_workbook(content, file), options, notes)
    else:
        text = decode_source(content, path, options.encoding, notes).text
        separator = find_separator(text, lambda cell: recognise(0, cell, options.columns))
        grid = Grid(file, [], separator=separator)
        table = LogTable(grid, text_rows(text, file, separator), options.columns)
    del content
    table.check_header(options.columns)
    table.fill()
    return table


def _log_sheet(grids: list[Grid], options: LogOptions, notes: Notes) -> LogTable:
    place, names = Location(grids[0].file), [grid.sheet or "" for grid in grids]
    tables = [
        LogTable(grid, ((n, [c.text for c in cells]) for n, cells in grid.rows), options.columns)
        for grid, name in zip(grids, names, strict=True)
        if options.sheet is None or options.sheet.casefold() == name.casefold()
    ]
    if not tables:
        raise input_error(place, unknown("sheet", options.sheet or "", names))
    logs = [table.grid.sheet or "" for table in tables if table.needs_met == len(_NEEDED)]
    if len(logs) > 1:
        raise input_error(place, f"the sheets {listed(logs)} all hold a log; choose with --sheet")
    table = max(tables, key=lambda table: table.needs_met)
    if others := [grid.sheet or "" for grid in grids if grid.rows and grid is not table.grid]:
        notes.left_out.append(f"other sheets: {', '.join(others)}")
    return table


def _first_alike(values: Ints) -> Ints:
    _, first, which = np.unique(values, return_index=True, return_inverse=True)
    return first[which]


def _text(cell: str) -> str:
    text = tidy(cell)
    return "" if text.casefold() in EMPTY else text
