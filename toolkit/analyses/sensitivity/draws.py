"""Draws feeders whose rates, repair times and interruption costs stray from the stated ones."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen

from toolkit.model.feeder import Ccdf, FaultRate, Feeder, Section
from toolkit.model.study import Study

_DEVIATIONS_FOR_90_PERCENT = NormalDist().inv_cdf(0.95)
_MOST_FAULTS_IN_A_ZONE = 0.2


def zones_of(study: Study) -> dict[str, str]:
    """The head of each section's zone, by the devices in place. A zone with too large a share of
    the faults is split at its largest branches, so that the draws of a feeder with few devices
    still vary from place to place."""
    feeder = study.feeder
    sections = feeder.top_down()
    heads = {*feeder.fixed.devices, *study.kept.devices, *study.baseline_devices.devices}
    rates = {section.id: sum(feeder.faults_of(section)[:2]) for section in sections}
    most = _MOST_FAULTS_IN_A_ZONE * math.fsum(rates.values())
    branches: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    for section in reversed(sections):
        rate = rates[section.id]
        for its_rate, branch in sorted(branches[section.id]):
            if its_rate and rate + its_rate > most:
                heads.add(branch)
            else:
                rate += its_rate
        if section.parent is not None and section.id not in heads:
            branches[section.parent].append((rate, section.id))
    zones: dict[str, str] = {}
    for section in sections:
        above = section.parent
        zones[section.id] = section.id if above is None or section.id in heads else zones[above]
    return zones


@frozen
class Draws:
    """A draw depends on the seed and its own number alone, so any worker can make it."""

    stated: Feeder
    zones: Mapping[str, str]
    spread: float
    seed: int

    def feeder(self, number: int) -> Feeder:
        return drawn_together([self], number)[0]

    def scaled(self, factors: "_Factors", position: int) -> Feeder:
        stated, kinds = self.stated, self.stated.device_failures
        rates, repairs = (
            {head: its[position, head] for head in self.zones.values()}
            for its in (factors.rates, factors.repairs)
        )
        sections = {
            id_: self._section(section, rates[self.zones[id_]], repairs[self.zones[id_]])
            for id_, section in stated.sections.items()
        }
        failures = {
            kind: evolve(
                how,
                rate=how.rate * factors.kind_rates[kind],
                repair_hours=how.repair_hours * factors.kind_repairs[kind],
            )
            for kind, how in kinds.items()
        }
        tables = {
            name: evolve(
                table, points=tuple((h, cost * factors.costs[name]) for h, cost in table.points)
            )
            for name, table in stated.ccdfs.items()
            if isinstance(table, Ccdf)
        }
        ccdfs = {**stated.ccdfs, **tables}
        upgrades = {
            name: its.scaled(factors.kind_rates[name], factors.kind_repairs[name])
            for name, its in stated.upgrades.items()
        }
        return evolve(
            stated, sections=sections, device_failures=failures, upgrades=upgrades, ccdfs=ccdfs
        )

    def _section(self, section: Section, rate: float, repair: float) -> Section:
        faults = self.stated.faults_of(section)
        return evolve(
            section,
            permanent=FaultRate(per_section=faults.permanent * rate),
            temporary=FaultRate(per_section=faults.temporary * rate),
            repair_hours=faults.repair_hours * repair,
        )


class _Factors(NamedTuple):
    """Those of zones are by the feeder's position and the head; the others are by name."""

    rates: Mapping[tuple[int, str], float]
    kind_rates: Mapping[str, float]
    repairs: Mapping[tuple[int, str], float]
    kind_repairs: Mapping[str, float]
    costs: Mapping[str, float]


def drawn_together(each: Sequence[Draws], number: int) -> list[Feeder]:
    """A utility's data come from one place, so its feeders share the common factors, and those of
    each kind of device, upgrade and table of costs."""
    rng = np.random.default_rng([each[0].seed, number])
    deviation = math.log(each[0].spread) / _DEVIATIONS_FOR_90_PERCENT / math.sqrt(2)

    def lognormal(*groups: Iterable[Any]) -> list[dict[Any, float]]:
        """A common factor times each one's own, each with half of the variance."""
        common = rng.normal()
        return [
            {name: math.exp(deviation * (common + rng.normal())) for name in sorted(names)}
            for names in groups
        ]

    heads = {(position, head) for position, its in enumerate(each) for head in its.zones.values()}
    kinds = {kind for its in each for kind in (*its.stated.device_failures, *its.stated.upgrades)}
    tables = {name for its in each for name in its.stated.ccdfs}
    factors = _Factors(*lognormal(heads, kinds), *lognormal(heads, kinds), *lognormal(tables))
    return [its.scaled(factors, position) for position, its in enumerate(each)]
