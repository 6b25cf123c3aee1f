"""What the columns of a problem's values mean."""

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.pareto import front_rows


@frozen(eq=False)
class Goal:
    """The first `objectives` columns are minimised. Any column may have an upper bound."""

    objectives: int
    bounds: Floats
    """Infinite where a column has no limit."""
    tie_break: int | None = None
    """The column that decides between points with equal objectives."""

    @property
    def ceilings(self) -> Floats:
        """The bounds, with room for rounding."""
        return self.bounds * (1 + EQUAL_WITHIN)

    def violation(self, values: Floats) -> Floats:
        """How far each row is past the bounds, relatively; 0 for a feasible one."""
        limited = np.isfinite(self.bounds)
        excess = np.maximum(values[:, limited] - self.ceilings[limited], 0.0)
        scale = np.where(self.bounds[limited] > 0, self.bounds[limited], 1.0)
        return np.asarray((excess / scale).sum(axis=1))

    def front_rows(self, values: Floats) -> Ints:
        """The rows of the feasible front, in order."""
        rows = np.flatnonzero(self.violation(values) == 0)
        tie_break = None if self.tie_break is None else values[rows, self.tie_break]
        return rows[front_rows(values[rows, : self.objectives], tie_break)]
