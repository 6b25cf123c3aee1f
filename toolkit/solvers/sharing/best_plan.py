"""Picks one row of each menu, for the least sum of the first column under limits on the others.

That is the multiple-choice knapsack in several dimensions. A linear programme prices the limits.
At those prices each row has a reduced cost, and those of a better plan add up to less than the gap.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.pareto import front_rows, ranks

_MOST_SUMS = 2_000_000


@frozen(eq=False)
class Aim:
    """A menu's first column is the objective, and its last the investment, which breaks ties."""

    ceilings: Floats
    """For each column. Infinite where it has no limit."""
    step: float = 0.0
    """An amount of which every plan's objective is a multiple, or 0."""
    is_investment: bool = False

    def charge(self, weights: Floats) -> float:
        """What the ceilings are worth at these weights, of which the first is the objective's."""
        return float(weights[1:] @ np.where(weights > 0, self.ceilings, 0.0)[1:])

    def to_beat(self, value: float) -> float:
        """The largest objective of a plan that could be preferred to one with this."""
        rounding = EQUAL_WITHIN * value
        return value + rounding - self.step * self.is_investment

    def raised(self, bound: float) -> float:
        """The least objective that a plan can have, from this bound up."""
        if not self.step or not math.isfinite(bound):
            return max(bound, 0.0)
        return max(math.ceil(bound / self.step * (1 - EQUAL_WITHIN) - EQUAL_WITHIN), 0) * self.step


@frozen(eq=False)
class Relaxation:
    """The best that a mix of each menu's rows can do."""

    weights: Floats
    """For each column: 1 and then the limits' prices. If no mix meets the limits, the first is 0,
    and the others show why."""
    value: float


def relax(menus: Sequence[Floats], aim: Aim) -> Relaxation:
    # Studies of one feeder never get here, and scipy is slow to load.
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, hstack

    rows = np.concatenate(menus)
    limited = 1 + np.flatnonzero(np.isfinite(aim.ceilings[1:]))
    weights = np.zeros(rows.shape[1])
    typical = np.sum([np.median(menu, axis=0) for menu in menus], axis=0)
    scale = np.where(np.isfinite(aim.ceilings) & (aim.ceilings > 0), aim.ceilings, typical)
    scale = np.where(scale > 0, scale, 1.0) / len(menus)
    owners = np.repeat(np.arange(len(menus)), list(map(len, menus)))
    one_of_each = csr_array((np.ones(len(rows)), (owners, np.arange(len(rows)))))
    sums, most = (rows / scale)[:, limited].T, (aim.ceilings / scale)[limited]
    ones = np.ones(len(menus))
    solved = linprog(rows[:, 0] / scale[0], sums, most, one_of_each, ones)
    if solved.success:
        weights[limited] = -solved.ineqlin.marginals * scale[0] / scale[limited]
        weights[0] = 1.0
        return Relaxation(weights.clip(min=0), solved.fun * scale[0])
    excess = np.append(np.zeros(len(rows)), np.ones(len(limited)))
    no_part = csr_array((len(menus), len(limited)))
    sums = np.hstack([sums, -np.eye(len(limited))])
    solved = linprog(excess, sums, most, hstack([one_of_each, no_part]), ones)
    if solved.success:
        weights[limited] = -solved.ineqlin.marginals / scale[limited]
    return Relaxation(weights.clip(min=0), math.inf)


def least_sum(menus: Sequence[Floats], weights: Floats) -> float:
    return math.fsum((menu @ weights).min() for menu in menus)


@frozen(eq=False)
class Found:
    rows: Ints | None
    """Of each menu; None if no plan within the limits has been found."""
    value: float
    bound: float
    """No plan from these menus has a lower objective."""


