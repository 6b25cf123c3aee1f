"""The tables of a saved network, as plain data. Nothing that the file names is loaded or run."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from attrs import define, evolve, field, frozen

from toolkit.importers.notes import Notes
from toolkit.importers.tabular.cells import text_of
from toolkit.language.text.source import decode, read_bytes
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.wording import legible

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
# No electrical value comes near it, and sums of such values stay finite.
_LARGEST = 1e15


@frozen(eq=False)
class Element:
    """A row of a table."""

    file: str
    table: str
    index: str
    cells: dict[str, Any]

    @property
    def name(self) -> str:
        return self.text("name")

    @property
    def label(self) -> str:
        return f"{self.table} {self.index}" + f" ({self.name})" * bool(self.name)

    @property
    def location(self) -> Location:
        return Location(f"{self.file}[{self.table} {self.index}]", line=0)

    def error(self, message: str) -> InputError:
        return input_error(self.location, message)

    def text(self, column: str) -> str:
        return _text(self.cells.get(column))

    def number(self, column: str, usual: float | None = None) -> float:
        text = self.text(column)
        if not text and usual is not None:
            return usual
        if (value := finite(text)) is None:
            raise self._misfit(column, "a number")
        return value

    def size(self, column: str, usual: float | None = None) -> float:
        if (value := self.number(column, usual)) < 0:
            raise self._misfit(column, "0 or more")
        return value

    def positive(self, column: str, usual: float | None = None) -> float:
        if (value := self.number(column, usual)) <= 0:
            raise self._misfit(column, "above 0")
        return value

    def within(self, column: str, least: float, most: float, usual: float | None = None) -> float:
        if not least <= (value := self.number(column, usual)) <= most:
            raise self._misfit(column, f"from {least:g} to {most:g}")
        return value

    def is_set(self, column: str) -> bool:
        """For a flag that is off where its cell is empty."""
        return bool(self.text(column)) and self.flag(column)

    def flag(self, column: str, usual: bool = True) -> bool:
        """`usual` is for a table with no such column. An empty cell could mean either."""
        if column not in self.cells:
            return usual
        if (value := _FLAGS.get(self.text(column).lower())) is None:
            raise self._misfit(column, "true or false")
        return value

    def _misfit(self, column: str, wanted: str) -> InputError:
        found = f"not '{self.text(column)[:40]}'" if self.text(column) else "and has no value"
        return self.error(f"{column} must be {wanted}, {found}")


@define
class Net:
    file: str
    entries: dict[str, Any]
    _taken: dict[str, list[Element]] = field(factory=dict)

    @property
    def name(self) -> str:
        name = self.entries.get("name")
        return _text(name) if isinstance(name, str) else ""

    def table(self, name: str) -> list[Element]:
        """Returns a table's rows and marks it as used. One that the file lacks is empty."""
        if name not in self._taken:
            self._taken[name] = self._elements(name)
        return self._taken[name]

    def scalar(self, name: str) -> Any:
        return plain(self.entries.get(name))

    def at_its_step(self, element: Element, kind: str, flag: str, step: str) -> Element:
        """With the values that a table of characteristics has for it, if it follows one."""
        if not element.is_set(flag):
            return element
        name = f"{kind}_characteristic_table"
        wanted = element.number("id_characteristic_table"), element.number(step)
        for row in self.table(name):
            if (row.number("id_characteristic"), row.number("step")) == wanted:
                stated = {column: row.cells[column] for column in row.cells if row.text(column)}
                return evolve(element, cells=element.cells | stated)
        raise element.error(f"{name} has no row for its {step}")

    def used_tables(self) -> dict[str, list[Element]]:
        return {name: elements for name, elements in self._taken.items() if elements}

    def other_tables(self) -> Iterator[tuple[str, int | None]]:
        """Each with its number of rows, or None where those cannot be told."""
        for name, entry in self.entries.items():
            is_table = isinstance(entry, dict) and "DataFrame" in str(entry.get("_class"))
            is_bare_table = isinstance(entry, dict) and ("bus" in entry or "columns" in entry)
            if (is_table or is_bare_table) and name not in self._taken:
                try:
                    yield _text(name), len(self._elements(name))
                except InputError:
                    yield _text(name), None

    def _elements(self, name: str) -> list[Element]:
        place = Location(f"{self.file}[{name}]", line=0)
        try:
            rows = [(_text(index), dict(cells)) for index, cells in _rows(self.entries.get(name))]
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            message = "this table is damaged; save the network again with pandapower's to_json"
            raise input_error(place, message) from None
        for index, count in Counter(index for index, _ in rows).items():
            if count > 1:
                raise input_error(place, f"{count} rows have the index {index}")
        return [Element(self.file, name, index, cells) for index, cells in rows]


