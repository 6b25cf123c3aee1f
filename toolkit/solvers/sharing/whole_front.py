"""The front of the sums of one row from each menu, and the guarantee of a part of it."""

from collections.abc import Callable, Sequence

import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.exact.guarantee.corners import UNBOUNDED, corners_of
from toolkit.solvers.exact.guarantee.evidence import Bound, is_open, least_tolerance
from toolkit.solvers.goal import Goal
from toolkit.solvers.knapsack import Sharing
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.weights import lattice

# How many sums are worked out: for all menus together, and for one at least and at most.
MOST_SUMS, _LEAST_AT_ONCE, _MOST_AT_ONCE = 40_000_000, 20_000, 3_000_000
_WHEN_LATE, _WEIGHTS, _MOST_UNPROVEN_POINTS = 2_000, 1_000, 2_000


def merge(
    menus: Sequence[Floats], goal: Goal, is_late: Callable[[], bool], is_rough: bool = False
) -> Sharing:
    """Adds the menus up one by one. Where the sums are too many, it goes on with some of them.

    The last column breaks ties, and takes no other part.
    """
    most = min(max(MOST_SUMS // len(menus), _LEAST_AT_ONCE), _MOST_AT_ONCE)
    most = _LEAST_AT_ONCE if is_rough else most
    least = np.array([menu.min(axis=0) for menu in menus])
    front, trail, is_exact = np.zeros((1, len(goal.bounds))), [], True
    for index, menu in enumerate(menus):
        states, options = np.arange(len(front)), np.arange(len(menu))
        if len(front) * len(menu) > (room := _WHEN_LATE if is_late() else most):
            options = _spread(menu, max(int(room**0.5 / 4), room // len(front)))
            states, is_exact = _spread(front, room // len(options)), False
        sums = (front[states, None] + menu[options]).reshape(-1, front.shape[1])
        kept = np.flatnonzero((sums + least[index + 1 :].sum(axis=0) <= goal.ceilings).all(axis=1))
        kept = kept[front_rows(sums[kept, :-1], sums[kept, -1])]
        parents, picks = np.divmod(kept, len(options))
        trail.append((states[parents].astype(np.int32), options[picks].astype(np.int32)))
        front = sums[kept]
    state = goal.front_rows(front)
    choices = np.empty((len(state), len(menus)), dtype=np.int32)
    for index, (parents, picks) in reversed(list(enumerate(trail))):
        choices[:, index], state = picks[state], parents[state]
    return Sharing(choices, is_exact)


def sums_of(menus: Sequence[Floats], choices: Ints) -> Floats:
    return np.asarray(sum(menu[rows] for menu, rows in zip(menus, choices.T, strict=True)))


def weights_for(menus: Sequence[Floats]) -> Floats:
    """Rows of weights that cover the front's slopes."""
    spans = np.sum([np.ptp(menu, axis=0) for menu in menus], axis=0)[:-1]
    # Cubed, as a front's slope changes by orders of magnitude towards its ends.
    weights = lattice(len(spans), _WEIGHTS) ** 3 / np.where(spans > 0, spans, 1.0)
    return np.column_stack([weights, np.zeros(len(weights))])


def with_the_hull(menus: Sequence[Floats], goal: Goal, choices: Ints) -> Ints:
    """The front of these plans and of those with a least weighted sum, in few enough points."""
    weights = weights_for(menus)
    hull = np.column_stack([(menu @ weights.T).argmin(axis=0) for menu in menus])
    choices = np.concatenate([choices, hull])
    sums = sums_of(menus, choices)
    rows = goal.front_rows(sums)
    return np.asarray(choices[rows[_spread(sums[rows, : goal.objectives], _MOST_UNPROVEN_POINTS)]])


def bounds_from(floors: Sequence[Floats]) -> list[Bound]:
    """On weighted sums, if no feeder can beat its menu of `floors`."""
    weights = weights_for(floors)
    least = np.sum([(menu @ weights.T).min(axis=0) for menu in floors], axis=0) * (1 - 1e-11)
    return [Bound(row, its, floors[0][:0]) for row, its in zip(weights, least, strict=True)]


def guarantee(found: Floats, bounds: list[Bound], goal: Goal) -> float | None:
    """The tolerance within which these objectives are proven to cover every feasible plan."""
    gaps = corners(found)
    return least_tolerance(lambda t: not is_open(targets_of(gaps, goal, t), bounds).any())


def corners(found: Floats) -> Floats:
    each = corners_of(found[_spread(found, _MOST_UNPROVEN_POINTS)])
    return np.asarray(each[(each > 0).all(axis=1)])


def targets_of(gaps: Floats, goal: Goal, tolerance: float) -> Floats:
    """A feasible plan that is not covered within the tolerance is at or below one of these."""
    targets = np.full((len(gaps), len(goal.bounds)), UNBOUNDED)
    targets[:, : goal.objectives] = np.where(gaps < UNBOUNDED, gaps / (1 + tolerance), UNBOUNDED)
    return np.asarray(np.minimum(targets, goal.ceilings))


def _spread(points: Floats, most: int) -> Ints:
    """About so many rows at most, in order: the least of each column, and one from each cell."""
    if len(points) <= most:
        return np.arange(len(points))
    logs = np.log(points + 1e-4 * points.max(axis=0) + np.finfo(float).tiny)
    order = np.argsort(logs.sum(axis=1), kind="stable")
    logs, cell = (logs - logs.min(axis=0))[order], 1e-4
    mixing = np.random.default_rng(0).integers(1, 2**62, points.shape[1])
    while True:
        _, first = np.unique((logs / cell).astype(np.int64) @ mixing, return_index=True)
        if len(first) <= max(most, 1):
            return np.union1d(order[first], points.argmin(axis=0))
        cell *= max(1.2, (len(first) / max(most, 1)) ** (1 / points.shape[1]))
