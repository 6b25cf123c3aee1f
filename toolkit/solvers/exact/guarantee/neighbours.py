"""Fills the gaps of a front with single changes to the placements beside them."""

from collections.abc import Iterable

import numpy as np

from toolkit.numeric.arrays import Floats
from toolkit.reliability.evaluator import batches
from toolkit.solvers.archive import Archive
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, thinned
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.local_search import Neighbourhood
from toolkit.solvers.placing.space import PlacementSpace

_POINTS_A_GAP = 3


def fill_gaps(
    space: PlacementSpace, archive: Archive, gaps: Floats, epsilon: float, resources: Resources
) -> int:
    """Polishes the points nearest to each gap."""
    members, objectives = archive.members, archive.objectives
    nearest: set[int] = set()
    for gap in gaps[:, : members.objectives] + 1 / UNBOUNDED:
        resources.check_time()
        nearest.update(
            np.argsort((objectives / gap).max(axis=1), kind="stable")[:_POINTS_A_GAP].tolist()
        )
    return polish(space, archive, nearest, epsilon, resources)


def polish(
    space: PlacementSpace,
    archive: Archive,
    among: Iterable[int],
    epsilon: float,
    resources: Resources,
) -> int:
    """Tries every single change on these members, but for those tried before; gives how many.

    Only neighbours that promise to beat the front by about the epsilon are evaluated.
    """
    members = archive.members
    rows = sorted(row for row in among if not members.visits[row])
    members.visits[rows] = 1
    for block in batches(len(rows), space.change_cells):
        resources.check_time()
        neighbourhood = Neighbourhood(space, members.solutions[rows[block]])
        estimates = neighbourhood.estimates
        is_unlimited = np.isinf(space.goal.bounds[: members.objectives])
        estimates[:, : members.objectives] *= 1 + epsilon * is_unlimited
        chosen = archive.promising(estimates)
        if len(chosen):
            chosen = chosen[thinned(estimates[chosen, : members.objectives], epsilon)]
        neighbours = neighbourhood.built(chosen)
        archive.offer(neighbours, space.evaluate(neighbours, resources.check_time))
    return len(rows)