def best_plan(
    menus: Sequence[Floats],
    aim: Aim,
    weights: Floats,
    width: int,
    known: Ints | None = None,
    is_late: Callable[[], bool] = lambda: False,
) -> Found:
    """Sets out from each menu's best row at these weights, and opens one menu after another to
    change. Of the plans that may yet win it keeps `width`; the rest only lower the bound."""
    weights = np.append(1.0, weights[1:] * bool(weights[0]))
    reduced = [sums - sums.min() for sums in (menu @ weights for menu in menus)]
    start = np.array([costs.argmin() for costs in reduced])
    changes = [menu - menu[row] for menu, row in zip(menus, start, strict=True)]
    floor = least_sum(menus, weights) - aim.charge(weights)
    rounding = EQUAL_WITHIN * (abs(floor) + aim.charge(weights)) / 10
    order = np.argsort([np.sort(costs)[:2][-1] for costs in reduced], kind="stable").tolist()
    may_fall = np.sum([change.min(axis=0) for change in changes], axis=0)
    scale = np.abs(np.concatenate(changes)).max(axis=0) + np.finfo(float).tiny
    totals, spent = sum_of(menus, start)[None], np.zeros(1)
    best, dropped = _Best(menus, aim), math.inf
    trail: list[tuple[int, Ints, Ints]] = []

    def plan_at(state: int) -> Ints:
        rows = start.copy()
        for index, parents, picks in reversed(trail):
            rows[index], state = picks[state], parents[state]
        return rows

    for rows in (start, *([] if known is None else [known])):
        best.offer(rows)
    for index in order:
        gap = aim.to_beat(best.value) - floor + rounding
        may_fall -= changes[index].min(axis=0)
        options = np.flatnonzero(reduced[index] <= gap)
        if len(options) == 1:
            continue
        most = min(width, _MOST_SUMS // max(len(options), 1), 50 if is_late() else width)
        if len(totals) > most:
            ranked = np.argsort(_distance(totals, spent, aim, weights, scale), kind="stable")
            dropped = min(dropped, floor + spent[ranked[most:]].min() - rounding)
            states = ranked[:most]
        else:
            states = np.arange(len(totals))
        parents, picks = np.nonzero(spent[states, None] + reduced[index][options] <= gap)
        parents, picks = states[parents], options[picks]
        sums = totals[parents] + changes[index][picks]
        ceilings = np.minimum(aim.ceilings, [aim.to_beat(best.value), *aim.ceilings[1:]])
        kept = np.flatnonzero((sums + may_fall <= ceilings + 1e-12 * scale).all(axis=1))
        kept = kept[front_rows(sums[kept])]
        if not len(kept):
            break
        parents, picks = parents[kept], picks[kept]
        totals, spent = sums[kept], spent[parents] + reduced[index][picks]
        trail.append((index, parents.astype(np.int32), picks.astype(np.int32)))
        feasible = np.flatnonzero((totals <= aim.ceilings + 1e-12 * scale).all(axis=1))
        if len(feasible):
            best.offer(plan_at(feasible[_first(totals[feasible])]))
    return Found(best.rows, best.value, min(best.value, aim.raised(dropped)))


def sum_of(menus: Sequence[Floats], rows: Ints) -> Floats:
    return np.asarray(np.sum([menu[row] for menu, row in zip(menus, rows, strict=True)], axis=0))


def _distance(totals: Floats, spent: Floats, aim: Aim, weights: Floats, scale: Floats) -> Floats:
    """How far each plan is from a good one, which uses up the limits that have a price."""
    limited = 1 + np.flatnonzero(np.isfinite(aim.ceilings[1:]))
    excess = totals[:, limited] - aim.ceilings[limited]
    unpriced = (weights[limited] == 0) * scale[0] / scale[limited]
    return np.asarray(spent + np.abs(excess) @ weights[limited] / 4 + excess.clip(min=0) @ unpriced)


def _first(totals: Floats) -> int:
    """The least objective; then the least investment; then the furthest within the limits."""
    return int(np.lexsort(ranks(totals).T[[*range(totals.shape[1] - 2, 0, -1), -1, 0]])[0])


class _Best:
    def __init__(self, menus: Sequence[Floats], aim: Aim) -> None:
        self._menus, self._aim = menus, aim
        self.rows: Ints | None = None
        self._total = np.full(len(aim.ceilings), math.inf)

    @property
    def value(self) -> float:
        return float(self._total[0])

    def offer(self, rows: Ints) -> None:
        total = sum_of(self._menus, rows)
        if (total <= self._aim.ceilings).all() and (
            self.rows is None or _first(np.array([self._total, total]))
        ):
            self.rows, self._total = rows, total
