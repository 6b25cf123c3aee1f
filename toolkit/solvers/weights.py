"""Weights on objectives, spread evenly over the simplex."""

from itertools import combinations
from math import comb

import numpy as np

from toolkit.numeric.arrays import Floats


def lattice(objectives: int, most: int) -> Floats:
    """The finest regular lattice with at most `most` rows. The corners are always in it."""
    if objectives == 1:
        return np.ones((1, 1))
    steps = 1
    while comb(steps + objectives, objectives - 1) <= most:
        steps += 1
    slots = steps + objectives - 1
    dividers = np.array(list(combinations(range(slots), objectives - 1)))
    return np.asarray((np.diff(dividers, prepend=-1, append=slots) - 1) / steps)


def spread_weights(ants: int, objectives: int, rng: np.random.Generator) -> Floats:
    """One row an ant, in place of the thesis's eq. 29. Ants past the lattice draw at random."""
    rows = lattice(objectives, ants)
    if len(rows) > ants:
        return rows[rng.choice(len(rows), ants, replace=False)]
    return np.concatenate([rows, rng.dirichlet(np.ones(objectives), ants - len(rows))])


def typical_spans(values: Floats) -> Floats:
    """How much each column varies, or failing that its size: what to divide weights by."""
    span, size = np.ptp(values, axis=0), values.max(axis=0)
    return np.where(span > 1e-6 * size, span, np.where(size > 0, size, 1.0))
