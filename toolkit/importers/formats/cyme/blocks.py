"""Cuts the text of an export into blocks of records, whose columns the FORMAT lines name."""

import csv
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import TypeVar

from attrs import define, field, frozen

from toolkit.language.text.source import Source
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.units import ValueProblem, parse_number, parse_signed_number

_Meaning = TypeVar("_Meaning")
_HEADING = re.compile(r"\[([^\[\],]+)\][\s,]*")
_KEYED = re.compile(r"([A-Za-z_ ]+)=(.*)")
_FREE_TEXT = ("tagtext", "description", "comments")
_LENGTH_UNITS = {"SI": "m", "IMPERIAL": "ft"}
# A network's own line, such as FEEDER=, need not have a FORMAT line.
_NETWORK_COLUMNS = "NetworkID,HeadNodeID,Description"
NETWORKS = "SECTION="
"""Where those lines are kept, apart from the sections around them."""


@frozen
class _Format:
    name: str
    columns: Mapping[str, int]
    names: tuple[str, ...]


@define(eq=False)
class Record:
    """One line. It is checked only when it is read, as most blocks never are."""

    heading: str
    location: Location
    length_unit: str | None
    """As the [SI] or [IMPERIAL] line before it says."""
    _format: _Format | None
    _line: str
    _cells: list[str] | None = field(default=None, init=False)

    @property
    def kind(self) -> str:
        """What its FORMAT line is for, such as FEEDER."""
        return self._layout().name

    @property
    def has_format(self) -> bool:
        return self._format is not None

    @property
    def columns(self) -> tuple[str, ...]:
        return self._layout().names

    def column(self, *names: str) -> str:
        """The first of these that there is, or else the first."""
        return next(filter(self.has, names), names[0])

    def has(self, column: str) -> bool:
        return column.lower() in self._layout().columns

    def text(self, *columns: str) -> str:
        """The first of these columns that there is, as versions name some differently."""
        column = next(filter(self.has, columns), None)
        if column is None:
            return ""
        self._cells = self._cells or self._split()
        index = self._layout().columns[column.lower()]
        if index >= len(self._cells):
            raise self.error(f"the line ends before its {column}")
        return self._cells[index]

    def required(self, column: str) -> str:
        if text := self.text(column):
            return text
        raise self.error(f"{column} is {'empty' if self.has(column) else 'not in the FORMAT line'}")

    def number(self, column: str, is_signed: bool = False) -> float | None:
        text = self.text(column)
        try:
            return (parse_signed_number if is_signed else parse_number)(text) if text else None
        except ValueProblem as problem:
            raise self.error(f"{column} {problem}") from None

    def choice(self, column: str, meanings: Mapping[str, _Meaning]) -> _Meaning:
        """A code may be written as 1.0, and a word in any case and with other marks."""
        text = self.text(column)
        if text in meanings:
            return meanings[text]
        for key, meaning in meanings.items():
            if key and _code(key) == _code(text):
                return meaning
        *others, last = filter(None, meanings)
        choices = f"{', '.join(others)} or {last}"
        if not self.has(column):
            raise self.error(f"{column} is not in the FORMAT line; add it, with {choices}")
        raise self.error(f"{column} must be {choices}, not '{text}'")

    def error(self, message: str) -> InputError:
        return input_error(self.location, f"in [{self.heading}], {message}")

    def _layout(self) -> _Format:
        if self._format is None:
            raise self.error("no FORMAT line names the columns of this line")
        return self._format

    def _split(self) -> list[str]:
        cells, layout = _cells_of(self._line), self._layout()
        extra = len(cells) - len(layout.names)
        if extra <= 0 or not any(cells[len(layout.names) :]):
            return cells
        # A comma in a remark is not quoted.
        if remarks := [layout.columns[name] for name in _FREE_TEXT if name in layout.columns]:
            return cells[: min(remarks)] + cells[min(remarks) + extra :]
        raise self.error(
            f"the line has {len(cells)} values for {len(layout.names)} columns; "
            "a name or a number cannot hold a comma"
        )


class Export:
    """The blocks of one file or several, by their names in capitals and without spaces."""

    def __init__(self) -> None:
        self.blocks: defaultdict[str, list[Record]] = defaultdict(list)
        self._taken: set[str] = set()
        self.headings: dict[str, Location] = {}
        """Where each block last starts, whether or not it has rows."""

    def take(self, *names: str) -> list[Record]:
        self._taken.update(names)
        return [record for name in names for record in self.blocks.get(name, ())]

    def unused(self) -> list[list[Record]]:
        return [records for name, records in self.blocks.items() if name not in self._taken]

    def add(self, source: Source) -> None:
        heading, name, unit = "", "", None
        formats: dict[str, _Format] = {}
        for number, line in enumerate(map(str.strip, source.text.split("\n")), 1):
            if not line.strip(", \t"):
                continue
            place = Location(source.file, number)
            if found := _HEADING.fullmatch(line):
                heading, name, formats = found[1].strip(), _squeezed(found[1]), {}
                unit = _LENGTH_UNITS.get(name, unit)
                self.headings[name] = place
                continue
            if not heading or (line.startswith("[") and "," not in line):
                raise input_error(place, "expected the heading of a block, such as [SECTION]")
            keyed = _KEYED.fullmatch(line)
            key, rest = (_squeezed(keyed[1]), keyed[2]) if keyed else ("", "")
            if key.startswith("FORMAT"):
                key = key.removeprefix("FORMAT")
                formats[key if name == "SECTION" else name] = _format_of(key, rest)
            elif key and name == "SECTION":
                layout = formats.get(key) or _format_of(key, _NETWORK_COLUMNS)
                self.blocks[NETWORKS].append(Record(heading, place, unit, layout, rest))
            elif name != "GENERAL":
                self.blocks[name].append(Record(heading, place, unit, formats.get(name), line))


def _squeezed(name: str) -> str:
    """Versions differ in the spaces of a name, and in SETTING or SETTINGS."""
    return re.sub(r"[\s_]", "", name.upper()).replace("SETTINGS", "SETTING")


def _code(text: str) -> str:
    return re.sub(r"(?<=\d)\.0*$|(?<=[A-Z])[\s_&/-]+", "", text.upper())


def _format_of(name: str, columns: str) -> _Format:
    names = tuple(_cells_of(columns.rstrip(", ")))
    return _Format(name, {column.lower(): index for index, column in enumerate(names)}, names)


def _cells_of(line: str) -> list[str]:
    cells = line.split(",")
    if '"' in line:
        # A lone quote is a mark for inches.
        with suppress(csv.Error):
            cells = next(csv.reader([line], skipinitialspace=True, strict=True))
    return [cell.strip() for cell in cells]
