"""Tries every placement. It takes any rule of the model, on a feeder with very few sites."""

import math

import numpy as np

from toolkit.solvers.clock import Clock
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome


def solve_by_enumeration(space: PlacementSpace, clock: Clock, most_cells: int) -> Outcome | None:
    """The whole front, or None where placements × nodes are more than `most_cells`."""
    options = [np.flatnonzero(allowed) for allowed in space.rules.allowed]
    count = math.prod(map(len, options))
    if count * space.size > most_cells:
        return None
    placements, rest = np.empty((count, space.size), dtype=np.int8), np.arange(count)
    for node, codes in enumerate(options):
        rest, digits = np.divmod(rest, len(codes))
        placements[:, node] = codes[digits]
    placements = space.rules.repaired(placements)
    values = space.evaluate(placements, clock.check)
    rows = space.goal.front_rows(values)
    return Outcome(placements[rows], values[rows], "complete", tolerance=0.0)
