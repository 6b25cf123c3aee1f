"""Sets of devices, ties and upgrades, and the work that turns one into another."""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, NamedTuple

from attrs import field, frozen

from toolkit.model.devices import ALWAYS_LISTED, ITEMS, REMOTE_TIE, REMOVAL, TIE, Slot, item_named
from toolkit.model.diagnostic import NOWHERE, Location, located
from toolkit.model.frozen_dict import EMPTY, FrozenDict, read_only
from toolkit.model.wording import wrong_type

_DIGITS = re.compile(r"[0-9]+")


def sorted_ids(ids: Iterable[str]) -> list[str]:
    """Ids in the order that people expect: s2 before s10."""
    return sorted(ids, key=id_order)


def id_order(id_: str) -> tuple[str, str]:
    return _DIGITS.sub(_padded, id_), id_


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(20)


class Site(NamedTuple):
    """Where one item can be."""

    section: str
    slot: Slot = "device"


class NewDevices(FrozenDict[str, str]):
    """The `devices` of new work, which are no whole placement."""

    __slots__ = ()


# To attrs, its fields are the views: `asdict` cannot take a Site for a key.
@frozen(
    these={
        "devices": field(),
        "location": located(),
        **{name: field() for name in ("ties", "removed", "remote_ties", "upgrades")},
    },
    kw_only=True,
    init=False,
    repr=False,
    slots=False,
)
class Placement:
    """Devices, as the name of a kind for each section id: `Placement({"8": "recloser"})`.

    `ties` are the sections whose candidate tie is built, and `remote_ties` those whose tie is
    automated. `upgrades` has the name of an upgrade for each section id. In the new work of a study
    with `start`, `removed` are the sections whose device is taken out.
    """

    items: Mapping[Site, str]
    """The name of what each site holds, or `removal`. The other attributes are views of this."""
    location: Location
    in_place: "Placement | None"
    """Where this is a point's new work, the devices that its study builds on."""

    def __init__(
        self,
        devices: Mapping[str, str] | None = None,
        location: Location = NOWHERE,
        *,
        ties: Iterable[str] | None = None,
        removed: Iterable[str] | None = None,
        remote_ties: Iterable[str] | None = None,
        upgrades: Mapping[str, str] | None = None,
        items: Mapping[Site, str] = EMPTY,
        in_place: "Placement | None" = None,
    ) -> None:
        """Each view that is given replaces that part of the `items`."""
        if not isinstance(location, Location):
            raise TypeError("a Placement takes one dict of devices, and ties= by that name")
        if any(view is not None for view in (devices, ties, removed, remote_ties, upgrades)):
            old = Placement(items=items)
            gone = old.removed if removed is None else _ids(removed, "removed")
            kinds = old.devices if devices is None else _kinds(devices)
            built = old.ties if ties is None else _ids(ties, "ties")
            remote = old.remote_ties if remote_ties is None else _ids(remote_ties, "remote_ties")
            lines = old.upgrades if upgrades is None else _upgrades(upgrades)
            items = {
                **{Site(id_): REMOVAL.name for id_ in gone},
                **{Site(id_): kind for id_, kind in kinds.items()},
                **{Site(id_, TIE.slot): TIE.name for id_ in built},
                **{Site(id_, REMOTE_TIE.slot): REMOTE_TIE.name for id_ in remote},
                **{Site(id_, "line"): name for id_, name in lines.items()},
            }
        vars(self).update(items=read_only(items), location=location, in_place=in_place)

    def __repr__(self) -> str:
        further = (name for name in ("remote_ties", "upgrades") if getattr(self, name))
        views = (
            f"{name}={getattr(self, name)!r}" for name in ("devices", "ties", "removed", *further)
        )
        return f"Placement({', '.join(views)})"

    @cached_property
    def devices(self) -> Mapping[str, str]:
        items = self.items.items()
        return (NewDevices if self.in_place else FrozenDict)(
            {id_: name for (id_, slot), name in items if slot == "device" and name != REMOVAL.name}
        )

    @cached_property
    def ties(self) -> frozenset[str]:
        return frozenset(self._in_slot(TIE.slot))

    @cached_property
    def remote_ties(self) -> frozenset[str]:
        return frozenset(self._in_slot(REMOTE_TIE.slot))

    @cached_property
    def upgrades(self) -> Mapping[str, str]:
        return FrozenDict(self._in_slot("line"))

    def _in_slot(self, slot: Slot) -> dict[str, str]:
        return {id_: name for (id_, its), name in self.items.items() if its == slot}

    @cached_property
    def removed(self) -> frozenset[str]:
        return frozenset(id_ for (id_, _), name in self.items.items() if name == REMOVAL.name)

    def by_kind(self) -> dict[str, list[str]]:
        """The sorted section ids of each kind. Reclosers, switches and fuses are always listed."""
        return {kind: ids for kind, ids in self.by_column().items() if kind != "removed"}

    def by_column(self) -> dict[str, list[str]]:
        """`by_kind`, and what is `removed` if anything is."""
        sections: dict[str, list[str]] = {
            name: [] for name in (*ITEMS, *sorted(set(self.upgrades.values())))
        }
        for (id_, _), name in self.items.items():
            sections[name].append(id_)
        sections["removed"] = sections.pop(REMOVAL.name)
        return {
            kind: sorted_ids(ids) for kind, ids in sections.items() if ids or kind in ALWAYS_LISTED
        }

    @property
    def whole(self) -> "Placement":
        """With the devices in place, where this is new work."""
        return self.in_place.with_work(self) if self.in_place else self

    def built_on(self, in_place: "Placement") -> "Placement":
        """The same, as new work that knows what is in place."""
        return Placement(items=self.items, in_place=in_place) if in_place.items else self

    def with_work(self, work: "Placement") -> "Placement":
        """What is in place once that new work is done."""
        items = {**self.items, **work.items}.items()
        return Placement(items={site: name for site, name in items if name != REMOVAL.name})

    def after(self, changes: Iterable["Change"]) -> "Placement":
        return self.with_work(Placement(items={change.site: change.item for change in changes}))


