"""The nearest device along the line, by which a crew can find a site."""

from collections.abc import Mapping
from typing import NamedTuple

from toolkit.model.devices import BREAKER, REMOTE_TIE, TIE
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Site


class Landmark(NamedTuple):
    km: float
    section: str
    kind: str


class Landmarks:
    """`devices` are the kinds in place, by section, beside the breakers and the fixed ones."""

    def __init__(self, feeder: Feeder, devices: Mapping[str, str]) -> None:
        self._feeder, devices = feeder, {**feeder.fixed.devices, **devices}
        # The two nearest to each section's far end, as one may be the very device to work on.
        self._nearest: dict[str, list[Landmark]] = {id_: [] for id_ in feeder.sections}
        ordered = feeder.top_down()
        for section in reversed(ordered):
            id_, km = section.id, section.length_km
            if section.parent is None:
                self._offer(id_, [Landmark(0.0, id_, BREAKER.name)], km)
                continue
            self._offer(section.parent, self._nearest[id_], km)
            if id_ in devices:
                self._offer(section.parent, [Landmark(0.0, id_, devices[id_])], 0.0)
        for section in ordered:
            if section.parent is not None:
                self._offer(section.id, self._nearest[section.parent], section.length_km)

    def nearest_to(self, site: Site) -> Landmark | None:
        """Upstream or downstream, and never the site's own device."""
        if site.slot in (TIE.slot, REMOTE_TIE.slot):
            return next(iter(self._nearest[site.section]), None)
        near = self._nearest[self._feeder.sections[site.section].parent or site.section]
        return next((each for each in near if Site(each.section) != site), None)

    def _offer(self, id_: str, landmarks: list[Landmark], further: float) -> None:
        offered = (Landmark(km + further, section, kind) for km, section, kind in landmarks)
        kept: dict[str, Landmark] = {}
        for each in sorted([*self._nearest[id_], *offered]):
            kept.setdefault(each.section, each)
        self._nearest[id_] = [*kept.values()][:2]
