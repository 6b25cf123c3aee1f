"""A layer that was saved as CSV. It is read in parts, as one of customers may fill gigabytes."""

import codecs
import csv
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import shapely
from attrs import frozen

from toolkit.importers.formats.gis.layer import Column, Layer, Shapes, TextForm
from toolkit.importers.tabular.cells import EMPTY, HEADER_WITHIN, tidy
from toolkit.importers.tabular.numbers import decimal_mark
from toolkit.language.text.files_read import note_read
from toolkit.language.text.source import exact_encoding
from toolkit.model.diagnostic import Location, input_error

_SEPARATORS = ",;\t|"
_GEOMETRY = ("wkt", "geometry", "geom", "the_geom", "shape")
_NUMBER = re.compile(r"-?[\d.,]*[.,]\d+")
_ROWS_TO_TELL = 2000
_BLOCK = 1 << 20
# A row of text takes far more memory than one of numbers.
_MOST_ROWS_AT_A_TIME = 50_000


@frozen(slots=False)
class TextLayer:
    _path: Path
    file: str
    name: str
    _encoding: str | None

    @property
    def size(self) -> int:
        with self._opened() as stream:
            lines = sum(bool(line.strip(f"{_SEPARATORS} \r\n")) for line in stream)
        return max(lines - 1, 0)

    def read(self, columns: Collection[str] | None = None) -> Layer:
        return next(self._parts(columns, None))

    def read_in_parts(self, columns: Collection[str], rows: int) -> Iterator[Layer]:
        return self._parts(columns, min(rows, _MOST_ROWS_AT_A_TIME))

    def _parts(self, columns: Collection[str] | None, rows: int | None) -> Iterator[Layer]:
        """A feature's number is its line."""
        wanted = {name.casefold() for name in columns or ()}
        with self._opened() as stream:
            line, separator, header = _header(stream, wanted)
            folded = [name.casefold() for name in header]
            kept = [i for i, name in enumerate(folded) if columns is None or name in wanted]
            drawn = [folded.index(name) for name in _GEOMETRY if name in folded and not rows][:1]
            records = self._records(stream, line, separator, header, kept + drawn)
            form = None
            while (part := list(islice(records, rows))) or form is None:
                lines, *cells = zip(*part, strict=True) if part else [()] * (1 + len(kept + drawn))
                named = {header[i]: _column(its) for i, its in zip(kept, cells, strict=False)}
                form = form or _form(named.values(), separator)
                shapes = _shapes(cells[-1]) if drawn else None
                yield Layer(
                    self.file, self.name, np.array(lines, np.intp), named, shapes, text=form
                )

    def _records(
        self, stream: TextIO, line: int, separator: str, header: list[str], kept: list[int]
    ) -> Iterator[tuple[int | str, ...]]:
        """Each row's line, and its cells in the `kept` columns."""
        reader, width = csv.reader(stream, delimiter=separator, skipinitialspace=True), len(header)
        try:
            for cells in reader:
                if len(cells) > width and "".join(cells[width:]).strip():
                    raise csv.Error(
                        f"this row has {len(cells)} cells and the header has {width}; a decimal "
                        "comma or a name may need quotes"
                    )
                if sum(map(bool, map(str.strip, cells))) > (width > 2) and cells != header:
                    cells += [""] * (width - len(cells))
                    yield line + reader.line_num, *[cells[index] for index in kept]
        except csv.Error as error:
            raise input_error(Location(self.file, line + reader.line_num), str(error)) from None

    @contextmanager
    def _opened(self) -> Iterator[TextIO]:
        note_read(self._path)
        place = Location(self.file, 0)
        # A line's geometry may be longer than the usual limit of a cell.
        csv.field_size_limit(max(csv.field_size_limit(), 1 << 26))
        try:
            with self._path.open(encoding=self._codec, newline="") as stream:
                yield stream
        except UnicodeError:
            raise input_error(place, "its text is in another encoding; give --encoding") from None
        except OSError as error:
            raise input_error(place, f"cannot read the file: {error.strerror}") from None

    @cached_property
    def _codec(self) -> str:
        if self._encoding:
            return self._encoding
        decoder = codecs.getincrementaldecoder("utf-8")()
        with self._path.open("rb") as stream:
            if (wide := exact_encoding(block := stream.read(_BLOCK))) != "latin-1":
                return wide
            try:
                while block:
                    decoder.decode(block)
                    block = stream.read(_BLOCK)
            except UnicodeError:
                return "cp1252"
        return "utf-8"


def _header(stream: TextIO, wanted: set[str]) -> tuple[int, str, list[str]]:
    """Reads up to the first line with a wanted name. Returns its number, separator and names."""
    for number in range(1, HEADER_WITHIN + 1):
        text = stream.readline().replace("\ufeff", "")
        separator = max(_SEPARATORS, key=text.count)
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        names = [*map(tidy, cells)]
        if any(name.casefold() in wanted or not wanted for name in names):
            return number, separator, names
    return HEADER_WITHIN, ",", []


def _column(cells: tuple[str, ...]) -> Column:
    cleaned = {text: _cleaned(text) for text in set(cells)}
    return np.fromiter(map(cleaned.__getitem__, cells), dtype=object, count=len(cells))


def _cleaned(text: str) -> str:
    """A code that was saved as a number, such as 22.0, is 22."""
    text = text.strip()
    if text[-2:] in (".0", ",0") and text[:-2].isdecimal():
        return text[:-2]
    return tidy(text) if text[:1] == "=" else "" if text.casefold() in EMPTY else text


def _form(columns: Collection[Column], separator: str) -> TextForm:
    texts = {text for column in columns for text in column[:_ROWS_TO_TELL].tolist()}
    return TextForm(decimal_mark([*filter(_NUMBER.fullmatch, texts)], [], separator))


def _shapes(cells: tuple[str, ...]) -> Shapes:
    texts = np.array([text or None for text in cells], dtype=object)
    return np.asarray(shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore")))
