"""Finds the amount of which all prices are multiples, so that sums of them fall on a lattice."""

import numpy as np

from toolkit.reliability.arrays import Floats

_SMALLEST_STEP = 1e-4


def price_step(prices: Floats) -> float:
    """The largest such amount, or 0 if there is none."""
    units = prices.ravel() / _SMALLEST_STEP
    if units.max() > 2**53 or not np.allclose(units, np.rint(units), rtol=1e-12, atol=0):
        return 0.0
    return float(max(1, np.gcd.reduce(np.rint(units).astype(np.int64))) * _SMALLEST_STEP)