def _id(section: Any) -> str:
    if isinstance(section, bool) or not isinstance(section, str | Integral):
        raise wrong_type("a section's id", "a string or an integer", section)
    return str(section)


def _ids(sections: Any, name: str) -> list[str]:
    if isinstance(sections, str | Integral):
        return [_id(sections)]
    if not isinstance(sections, Iterable):
        raise wrong_type(name, "a list of section ids", sections)
    return [*map(_id, sections)]


def _kinds(devices: Any) -> dict[str, str]:
    example = "as in {'2': 'recloser'}"
    if not callable(getattr(devices, "items", None)):
        raise wrong_type("devices", f"a dict of kinds by section, {example}", devices)
    for section, kind in devices.items():
        if not isinstance(kind, str):
            raise wrong_type(f"the device on section {section}", f"a kind, {example}", kind)
    return {section: str(kind) for section, kind in devices.items()}


def _upgrades(upgrades: Any) -> dict[str, str]:
    is_dict = callable(getattr(upgrades, "items", None))
    if not is_dict or not all(isinstance(name, str) for _, name in upgrades.items()):
        raise wrong_type("upgrades", "a dict of names by section, as in {'2': 'covered'}", upgrades)
    return {_id(section): str(name) for section, name in upgrades.items()}


@frozen(kw_only=True)
class Change:
    """Work to do on one section. `old` and `new` name device kinds, upgrades, a `tie` or a
    `remote_tie`."""

    section: str
    old: str | None
    new: str | None

    @property
    def action(self) -> Literal["add", "remove", "replace"]:
        if self.old is None:
            return "add"
        return "remove" if self.new is None else "replace"

    @property
    def item(self) -> str:
        """What the work is priced as."""
        return self.new or REMOVAL.name

    @cached_property
    def site(self) -> Site:
        return Site(self.section, item_named(self.old or self.item).slot)


def changes_between(old: Placement, new: Placement) -> tuple[Change, ...]:
    """The devices' changes, then the lines', and then the ties'."""
    was, now = old.items, new.items
    sites = {site for site, _ in was.items() ^ now.items()}
    return tuple(
        Change(section=site.section, old=was.get(site), new=now.get(site))
        for site in sorted(sites, key=lambda site: (site.slot, id_order(site.section)))
    )
