"""The words by which tables name devices and their states, and how they spell ids."""

import re
from collections.abc import Iterable

from toolkit.importers.circuit import Branch
from toolkit.importers.tables.table import Record
from toolkit.model.wording import unknown

TIE, BREAKER = "tie", "breaker"
_DEVICES = {
    spelling: kind
    for kind, spellings in {
        "recloser": "recloser autorecloser rec rcl acr r",
        "switch": "switch sw disconnect disconnector disconnectswitch isolator lbs loadbreakswitch",
        "fuse": "fuse fu f cutout fusecutout dropout dropoutfuse",
        "sectionalizer": "sectionalizer sectionaliser",
        BREAKER: "breaker circuitbreaker cb relay",
        TIE: "tie tieswitch tiepoint nop normallyopen openswitch",
    }.items()
    for spelling in spellings.split()
}
_OPEN = {"open", "opened", "normallyopen", "no", "o"}
_CLOSED = {"", "closed", "close", "normallyclosed", "nc", "c", "inservice", "active", "existing"}
YES, NO = {"yes", "y", "true", "x"}, {"", "no", "n", "false"}


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def device_of(record: Record) -> str | None:
    text = record.name("device")
    if _letters(text) in ("", "0", "no") and text.casefold() not in ("n.o.", "n/o"):
        return None
    if _letters(text) not in (*_DEVICES, "no"):
        record.error("device", unknown("device", text, list(dict.fromkeys(_DEVICES.values()))))
        return None
    return _DEVICES.get(_letters(text), TIE)


def is_open(record: Record) -> bool:
    text = record.name("status")
    if _letters(text) not in _OPEN | _CLOSED:
        record.error("status", unknown("status", text, ("open", "closed")))
    return _letters(text) in _OPEN


def equip(branch: Branch, kind: str | None, record: Record) -> None:
    """A breaker starts a feeder; further down, it acts as a recloser."""
    if kind in (None, TIE):
        return
    branch.starts_feeder |= kind == BREAKER
    kind = "recloser" if kind == BREAKER else kind
    if branch.device not in (None, kind):
        record.error("device", f"{branch.label} cannot hold both a {branch.device} and a {kind}")
    branch.device = kind


class Spellings:
    """Finds the name that a cell means, though its case differs or 7 has become 7.0."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._loose: dict[str, str] = {}
        for name in self.names:
            self._loose.setdefault(loosely(name), name)

    def find(self, text: str) -> str | None:
        return text if text in self.names else self._loose.get(loosely(text))


def loosely(name: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", name.casefold())
