"""Reads costs, yearly or as purchases: of a kind, of some of its sites, or of a candidate tie."""

from collections.abc import Iterable, Mapping

from toolkit.language.feeder.device_lists import DeviceList, DeviceListResolver
from toolkit.language.feeder.section_lists import ListResolver
from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.devices import DEVICE_KINDS, REMOVAL, TIE
from toolkit.model.feeder import Tie
from toolkit.model.prices import Cost, PriceList, Purchase
from toolkit.model.wording import counted_list


def read_cost(reader: Reader, amount: Node, item: str) -> Cost:
    if amount.rule != "purchase":
        return Cost(reader.quantity(amount, f"a {item}'s cost", units.YEARLY_COST))
    price_word, life, interest, upkeep = amount.parts
    errors_before = len(reader.findings.errors)
    price = reader.number(price_word, None, "a price", units.PLAIN)
    years = reader.quantity(life, "a life", units.YEARS)
    rate = reader.quantity(interest, "interest", units.PERCENT)
    yearly = reader.quantity(upkeep, "upkeep", units.UPKEEP) if upkeep else 0.0
    if len(reader.findings.errors) > errors_before:
        return Cost(0.0)
    if years < 1:
        reader.findings.error(life.location, "a life must be at least 1 yr")
        return Cost(0.0)
    if upkeep and upkeep.parts[1].text == "%":
        yearly *= price
    return Purchase(price=price, upkeep=yearly, life_years=years, interest=rate).as_cost()


class CostReader:
    """Reads the `costs` block."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._by_item: dict[str, Cost] = {}
        self._at_sites: dict[str, list[tuple[Cost, Node]]] = {}

    @property
    def by_kind(self) -> dict[str, float]:
        return {item: cost.yearly for item, cost in self._by_item.items() if item in DEVICE_KINDS}

    def read(self, statement: Statement) -> None:
        reader = self._reader
        for entry in reader.entries(statement):
            word, amount, sites = entry.parts
            if word.folded == TIE.name:
                message = "a tie's cost stands on its own line: tie 51 candidate 4000 /yr"
                reader.findings.error(word.location, message)
            elif item := reader.choice(word, "device", [*DEVICE_KINDS, REMOVAL.name]):
                cost = read_cost(reader, amount, item)
                if sites:
                    self._at_sites.setdefault(item, []).append((cost, sites))
                elif reader.is_first(f"the cost of a {item}", word.location):
                    self._by_item[item] = cost
        if len(self._by_item) + sum(map(len, self._at_sites.values())) < len(statement.entries):
            reader.attempted.add("costs")

    def price_list(self, lists: ListResolver, ties: Mapping[Tie, Cost]) -> PriceList:
        """With the costs of the candidate ties."""
        at_sections = {
            item: lists.assigned(stated, f"the cost of a {item}")
            for item, stated in self._at_sites.items()
        }
        at_sections[TIE.name] = {tie.section: cost for tie, cost in ties.items()}
        return PriceList(self._by_item, {item: its for item, its in at_sections.items() if its})

    def check_priced(
        self, entries: Iterable[DeviceList], prices: PriceList, devices: DeviceListResolver
    ) -> None:
        """Reports each kind once that a list uses where it has no cost."""
        settled = set(self._by_item)
        for entry in () if "costs" in self._reader.attempted else entries:
            if entry.kind in settled:
                continue
            priced = prices.at_sections.get(entry.kind, {})
            if unpriced := [id_ for id_, _ in devices.free_sections(entry) if id_ not in priced]:
                settled.add(entry.kind)
                where = f" at {counted_list('section', unpriced)}" if priced else ""
                advice = f"add to the costs block: {entry.kind} … /yr"
                self._reader.findings.error(
                    entry.location, f"a {entry.kind} has no cost{where}; {advice}"
                )
