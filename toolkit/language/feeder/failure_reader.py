"""Reads the blocks that say how things fail: `component` and `device`."""

from collections.abc import Collection, Mapping

from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.feeder import Component, DeviceFailure, FaultRate

# What every section needs from its row or its component, with an example of each.
NEEDED = {"permanent": "0.1 /km/yr", "repair": "3 h"}


def fault_rate(value: float, unit: str | None) -> FaultRate:
    """`value` is in our units already."""
    return (
        FaultRate(per_section=value) if (unit or "").lower() == "/yr" else FaultRate(per_km=value)
    )


class FailureReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.components: dict[str, Component] = {}
        self.devices: dict[str, DeviceFailure] = {}
        self._left_out: dict[str, list[str]] = {}

    def read_component(self, node: Node, statement: Statement) -> None:
        name, keys = node.parts[0].text, ("permanent", "temporary", "repair", "switching")
        settings = self._settings(node, statement, keys)
        rates = {key: self._rate(key, settings[key]) for key in keys[:2] if key in settings}
        times = {key: self._time(key, settings[key]) for key in keys[2:] if key in settings}
        if not self._reader.is_first(f"component '{name}'", node.location):
            return
        self.components[name] = Component(
            permanent=rates.get("permanent"),
            temporary=rates.get("temporary", FaultRate()),
            repair_hours=times.get("repair"),
            switching_hours=times.get("switching"),
            location=node.location,
        )
        # An entry that could not be read may well be the one that seems to be missing.
        if len(settings) == len(statement.entries):
            self._left_out[name] = [key for key in NEEDED if key not in settings]
        else:
            self._reader.attempted.add("setting")

    def read_device(self, node: Node, statement: Statement) -> None:
        reader, examples = self._reader, {"permanent": "0.015 /yr", "repair": "4 h"}
        kind, settings = (
            reader.device_kind(node.parts[0]),
            self._settings(node, statement, examples),
        )
        rate = repair = 0.0
        if "permanent" in settings:
            rate = reader.quantity(
                settings["permanent"], "a device's failure rate", units.YEARLY_RATE
            )
        if "repair" in settings:
            repair = self._time("repair", settings["repair"])
        if kind is None or not reader.is_first(f"device {kind}", node.location):
            return
        self.devices[kind] = DeviceFailure(rate=rate, repair_hours=repair)
        for key, example in examples.items():
            if key not in settings and len(settings) == len(statement.entries):
                reader.findings.error(node.location, f"device {kind} needs a line: {key} {example}")

    def check_complete(self, columns: Collection[str]) -> None:
        """A component may leave out only what the table has a column for."""
        for name, keys in self._left_out.items():
            for key in (key for key in keys if key not in columns):
                message = f"component '{name}' needs a line: {key} {NEEDED[key]}"
                self._reader.findings.error(self.components[name].location, message)

    def _settings(
        self, node: Node, statement: Statement, keys: Collection[str]
    ) -> Mapping[str, Node]:
        settings = {}
        for entry in self._reader.entries(statement):
            word, quantity = entry.parts
            key = self._reader.choice(word, "key", keys)
            if key and self._reader.is_first(f"'{key}'", word.location, within=node.location):
                settings[key] = quantity
        return settings

    def _rate(self, key: str, quantity: Node) -> FaultRate:
        rate = self._reader.quantity(quantity, f"the {key} fault rate", units.FAULT_RATE)
        return fault_rate(rate, quantity.parts[1] and quantity.parts[1].text)

    def _time(self, key: str, quantity: Node) -> float:
        return self._reader.quantity(quantity, f"the {key} time", units.HOURS)
