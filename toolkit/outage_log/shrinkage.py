"""Empirical Bayes estimates of each zone's factors, shrunk towards the whole feeder's.

docs/history.md states the rules.
"""

import numpy as np
from attrs import frozen
from scipy.special import gammaln

from toolkit.numeric.arrays import Floats

# From zones that differ several times over, to zones that hardly differ.
_PRIOR_EVENTS = np.geomspace(1, 32, 21)
PRIOR_REPAIRS = 5
_ROUNDS = 200
_LEAST_FACTOR = 0.01


@frozen(eq=False)
class RateFactors:
    of_feeder: float
    of_zones: Floats
    prior_events: float


def rate_factors(counts: Floats, expected: Floats) -> RateFactors:
    """`counts` are Poisson around `expected` times a factor, which is gamma with the shape a and
    the mean f. Its mean given the count is then (n + a) / (e + a / f).

    Few zones say little about a, so its likeliest value would often be an extreme one. We take
    the mean of its logarithm, weighted by the likelihood.
    """
    shapes = _PRIOR_EVENTS[:, None]
    means = _feeder_factor(counts, expected, shapes) * expected
    likelihoods = (
        gammaln(counts + shapes)
        - gammaln(shapes)
        + shapes * np.log(shapes / (shapes + means))
        + counts * np.log(np.where(counts, means, 1.0) / (shapes + means))
    ).sum(axis=1)
    weights = np.exp(likelihoods - likelihoods.max())
    shape = float(np.exp(np.average(np.log(_PRIOR_EVENTS), weights=weights)))
    of_feeder = float(_feeder_factor(counts, expected, np.array([[shape]]))[0, 0])
    return RateFactors(of_feeder, (counts + shape) / (expected + shape / of_feeder), shape)


def _feeder_factor(counts: Floats, expected: Floats, shapes: Floats) -> Floats:
    """The likeliest f for each shape. With it, the fitted events add up to the counted ones."""
    factor = np.full_like(shapes, counts.sum() / expected.sum())
    for _ in range(_ROUNDS):
        weights = 1 / (expected + shapes / factor)
        factor = (weights @ counts / (weights @ expected))[:, None]
    return factor


def repair_factors(counts: Floats, ratios: Floats, of_feeder: float) -> Floats:
    """`ratios` is, for each zone, the sum over its events of observed over stated repair time."""
    pulled = (ratios + PRIOR_REPAIRS * of_feeder) / (counts + PRIOR_REPAIRS)
    return np.maximum(pulled, _LEAST_FACTOR)
