"""Reads a log's file as columns of text. Each distinct text is held, and later parsed, once."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from toolkit.importers.names import name_key
from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates
from toolkit.importers.outages.columns import END_ROLES, START_ROLES, recognise
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.tabular.cells import EMPTY, HEADER_WITHIN, Grid, TextRow, tidy
from toolkit.importers.tabular.headers import HeadedTable, find_header
from toolkit.importers.tabular.text_files import decode_source, stream_rows
from toolkit.importers.tabular.totals import BARE_TOTAL, LIKE_A_TOTAL
from toolkit.importers.tabular.workbooks import is_workbook, read_workbook
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed, unknown
from toolkit.numeric.arrays import Ints
from toolkit.outage_log.log import Labels

NO_ID = -1
_MOST_BYTES = 500_000_000
_ROWS_AT_ONCE = 500
_NEEDED = ({*START_ROLES}, {*END_ROLES, "duration"}, {"customers"})


class _Numbering:
    def __init__(self) -> None:
        self._numbers = defaultdict[str, int](count().__next__)
        self._codes = array("q")

    def add(self, texts: Iterable[str]) -> None:
        self._codes.extend(map(self._numbers.__getitem__, texts))

    def labels(self) -> Labels:
        return Labels(tuple(map(_text, self._numbers)), np.asarray(self._codes))


class LogTable(HeadedTable):
    """The header of one log and, after `fill`, its columns."""

    may_repeat = ("type", "cause", "feeder")

    def __init__(self, grid: Grid, rows: Iterator[TextRow], named: Mapping[str, str]) -> None:
        top = list(islice(rows, HEADER_WITHIN))
        at = find_header(top, partial(recognise, named))
        super().__init__(grid, top[: at + 1], recognise(named, top[at][1]) if top else [])
        self.needs_met = sum(bool(roles & self.roles) for roles in _NEEDED)
        self._rows = chain(top[at + 1 :], rows)

    def check_header(self, named: Mapping[str, str]) -> None:
        if not self.headers:
            raise input_error(self.place, "the file is empty")
        for role in named.keys() - {c.role for c in self.known if c.is_named_by_the_user}:
            raise input_error(self.place, unknown("column", named[role], self.headers))
        if self.needs_met < len(_NEEDED):
            raise input_error(
                self.place,
                "a log needs a start, an end or a duration, and the customers out; the header has "
                f"{listed(filter(None, self.headers))}; give a column its role with --column, "
                "such as --column customers=Affected",
            )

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
            for role, (column,) in self.columns.items():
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
        return self.grid.place(int(self.lines[row]), self.columns[role][0].index)

    def _data_rows(self) -> Iterator[TextRow]:
        width = len(self.headers)
        for line, cells in self._rows:
            if self.is_data(line, cells, [*filter(None, cells)]):
                yield line, cells if len(cells) == width else (cells + [""] * width)[:width]

    def _is_note(self, text: str) -> bool:
        return not text[0].isdigit()

    def _is_total(self, line: int, cells: list[str]) -> bool:
        at = [c.index for role in START_ROLES for c in self.columns.get(role, ())]
        has_start = any(
            i < len(cells) and cells[i] and not LIKE_A_TOTAL.match(cells[i]) for i in at
        )
        # A row that is labelled just Total may give the dates that the log spans.
        return not has_start or bool(BARE_TOTAL.fullmatch(cells[0]))


def read_table(path: Path, options: LogOptions, notes: Notes) -> LogTable:
    content = read_bytes(path, _MOST_BYTES)
    if is_workbook(content):
        table = _log_sheet(read_workbook(content, str(path)), options, notes)
    else:
        text = decode_source(content, path, options.encoding, notes)
        table = LogTable(*stream_rows(text, partial(recognise, options.columns)), options.columns)
    del content
    table.check_header(options.columns)
    table.fill()
    return table


def _log_sheet(grids: list[Grid], options: LogOptions, notes: Notes) -> LogTable:
    place, names = Location(grids[0].file), [grid.sheet or "" for grid in grids]
    tables = [
        LogTable(grid, grid.text_rows(), options.columns)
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
