"""Works out the conditions of a rule, such as `where customers behind >= 200 and at tap`."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

from toolkit.electrical.faults import fault_currents
from toolkit.language.feeder.table_reader import EMPTY, SOURCE
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.columns import COLUMNS, NAMES, Cell, Column
from toolkit.model.electrical import phases_of
from toolkit.model.feeder import Feeder, Section
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.wording import near_miss

Test = Callable[[str], bool]
"""Whether a condition holds for the section with this id."""

TOTALS = ("customers", "load", "length", "generation")
MEASURED = {"distance": units.LENGTH, "fault_current": units.CURRENT}
"""What a condition can compare, besides the table's columns."""
# An attribute of such a name could not be told from the start of another condition, or a fact.
RESERVED = frozenset(
    {*MEASURED, "not", "behind", "holds", "at", "toward", "off", "past", "position"}
)
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)(.*)")


def never(_: str) -> bool:
    return False


class Conditions:
    """Those that depend on the table alone. A bad one is reported, and holds nowhere."""

    def __init__(self, reader: Reader, feeder: Feeder) -> None:
        self._reader, self._feeder, self._sections = reader, feeder, feeder.sections
        self._totals: dict[str, dict[str, float]] = {}

    def comparison(self, node: Node) -> Test:
        word, comparator, value = node.parts
        name = self._reader.choice(word, "column", [*COLUMNS, *self._feeder.attributes, *MEASURED])
        if name is None:
            return never
        if name == "distance":
            return self._compared(self._distances, name, units.LENGTH, comparator, value)
        if name == "fault_current":
            if self._sections and not self._fault_currents and not self._reader.findings.errors:
                message = "there are no fault currents without 'short_circuit' in 'electrical'"
                self._reader.findings.error(word.location, message)
            return self._compared(self._fault_currents, name, units.CURRENT, comparator, value)
        if name not in COLUMNS or COLUMNS[name].cell in NAMES:
            return self._named(name, comparator, value)
        column = COLUMNS[name]
        values = self._numbers(column, _unit_of(value))
        return self._compared(values, name, column.dimension, comparator, value)

    def total_behind(self, node: Node) -> Test:
        word, comparator, value = node.parts
        if not (name := self._reader.choice(word, "total", TOTALS)):
            return never
        totals, subject = self._total(name), f"{name} behind"
        if _unit_of(value) != "%":
            return self._compared(totals, subject, COLUMNS[name].dimension, comparator, value)
        heads: dict[str, str] = {}
        for id_, parent in self._top_down.items():
            heads[id_] = id_ if parent is None else heads[parent]
        shares = {id_: totals[id_] / (totals[head] or 1) for id_, head in heads.items()}
        return self._compared(shares, subject, units.PERCENT, comparator, value)

    def at_or_below(self, tops: Iterable[str]) -> set[str]:
        found = set(tops)
        for id_, parent in self._top_down.items():
            if parent in found:
                found.add(id_)
        return found

    def at_or_above(self, ends: Iterable[str]) -> set[str]:
        found: set[str] = set()
        id_: str | None
        for id_ in ends:
            while id_ is not None and id_ not in found:
                found.add(id_)
                id_ = self._top_down.get(id_)
        return found

    def is_at_tap(self, id_: str) -> bool:
        parent = self._sections[id_].parent
        return parent is not None and self._branches[parent] > 1

    def is_past_load(self, id_: str) -> bool:
        """Whether the section upstream also feeds other load: its own, or down another branch."""
        parent = self._sections[id_].parent
        return parent is not None and self._loads_behind[id_] < self._loads_behind[parent]

    def _named(self, name: str, comparator: Word, value: Node) -> Test:
        (word, unit), findings = value.parts, self._reader.findings
        if comparator.text not in ("=", "!="):
            findings.error(comparator.location, f"{name} holds text, so it takes only = and !=")
            return never
        if unit:
            findings.error(unit.location, "a value with a space goes in double quotes")
            return never
        sections = self._sections.items()
        if name in COLUMNS and COLUMNS[name].cell is Cell.PHASES:
            return self._on_phases(name, comparator, word)
        cells: dict[str, str | None]
        if name == "conductor" and len(self._feeder.conductors) == 1:
            (only,) = self._feeder.conductors
            cells = {i: only if self._feeder.conductor_of(each) else None for i, each in sections}
        elif name in COLUMNS:
            cells = {id_: getattr(each, COLUMNS[name].attribute) for id_, each in sections}
        else:
            cells = {id_: each.attributes.get(name) for id_, each in sections}
        is_empty = not word.quoted and word.folded == (SOURCE if name == "from" else EMPTY)
        if not is_empty:
            self._warn_of_a_slip(name, word, set(filter(None, cells.values())))
        wanted, is_equal = None if is_empty else word.text, comparator.text == "="
        return lambda id_: (cells[id_] == wanted) == is_equal

    def _on_phases(self, name: str, comparator: Word, word: Word) -> Test:
        if not (wanted := phases_of(word.text)):
            message = f"{name} must be {Cell.PHASES.value}, not '{word.text}'"
            self._reader.findings.error(word.location, message)
        live, is_equal = self._feeder.live_phases(), comparator.text == "="
        if name == "load_phases":
            live = {id_: self._sections[id_].load_phases or its for id_, its in live.items()}
        return lambda id_: (live.get(id_) == wanted) == is_equal

    def _warn_of_a_slip(self, name: str, word: Word, present: Collection[str]) -> None:
        """A shared rule may well name what one feeder lacks, so that alone is no error."""
        feeder = self._feeder
        blocks = {
            "component": feeder.components,
            "ccdf": feeder.ccdfs,
            "conductor": feeder.conductors,
        }
        declared = blocks.get(name)
        if not self._sections or word.text in present or word.text in (declared or ()):
            return
        meant = near_miss(word.text, declared or present)
        # Poles 1041 and 1042 are near each other, and neither is a slip.
        if declared is not None or (meant and _digits(meant) == _digits(word.text)):
            advice = f"; did you mean '{meant}'?" if meant else ""
            self._reader.findings.warn(
                word.location, f"no section has {name} '{word.text}'{advice}"
            )

    def _numbers(self, column: Column, unit: str | None) -> Mapping[str, float | None]:
        """A section without a value of its own has its component's."""
        feeder, sections = self._feeder, self._sections.items()
        if column.cell is Cell.COORDINATE:
            axis = "xy".index(column.name)
            return {id_: its.position and its.position[axis] for id_, its in sections}
        values: dict[str, Any] = {
            id_: feeder.value_of(its, column.attribute) for id_, its in sections
        }
        if column.name == "ampacity":
            return {id_: feeder.ampacity_of(its) for id_, its in sections}
        if column.cell is not Cell.RATE:
            return values
        rates = ((its, rate) for id_, its in sections if (rate := values[id_]))
        if (unit or "").lower() == "/yr":
            return {its.id: rate.on(its.length_km) for its, rate in rates}
        return {
            its.id: rate.per_km + (rate.per_section and rate.per_section / its.length_km)
            for its, rate in rates
            if its.length_km or not rate.per_section
        }

    def _compared(
        self,
        values: Mapping[str, float | None],
        subject: str,
        dimension: units.Dimension,
        comparator: Word,
        value: Node,
    ) -> Test:
        """A section that has no such value meets only `!=`."""
        word, compare = value.parts[0], _COMPARISONS[comparator.text]
        number = split[1] if (split := _NUMBER_AND_UNIT.fullmatch(word.text)) else word.text
        is_negative = subject in ("x", "y", "reactive") and number[:1] in "-−"
        unit = _unit_of(value)
        parts = Word(number[is_negative:], word.location), unit and Word(unit, word.location)
        bound = self._reader.quantity(Node("quantity", parts, word.location), subject, dimension)
        # A sum may miss its bound by rounding alone.
        bound, margin = -bound if is_negative else bound, EQUAL_WITHIN * bound

        def holds(id_: str) -> bool:
            if (its := values.get(id_)) is None:
                return compare is operator.ne
            return bool(compare(bound if abs(its - bound) <= margin else its, bound))

        return holds

    def _total(self, name: str) -> dict[str, float]:
        if name not in self._totals:
            own = operator.attrgetter(COLUMNS[name].attribute)
            self._totals[name] = self._added_up(own)
        return self._totals[name]

    def _added_up(self, own: Callable[[Section], float]) -> dict[str, float]:
        totals = {id_: own(its) for id_, its in self._sections.items()}
        for id_, parent in reversed(self._top_down.items()):
            if parent is not None:
                totals[parent] += totals[id_]
        return totals

    @cached_property
    def _loads_behind(self) -> dict[str, float]:
        """A count, as a sum of kW could lose a small load to rounding."""
        return self._added_up(lambda its: bool(its.customers or its.load_kw))

    @cached_property
    def _top_down(self) -> dict[str, str | None]:
        """Each section's parent, after that parent's own."""
        return {section.id: section.parent for section in self._feeder.top_down()}

    @cached_property
    def _fault_currents(self) -> dict[str, float]:
        return fault_currents(self._feeder)

    @cached_property
    def _distances(self) -> dict[str, float]:
        return self._feeder.km_from_source()

    @cached_property
    def _branches(self) -> Counter[str | None]:
        return Counter(section.parent for section in self._sections.values())


def _unit_of(value: Node) -> str | None:
    """It may follow the number with or without a space."""
    word, unit = value.parts
    split = _NUMBER_AND_UNIT.fullmatch(word.text)
    return " ".join(filter(None, [split and split[2], unit and unit.text])) or None


def _digits(text: str) -> list[str]:
    return re.findall(r"\d", text)
