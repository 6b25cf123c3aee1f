"""The one standard layout of both languages. It keeps comments, order, numbers and units."""

from collections.abc import Iterator
from itertools import pairwise

from attrs import evolve, frozen
from rich.cells import cell_len

from toolkit.language.feeder.table_reader import SOURCE, uneven_row
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Outline, Piece, Statement
from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import CELL, ENTRY_RULES, grammar, quote, unquote

_INDENT = "  "
_GAP = 2
# Columns have set widths, and a cell that overflows pushes on to the next stop. Widths that
# followed the longest cell would make one new row rewrite every other.
_STOP = 8


@frozen
class _Line:
    text: str
    source: Piece
    """The first piece on the line, for its order and for the blank line before it."""
    last_line: int
    depth: int = 0
    opens: bool = False
    closes: bool = False

    @property
    def is_comment(self) -> bool:
        return self.text.startswith("#")


def format_source(source: Source, language: str) -> str:
    """Raises InputError where a line does not parse. Other errors do not stop formatting."""
    parsed, findings = parse_file(source, language), Findings(source)
    findings.errors += parsed.errors
    formatter, outline = _Formatter(language, parsed, findings), parsed.outline
    lines = [line for statement in outline.statements for line in formatter.lines_of(statement)]
    findings.raise_errors()
    return _spaced(_with_comments(lines, outline))


class _Formatter:
    def __init__(self, language: str, parsed: ParsedFile, findings: Findings) -> None:
        self.grammar, self._nodes, self._findings = grammar(language), parsed.nodes, findings

    def lines_of(self, statement: Statement) -> Iterator[_Line]:
        head, opening, closing = statement.head, statement.opening, statement.closing
        if (node := self._nodes.get(head)) is None:
            return
        text = self._respaced("statement", head)
        if not opening or not closing:
            yield _Line(text, head, head.line)
            return
        if node.rule == "sections":
            texts = self._table(statement.entries)
        elif node.rule in ENTRY_RULES:
            texts = [self._respaced(ENTRY_RULES[node.rule], entry) for entry in statement.entries]
        else:
            message = f"this '{head.first_word}' statement takes no block"
            self._findings.error(opening.place(), message)
            return
        yield _Line(f"{text} {{", head, opening.line, opens=True)
        for entry, entry_text in zip(statement.entries, texts, strict=True):
            yield _Line(entry_text, entry, entry.line, depth=1)
        yield _Line("}", closing, closing.line, closes=True)

    def _respaced(self, rule: str, piece: Piece) -> str:
        return self.grammar.respaced(rule, piece.text) if piece in self._nodes else ""

    def _table(self, rows: list[Piece]) -> list[str]:
        header = self._respaced("header", rows[0]).split() if rows else []
        if not header:
            return [""] * len(rows)
        widths = [max(_STOP, len(name) + _GAP) for name in header]
        lines = [_aligned(header, widths)]
        for row in rows[1:]:
            cells = CELL.findall(row.text)
            if len(cells) != len(header):
                self._findings.error(*uneven_row(row, len(header)))
            lines.append(_aligned(list(map(self._cell, header, cells)), widths))
        return lines

    def _cell(self, column: str, cell: str) -> str:
        if column == "from" and cell.lower() == SOURCE:
            return SOURCE
        is_quoted = cell[0] in '"“' and self.grammar.quoted.fullmatch(cell)
        return quote(unquote(cell)) if is_quoted else cell


def _aligned(cells: list[str], widths: list[int]) -> str:
    text = ""
    for cell, width in zip(cells, widths, strict=False):
        padding = width - (len(cell) if cell.isascii() else cell_len(cell))
        if padding < _GAP:
            padding += -((padding - _GAP) // _STOP) * _STOP
        text += cell + " " * padding
    return text.rstrip()


def _with_comments(lines: list[_Line], outline: Outline) -> list[_Line]:
    """A comment stays behind the last thing on its line, or else on a line of its own."""
    merged: list[_Line] = []
    comments = outline.comments[::-1]
    is_inside = False
    for line in [*lines, None]:
        while comments and (line is None or comments[-1].line < line.source.line):
            comment = comments.pop()
            if merged and comment.line == merged[-1].source.line:
                merged[-1] = evolve(merged[-1], text=f"{merged[-1].text}  {comment.text}")
            else:
                last_line = max(comment.line, merged[-1].last_line if merged else 0)
                merged.append(_Line(comment.text, comment, last_line, depth=is_inside))
        if line:
            merged.append(line)
            is_inside = line.opens or line.depth > 0
    return merged


def _spaced(lines: list[_Line]) -> str:
    """One blank line around each block with its comments, and where the writer left any."""
    starts_block = [line.opens for line in lines]
    for index, (line, after) in reversed(list(enumerate(pairwise(lines)))):
        is_attached = line.is_comment and not line.depth and after.source.line <= line.last_line + 1
        if is_attached and starts_block[index + 1]:
            starts_block[index], starts_block[index + 1] = True, False
    texts = [lines[0].text]
    for index, (before, line) in enumerate(pairwise(lines), start=1):
        had_blank = line.source.line > before.last_line + 1 and not (before.opens or line.closes)
        if had_blank or before.closes or starts_block[index]:
            texts.append("")
        texts.append(_INDENT * line.depth + line.text)
    return "\n".join(texts) + "\n"
