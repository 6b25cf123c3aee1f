"""Applies the `scale` statements: `scale load 120 %`, `scale permanent 300 % at LIST`."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import Any, TypeVar

from attrs import evolve, frozen

from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.reader import Fields, Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.columns import COLUMNS
from toolkit.model.feeder import Ccdf, Component, CompositeCcdf, Factor, FaultRate, Feeder, Upgrade
from toolkit.model.prices import Cost, PriceList

_Data = TypeVar("_Data", Component, Upgrade)
_SUPPLIED = ("customers", "load")
_FAILURE_DATA = ("permanent", "temporary", "repair")
_MONEY = ("costs", "ccdf")
_LARGEST_FACTOR = 1e6


@frozen
class _Scale:
    quantity: str
    factor: float
    selection: Node | None

    @property
    def turn(self) -> tuple[bool, bool]:
        """A rule cannot see what its own line does. In this order, it sees the most of the rest."""
        has_rule = bool(self.selection and any(self.selection.find("rule")))
        return self.quantity not in _SUPPLIED, has_rule


@frozen
class _Factors:
    """The product of the scales of one quantity."""

    everywhere: float
    at_sections: Mapping[str, float]
    """With `everywhere` in it."""


class Scales:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._scales: list[_Scale] = []

    def __bool__(self) -> bool:
        return bool(self._scales)

    def read(self, node: Node) -> None:
        reader, (word, amount, selection) = self._reader, node.parts
        errors_before = len(reader.findings.errors)
        quantity = reader.choice(word, "quantity", (*_SUPPLIED, *_FAILURE_DATA, *_MONEY))
        factor = reader.quantity(amount, "a scale", units.PERCENT)
        earlier = (max(1, each.factor) for each in self._scales if each.quantity == quantity)
        # Lines with lists of their own seldom meet, and a calibration writes many.
        if factor * (1 if selection else math.prod(earlier)) > _LARGEST_FACTOR:
            message = f"this scales {quantity} past the limit of {_LARGEST_FACTOR:,.0f} times"
            reader.findings.error(amount.location, message)
        if quantity and len(reader.findings.errors) == errors_before:
            self._scales.append(_Scale(quantity, factor, selection))

    def on_table(self, feeder: Feeder, lists_of: Callable[[Feeder], ListResolver]) -> Feeder:
        """With its customers, loads, fault rates and repair times scaled."""
        scales = sorted((s for s in self._scales if s.quantity not in _MONEY), key=lambda s: s.turn)
        for _, its in groupby(scales, lambda scale: scale.turn):
            turn = [*its]
            lists = lists_of(feeder) if any(scale.selection for scale in turn) else None
            feeder = _with_table_scaled(feeder, _factors(turn, lists))
        return feeder

    def on_money(self, feeder: Feeder, lists: ListResolver) -> Feeder:
        """With its costs and its CCDFs scaled."""
        factors = _factors([scale for scale in self._scales if scale.quantity in _MONEY], lists)
        if "costs" in factors:
            feeder = evolve(feeder, prices=_scaled_prices(feeder.prices, factors["costs"]))
        # A mix with errors may lack a part, or hold itself.
        if "ccdf" in factors and not self._reader.findings.errors:
            feeder = _with_ccdfs_scaled(feeder, factors["ccdf"])
        return feeder


def _factors(scales: Sequence[_Scale], lists: ListResolver | None) -> dict[str, _Factors]:
    factors = {}
    for quantity in dict.fromkeys(scale.quantity for scale in scales):
        own = [scale for scale in scales if scale.quantity == quantity]
        everywhere = math.prod(scale.factor for scale in own if not scale.selection)
        at_sections: dict[str, float] = {}
        for scale in own:
            for id_ in lists.resolve(scale.selection) if lists and scale.selection else ():
                product = at_sections.get(id_, everywhere) * scale.factor
                at_sections[id_] = min(product, _LARGEST_FACTOR)
        factors[quantity] = _Factors(everywhere, at_sections)
    return factors


def _times(value: Any, factor: float) -> Any:
    """To 15 digits, so that 300 % of 0.1 is the very 0.3 that a file would state."""
    if not value or factor == 1 or isinstance(value, Factor):
        return value
    if isinstance(value, FaultRate):
        return FaultRate(
            per_km=_times(value.per_km, factor), per_section=_times(value.per_section, factor)
        )
    return float(f"{value * factor:.15g}")


def _with_table_scaled(feeder: Feeder, factors: Mapping[str, _Factors]) -> Feeder:
    changes: defaultdict[str, Fields] = defaultdict(dict)
    scaled, times = _with_usual_values_scaled(feeder, factors), cache(_times)
    for quantity, its in factors.items():
        column, at_sections = COLUMNS[quantity], its.at_sections
        name = column.attribute
        ids = at_sections if its.everywhere == 1 else feeder.sections
        values = {}
        for section in map(feeder.sections.__getitem__, ids):
            own, is_listed = getattr(section, name), section.id in at_sections
            value = feeder.value_of(section, name) if is_listed and own is None else own
            if value:
                values[section.id] = times(value, at_sections.get(section.id, its.everywhere))
        for id_, value in (_whole(values) if quantity == "customers" else values).items():
            component = scaled.components.get(feeder.sections[id_].component or "")
            # As in a row, a value that the section would have anyway is not its own.
            is_usual = column.is_inherited and value == getattr(component, name, None)
            changes[id_][name] = None if is_usual else value
        for id_ in ids if quantity == "load" else ():
            if kvar := feeder.sections[id_].reactive_kvar:
                changes[id_]["reactive_kvar"] = times(kvar, at_sections.get(id_, its.everywhere))
    new = {id_: evolve(feeder.sections[id_], **its) for id_, its in changes.items()}
    return evolve(scaled, sections={**feeder.sections, **new})


def _with_usual_values_scaled(feeder: Feeder, factors: Mapping[str, _Factors]) -> Feeder:
    """Only a scale without a list reaches the components, and the failures of devices."""
    permanent, temporary, repair = (
        factors[quantity].everywhere if quantity in factors else 1.0 for quantity in _FAILURE_DATA
    )

    def scaled(each: _Data) -> _Data:
        return evolve(
            each,
            permanent=_times(each.permanent, permanent),
            temporary=_times(each.temporary, temporary),
            repair_hours=_times(each.repair_hours, repair),
        )

    components = {name: scaled(each) for name, each in feeder.components.items()}
    failures = {
        kind: evolve(
            each, rate=_times(each.rate, permanent), repair_hours=_times(each.repair_hours, repair)
        )
        for kind, each in feeder.device_failures.items()
    }
    upgrades = {name: scaled(each) for name, each in feeder.upgrades.items()}
    return evolve(feeder, components=components, device_failures=failures, upgrades=upgrades)


def _whole(counts: Mapping[str, float]) -> dict[str, int]:
    """Rounds by the largest remainders, so that 120 % of many single customers is still 120 %."""
    whole = {id_: int(count) for id_, count in counts.items()}
    lacking = math.floor(math.fsum(counts.values()) + 0.5) - sum(whole.values())
    for id_ in sorted(counts, key=lambda id_: (round(whole[id_] - counts[id_], 9), id_))[:lacking]:
        whole[id_] += 1
    return whole


def _scaled_prices(prices: PriceList, factors: _Factors) -> PriceList:
    @cache
    def scaled(cost: Cost, factor: float) -> Cost:
        if not (bought := cost.purchase):
            return Cost(_times(cost.yearly, factor))
        price, upkeep = _times(bought.price, factor), _times(bought.upkeep, factor)
        return evolve(bought, price=price, upkeep=upkeep).as_cost()

    def at_sections(item: str) -> dict[str, Cost]:
        return {
            id_: scaled(cost, factors.at_sections.get(id_, factors.everywhere))
            for id_ in (*prices.at_sections.get(item, ()), *factors.at_sections)
            if (cost := prices.of(item, id_))
        }

    return PriceList(
        {item: scaled(cost, factors.everywhere) for item, cost in prices.usual.items()},
        {item: its for item in (*prices.usual, *prices.at_sections) if (its := at_sections(item))},
    )


def _with_ccdfs_scaled(feeder: Feeder, factors: _Factors) -> Feeder:
    """The sections of a list get a scaled copy of their table, under a name of its own."""
    ccdfs: dict[str, Ccdf | CompositeCcdf] = {}

    @cache
    def scaled(name: str, factor: float) -> str:
        table, new = feeder.ccdfs[name], name
        while factor != factors.everywhere and (new in feeder.ccdfs or new in ccdfs):
            new += f" at {100 * factor:.6g} %"
        if isinstance(table, Ccdf):
            points = tuple((hours, _times(cost, factor)) for hours, cost in table.points)
            ccdfs[new] = evolve(table, points=points)
        else:
            shares = {scaled(part, factor): share for part, share in table.shares.items()}
            ccdfs[new] = evolve(table, shares=shares)
        return new

    for name in feeder.ccdfs:
        scaled(name, factors.everywhere)
    listed = ((feeder.sections[id_], factor) for id_, factor in factors.at_sections.items())
    changed = {its.id: evolve(its, ccdf=scaled(its.ccdf, by)) for its, by in listed if its.ccdf}
    return evolve(feeder, ccdfs=ccdfs, sections={**feeder.sections, **changed})