def read_net(path: Path, notes: Notes) -> Net:
    source = decode(read_bytes(path), str(path))
    notes.warnings += (warning.message for warning in source.warnings)
    try:
        entries = _parsed(json.loads(source.text))
        if isinstance(entries, dict) and "_object" in entries:
            entries = _parsed(entries["_object"])
    except json.JSONDecodeError as error:
        is_in_file = error.doc == source.text
        place = Location(source.file, error.lineno * is_in_file, error.colno)
        cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
        raise input_error(place, f"the JSON is damaged or cut short: {cause}") from None
    except (ValueError, RecursionError):
        entries = None
    if not isinstance(entries, dict) or "bus" not in entries:
        message = "this JSON is no pandapower network, as it has no table of buses"
        raise input_error(Location(source.file), message)
    return Net(source.file, entries)


def finite(value: Any) -> float | None:
    try:
        number = float(value)
    except (ValueError, TypeError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def rounded(value: float) -> float:
    if not abs(value) < _LARGEST:
        raise OverflowError
    return float(f"{value:.6g}")


def plain(value: Any) -> Any:
    """What was saved of an object, such as a number of numpy or a controller."""
    if not (isinstance(value, dict) and "_object" in value):
        return value
    try:
        return _parsed(value["_object"])
    except (ValueError, RecursionError):
        return None


def _parsed(value: Any) -> Any:
    """pandapower nests JSON in strings."""
    return json.loads(value) if isinstance(value, str) else value


def _rows(entry: Any) -> Iterable[tuple[Any, Any]]:
    """The index and the cells of each, from any layout of pandas that names its columns."""
    if entry is None:
        return []
    content, orient = _parsed(entry), None
    if isinstance(content, dict) and "_object" in content:
        content, orient = _parsed(content["_object"]), content.get("orient")
    if isinstance(content, list):
        return enumerate(content)
    if content.get("type") == "FeatureCollection":
        return ((f["id"], {**f["properties"], "geo": f["geometry"]}) for f in content["features"])
    if "schema" in content:
        return ((row.pop(content["schema"]["primaryKey"][0]), row) for row in content["data"])
    if isinstance(content.get("columns"), list):
        columns, data = list(map(str, content["columns"])), content["data"]
        cells = (zip(columns, row, strict=True) for row in data)
        return zip(content.get("index", range(len(data))), cells, strict=True)
    if orient == "index" or (orient is None and all(map(str.isdecimal, content))):
        return list(content.items())
    indices = dict.fromkeys(index for column in content.values() for index in column)
    return ((i, {name: column.get(i) for name, column in content.items()}) for i in indices)


def _text(value: object) -> str:
    return legible(" ".join(text_of(value).split()))


class Buses:
    def __init__(self, net: Net) -> None:
        elements = net.table("bus")
        names = own_names(elements)
        taken = {name.casefold() for name in names.values()}
        self.by_index: dict[str, str] = {}
        for bus in elements:
            name = names.get(bus, bus.index)
            while bus not in names and name.casefold() in taken:
                name = f"bus-{name}"
            self.by_index[bus.index] = name
        self.elements = {self.by_index[bus.index]: bus for bus in elements}
        self.out_of_service = {n for n, bus in self.elements.items() if not bus.flag("in_service")}

    def of(self, element: Element, column: str = "bus") -> str:
        index = element.text(column)
        if index not in self.by_index:
            cause = f"is {index}, and no bus has that index" if index else "has no value"
            raise element.error(f"{column} {cause}")
        return self.by_index[index]

    def kv(self, bus: str) -> float:
        """0 where it is not stated."""
        return self.elements[bus].number("vn_kv", 0.0) if bus in self.elements else 0.0

    def stated_kv(self, bus: str) -> float:
        return self.elements[bus].within("vn_kv", 0.1, 1000)

    def serve(self, element: Element, *columns: str) -> bool:
        """Whether the element is in service, and its buses too."""
        ends = [self.of(element, column) for column in columns]
        return element.flag("in_service") and self.out_of_service.isdisjoint(ends)


def own_names(elements: list[Element]) -> dict[Element, str]:
    """Returns a unique name for each named element. A repeated name gets its index added."""
    uses = Counter(element.name.casefold() for element in elements)
    names = {}
    for element in (each for each in elements if each.name):
        name = element.name
        if uses[name.casefold()] > 1:
            while uses[name.casefold()]:
                name = f"{name}-{element.index}"
            uses[name.casefold()] += 1
        names[element] = name
    return names
