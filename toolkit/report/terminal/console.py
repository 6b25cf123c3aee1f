"""The terminal's building blocks. Users' text is never read as markup."""

from collections.abc import Iterable
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.segment import Segment, Segments
from rich.table import Table
from rich.text import Text

from toolkit.model.wording import legible
from toolkit.report.content.phrases import Line, where
from toolkit.report.content.tables import TextTable

_PIPED_WIDTH = 80
_GAP = 2
_LEAST_LABEL_WIDTH = 22


def make_console(stream: TextIO) -> Console:
    """Piped output has one width, whatever the window that the command runs in."""
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def show(console: Console, *renderables: RenderableType) -> None:
    """Prints without the spaces that rich pads lines with, which would clutter a diff."""
    for renderable in renderables:
        shown = legible(renderable) if isinstance(renderable, str) else renderable
        lines = console.render_lines(shown, pad=False) or [[]]
        console.print(Segments(segment for line in lines for segment in _trimmed(line)))


def _trimmed(line: list[Segment]) -> list[Segment]:
    while line and not line[-1].text.strip():
        line.pop()
    ending = [Segment(last.text.rstrip(), last.style) for last in line[-1:]]
    return [*line[:-1], *ending, Segment.line()]


def heading(text: str) -> Text:
    return Text(legible(text), style="bold")


def show_table(console: Console, *tables: TextTable) -> None:
    """Prints each table, in several parts if its columns of numbers do not fit the terminal."""
    for table in tables:
        labels = list(range(table.labels))
        groups = [[*labels, table.labels]]
        for column in range(table.labels + 1, len(table.headings)):
            if _least_width(table, [*groups[-1], column]) > console.width:
                groups.append([*labels])
            groups[-1].append(column)
        for group in groups:
            title = [heading(table.title)] if table.title and group is groups[0] else []
            show(console, "", *title, _rich_table(table, group))


def _least_width(table: TextTable, columns: list[int]) -> int:
    """Labels may wrap, but numbers never do."""
    total = 0
    for column in columns:
        lines = (line for row in (table.headings, *table.rows) for line in row[column].split("\n"))
        width = max(map(cell_len, lines))
        total += _GAP + (min(width, _LEAST_LABEL_WIDTH) if column < table.labels else width)
    return total - _GAP


def _rich_table(table: TextTable, columns: list[int]) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        is_label = column < table.labels
        drawn.add_column(
            Text(legible(table.headings[column])),
            justify="left" if is_label else "right",
            overflow="fold",
            no_wrap=not is_label,
        )
    for row in table.rows:
        drawn.add_row(*(_cell(row[column]) for column in columns))
    return drawn


def _cell(text: str) -> Text:
    """A change in per cent, on a line of its own, is green for less and red for more."""
    cell = Text(legible(text))
    cell.highlight_regex(r"(?<=\n)-\S+ %$", "green")
    cell.highlight_regex(r"(?<=\n)\+\S+ %$", "red")
    return cell


def section_lists(lines: Iterable[Line]) -> Table:
    """Rows such as `add 2 fuses   at 4, 6`."""
    return pairs((phrase, where(places)) for phrase, places in lines)


def pairs(rows: Iterable[tuple[str, str]]) -> Table:
    """An indented label, and a text that wraps beside it."""
    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for row in rows:
        table.add_row(*(Text(legible(text)) for text in row))
    return table
