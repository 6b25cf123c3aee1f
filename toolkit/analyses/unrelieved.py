"""Finds the stretches whose faults no candidate device or tie can relieve."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.explanation import MOST_RELIEF, UnrelievedStretch, UpgradeOffer
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.stretches import offered_upgrades, stretches_of
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.relief import least_line_saidi, line_saidi

_Hours = Mapping[str, float]
"""By section."""


def unrelieved_stretches(arrays: FeederArrays, placement: Placement) -> list[UnrelievedStretch]:
    """Those that add the most SAIDI first."""
    feeder, hours = arrays.feeder, line_saidi(arrays, placement)
    now, least = (
        dict(zip(arrays.ids, each.tolist(), strict=True))
        for each in (hours, least_line_saidi(arrays, placement))
    )
    offered: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for id_, name in offered_upgrades(feeder, placement.upgrades):
        offered[name][id_] = name
    saved = {}
    for name, upgrades in offered.items():
        less = hours - line_saidi(arrays, placement.with_work(Placement(upgrades=upgrades)))
        saved[name] = {id_: float(less[arrays.node_of[id_]]) for id_ in upgrades}
    heads = _runs(feeder, placement, {i for i in now if least[i] >= (1 - MOST_RELIEF) * now[i]})
    found = (
        UnrelievedStretch(
            first=run.first,
            last=run.last,
            sections=run.sections,
            length_km=run.length_km,
            saidi=math.fsum(now[id_] for id_ in run.sections),
            least_saidi=math.fsum(min(least[id_], now[id_]) for id_ in run.sections),
            upgrades=tuple(sorted(_offers(feeder, run.sections, saved), key=lambda o: -o.saves)),
        )
        for run in stretches_of(feeder, ((id_, "") for id_ in heads if now[id_]), heads)
    )
    return sorted(found, key=lambda each: -each.saidi)


def _runs(feeder: Feeder, placement: Placement, ids: set[str]) -> dict[str, str]:
    """For each of these sections, the top of those that touch. A device that trips parts them, as
    the faults behind it put fewer people out."""
    held = {**feeder.fixed.devices, **placement.devices}
    heads: dict[str, str] = {}
    for section in (each for each in feeder.top_down() if each.id in ids):
        trips = section.id in held and DEVICE_KINDS[held[section.id]].interrupts
        heads[section.id] = section.id if trips else heads.get(section.parent or "", section.id)
    return heads


def _offers(
    feeder: Feeder, sections: tuple[str, ...], saved: Mapping[str, _Hours]
) -> Iterator[UpgradeOffer]:
    for name, by_section in saved.items():
        ids = [id_ for id_ in sections if id_ in by_section]
        if (saves := math.fsum(by_section[id_] for id_ in ids)) > 0:
            yield UpgradeOffer(
                upgrade=name,
                length_km=math.fsum(feeder.sections[id_].length_km for id_ in ids),
                saves=saves,
                investment=math.fsum(feeder.device_cost(name, id_) or 0.0 for id_ in ids),
            )
