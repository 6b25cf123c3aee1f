"""Reads the blocks of electrical data, and checks them against the table."""

from collections.abc import Mapping
from typing import Any, get_args

from attrs import NOTHING, evolve

from toolkit.language.feeder.writer import setting_text
from toolkit.language.text.findings import Findings
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Fields, Reader
from toolkit.language.text.syntax import Node, Word
from toolkit.model.electrical import (
    ALL_PHASES,
    Block,
    Conductor,
    Electrical,
    Regulator,
    Reverse,
    Setting,
    Supply,
    Transformer,
    common_phases,
    settings_of,
)
from toolkit.model.feeder import Feeder, Section
from toolkit.model.wording import counted_list

BLOCKS: dict[str, type[Block]] = {
    "electrical": Electrical,
    "conductor": Conductor,
    "source": Supply,
    "transformer": Transformer,
    "regulator": Regulator,
}


class ElectricalReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stated: dict[str, dict[str, tuple[Node, Fields]]] = {key: {} for key in BLOCKS}
        """By keyword and name. A library may leave a required entry to another layer."""

    def read(self, node: Node, statement: Statement) -> None:
        reader, settings = self._reader, settings_of(BLOCKS[node.rule])
        errors_before, values = len(reader.findings.errors), Fields(location=node.location)
        entries = [*reader.entries(statement)]
        for entry in entries:
            word = entry.parts[0]
            if entry.rule == "reverse":
                if reader.is_first("'reverse'", word.location, within=node.location):
                    values["reverse"] = reader.choice(word, "behaviour", get_args(Reverse))
            elif (key := reader.choice(word, "key", settings)) and reader.is_first(
                f"'{key}'", word.location, within=node.location
            ):
                values[settings[key][0].name] = self._value(entry.parts[1], settings[key][1])
        name = node.parts[0].text if node.parts else ""
        if len(reader.findings.errors) > errors_before or len(entries) < len(statement.entries):
            reader.attempted.add(node.rule)
        elif reader.is_first(f"{node.rule} '{name}'" if name else "'electrical'", node.location):
            self._stated[node.rule][name] = node, values

    @property
    def conductor_names(self) -> list[str]:
        return [*self._stated["conductor"]]

    @property
    def whole_conductors(self) -> dict[str, Conductor]:
        """Those that need nothing from another layer."""
        stated = ((name, values) for name, (_, values) in self._stated["conductor"].items())
        return {
            n: Conductor(**its) for n, its in stated if {"resistance", "reactance"} <= its.keys()
        }

    @property
    def kv(self) -> float | None:
        return next((values.get("kv") for _, values in self._stated["electrical"].values()), None)

    def added_to(self, feeder: Feeder) -> Feeder:
        """Without an `electrical` block, the equipment is checked and has no effect."""
        electrical = self._built("electrical").get("")
        usual = {
            its.name: getattr(electrical, its.name, 1.0) for its, _ in settings_of(Supply).values()
        }
        equipment = {
            "sources": self._built("source", usual),
            "transformers": self._built("transformer"),
            "regulators": self._built("regulator"),
        }
        for keyword in ("source", "transformer", "regulator"):
            for node, values in self._stated[keyword].values():
                self._check_place(keyword, node.parts[0], feeder.sections)
                if values.get("resistance", 0) > values.get("impedance", 1):
                    message = "a transformer's resistance is a part of its impedance, so no larger"
                    self._reader.findings.error(node.location, message)
        return evolve(
            feeder,
            conductors=self._built("conductor"),
            electrical=electrical and evolve(electrical, **equipment),
        )

    def _value(self, quantity: Node, setting: Setting) -> float:
        findings = self._reader.findings
        errors_before = len(findings.errors)
        value = self._reader.quantity(quantity, setting.key, setting.dimension)
        if len(findings.errors) == errors_before and not setting.least <= value <= setting.most:
            side, bound = (
                ("at most", setting.most) if value > setting.most else ("at least", setting.least)
            )
            wanted = f"{side} {setting_text(setting, bound)}" if bound > 1e-6 else "above 0"
            findings.error(quantity.location, f"{setting.key} must be {wanted}")
        return value

    def _built(self, keyword: str, usual: Mapping[str, Any] | None = None) -> dict[str, Any]:
        built, block = {}, BLOCKS[keyword]
        for name, (node, stated) in self._stated[keyword].items():
            values = {**(usual or {}), **stated}
            lacking = [
                setting
                for its, setting in settings_of(block).values()
                if its.default is NOTHING and its.name not in values
            ]
            for setting in lacking:
                subject = f"{keyword} '{name}'" if name else "'electrical'"
                message = f"{subject} needs a line: {setting.key} {setting.example}"
                self._reader.findings.error(node.location, message)
                self._reader.attempted.add(keyword)
            if not lacking:
                built[name] = block(**values)
        return built

    def _check_place(self, keyword: str, word: Word, sections: Mapping[str, Section]) -> None:
        findings, section = self._reader.findings, sections.get(word.text)
        if section is None:
            findings.unknown(word.location, "section", word.text, sections)
        elif keyword == "source" and section.parent is not None:
            message = f"section {section.id} starts no feeder; name one whose 'from' is source"
            findings.error(word.location, message)
        elif keyword != "source" and section.length_km:
            message = f"a {keyword} needs a section of its own, of length 0"
            findings.error(word.location, f"{message}; add one before or after {section.id}")


def check_phases(feeder: Feeder, findings: Findings) -> None:
    sections = feeder.sections
    if all(each.phases == ALL_PHASES and not each.load_phases for each in sections.values()):
        return
    live, narrowed = feeder.live_phases(), []
    for id_, phases in live.items():
        section = sections[id_]
        above = live.get(section.parent or "", ALL_PHASES)
        if above and not phases:
            message = f"section {id_} has phases {section.phases}, and only {above} reaches it"
            findings.error(section.location, message)
        elif phases and (on := section.load_phases) and common_phases(phases, on) != on:
            message = f"the load of section {id_} is on phases {on}, and only {phases} reaches it"
            findings.error(section.location, message)
        elif phases and phases != section.phases:
            narrowed.append(id_)
    if narrowed:
        findings.warn(
            sections[narrowed[0]].location,
            f"not every phase of {counted_list('section', narrowed)} is there upstream, so only "
            "those that are count",
        )


def check_conductors(feeder: Feeder, findings: Findings) -> None:
    """A line that never carries current, such as an unloaded secondary, needs no impedance."""
    if not feeder.electrical:
        return
    if bare := bare_lines(feeder):
        findings.error(
            feeder.sections[bare[0]].location,
            f"the load flow has no impedance for {counted_list('section', bare)}; declare a "
            "conductor, as in: conductor acsr95 { resistance 0.31 ohm/km … reactance 0.37 ohm/km }"
            if not feeder.conductors
            else f"the load flow needs a 'conductor' for {counted_list('section', bare)}",
        )


def bare_lines(feeder: Feeder, *linked: str) -> list[str]:
    """The sections that can carry current and have no impedance. Ties of other files end on the
    `linked` ones."""
    bare = [id_ for id_, each in feeder.sections.items() if feeder.impedances_of(each) is None]
    if not bare:
        return []
    carrying: set[str | None] = {
        end for tie in feeder.ties | feeder.candidate_ties for end in tie.ends
    }
    carrying.update(linked)
    for each in reversed(feeder.top_down()):
        if each.id in carrying or each.load_kw or each.reactive_kvar or each.capacitor_kvar:
            carrying |= {each.id, each.parent}
    return [id_ for id_ in bare if id_ in carrying]
