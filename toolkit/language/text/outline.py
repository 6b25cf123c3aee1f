"""Cuts a file into statements, block entries and comments, before any of them is parsed."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from attrs import define, field

from toolkit.language.text.findings import Findings
from toolkit.language.text.source import MAX_SECTIONS
from toolkit.model.diagnostic import Location

# A quote that is never closed runs to the end of the line, and the parser reports it.
_PIECE = re.compile(r"""\#.* | [{}] | (?![ \t]) (?: [^#{}"“]+ | "[^"]*"? | “[^”]*”? )+""", re.X)
_WORD_END = re.compile(r"\W")


class Piece(NamedTuple):
    """A statement, an entry, a brace or a comment, and where it starts."""

    text: str
    line: int
    column: int
    line_text: str
    file: str = ""

    @property
    def first_word(self) -> str:
        return _WORD_END.split(self.text, maxsplit=1)[0].lower()

    def place(self, offset: int = 0) -> Location:
        return Location(self.file, self.line, self.column + offset, self.line_text)


@define
class Statement:
    head: Piece
    entries: list[Piece] = field(factory=list)
    opening: Piece | None = None
    closing: Piece | None = None


@define
class Outline:
    statements: list[Statement] = field(factory=list)
    comments: list[Piece] = field(factory=list)


def split_outline(findings: Findings, keywords: Collection[str]) -> Outline:
    """The file's outline. `keywords`, which start statements, show where a `}` was forgotten."""
    outline = Outline()
    statements = outline.statements
    block: Statement | None = None
    for piece in _pieces(findings.lines, findings.source.file):
        if piece.text[0] == "#":
            outline.comments.append(piece)
        elif piece.text == "{":
            if block:
                statements += _end_unclosed(block, keywords, findings)
            if statements and not statements[-1].opening:
                block = statements[-1]
            else:
                findings.error(piece.place(), "this '{' has no statement before it")
                block = Statement(piece)
            block.opening = piece
        elif piece.text == "}":
            if block:
                block.closing, block = piece, None
            else:
                findings.error(piece.place(), "this '}' closes no block")
        elif block:
            block.entries.append(piece)
            if len(block.entries) > MAX_SECTIONS + 1:
                message = f"the file holds more than the limit of {MAX_SECTIONS:,} sections"
                findings.error(piece.place(), message)
                findings.raise_errors()
        else:
            statements.append(Statement(piece))
    if block:
        statements += _end_unclosed(block, keywords, findings)
    return outline


def _pieces(lines: list[str], file: str) -> Iterator[Piece]:
    for number, line in enumerate(lines, start=1):
        for match in _PIECE.finditer(line):
            yield Piece(match[0].rstrip(), number, match.start() + 1, line, file)


def _end_unclosed(
    block: Statement, keywords: Collection[str], findings: Findings
) -> list[Statement]:
    """Reports the missing brace, and gives back the statements that the block swallowed."""
    findings.error(
        (block.opening or block.head).place(),
        "this block is never closed; add '}' after its last entry",
    )
    starts = (i for i, entry in enumerate(block.entries) if entry.first_word in keywords)
    end = next(starts, len(block.entries))
    swallowed, block.entries = block.entries[end:], block.entries[:end]
    return [Statement(piece) for piece in swallowed]


def opening_comment(text: str) -> str:
    """The comment lines at the very top of a file, as one paragraph."""
    comments = top[0].split("\n") if (top := re.match(r"(?:#.*\n?)+", text)) else []
    return " ".join(filter(None, (line.lstrip("#").strip() for line in comments)))
