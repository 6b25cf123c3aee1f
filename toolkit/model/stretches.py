"""Stretches: the sections that are upgraded together, as no device can come between them."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping

from attrs import frozen

from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement, id_order

Depths = Mapping[str | None, tuple[int, float]]
"""Of each section's far end: the sections and the km from the source to it."""


@frozen(kw_only=True)
class Stretch:
    """The sections that share an upgrade and their nearest site. They may branch, or have gaps."""

    upgrade: str
    site: str
    """The nearest section at or above them that holds a device, or is a candidate for one."""
    sections: tuple[str, ...]
    """Each after those upstream of it."""
    length_km: float
    last: str
    """The one whose far end is the furthest from the source."""

    @property
    def first(self) -> str:
        return self.sections[0]


def nearest_sites(feeder: Feeder, *held: Placement) -> dict[str, str]:
    """The site of each section, from the sources down, with the devices of these placements."""
    sites = set(feeder.fixed.devices).union(
        *feeder.device_candidates.values(), *(placement.devices for placement in held)
    )
    nearest: dict[str, str] = {}
    for section in feeder.top_down():
        id_, above = section.id, section.parent
        nearest[id_] = id_ if above is None or id_ in sites else nearest[above]
    return nearest


def stretches_of(
    feeder: Feeder,
    upgrades: Iterable[tuple[str, str]],
    sites: Mapping[str, str],
    depths: Depths | None = None,
) -> list[Stretch]:
    """Groups pairs of a section and an upgrade. The file's order of rows plays no part."""
    groups: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for id_, upgrade in upgrades:
        groups[sites[id_], upgrade].append(id_)
    places = depths or (depths_of(feeder) if groups else {})
    return [
        Stretch(
            upgrade=upgrade,
            site=site,
            sections=tuple(sorted(ids, key=lambda id_: (places[id_][0], id_order(id_)))),
            length_km=math.fsum(feeder.sections[id_].length_km for id_ in ids),
            last=max(ids, key=lambda id_: (places[id_][::-1], id_order(id_))),
        )
        for (site, upgrade), ids in sorted(groups.items(), key=lambda g: (id_order(g[0][0]), g[0]))
    ]


def depths_of(feeder: Feeder) -> Depths:
    places: dict[str | None, tuple[int, float]] = {None: (0, 0.0)}
    for section in feeder.top_down():
        depth, km = places[section.parent]
        places[section.id] = depth + 1, km + section.length_km
    return places


def offered_upgrades(feeder: Feeder, taken: Container[str] = ()) -> Iterator[tuple[str, str]]:
    """Each section that is not `taken`, with each upgrade for which it is a candidate."""
    for name in feeder.upgrades:
        yield from ((id_, name) for id_ in feeder.candidates.get(name, ()) if id_ not in taken)
