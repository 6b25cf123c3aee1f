"""A file's text in the editor, and the conversion between LSP positions and our Locations.

A Location counts the characters of normalised text (see `clean`). LSP counts the code units of the
raw text, and knows only CR and LF as line ends.
"""

import os
import re
from bisect import bisect_right
from functools import cached_property
from pathlib import Path

from attrs import field, frozen
from lsprotocol import types
from pygls.uris import to_fs_path

from toolkit.language.loader import language_of
from toolkit.language.text.source import UNKNOWN_LETTER, Source, clean, decode, line_spans
from toolkit.model.diagnostic import InputError, Location

# Looser than the grammar's tokens, as it may be half typed: a comment, quoted text, or a word.
TOKEN = re.compile(r'#.*|"(?:[^"]|"")*"?|“[^”]*”?|(?:[^\s,{}\[\]#"“=+<>!.]|(?<!\.)\.(?!\.))+')
_EDITOR_LINE_END = re.compile(r"\r\n?|\n")
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def _without_surrogates(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub(UNKNOWN_LETTER, text)


def canonical_path(file: str | Path) -> str:
    """The same for every path to one file."""
    return os.path.normcase(os.path.realpath(file))


@frozen
class Document:
    uri: str
    text: str = field(converter=_without_surrogates)
    encoding: str
    """In whose code units the editor counts columns."""
    language_id: str | None = None
    version: int | None = None

    @cached_property
    def file(self) -> str:
        """The file name that the readers get: the path, or the URI if there is none."""
        # pygls would cut the path at a semicolon.
        return to_fs_path(self.uri.replace(";", "%3B")) or self.uri

    @property
    def is_on_disk(self) -> bool:
        """False for an untitled text, a version from git, and the like."""
        return self.file != self.uri

    @cached_property
    def language(self) -> str | None:
        try:
            return language_of(Path(self.file if self.is_on_disk else self.uri.partition("?")[0]))
        except InputError:
            return self.language_id if self.language_id in ("feeder", "study") else None

    @cached_property
    def clean_source(self) -> Source:
        """The normalised text. Unlike `decoded`, it never raises; zero bytes are replaced."""
        return Source(self.file, clean(self.text).replace("\0", UNKNOWN_LETTER))

    def decoded(self) -> Source:
        """What a command would read once the text is saved."""
        return decode(self.text.encode(), self.file)

    @property
    def whole_range(self) -> types.Range:
        return types.Range(self._position(0), self._position(len(self.text)))

    def range_of(self, place: Location, length: int | None = None) -> types.Range:
        """The LSP range of `length` characters from `place`; by default of the token there."""
        start, end = self._line_spans[min(max(place.line, 1), len(self._line_spans)) - 1]
        line, column = self.text[start:end], place.column - 1
        if length is None:
            token = TOKEN.match(clean(line), column)
            length = len(token[0]) if token else 1
        first, last = (start + _raw_column(line, each) for each in (column, column + length))
        return types.Range(self._position(first), self._position(last))

    def place_of(self, position: types.Position) -> Location:
        offset = self._offset(position)
        row = bisect_right(self._line_spans, offset, key=lambda span: span[0]) - 1
        start, end = self._line_spans[row]
        before = clean(self.text[start : min(offset, end)])
        return Location(self.file, row + 1, len(before) + 1, clean(self.text[start:end]))

    @cached_property
    def _line_spans(self) -> list[tuple[int, int]]:
        return line_spans(self.text)

    @cached_property
    def _editor_line_starts(self) -> list[int]:
        return [0, *(end.end() for end in _EDITOR_LINE_END.finditer(self.text))]

    def _position(self, offset: int) -> types.Position:
        row = bisect_right(self._editor_line_starts, offset) - 1
        codec, width = _CODECS[self.encoding]
        before = self.text[self._editor_line_starts[row] : offset]
        return types.Position(row, len(before.encode(codec)) // width)

    def _offset(self, position: types.Position) -> int:
        """A position past the end of its line, or of the text, stands for that end."""
        if position.line >= len(self._editor_line_starts):
            return len(self.text)
        start = self._editor_line_starts[position.line]
        end = _EDITOR_LINE_END.search(self.text, start)
        codec, width = _CODECS[self.encoding]
        units = self.text[start : end.start() if end else None].encode(codec)
        return start + len(units[: position.character * width].decode(codec, "ignore"))


def _raw_column(line: str, column: int) -> int:
    """Converts a column of the normalised line to the same place in the raw `line`."""
    if line.isascii():
        return min(column, len(line))
    return bisect_right(range(len(line) + 1), column, key=lambda end: len(clean(line[:end]))) - 1
