"""Reads the blocks that put items on sections: `fixed`, `candidates` and `placement`."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from attrs import frozen

from toolkit.language.feeder.section_lists import ListResolver, is_group
from toolkit.language.text.findings import Findings
from toolkit.language.text.syntax import Node
from toolkit.model.devices import REMOTE_TIE, TIE, Slot, is_upgrade, item_named
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Section, Tie
from toolkit.model.placement import sorted_ids
from toolkit.model.wording import counted_list, listed

# How a tie's statement offers each item.
TIE_OFFERS = {TIE.name: "candidate 4000 /yr", REMOTE_TIE.name: "automate 3000 /yr"}


@frozen
class DeviceList:
    """An entry such as `fuse 4, 10..13`, before the table is known."""

    kind: str
    selection: Node
    location: Location


def in_slot(entries: Sequence[DeviceList], slot: Slot) -> list[DeviceList]:
    return [entry for entry in entries if item_named(entry.kind).slot == slot]


class DeviceListResolver:
    def __init__(
        self, findings: Findings, lists: ListResolver, sections: Mapping[str, Section]
    ) -> None:
        self._findings = findings
        self._lists = lists
        self._occupied = {
            section.id: "its feeder's breaker"
            for section in sections.values()
            if section.parent is None
        }

    def fix(self, entries: Sequence[DeviceList]) -> dict[str, str]:
        """The fixed devices. Later lists pass over their sections."""
        devices: dict[str, str] = {}
        # Named sections first, so that `fuse laterals` passes over a lateral's fixed recloser.
        for groups in (False, True):
            found = self.place([entry for entry in entries if is_group(entry.selection) == groups])
            self._occupied |= {id_: f"a fixed {kind}" for id_, kind in found.items()}
            devices |= found
        return devices

    def place(self, entries: Sequence[DeviceList]) -> dict[str, str]:
        """The item on each section. The entries are all of devices, or all of upgrades."""
        devices: dict[str, str] = {}
        clashes: dict[tuple[Location, str, str], list[str]] = {}
        for entry in entries:
            for id_, location in self.free_sections(entry):
                held = devices.setdefault(id_, entry.kind)
                if held != entry.kind:
                    clashes.setdefault((location, held, entry.kind), []).append(id_)
        for (location, held, kind), ids in clashes.items():
            clash = f"hold both a {held} and a {kind}; a section holds one device"
            if is_upgrade(kind):
                clash = f"take both {held} and {kind}; a section takes one upgrade"
            self._findings.error(location, f"{counted_list('section', ids)} cannot {clash}")
        return devices

    def sites(self, entries: Sequence[DeviceList]) -> dict[str, frozenset[str]]:
        """The sections of each kind. One section may be a site for several kinds."""
        sites: dict[str, set[str]] = {}
        for entry in entries:
            sites.setdefault(entry.kind, set()).update(dict(self.free_sections(entry)))
        return {kind: frozenset(ids) for kind, ids in sites.items() if ids}

    def named_ties(self, entries: Sequence[DeviceList], offered: Collection[Tie]) -> frozenset[str]:
        """The `section` of each offered tie that a placement lists, by either of its ends. A group
        passes over the sections that have none."""
        by_end: dict[str, list[str]] = {}
        for tie in offered:
            by_end.setdefault(tie.other or "", []).append(tie.section)
        by_end |= {tie.section: [tie.section] for tie in offered}
        named = set()
        for entry in entries:
            for id_, location in self._lists.resolve(entry.selection).items():
                found = by_end.get(id_, [])
                if len(found) == 1 or is_group(entry.selection):
                    named.update(found)
                elif found:
                    advice = f"name one by its other end, {listed(sorted_ids(found), 'or')}"
                    self._findings.error(location, f"several such ties end at {id_}; {advice}")
                else:
                    what = "candidate tie" if entry.kind == TIE.name else "tie to automate"
                    advice = (
                        f"a placement lists only ties stated as: tie … {TIE_OFFERS[entry.kind]}"
                    )
                    self._findings.error(location, f"section {id_} has no {what}; {advice}")
        return frozenset(named)

    def free_sections(self, entry: DeviceList) -> Iterator[tuple[str, Location]]:
        for id_, location in self._lists.resolve(entry.selection).items():
            if id_ not in self._occupied or is_upgrade(entry.kind):
                yield id_, location
            elif not is_group(entry.selection):
                message = f"section {id_} holds {self._occupied[id_]}"
                self._findings.error(location, f"{message}, so it cannot take a {entry.kind}")
