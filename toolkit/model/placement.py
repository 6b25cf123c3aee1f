"""Sets of devices, and the work that turns one into another."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal

from attrs import field, frozen

from toolkit.model.devices import ALWAYS_LISTED, DEVICE_KINDS
from toolkit.model.diagnostic import Location, located

_DIGITS = re.compile(r"[0-9]+")


def sorted_ids(ids: Iterable[str]) -> list[str]:
    """Ids in the order that people expect: s2 before s10."""
    return sorted(ids, key=lambda id_: (_DIGITS.sub(_padded, id_), id_))


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


@frozen
class Placement:
    """Devices, as the name of a kind for each section id: `Placement({"8": "recloser"})`."""

    devices: Mapping[str, str] = field(factory=dict)
    location: Location = located()

    def by_kind(self) -> dict[str, list[str]]:
        """The sorted section ids of each kind. Reclosers, switches and fuses are always listed."""
        sections: dict[str, list[str]] = {kind: [] for kind in DEVICE_KINDS}
        for section, kind in self.devices.items():
            sections[kind].append(section)
        return {
            kind: sorted_ids(ids) for kind, ids in sections.items() if ids or kind in ALWAYS_LISTED
        }


@frozen(kw_only=True)
class Change:
    """Work to do on one section. `old` and `new` name device kinds."""

    section: str
    old: str | None
    new: str | None

    @property
    def action(self) -> Literal["add", "remove", "replace"]:
        if self.old is None:
            return "add"
        return "remove" if self.new is None else "replace"


def changes_between(old: Placement, new: Placement) -> tuple[Change, ...]:
    return tuple(
        Change(section=section, old=old.devices.get(section), new=new.devices.get(section))
        for section in sorted_ids({*old.devices, *new.devices})
        if old.devices.get(section) != new.devices.get(section)
    )
