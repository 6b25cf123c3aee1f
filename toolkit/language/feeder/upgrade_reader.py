"""Reads the `upgrade` blocks."""

from collections.abc import Collection

from toolkit.language.feeder.cost_reader import read_cost
from toolkit.language.feeder.failure_reader import fault_rate
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Fields, Reader
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.devices import BREAKER, ITEMS
from toolkit.model.feeder import Factor, FaultRate, Upgrade
from toolkit.model.measures import MEASURES
from toolkit.model.prices import Cost
from toolkit.model.wording import near_miss

LIST_UPGRADES = ("costs", "candidates", "placement")
_FIELDS = {"permanent": "permanent", "temporary": "temporary", "repair": "repair_hours"}
_KEYS = {"line_cost": "cost", "new_conductor": "conductor"}
# The outputs list upgrades beside these.
_OUR_WORDS = {*ITEMS, *MEASURES, BREAKER.name, "device", "remove", "removed"}


class UpgradeReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.names: list[str] = []
        """Known before any block is read, as a list may stand above its upgrade."""
        self.upgrades: dict[str, Upgrade] = {}
        self.costs: dict[str, Cost] = {}
        self._conductors: list[Word] = []

    def declare(self, node: Node) -> None:
        (word,) = node.parts
        if word.folded in _OUR_WORDS:
            message = f"'{word.text}' is a word of the language; give the upgrade another name"
            self._reader.findings.error(word.location, message)
        else:
            self.names.append(word.folded)

    def presume(self, name: str) -> None:
        """Takes it for an upgrade of another layer, unless it is a slip for a known word."""
        if name and not near_miss(name, [*_OUR_WORDS, *self.names]):
            self.names.append(name)

    def read(self, node: Node, statement: Statement) -> None:
        reader, name = self._reader, node.parts[0].folded
        if name not in self.names or not reader.is_first(f"upgrade {name}", node.location):
            return
        errors_before = len(reader.findings.errors)
        fields: Fields = {}
        entries = [*reader.entries(statement)]
        for entry in entries:
            keys = [*_FIELDS, *_KEYS.values()]
            key = _KEYS.get(entry.rule) or reader.choice(entry.parts[0], "key", keys)
            if not (key and reader.is_first(f"'{key}'", entry.location, within=node.location)):
                continue
            if key == "cost":
                self.costs[name] = read_cost(reader, entry.parts[0], name)
            elif key == "conductor":
                fields["conductor"] = entry.parts[0].text
                self._conductors.append(entry.parts[0])
            else:
                fields[_FIELDS[key]] = self._value(key, entry.parts[1])
        self.upgrades[name] = Upgrade(**fields, location=node.location)
        if len(entries) < len(statement.entries) or len(reader.findings.errors) > errors_before:
            reader.attempted.add("costs")

    def check_conductors(self, known: Collection[str]) -> None:
        for word in self._conductors:
            if word.text not in known:
                self._reader.findings.unknown(word.location, "conductor", word.text, known)

    def check_priced_once(self, priced: Collection[str]) -> None:
        """A higher layer's `cost` would else be passed over in silence."""
        for name in sorted(self.costs.keys() & priced):
            message = f"the costs block prices {name} too, so its 'cost' here does not count"
            self._reader.findings.warn(self.upgrades[name].location, message)

    def _value(self, key: str, quantity: Node) -> FaultRate | Factor | float:
        is_time, unit = key == "repair", quantity.parts[1] and quantity.parts[1].text
        subject = "the repair time" if is_time else f"the {key} fault rate"
        dimension = units.HOURS if is_time else units.FAULT_RATE
        value = self._reader.quantity(quantity, subject, dimension.or_percent())
        if unit == "%":
            return Factor(value)
        return value if is_time else fault_rate(value, unit)
