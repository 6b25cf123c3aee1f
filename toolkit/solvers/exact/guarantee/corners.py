"""The region that a set of points leaves undominated, and how well one set covers another."""

import moocore
import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.pareto import undominated

UNBOUNDED = 1e150
"""Stands in for infinity, which a weight of 0 could not cancel."""
_TINY = 1e-150


def corners_of(front: Floats) -> Floats:
    """The upper corners of the region that the points leave undominated: any vector in it is
    strictly below one of these rows. They are the local upper bounds of Klamroth, Lacour and
    Vanderpooten (2015), found by a sweep along the last objective."""
    front = front[np.argsort(front[:, -1], kind="stable")]
    others = front.shape[1] - 1
    if not others:
        return np.array([[front.min(initial=UNBOUNDED)]])
    if others == 1:
        lowest = np.minimum.accumulate(np.append(UNBOUNDED, front[:, 0]))
        return np.column_stack([lowest, np.append(front[:, 1], UNBOUNDED)])
    open_, closed, heights = np.full((1, others), UNBOUNDED), [], []
    is_axis = np.eye(others, dtype=np.bool_)[:, None]
    for point, height in zip(front[:, :-1], front[:, -1].tolist(), strict=True):
        is_hit = (open_ > point).all(axis=1)
        closed.append(open_[is_hit])
        heights += [height] * len(closed[-1])
        split = np.where(is_axis, point, closed[-1]).reshape(-1, others)
        open_ = np.concatenate([open_[~is_hit], split])
        open_ = open_[undominated(-open_, keep_equal=False)]
    return np.column_stack([np.concatenate([*closed, open_]), heights + [UNBOUNDED] * len(open_)])


def shortfall(points: Floats, targets: Floats) -> float:
    """The least tolerance within which the points cover every target."""
    if not len(targets):
        return 0.0
    if not len(points):
        return np.inf
    if points.shape[1] == 1:
        return max(0.0, float((points.min() + _TINY) / (targets.min() + _TINY)) - 1)
    return max(0.0, float(moocore.epsilon_mult(points + _TINY, ref=targets + _TINY)) - 1)


def thinned(front: Floats, epsilon: float) -> Ints:
    """Rows, in order, that cover the front within `epsilon`: one for each cell of a logarithmic
    grid that no other cell beats, and the best of each objective."""
    cells = np.floor(np.log(front + _TINY) / np.log1p(epsilon))
    return np.union1d(np.flatnonzero(undominated(cells, keep_equal=False)), front.argmin(axis=0))
