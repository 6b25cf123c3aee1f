"""What each item of work costs: usually, and on the sections where that differs."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from attrs import evolve, field, frozen

from toolkit.model.frozen_dict import EMPTY, read_only

_Part = TypeVar("_Part")


@frozen(kw_only=True)
class Purchase:
    """The parts of a yearly cost that a business case needs."""

    price: float
    upkeep: float = 0.0
    """A year."""
    life_years: float = field(default=1.0, eq=False, repr=False)
    interest: float = field(default=0.0, eq=False, repr=False)

    def as_cost(self) -> "Cost":
        """The yearly cost is the upkeep, plus the level payment that pays off the price."""
        paid_off = -math.expm1(-self.life_years * math.log1p(self.interest))
        annuity = (
            self.price * self.interest / paid_off if paid_off else self.price / self.life_years
        )
        return Cost(annuity + self.upkeep, self)


class Cost(NamedTuple):
    yearly: float
    purchase: Purchase | None = None
    """None where only the yearly cost is stated."""

    @property
    def capital(self) -> float:
        return self.purchase.price if self.purchase else 0.0

    def times(self, factor: float) -> "Cost":
        bought = self.purchase and evolve(
            self.purchase, price=self.purchase.price * factor, upkeep=self.purchase.upkeep * factor
        )
        return Cost(self.yearly * factor, bought)


def _all_read_only(costs: Mapping[str, Mapping[str, Cost]]) -> Mapping[str, Mapping[str, Cost]]:
    return read_only({item: read_only(by_section) for item, by_section in costs.items()})


@frozen
class PriceList:
    usual: Mapping[str, Cost] = field(default=EMPTY, converter=read_only)
    """By item. An upgrade's costs are for each km."""
    at_sections: Mapping[str, Mapping[str, Cost]] = field(default=EMPTY, converter=_all_read_only)
    """By item and section. Building or automating a tie has only such a cost."""

    def of(self, item: str, section: str) -> Cost | None:
        return self.at_sections.get(item, {}).get(section, self.usual.get(item))

    def part(
        self, part_of: Callable[[Cost], _Part]
    ) -> tuple[dict[str, _Part], dict[str, dict[str, _Part]]]:
        """One part of each cost: the usual ones that have it, and the sections where it differs."""
        parts = {item: part_of(cost) for item, cost in self.usual.items()}
        differing = {
            item: {
                id_: its for id_, cost in costs.items() if (its := part_of(cost)) != parts.get(item)
            }
            for item, costs in self.at_sections.items()
        }
        return (
            {item: part for item, part in parts.items() if part is not None},
            {item: by_section for item, by_section in differing.items() if by_section},
        )

    def yearly(self) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        return self.part(lambda cost: cost.yearly)

    def purchases(self) -> tuple[dict[str, Purchase | None], dict[str, dict[str, Purchase | None]]]:
        return self.part(lambda cost: cost.purchase)
