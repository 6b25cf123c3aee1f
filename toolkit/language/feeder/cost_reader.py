"""Reads costs, yearly or as purchases: of an item, or of that item on some sections."""

from collections.abc import Collection, Iterable, Mapping

from toolkit.language.feeder.device_lists import TIE_OFFERS, DeviceList, DeviceListResolver
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.devices import DEVICE_KINDS, REMOVAL, is_upgrade
from toolkit.model.placement import Site
from toolkit.model.prices import Cost, PriceList, Purchase
from toolkit.model.wording import counted_list


def read_cost(reader: Reader, amount: Node, item: str) -> Cost:
    """An upgrade's is for each km."""
    by_length = is_upgrade(item)
    a_year = units.LINE_COST if by_length else units.YEARLY_COST
    if amount.rule != "purchase":
        subject = f"the cost of {item}" if by_length else f"a {item}'s cost"
        return Cost(reader.quantity(amount, subject, a_year))
    number, unit, life, interest, upkeep = amount.parts
    errors_before = len(reader.findings.errors)
    stated = Node("quantity", (number, unit), number.location)
    price = reader.quantity(stated, "a price", units.LINE_PRICE if by_length else units.PLAIN)
    years = reader.quantity(life, "a life", units.YEARS)
    rate = reader.quantity(interest, "interest", units.PERCENT)
    yearly = reader.quantity(upkeep, "upkeep", a_year.or_percent()) if upkeep else 0.0
    if len(reader.findings.errors) > errors_before:
        return Cost(0.0)
    if years < 1:
        reader.findings.error(life.location, "a life must be at least 1 yr")
        return Cost(0.0)
    if upkeep and upkeep.parts[1].text == "%":
        yearly *= price
    return Purchase(price=price, upkeep=yearly, life_years=years, interest=rate).as_cost()


def _named(item: str) -> str:
    return item if is_upgrade(item) else f"a {item}"


class CostReader:
    """Reads the `costs` block."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._by_item: dict[str, Cost] = {}
        self._at_sites: dict[str, list[tuple[Cost, Node]]] = {}

    @property
    def by_kind(self) -> dict[str, float]:
        return {item: cost.yearly for item, cost in self._by_item.items() if item in DEVICE_KINDS}

    @property
    def usual(self) -> Collection[str]:
        """The items that the block prices wherever they are."""
        return self._by_item.keys()

    def read(self, statement: Statement, upgrades: Collection[str]) -> None:
        reader = self._reader
        for entry in reader.entries(statement):
            word, amount, sites = entry.parts
            if offer := TIE_OFFERS.get(word.folded):
                message = f"a {word.folded}'s cost stands on its own line: tie 51 {offer}"
                reader.findings.error(word.location, message)
            elif item := reader.choice(word, "device", [*DEVICE_KINDS, REMOVAL.name, *upgrades]):
                cost = read_cost(reader, amount, item)
                if sites:
                    self._at_sites.setdefault(item, []).append((cost, sites))
                elif reader.is_first(f"the cost of {_named(item)}", word.location):
                    self._by_item[item] = cost
        if len(self._by_item) + sum(map(len, self._at_sites.values())) < len(statement.entries):
            reader.attempted.add("costs")

    def price_list(
        self, lists: ListResolver, upgrades: Mapping[str, Cost], ties: Mapping[Site, Cost]
    ) -> PriceList:
        """With the costs that upgrades and ties state themselves. The block's come first."""
        at_sections = {
            item: lists.assigned(stated, f"the cost of {_named(item)}")
            for item, stated in self._at_sites.items()
        }
        for (id_, item), cost in ties.items():
            at_sections.setdefault(item, {})[id_] = cost
        usual = {**self._by_item, **upgrades} | self._by_item
        return PriceList(usual, {item: its for item, its in at_sections.items() if its})

    def check_priced(
        self, entries: Iterable[DeviceList], prices: PriceList, devices: DeviceListResolver
    ) -> None:
        """Reports each kind once that a list uses where it has no cost."""
        settled = set(prices.usual)
        for entry in () if "costs" in self._reader.attempted else entries:
            if (kind := entry.kind) in settled:
                continue
            priced = prices.at_sections.get(kind, {})
            if unpriced := [id_ for id_, _ in devices.free_sections(entry) if id_ not in priced]:
                settled.add(kind)
                where = f" at {counted_list('section', unpriced)}" if priced else ""
                advice = f"the costs block: {kind} … /yr"
                if is_upgrade(kind):
                    advice = f"upgrade {kind}: cost … /km/yr"
                message = f"{_named(kind)} has no cost{where}; add to {advice}"
                self._reader.findings.error(entry.location, message)
