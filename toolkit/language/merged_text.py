"""Writes layers as one file, in the standard layout and with their comments. Lists, rules and
scales stay as they are stated."""

from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path

from toolkit.language.feeder.table_changes import merged_rows
from toolkit.language.formatter import format_source
from toolkit.language.saving import way_to
from toolkit.language.text.file_system import spellings
from toolkit.language.text.outline import Piece, Statement
from toolkit.language.text.parsed_file import ParsedFile
from toolkit.language.text.restating import Stack
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import CELL, quote


def merged_text(stack: Stack, folder: Path | None = None) -> str:
    """Every statement and entry of the stack must parse. Paths are written as from `folder`."""
    comments = _Comments(stack.files)
    tables = [each for each in stack.statements if each.head.first_word == "sections"]
    statements = [each for each in stack.statements if all(each is not t for t in tables[1:])]
    lines: list[str] = []

    def write(piece: Piece, text: str) -> None:
        if old := stack.replaced.get(piece):
            lines.extend(comments.before(old))
        lines.extend(comments.before(piece))
        lines.append(f"{text} {comments.after(piece)}")

    for statement in statements:
        head = _with_path_from(folder, statement.head, stack) if folder else statement.head.text
        write(statement.head, head + " {" * bool(statement.opening))
        for entry, text in _entries(statement, tables, stack):
            write(entry, text)
        if statement.closing:
            write(statement.closing, "}")
    text = "\n".join([*lines, *comments.last(), ""])
    return format_source(Source(stack.files[-1].source.file, text), stack.language)


def _with_path_from(folder: Path, piece: Piece, stack: Stack) -> str:
    """A tie may name a file, by a path from the layer that states the tie."""
    path = next((node.parts[1] for node in stack.nodes[piece].find("far_end")), None)
    # Statements that come from no file are for the folder already.
    if not path or piece.file.startswith("<") or Path(piece.file).parent == folder:
        return piece.text
    start = path.location.column - piece.column
    written = quote(way_to(spellings(Path(piece.file).parent, path.text)[0], folder))
    return piece.text[:start] + CELL.sub(lambda _: written, piece.text[start:], count=1)


def _entries(
    statement: Statement, tables: Sequence[Statement], stack: Stack
) -> list[tuple[Piece, str]]:
    if len(tables) > 1 and statement is tables[0]:
        return merged_rows(tables, stack.nodes)
    return [(entry, entry.text) for entry in statement.entries]


class _Comments:
    """All those of the lowest file stay in their order. A higher file's statements move, and take
    with them the comments just above and behind them."""

    def __init__(self, files: Sequence[ParsedFile]) -> None:
        self._lowest = files[0].source.file
        self._lines = {each.source.file: each.source.text.split("\n") for each in files}
        self._alone: dict[tuple[str, int], str] = {}
        self._behind: dict[tuple[str, int], str] = {}
        for comment in (comment for each in files for comment in each.outline.comments):
            is_alone = not comment.line_text[: comment.column - 1].strip()
            (self._alone if is_alone else self._behind)[comment.file, comment.line] = comment.text
        self._waiting = deque(line for file, line in self._alone if file == self._lowest)

    def before(self, piece: Piece) -> Iterator[str]:
        """With an empty line wherever the lowest file has one."""
        if piece.file == self._lowest:
            while self._waiting and self._waiting[0] < piece.line:
                yield from self._spaced(self._waiting.popleft())
            yield from self._spaced(piece.line)
            return
        first = piece.line
        while (piece.file, first - 1) in self._alone:
            first -= 1
        yield from (self._alone.pop((piece.file, line)) for line in range(first, piece.line))

    def after(self, piece: Piece) -> str:
        return self._behind.pop((piece.file, piece.line), "")

    def last(self) -> Iterator[str]:
        for line in self._waiting:
            yield from self._spaced(line)

    def _spaced(self, line: int) -> Iterator[str]:
        if line > 1 and not self._lines[self._lowest][line - 2].strip():
            yield ""
        if (self._lowest, line) in self._alone:
            yield self._alone[self._lowest, line]
