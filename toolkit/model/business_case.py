"""What a plan's work brings in and costs, against the baseline."""

import math
from collections.abc import Iterable

from attrs import frozen

from toolkit.model.devices import REMOVAL
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.model.placement import Placement, Site
from toolkit.model.prices import Cost, Purchase
from toolkit.model.study import Study

_FREE = Cost(0.0, Purchase(price=0.0))


@frozen(kw_only=True)
class BusinessCase:
    """All but `capital` are a year's, and a difference may be negative."""

    yearly_benefit: float | None
    """The outage cost saved; None where there is no CCDF."""
    extra_investment: float
    customer_minutes_saved: float
    capital: float | None
    """None, like `upkeep`, unless all that the work buys has a purchase price."""
    upkeep: float | None

    @property
    def net_benefit(self) -> float | None:
        benefit = self.yearly_benefit
        return None if benefit is None else difference(benefit, self.extra_investment)

    @property
    def benefit_over_cost(self) -> float | None:
        """None where the work costs nothing extra."""
        if self.yearly_benefit is None or self.extra_investment <= 0:
            return None
        return self.yearly_benefit / self.extra_investment

    @property
    def cost_per_customer_minute(self) -> float | None:
        saved = self.customer_minutes_saved
        return self.extra_investment / saved if saved > 0 else None

    @property
    def payback_years(self) -> float | None:
        """Simple payback, without interest. None also where the benefit never repays anything."""
        if self.capital is None or self.upkeep is None or self.yearly_benefit is None:
            return None
        left = difference(self.yearly_benefit, self.upkeep)
        return self.capital / left if left > 0 else None


def difference(one: float, other: float) -> float:
    """The first less the second, or 0 where they differ only by rounding."""
    return 0.0 if math.isclose(one, other, rel_tol=EQUAL_WITHIN) else one - other


def cost_of(study: Study, site: Site, item: str) -> Cost:
    """Of one piece of work. Its purchase is None where it has a yearly cost and no price."""
    in_place = study.kept.items.get(site)
    is_charged = item != in_place
    if item == REMOVAL.name:
        # Only a device that a plan starts from is taken out at a price.
        is_charged = site.slot == "device" and in_place is not None and study.start is not None
    cost = study.feeder.cost_of(item, site.section)
    return cost if is_charged and cost and (cost.yearly or cost.purchase) else _FREE


def purchase_to_reach(study: Study, placement: Placement) -> Purchase | None:
    """All that turns the baseline into this whole placement."""
    was, now = study.baseline_devices.items, placement.items
    work = [
        *(now.items() - was.items()),
        *((site, REMOVAL.name) for site in was.keys() - now.keys()),
    ]
    return total_of(cost_of(study, site, item).purchase for site, item in work)


def total_of(purchases: Iterable[Purchase | None]) -> Purchase | None:
    """None if any of them is."""
    prices, upkeeps = [], []
    for purchase in purchases:
        if purchase is None:
            return None
        prices.append(purchase.price)
        upkeeps.append(purchase.upkeep)
    return Purchase(price=math.fsum(prices), upkeep=math.fsum(upkeeps))
