"""Dominance, with values equal when they differ only by rounding; and picking from a front."""

import moocore
import numpy as np

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Floats, Ints


def ranks(values: Floats) -> Ints:
    """Each column as ranks from 0, in which nearly equal values share one."""
    order = np.argsort(values, axis=0)
    rising = np.take_along_axis(values, order, axis=0)
    steps = np.zeros(values.shape, dtype=np.intp)
    steps[1:] = np.diff(rising, axis=0) > EQUAL_WITHIN * np.abs(rising[1:])
    ranked = np.empty_like(steps)
    np.put_along_axis(ranked, order, np.cumsum(steps, axis=0), axis=0)
    return ranked


def undominated(points: Floats | Ints, keep_equal: bool = True) -> Bools:
    """Which rows no other row beats. Of equal rows all pass, or else one."""
    return np.asarray(moocore.is_nondominated(points, keep_weakly=keep_equal), dtype=np.bool_)


def front_rows(objectives: Floats, tie_break: Floats | None = None) -> Ints:
    """One row for each distinct non-dominated vector, sorted by the objectives.

    Of equal rows, the one with the least `tie_break` stands, and then the first.
    """
    if not len(objectives):
        return np.empty(0, dtype=np.intp)
    ranked = ranks(objectives)
    rows = np.flatnonzero(undominated(ranked))
    keys = ranked[rows]
    last_key = () if tie_break is None else (ranks(tie_break[rows, None])[:, 0],)
    order = np.lexsort((*last_key, *keys.T[::-1]))
    is_first = np.append(True, np.diff(keys[order], axis=0).any(axis=1))
    return np.asarray(rows[order[is_first]])


def maxmin(front: Floats) -> int:
    """The point whose lowest score is highest (Tippachon, eq. 38 and 39).

    Each objective scores from 0 at the front's worst to 1 at its best. Ties go to the
    next-lowest score.
    """
    worst, span = front.max(axis=0), np.ptp(front, axis=0)
    varies = span > EQUAL_WITHIN * np.abs(worst)
    scores = np.where(varies, (worst - front) / np.where(varies, span, 1.0), 1.0)
    rows = np.arange(len(front))
    for lowest in np.sort(scores, axis=1).T:
        rows = rows[lowest[rows] >= lowest[rows].max() - EQUAL_WITHIN]
    return int(rows[0])


def best_of_each(front: Floats) -> tuple[int, ...]:
    """For each objective, the point that is best at it; of several, the best balanced."""
    best = []
    for column in ranks(front).T:
        rows = np.flatnonzero(column == 0)
        best.append(int(rows[maxmin(front[rows])]))
    return tuple(best)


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
