"""Arrays back to records: the indices and load points of placements."""

from collections.abc import Sequence

import numpy as np

from toolkit.model.feeder import Feeder
from toolkit.model.measures import MEANS_OVER_CUSTOMERS
from toolkit.model.placement import Placement
from toolkit.model.result import Indices, LoadPoint
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import by_load, totals

HOURS_A_YEAR = 8760
# The measures that a network must compute, in this order, for `indices_from`.
INDEX_MEASURES = ("saifi", "saidi", "maifi", "ens", "investment", "interruption_cost", "capital")


def indices_from(values: Floats, *feeders: Feeder) -> list[Indices]:
    """Each row of `values` holds the measures of these feeders together."""
    has_ccdf = all(feeder.ccdfs for feeder in feeders)
    has_prices = any(feeder.has_purchases for feeder in feeders)
    return [
        Indices(
            saifi=saifi,
            saidi=saidi,
            caidi=saidi / saifi if saifi else 0.0,
            maifi=maifi,
            asai=1 - saidi / HOURS_A_YEAR,
            ens=ens,
            investment=investment,
            interruption_cost=outage_cost if has_ccdf else None,
            cost=investment + outage_cost if has_ccdf else None,
            capital=capital if has_prices else None,
        )
        for saifi, saidi, maifi, ens, investment, outage_cost, capital in values.tolist()
    ]


def utility_parts(of_feeder: Sequence[Indices], share: float) -> Floats:
    """What each adds to the utility's measures, for a feeder with this share of the customers."""

    def part(indices: Indices, name: str) -> float:
        return (getattr(indices, name) or 0.0) * (share if name in MEANS_OVER_CUSTOMERS else 1.0)

    return np.array([[part(indices, name) for name in INDEX_MEASURES] for indices in of_feeder])


def utility_indices(each: Sequence[Indices], feeders: Sequence[Feeder]) -> Indices:
    """Those of these feeders together, from each one's own."""
    customers = sum(feeder.customers for feeder in feeders)
    pairs = zip(each, feeders, strict=True)
    sums = sum(utility_parts([its], feeder.customers / customers) for its, feeder in pairs)
    return indices_from(np.asarray(sums), *feeders)[0]


def indices_of(
    arrays: FeederArrays, placement: Placement, kept: Placement | None = None
) -> Indices:
    """`placement` holds all but the fixed devices. What it shares with `kept` costs nothing."""
    network = arrays.with_work(placement).network(INDEX_MEASURES, kept)
    return indices_from(totals(network, network.encode(placement)), arrays.feeder)[0]


def load_points(arrays: FeederArrays, placement: Placement) -> tuple[LoadPoint, ...]:
    """Every section that has load or customers, in the order of the file."""
    network = arrays.with_work(placement).network(("saifi", "saidi"))
    frequency, hours = by_load(network, network.encode(placement)).tolist()
    loaded = (s.id for s in arrays.feeder.sections.values() if s.load_kw or s.customers)
    return tuple(
        LoadPoint(section=arrays.ids[node], frequency=frequency[node], hours=hours[node])
        for node in map(arrays.node_of.__getitem__, loaded)
    )


def cemi_of(feeder: Feeder, points: Sequence[LoadPoint]) -> dict[int, float]:
    customers = [feeder.sections[point.section].customers for point in points]
    return cemi(np.array([point.frequency for point in points]), np.array(customers, np.float64))


_COUNTS = range(1, 6)
# Below a mean of 1, the chance of more interruptions than this is lost in rounding.
_MOST_TERMS = 24


def cemi(frequencies: Floats, customers: Floats) -> dict[int, float]:
    """The expected shares, where each load point's count is Poisson with its mean frequency."""
    # The load points of one zone share a frequency.
    means, of_point = np.unique(frequencies, return_inverse=True)
    shares = np.bincount(of_point, customers) / customers.sum()
    chances = [np.exp(-means)]
    for count in range(1, _MOST_TERMS):
        chances.append(chances[-1] * means / count)

    def at_least(count: int) -> Floats:
        # For a rare event, 1 less all the rest would be only rounding error.
        return np.where(means < 1, sum(chances[count:]), 1 - sum(chances[:count]))

    return {count: float(at_least(count) @ shares) for count in _COUNTS}
