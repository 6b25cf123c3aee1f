"""Where a set of devices breaks its feeder's constraints."""

import math
from collections.abc import Mapping

from attrs import frozen

from toolkit.model.constraints import (
    Constraint,
    LoadBehind,
    MaxInSeries,
    MinSpacing,
    NotOnMain,
    NotUpstreamOf,
)
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.wording import counted_list


@frozen
class Breach:
    constraint: Constraint
    sections: tuple[str, ...]

    def __str__(self) -> str:
        return f"'{self.constraint}' at {counted_list('section', self.sections)}"


def find_breaches(feeder: Feeder, placement: Placement) -> list[Breach]:
    """The constraints that `placement` and the fixed devices together break."""
    devices = {**feeder.fixed.devices, **placement.devices}
    if not devices:
        return []
    return [
        Breach(constraint, tuple(sorted_ids(sections)))
        for constraint in sorted(feeder.constraints, key=str)
        if (sections := _offenders(feeder, devices, constraint))
    ]


def barred_sections(feeder: Feeder, constraint: NotOnMain | LoadBehind) -> frozenset[str]:
    """Where the constraint's kind may not stand, whatever other devices there are."""
    if isinstance(constraint, NotOnMain):
        return feeder.main
    behind = feeder.totals_behind("load_kw" if constraint.unit == "kW" else "customers")
    if constraint.unit == "kW":
        # The device carries the one at a time when there is little of the other.
        generated = feeder.totals_behind("generation_kw")
        behind = {id_: max(kw, generated[id_]) for id_, kw in behind.items()}
    return frozenset(id_ for id_, amount in behind.items() if not constraint.admits(amount))


def _offenders(feeder: Feeder, devices: Mapping[str, str], constraint: Constraint) -> list[str]:
    def holding(kind: str) -> set[str]:
        return {section for section, held in devices.items() if DEVICE_KINDS[held].counts_as(kind)}

    if not holding(constraint.kind):
        return []
    match constraint:
        case NotOnMain(kind=kind) | LoadBehind(kind=kind):
            return list(holding(kind) & barred_sections(feeder, constraint))
        case NotUpstreamOf(kind=kind, downstream_kind=downstream_kind):
            above = _count_above(feeder, holding(kind))
            return [section for section in holding(downstream_kind) if above[section]]
        case MaxInSeries(kind=kind, count=count):
            above = _count_above(feeder, holding(kind))
            return [section for section in holding(kind) if above[section] >= count]
        case MinSpacing(kind=kind):
            gaps = _km_to_nearest_above(feeder, holding(kind))
            return [section for section in holding(kind) if gaps[section] < constraint.too_near_km]


def _km_to_nearest_above(feeder: Feeder, held: set[str]) -> dict[str, float]:
    km, nearest = feeder.km_from_source(), {}
    for section in feeder.top_down():
        if (parent := section.parent) is None:
            nearest[section.id] = -math.inf
        else:
            nearest[section.id] = km[parent] if parent in held else nearest[parent]
    return {id_: km[id_] - above for id_, above in nearest.items()}


def _count_above(feeder: Feeder, counted: set[str]) -> dict[str, int]:
    above: dict[str, int] = {}
    for section in feeder.top_down():
        parent = section.parent
        above[section.id] = 0 if parent is None else above[parent] + (parent in counted)
    return above
