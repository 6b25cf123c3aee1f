"""Reads the tables of a web page. Many a system's "export to Excel" is one, named `.xls`."""

import re
from html.parser import HTMLParser

from toolkit.importers.tabular.cells import MOST_ROWS, Cell, Grid, tidy, too_many_rows
from toolkit.language.text.source import Source
from toolkit.model.diagnostic import Location, input_error

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|table|div)", re.IGNORECASE)
_WIDEST_SPAN = 500


def is_web_page(source: Source) -> bool:
    return bool(_MARKUP.match(source.text))


def read_web_page(source: Source) -> list[Grid]:
    """Rows are numbered as a spreadsheet shows them. Several tables are sheets `table 1`, …"""
    parser = _Parser()
    parser.feed(source.text)
    tables = [rows for table in parser.tables if (rows := table.not_blank())]
    if not tables:
        message = "this is HTML or XML with no HTML table; open it, and save it as .xlsx or .csv"
        raise input_error(Location(source.file), message)
    if any(len(rows) > MOST_ROWS for rows in tables):
        raise too_many_rows(source.file)
    return [
        Grid(source.file, rows, sheet=f"table {number}" if len(tables) > 1 else None)
        for number, rows in enumerate(tables, 1)
    ]


class _Table:
    def __init__(self) -> None:
        self.rows: list[list[tuple[list[str], int, int]]] = []
        """Each cell's pieces of text, and the columns and rows that it spans."""

    def not_blank(self) -> list[tuple[int, list[Cell]]]:
        found = []
        merged: dict[int, tuple[int, Cell]] = {}
        for line, written in enumerate(self.rows, 1):
            cells = {at: cell for at, (last, cell) in merged.items() if line <= last}
            at = 0
            for pieces, columns, rows in written:
                while at in cells:
                    at += 1
                cells[at] = Cell(tidy("".join(pieces)))
                if rows > 1:
                    merged[at] = line + rows - 1, Cell(cells[at].text, is_repeat=True)
                at += columns
            if any(cell.text for cell in cells.values()):
                found.append((line, [cells.get(at, Cell()) for at in range(max(cells) + 1)]))
        return found


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._pieces: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._open.append(_Table())
            self.tables.append(self._open[-1])
        elif tag == "br":
            self._pieces.append(" ")
        elif tag in ("tr", "td", "th") and self._open:
            rows, self._pieces = self._open[-1].rows, []
            if tag == "tr" or not rows:
                rows.append([])
            if tag != "tr":
                columns, down = (_span(dict(attrs).get(name)) for name in ("colspan", "rowspan"))
                rows[-1].append((self._pieces, min(columns, _WIDEST_SPAN), down))

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._pieces = []
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        self._pieces.append(data)


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and text.isdecimal() and len(text) < 8 else 1
