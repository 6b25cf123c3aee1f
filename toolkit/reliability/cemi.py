"""CEMI of IEEE 1366: the share of customers with at least n sustained interruptions a year."""

import numpy as np

from toolkit.reliability.arrays import Floats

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
