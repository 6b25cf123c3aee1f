"""Changes numbers in a file or adds to its rows, and leaves every other byte as it was saved."""

import re
from collections.abc import Iterable
from itertools import accumulate

from toolkit.language.text.outline import Piece
from toolkit.language.text.source import Source, exact_encoding, saved_lines
from toolkit.language.text.syntax import Word

# Decoding and cleaning neither add nor drop any of these, and a number starts and ends with one.
# So the nth of them in the clean text is the nth in the file.
_ANCHOR = re.compile(r"[0-9.+\-]")
_UP_TO_A_COMMENT_OR_BRACE = re.compile(r"""(?:[^#{}"“]+|"[^"]*"|“[^”]*”)*""")


def with_numbers(content: bytes, source: Source, changes: Iterable[tuple[Word, str]]) -> bytes:
    """`source` is `content` decoded, comments included. A change is a number and its new text."""
    encoding = exact_encoding(content)
    saved, lines = content.decode(encoding), source.text.split("\n")
    anchors = [found.start() for found in _ANCHOR.finditer(saved)]
    before_line = [0, *accumulate(map(_anchors_in, lines))]
    parts, done = [], 0
    for number, new in sorted(changes, key=lambda c: (c[0].location.line, c[0].location.column)):
        row, column = number.location.line - 1, number.location.column - 1
        first = before_line[row] + _anchors_in(lines[row][:column])
        parts += [saved[done : anchors[first]], new]
        done = anchors[first + _anchors_in(number.text) - 1] + 1
    return "".join([*parts, saved[done:]]).encode(encoding)


def with_endings(content: bytes, endings: Iterable[tuple[Piece, str]]) -> bytes:
    """With more text at the end of each of these entries, before any comment or brace."""
    lines, encoding = saved_lines(content)
    for entry, ending in endings:
        line = lines[2 * (entry.line - 1)]
        start = line.index("{") + 1 if "{" in entry.line_text[: entry.column - 1] else 0
        found = _UP_TO_A_COMMENT_OR_BRACE.match(line, start)
        end = start + len(found[0].rstrip()) if found else start
        lines[2 * (entry.line - 1)] = line[:end] + ending + line[end:]
    return "".join(lines).encode(encoding, "surrogateescape")


def with_lines(content: bytes, added: Iterable[str]) -> bytes:
    """With these lines at its end, each with the file's own line ending."""
    lines, encoding = saved_lines(content)
    ending = lines[1] if len(lines) > 1 else "\n"
    old = "".join(lines).rstrip("\r\n\x1a").encode(encoding, "surrogateescape")
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        encoding = "cp1252"
    return old + "".join(line + ending for line in ("", *added)).encode(encoding, "replace")


def _anchors_in(text: str) -> int:
    return len(_ANCHOR.findall(text))
