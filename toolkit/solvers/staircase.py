"""A grid that says quickly whether a set of points dominates a given one."""

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Floats

_CELLS = 1 << 16


@frozen(eq=False)
class Staircase:
    """A grid over all objectives but the last. It never claims more than the points dominate."""

    edges: list[Floats]
    least: Floats
    """For each cell, the least last objective of the points at or below its lower corner."""

    @classmethod
    def of(cls, points: Floats) -> "Staircase":
        *others, last = points.T
        if not others:
            return cls([], np.array(last.min(initial=np.inf)))
        most = int(_CELLS ** (1 / len(others)))
        edges = [_spaced(np.unique(column), most) for column in others]
        least = np.full([len(edge) + 1 for edge in edges], np.inf)
        cells = (np.searchsorted(edge, x) + 1 for edge, x in zip(edges, others, strict=True))
        np.minimum.at(least, tuple(cells), last)
        for axis in range(least.ndim):
            np.minimum.accumulate(least, axis=axis, out=least)
        return cls(edges, least)

    def clearly_beats(self, points: Floats) -> Bools:
        """Finds most of the dominated rows, and never one that is merely equal."""
        cells = tuple(
            np.searchsorted(edge, points[:, axis] * (1 + EQUAL_WITHIN / 2), side="right")
            for axis, edge in enumerate(self.edges)
        )
        return np.asarray(self.least[cells] * (1 + 2 * EQUAL_WITHIN) < points[:, len(self.edges)])

    def corners(self) -> Floats:
        """The upper corners of the undominated region: any vector that the points do not dominate
        is at or below one of these rows."""
        if not self.edges:
            return self.least.reshape(1, 1)
        is_outer = np.ones(self.least.shape, dtype=np.bool_)
        for axis in range(self.least.ndim):
            least = np.moveaxis(self.least, axis, 0)
            np.moveaxis(is_outer, axis, 0)[:-1] &= least[1:] < least[:-1]
        cells = np.nonzero(is_outer)
        upper = [np.append(edge, np.inf)[at] for edge, at in zip(self.edges, cells, strict=True)]
        return np.column_stack([*upper, self.least[cells]])


def _spaced(rising: Floats, most: int) -> Floats:
    """At most `most` of the values, both ends among them: half by rank and half by size."""
    if len(rising) <= most:
        return rising
    by_rank = np.linspace(0, len(rising) - 1, most // 2).astype(np.intp)
    by_size = np.searchsorted(rising, np.linspace(rising[0], rising[-1], most // 2)[:-1])
    return rising[np.union1d(by_rank, by_size)]
