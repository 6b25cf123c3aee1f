"""The convex hull of the least weighted sums found so far, whose faces are the weights to try."""

from functools import cached_property

import numpy as np

from toolkit.numeric.arrays import Floats
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED
from toolkit.solvers.pareto import undominated

# Weights that differ by less than this, relatively, are the same.
_SAME = 1e-6
_ROUNDING = 1e-11


class Hull:
    def __init__(self, scale: Floats) -> None:
        """`scale` is the size of each compared column."""
        self._scale = np.where(scale > 0, scale, 1.0)
        self._true = self._modelled = self._tried = np.empty((0, len(scale)))

    def __len__(self) -> int:
        """How many weights have been tried."""
        return len(self._tried)

    def add(self, weights: Floats, modelled: Floats, true: Floats) -> None:
        """Takes the values of the placement that is best for these weights."""
        self._tried = np.vstack([self._tried, weights])
        if not np.isclose(self._modelled, modelled, rtol=_ROUNDING, atol=0).all(axis=1).any():
            self._modelled = np.vstack([self._modelled, modelled])
            self._true = np.vstack([self._true, true])
            vars(self).pop("_faces", None)

    def forget_the_model(self) -> None:
        """Keeps only the true values of the placements found, for use after the model is tightened.
        They still bound its optima from above."""
        self._tried, self._modelled = self._tried[:0], self._true
        vars(self).pop("_faces", None)

    def shifted(self, offset: Floats) -> "Hull":
        """That of a model whose every placement is so much higher."""
        hull = Hull(self._scale)
        hull._tried, hull._true = self._tried, self._true + offset
        hull._modelled = self._modelled + offset
        return hull

    def has_tried(self, weights: Floats) -> bool:
        return bool((np.abs(self._tried - weights) <= _SAME * weights).all(axis=1).any())

    def towards(self, weights: Floats, start: Floats, factor: float) -> Floats:
        """The weights, but each within a factor of the nearest that have been tried. Where those
        have a zero, that of `start` stands in."""
        nearest = self._tried[(np.abs(self._tried - weights) @ self._scale).argmin()]
        nearest = np.where(nearest > 0, nearest, start)
        near = weights.clip(nearest / factor, nearest * factor)
        return np.asarray(near / (near @ self._scale))

    def least(self, weights: Floats) -> float:
        return float((self._modelled @ weights).min())

    def face_for(self, target: Floats) -> tuple[Floats, float]:
        """The weights of the face that the target is furthest outside, or least inside; and how
        far inside, relatively. They put nothing on a column in which the target is unbounded."""
        is_bounded = target < UNBOUNDED
        size = np.maximum(target, 1e-6 * self._scale) * is_bounded
        weights, levels = self._faces
        fitting = np.flatnonzero(~weights[:, ~is_bounded].any(axis=1))
        if not len(fitting):
            first = is_bounded / self._scale
            return first / is_bounded.sum(), -1.0
        depths = (weights[fitting] @ (target * is_bounded) - levels[fitting]) / (
            weights[fitting] @ size
        )
        return weights[fitting[depths.argmin()]], float(depths.min())

    @cached_property
    def _faces(self) -> tuple[Floats, Floats]:
        """The weights of each face of all that the optima dominate, and its weighted sum."""
        points, count = self._modelled / self._scale, len(self._scale)
        weights = np.eye(count)[: count * bool(len(points))]
        if len(points) > 1 and count > 1:
            weights = np.concatenate([weights, _normals(points)])
        return weights / self._scale, (points @ weights.T).min(axis=0, initial=np.inf)


def _normals(points: Floats) -> Floats:
    """Rows that add up to 1. The map p → p / (1 + Σp) keeps faces flat, and brings the far end of
    each axis in to a unit vector, so that the unbounded hull becomes an ordinary one."""
    if points.shape[1] == 2:
        return _normals_in_the_plane(points)
    # It takes a quarter of a second to load, which most studies need not wait for.
    from scipy.spatial import ConvexHull, QhullError

    count = points.shape[1]
    mapped = np.concatenate([np.eye(count), points / (1 + points.sum(axis=1, keepdims=True))])
    try:
        hull = ConvexHull(mapped)
    except QhullError:
        hull = ConvexHull(mapped, qhull_options="QJ")
    weights = -(hull.equations[:, :-1] + hull.equations[:, -1:])
    for axis in range(count):
        weights[(hull.simplices == axis).any(axis=1), axis] = 0.0
    weights[weights < _ROUNDING] = 0.0
    weights = weights[weights.any(axis=1)]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _normals_in_the_plane(points: Floats) -> Floats:
    """Those of the lower hull's edges, by Andrew's monotone chain."""
    front = points[undominated(points, keep_equal=False)]
    chain: list[tuple[float, float]] = []
    for x, y in sorted(front.tolist()):
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    weights = np.abs(np.diff(chain, axis=0))[:, ::-1]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
