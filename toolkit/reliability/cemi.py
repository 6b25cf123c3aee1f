"""CEMI of IEEE 1366: the share of customers with at least n sustained interruptions a year."""

import numpy as np

from toolkit.reliability.arrays import Floats

_COUNTS = range(1, 6)
# Below a mean of 1, the chance of more interruptions than this is lost in rounding.
_MOST_TERMS = 24


def cemi(frequencies: Floats, customers: Floats) -> dict[int, float]:
    """The expected shares, where each load point's count is Poisson with its mean frequency."""
    chances = [np.exp(-frequencies)]
    for count in range(1, _MOST_TERMS):
        chances.append(chances[-1] * frequencies / count)

    def at_least(count: int) -> Floats:
        # For a rare event, 1 less all the rest would be only rounding error.
        return np.where(frequencies < 1, sum(chances[count:]), 1 - sum(chances[:count]))

    return {count: float(at_least(count) @ customers / customers.sum()) for count in _COUNTS}
