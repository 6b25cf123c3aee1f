"""Reads the `costs` block: yearly costs and purchases, for a kind or for some of its sites."""

import math
from collections.abc import Iterable, Mapping

from toolkit.language.feeder.device_lists import DeviceList, DeviceListResolver
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text import units
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model.wording import counted_list

SiteCosts = dict[str, dict[str, float]]


def annuity(price: float, years: float, interest: float) -> float:
    """The level payment at the end of each year that pays off `price`."""
    paid_off = -math.expm1(-years * math.log1p(interest))
    return price * interest / paid_off if paid_off else price / years


class CostReader:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self.by_kind: dict[str, float] = {}
        self._at_sites: list[tuple[str, float, Node]] = []

    def read(self, statement: Statement) -> None:
        reader = self._reader
        for entry in reader.entries("cost", statement):
            word, amount, sites = entry.parts
            kind = reader.device_kind(word)
            if kind is None:
                continue
            if amount.rule == "purchase":
                cost = self._purchase(amount)
            else:
                cost = reader.quantity(amount, f"a {kind}'s cost", units.YEARLY_COST)
            if sites:
                self._at_sites.append((kind, cost, sites))
            elif reader.is_first(f"the cost of a {kind}", word.location):
                self.by_kind[kind] = cost
        if len(self.by_kind) + len(self._at_sites) < len(statement.entries):
            reader.attempted.add("costs")

    def by_site(self, lists: ListResolver) -> SiteCosts:
        costs: SiteCosts = {}
        for kind, cost, sites in self._at_sites:
            for id_, location in lists.resolve(sites).items():
                is_new = self._reader.is_first(f"the cost of a {kind} at {id_}", location)
                if is_new and cost != self.by_kind.get(kind):
                    costs.setdefault(kind, {})[id_] = cost
        return costs

    def check_priced(
        self,
        entries: Iterable[DeviceList],
        site_costs: Mapping[str, Mapping[str, float]],
        devices: DeviceListResolver,
    ) -> None:
        """Reports each kind once that a list uses where it has no cost."""
        settled = set(self.by_kind)
        for entry in () if "costs" in self._reader.attempted else entries:
            if entry.kind in settled:
                continue
            priced = site_costs.get(entry.kind, {})
            if unpriced := [id_ for id_, _ in devices.free_sections(entry) if id_ not in priced]:
                settled.add(entry.kind)
                where = f" at {counted_list('section', unpriced)}" if priced else ""
                advice = f"add to the costs block: {entry.kind} … /yr"
                self._reader.findings.error(
                    entry.location, f"a {entry.kind} has no cost{where}; {advice}"
                )

    def _purchase(self, purchase: Node) -> float:
        reader, (price_word, life, interest, upkeep) = self._reader, purchase.parts
        errors_before = len(reader.findings.errors)
        price = reader.number(price_word, None, "a price", units.PLAIN)
        years = reader.quantity(life, "a life", units.YEARS)
        rate = reader.quantity(interest, "interest", units.PERCENT)
        yearly = reader.quantity(upkeep, "upkeep", units.UPKEEP) if upkeep else 0.0
        if len(reader.findings.errors) > errors_before:
            return 0.0
        if years < 1:
            reader.findings.error(life.location, "a life must be at least 1 yr")
            return 0.0
        is_share_of_price = upkeep and upkeep.parts[1].text == "%"
        return annuity(price, years, rate) + yearly * (price if is_share_of_price else 1.0)
