"""The terminal's building blocks. Users' text is never read as markup."""

from collections.abc import Iterable, Sequence
from typing import TextIO

from rich import box
from rich.console import Console, RenderableType
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

_PIPED_WIDTH = 80
_UNBOUNDED = 10_000

Cell = str | Text


def make_console(stream: TextIO) -> Console:
    """Piped output has one width, whatever the window that the command runs in."""
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, highlight=False, emoji=False)


def show(console: Console, *renderables: RenderableType) -> None:
    """Prints without the spaces that rich pads lines with, which would clutter a diff."""
    for renderable in renderables:
        lines = console.render_lines(renderable, pad=False) or [[]]
        for segments in lines:
            line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            line.rstrip()
            console.print(line, soft_wrap=True)


def heading(text: str) -> Text:
    return Text(text, style="bold")


def number_table(headings: Sequence[str], rows: Iterable[Sequence[Cell]], labels: int = 1) -> Table:
    """The first `labels` columns hold text and may wrap. The rest hold numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, text in enumerate(headings):
        is_label = index < labels
        table.add_column(
            Text(text),
            justify="left" if is_label else "right",
            overflow="fold",
            no_wrap=not is_label,
        )
    for row in rows:
        table.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return table


def side_by_side(
    console: Console, headings: Sequence[str], rows: Sequence[Sequence[Cell]]
) -> list[RenderableType]:
    """A number table, split into several where the terminal is too narrow to hold it whole."""

    def table_of(columns: list[int]) -> Table:
        cells = ([row[column] for column in columns] for row in rows)
        return number_table([headings[column] for column in columns], cells)

    roomy = console.options.update_width(_UNBOUNDED)
    groups = [[0, 1]]
    for column in range(2, len(headings)):
        if Measurement.get(console, roomy, table_of([*groups[-1], column])).maximum > console.width:
            groups.append([0])
        groups[-1].append(column)
    return [part for group in groups for part in ("", table_of(group))]


def section_lists(lines: Iterable[tuple[str, list[str]]]) -> Table:
    """Rows such as `add 2 fuses   at 4, 6`."""
    table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for phrase, sections in lines:
        table.add_row(Text(phrase), Text(f"at {', '.join(sections)}"))
    return table
