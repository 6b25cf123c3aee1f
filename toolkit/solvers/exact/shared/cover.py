"""Picks few points of a front that cover all of it within a factor."""

import numpy as np

from toolkit.reliability.arrays import Floats, Ints


def cover(front: Floats, factor: float) -> Ints:
    """Rows, in order, such that each row has one of them at or below `factor` times itself.

    `front` is sorted. The best of each objective stays, as a planner looks for it.
    """
    if not len(front):
        return np.empty(0, dtype=np.intp)
    reach = front * factor
    # Among rows that will do, one that is low on the later objectives covers most of the rest.
    lowness = np.log(front[:, 1:] + np.finfo(float).tiny).sum(axis=1)
    chosen = front.argmin(axis=0).tolist()
    uncovered = np.flatnonzero((front[chosen, None] > reach).any(axis=2).all(axis=0))
    while len(uncovered):
        able = np.flatnonzero((front <= reach[uncovered[0]]).all(axis=1))
        chosen.append(able[lowness[able].argmin()])
        uncovered = uncovered[(front[chosen[-1]] > reach[uncovered]).any(axis=1)]
    return np.unique(chosen)
