"""The sections of an export, each with the settings that say what stands on it."""

import re

from attrs import define, field

from toolkit.importers.circuit import BREAKER, Nodes
from toolkit.importers.formats.cyme.blocks import NETWORKS, Export, Record

ALL_PHASES: Nodes = (1, 2, 3)
_PHASES_BY_CODE = ("", "A", "B", "C", "AB", "AC", "BC", "ABC")


def phases_in(record: Record, *columns: str) -> Nodes:
    """Letters in any order, with or without a neutral; or CYME's code. An empty cell is all."""
    text = record.text(*columns)
    if not text:
        return ALL_PHASES
    word = text.upper()
    if re.fullmatch(r"[0-7](\.0*)?", word):
        word = _PHASES_BY_CODE[int(word[0])]
    elif word != "NONE" and not re.fullmatch(r"[ABCN]([\s,;/+_-]*[ABCN])*", word):
        forms = "letters such as A, CB or ABC, NONE, or a code from 0 to 7"
        raise record.error(f"{record.column(*columns)} must be {forms}, not '{text}'")
    return tuple(number for number, letter in enumerate("ABC", 1) if letter in word)


def letters(phases: Nodes) -> str:
    return "".join("ABC"[number - 1] for number in phases)


FROM, TO, MIDDLE = 0, 1, 2
"""Where on its section something is. An end is also an index into the section's two nodes."""
_ENDS = {"": MIDDLE, "S": FROM, "L": TO, "M": MIDDLE, "From": FROM, "To": TO, "Middle": MIDDLE}
DEVICE_LOCATIONS = _ENDS | {"1": FROM, "2": TO, "0": MIDDLE}
LOAD_LOCATIONS = _ENDS | {"0": FROM, "1": TO, "2": MIDDLE}

CONNECTED, DISCONNECTED, BYPASSED = "connected", "disconnected", "bypassed"
STATUSES = {"": CONNECTED, "0": CONNECTED, "1": DISCONNECTED, "2": BYPASSED}
STATUSES |= {status: status for status in (CONNECTED, DISCONNECTED, BYPASSED)}


DEVICE_KINDS = {
    "SWITCH": "switch",
    "FUSE": "fuse",
    "RECLOSER": "recloser",
    "SECTIONALIZER": "sectionalizer",
    "BREAKER": BREAKER,
    # They clear a fault without reclosing, and start no feeder.
    "LVCB": "fuse",
    "NETWORKPROTECTOR": "fuse",
}
"""By the block of their equipment. Their settings are in that name with SETTING after it."""
_LINES = (
    "OVERHEADLINESETTING",
    "OVERHEADLINEUNBALANCEDSETTING",
    "OVERHEADBYPHASESETTING",
    "UNDERGROUNDLINESETTING",
    "LINECONFIGURATION",
)
_LINE_COLUMNS = ("SectionID", "Length")
_IN_SERIES = (
    "TRANSFORMER",
    "TRANSFORMERBYPHASE",
    "AUTOTRANSFORMER",
    "THREEWINDINGTRANSFORMER",
    "THREEWINDINGAUTOTRANSFORMER",
    "PHASESHIFTERTRANSFORMER",
    "REGULATOR",
    "REGULATORBYPHASE",
)


@define(eq=False)
class Section:
    id: str
    record: Record
    nodes: tuple[str, str]
    phases: Nodes
    lines: list[tuple[str, Record]] = field(factory=list)
    """These three have the name of its block with each setting."""
    devices: list[tuple[str, Record]] = field(factory=list)
    transformers: list[tuple[str, Record]] = field(factory=list)


class Sections:
    """Names match in any letter case, and keep their first spelling."""

    def __init__(self, export: Export) -> None:
        self.by_id: dict[str, Section] = {}
        self.nodes: dict[str, str] = {}
        for record in export.take("SECTION"):
            self._add(record)
        for block, records in export.blocks.items():
            # Any other setting with a length, such as a busway's, is a line too.
            is_line = block.endswith("SETTING") and all(map(records[0].has, _LINE_COLUMNS))
            for record in export.take(block) if is_line or block in _LINES else ():
                self._of(record).lines.append((block, record))
        for block in DEVICE_KINDS:
            for record in export.take(f"{block}SETTING"):
                self._of(record).devices.append((block, record))
        for block in _IN_SERIES:
            for record in export.take(f"{block}SETTING"):
                self._of(record).transformers.append((block, record))
        self.networks = export.take(NETWORKS)

    def node(self, name: str) -> str:
        return self.nodes.setdefault(name.casefold(), name)

    def _add(self, record: Record) -> None:
        name = record.required("SectionID")
        if first := self.by_id.get(name.casefold()):
            raise record.error(f"section {name} is also on line {first.record.location.line}")
        ends = self.node(record.required("FromNodeID")), self.node(record.required("ToNodeID"))
        self.by_id[name.casefold()] = Section(name, record, ends, phases_in(record, "Phase"))

    def _of(self, setting: Record) -> Section:
        name = setting.required("SectionID")
        if name.casefold() not in self.by_id:
            raise setting.error(f"section {name} is not in [SECTION]")
        return self.by_id[name.casefold()]
