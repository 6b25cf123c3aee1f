"""Reads a log's file as columns of text. Each distinct text is held, and later parsed, once."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from toolkit.importers.names import name_key
from toolkit.importers.notes import Notes
from toolkit.importers.outages import dates
from toolkit.importers.outages.advice import Sample, give_role, missing_roles
from toolkit.importers.outages.columns import END_ROLES, START_ROLES, recognise
from toolkit.importers.outages.header import header_of, needs_unmet
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.tabular.cells import EMPTY, HEADER_WITHIN, Grid, TextRow, tidy
from toolkit.importers.tabular.headers import (
    Column,
    HeadedTable,
    check_named_columns,
    role_given_to,
)
from toolkit.importers.tabular.text_files import decode_source, stream_rows
from toolkit.importers.tabular.totals import BARE_TOTAL, LIKE_A_TOTAL
from toolkit.importers.tabular.web_pages import is_web_page, read_web_page
from toolkit.importers.tabular.workbooks import is_workbook, read_workbook, sheets_to_read
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed, unknown
from toolkit.numeric.arrays import Ints
from toolkit.outage_log.log import Labels

NO_ID = -1
_MOST_BYTES = 500_000_000
_ROWS_AT_ONCE = 500
# A column with more texts than this is no list of kinds.
_MOST_KINDS = 200


class _Numbering:
    def __init__(self, typecode: str = "q") -> None:
        self.numbers = defaultdict[str, int](count().__next__)
        self._codes = array(typecode)

    def add(self, texts: Iterable[str]) -> None:
        self._codes.extend(map(self.numbers.__getitem__, texts))

    def labels(self) -> Labels:
        return Labels(tuple(map(_text, self.numbers)), np.asarray(self._codes))


class LogTable(HeadedTable):
    """The header of one log and, after `fill`, its columns."""

    may_repeat = ("type", "cause", "feeder", "substation", "customer_minutes")

    def __init__(self, grid: Grid, rows: Iterator[TextRow], options: LogOptions) -> None:
        top = list(islice(rows, HEADER_WITHIN))
        at, names = header_of(top, options.columns)
        self._options = options
        known = [c for c in recognise(options.columns, names) if not self.ignores(c.header)]
        super().__init__(grid, top[: at + 1], known)
        self.headers, self.missing = names, needs_unmet(known)
        self._first_rows = [cells for _, cells in top[at + 1 :]]
        self._rows = chain(top[at + 1 :], rows)
        self.totals: dict[int, str] = {}
        """By line, the customers that each row of totals states."""
        self.like_totals: list[int] = []
        """The lines of rows with such a label, which have a start as a record does."""

    def ignores(self, header: str) -> bool:
        return any(role_given_to(header, {"none": its}) for its in self._options.ignore_columns)

    def column(self, role: str) -> Column:
        return self.columns[role][0]

    @property
    def idle(self) -> list[int]:
        """The columns that have no role, and that the user has not set aside."""
        used = {column.index for (column,) in self.columns.values()}
        return [
            i for i, h in enumerate(self.headers) if h and i not in used and not self.ignores(h)
        ]

    @property
    def sample(self) -> Sample:
        return {self.headers[i]: self.first_cells(i) for i in self.idle}

    def first_cells(self, index: int) -> list[str]:
        """Those that hold something."""
        rows = (cells for cells in self._first_rows if not LIKE_A_TOTAL.match(cells[0]))
        return [text for cells in rows if index < len(cells) and (text := _text(cells[index]))]

    def check_header(self) -> None:
        if not self.headers:
            raise input_error(self.place, "the file is empty")
        check_named_columns(self._options.columns, self.headers, self.place)
        for header in self._options.ignore_columns:
            if not any(role_given_to(each, {"none": header}) for each in self.headers):
                message = unknown("header", header, [*filter(None, self.headers)])
                raise input_error(self.place, f"--ignore-column: {message}")
        for role, header in self._options.columns.items():
            if role not in {column.role for column in self.known if column.is_named_by_the_user}:
                other = "is ignored" if self.ignores(header) else "has another role"
                raise input_error(self.place, f"{give_role(role, header)}: that column {other}")
        if self.missing:
            raise input_error(self.place, missing_roles(self.missing, self.headers, self.sample))

    def fill(self) -> None:
        """Ids and whole rows are nearly all distinct, so only their hashes are kept. A moment is
        kept as its date, in `texts`, and its clock."""
        texts = {role: _Numbering() for role in self.columns if role != "event"}
        clocks = {role: _Numbering() for role in (*START_ROLES, *END_ROLES) if role in texts}
        # What is headed `Outage` may hold its kind, and not its id.
        unsure = [*self.idle, *(column.index for column in self.columns.get("event", ()))]
        kinds = {index: _Numbering("H") for index in unsure}
        lines, wholes, ids = array("q"), array("q"), array("q")
        rows, split = self._data_rows(), dates.splitter(self._options.date_format)
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            lines.extend([line for line, _ in batch])
            wholes.extend([hash("\0".join(cells).replace(" ", "")) for _, cells in batch])
            by_column = list(zip(*[cells for _, cells in batch], strict=True))
            for role, (column,) in self.columns.items():
                its = by_column[column.index]
                if role == "event":
                    ids.extend([hash(name_key(_text(cell))) for cell in its])
                elif role in clocks:
                    days, times = zip(*map(split, its), strict=True)
                    texts[role].add(days)
                    clocks[role].add(times)
                else:
                    texts[role].add(its)
            for index, numbering in kinds.items():
                numbering.add(by_column[index])
            kinds = {i: its for i, its in kinds.items() if len(its.numbers) <= _MOST_KINDS}
        if not lines:
            raise input_error(self.place, "the log has a header and no rows")
        self.lines = np.asarray(lines)
        self.is_repeat = _first_alike(np.asarray(wholes)) != np.arange(len(lines))
        hashes = np.asarray(ids) if ids else np.full(len(lines), hash(""))
        self.ids = np.where(hashes == hash(""), NO_ID, _first_alike(hashes))
        self.texts = {role: numbering.labels() for role, numbering in texts.items()}
        self.clocks = {role: numbering.labels() for role, numbering in clocks.items()}
        self.kinds = {self.headers[i]: numbering.labels() for i, numbering in kinds.items()}
        """By header, the columns with no role that hold only a few texts."""

    def cell(self, role: str, row: int) -> str:
        parts = (its[role] for its in (self.texts, self.clocks) if role in its)
        return " ".join(filter(None, (part.names[part.codes[row]] for part in parts)))

    def cell_place(self, role: str, row: int) -> Location:
        return self.grid.place(int(self.lines[row]), self.column(role).index)

    def place_of(self, role: str, text: str) -> Location:
        texts = self.texts[role]
        return self.cell_place(role, int(np.argmax(texts.codes == texts.names.index(text))))

    def _data_rows(self) -> Iterator[TextRow]:
        width = len(self.headers)
        for line, cells in self._rows:
            if self.is_data(line, cells, [*filter(None, cells)]):
                yield line, cells if len(cells) == width else (cells + [""] * width)[:width]

    def _is_note(self, text: str) -> bool:
        return not text[0].isdigit()

    def _is_total(self, line: int, cells: list[str]) -> bool:
        def stated(*roles: str) -> list[str]:
            at = (self.column(role).index for role in roles if role in self.columns)
            return [text for i in at if i < len(cells) and (text := _text(cells[i]))]

        # A row of totals may give the dates that the log spans, but no outage is called Total.
        has_start = any(not LIKE_A_TOTAL.match(text) for text in stated(*START_ROLES))
        if has_start and not any(map(BARE_TOTAL.fullmatch, stated("event", *START_ROLES))):
            self.like_totals.append(line)
            return False
        self.totals[line] = "".join(stated("customers"))
        return True


def read_table(path: Path, options: LogOptions, notes: Notes) -> LogTable:
    content = read_bytes(path, _MOST_BYTES)
    if is_workbook(content):
        table = _log_sheet(read_workbook(content, str(path)), options, notes)
    elif is_web_page(text := decode_source(content, path, options.encoding, notes)):
        table = _log_sheet(read_web_page(text), options, notes)
    else:
        table = LogTable(*stream_rows(text, partial(recognise, options.columns)), options)
        if options.sheet is not None:
            notes.warnings.append("--sheet is not used, as this is a text file with no sheets")
    del content
    table.check_header()
    table.fill()
    return table


def _log_sheet(grids: list[Grid], options: LogOptions, notes: Notes) -> LogTable:
    place, names = Location(grids[0].file), [grid.sheet or "" for grid in grids]
    shown = sheets_to_read(grids, [options.sheet], notes)
    tables = [
        LogTable(grid, grid.text_rows(), options)
        for grid in shown
        if options.sheet is None or options.sheet.casefold() == (grid.sheet or "").casefold()
    ]
    if not tables:
        raise input_error(place, unknown("sheet", options.sheet or "", names))
    logs = [table.grid.sheet or "" for table in tables if not table.missing]
    if len(logs) > 1:
        raise input_error(place, f"the sheets {listed(logs)} all hold a log; choose with --sheet")
    if not logs and options.sheet is None:
        for grid in (grid for grid in grids if grid.is_hidden):
            if not LogTable(grid, grid.text_rows(), options).missing:
                message = f"only the hidden sheet '{grid.sheet}' holds a log; name it with --sheet"
                raise input_error(place, message)
    table = min(tables, key=lambda table: (len(table.missing), -len(table.grid.rows)))
    if others := [grid.sheet or "" for grid in shown if grid.rows and grid is not table.grid]:
        notes.left_out.append(f"other sheets: {', '.join(others)}")
    return table


def _first_alike(values: Ints) -> Ints:
    _, first, which = np.unique(values, return_index=True, return_inverse=True)
    return first[which]


def _text(cell: str) -> str:
    text = tidy(cell)
    return "" if text.casefold() in EMPTY else text
