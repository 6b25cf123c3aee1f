"""How fronts compare: coverage, spacing and hypervolume."""

import moocore
import numpy as np
from scipy.spatial import KDTree

from toolkit.numeric.arrays import Floats
from toolkit.solvers.pareto import ranks, undominated

_REFERENCE_POINT = 1.1


def coverage(front: Floats, other: Floats) -> float:
    """C(front, other): the share of `other` that `front` dominates or equals (Zitzler et al.,
    2000; Tippachon, eq. 36). No point of `other` may dominate another."""
    if not len(other) or not len(front):
        return float(not len(other))
    ranked = 2 * ranks(np.concatenate([front, other]))
    # Half a rank ahead, a point beats its equal.
    ranked[: len(front)] -= 1
    return float(np.mean(~undominated(ranked)[len(front) :]))


def spacing(front: Floats) -> float:
    """SP: the standard deviation of each point's Manhattan distance to its nearest neighbour
    (Schott, 1995; Tippachon, eq. 37). 0 is even spacing, and is also what one point gets."""
    if len(front) < 2:
        return 0.0
    distances, _ = KDTree(front).query(front, k=[2], p=1)
    return float(np.std(distances, ddof=1))


def scaled(front: Floats, reference: Floats) -> Floats:
    """Each objective so that the reference front spans 0 to 1."""
    best, span = reference.min(axis=0), np.ptp(reference, axis=0)
    return np.asarray((front - best) / np.where(span > 0, span, np.where(best > 0, best, 1.0)))


def hypervolume_share(front: Floats, reference: Floats) -> float:
    """The front's hypervolume over the reference front's, both scaled, up to 1.1 on each axis."""
    return _hypervolume(scaled(front, reference)) / _hypervolume(scaled(reference, reference))


def _hypervolume(points: Floats) -> float:
    if points.shape[1] == 1 or not len(points):
        return max(0.0, _REFERENCE_POINT - float(points.min(initial=np.inf)))
    return float(moocore.hypervolume(points, ref=[_REFERENCE_POINT] * points.shape[1]))
