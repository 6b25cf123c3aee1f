"""Shares one budget among menus: pick one (cost, value) from each, for the least total value.

That is the multiple-choice knapsack. Two methods solve it exactly for every budget at once, and
a third, for what is too large for them, comes with a bound.
"""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.pareto import front_rows

_SMALLEST_STEP = 1e-4


def price_step(prices: Floats) -> float:
    """The largest such amount, or 0 if there is none."""
    units = prices.ravel() / _SMALLEST_STEP
    if units.max() > 2**53 or not np.allclose(units, np.rint(units), rtol=1e-12, atol=0):
        return 0.0
    return float(max(1, np.gcd.reduce(np.rint(units).astype(np.int64))) * _SMALLEST_STEP)


Menu = Floats
"""Rows of (cost, value), by rising cost from 0 and by falling value."""

# About a minute and 1 GB for either exact method.
MOST_TABLE_CELLS, MOST_TABLE_SUMS, MOST_MERGED_POINTS = 200_000_000, 2e10, 100_000_000
_MOST_POINTS_AT_ONCE = 4_000_000
_MOST_HULL_POINTS = 20_000


@frozen(eq=False)
class Sharing:
    choices: Ints
    """The row of each menu, for each point of the curve, from the dearest to the cheapest."""
    is_exact: bool


def share_budget(menus: Sequence[Menu], budget: float) -> Sharing:
    ceiling = min(budget, sum(menu[-1, 0] for menu in menus)) * (1 + EQUAL_WITHIN)
    for method in (_by_table, _by_merging):
        if (choices := method(menus, ceiling)) is not None:
            return Sharing(choices, is_exact=True)
    return Sharing(_along_hulls(menus, ceiling), is_exact=False)


def least_possible(menus: Sequence[Menu], budget: float) -> float:
    """The total if a part of a step could be bought, which no real sharing can beat."""
    steps = _hull_steps(menus)
    spent, gained = (np.cumsum([0.0, *column]) for column in (steps.cost, steps.gain))
    return float(sum(menu[0, 1] for menu in menus) - np.interp(budget, spent, gained))


def _by_table(menus: Sequence[Menu], ceiling: float) -> Ints | None:
    """Where all costs are multiples of one step: the least value for each number of steps."""
    costs = np.concatenate([menu[:, 0] for menu in menus])
    if not (step := price_step(costs)):
        return None
    levels = int(ceiling / step) + 1
    if levels * max(len(menus), 20) > MOST_TABLE_CELLS or levels * len(costs) > MOST_TABLE_SUMS:
        return None
    price_steps = [np.rint(menu[:, 0] / step).astype(np.intp) for menu in menus]
    least, picks = np.zeros(1), []
    for menu, its_steps in zip(menus, price_steps, strict=True):
        new = np.full(min(levels, len(least) + its_steps[-1]), np.inf)
        picks.append(np.zeros(len(new), dtype=_row_type(menus)))
        for row in np.flatnonzero(its_steps < len(new)):
            window = slice(its_steps[row], its_steps[row] + len(least))
            offer = least[: len(new[window])] + menu[row, 1]
            picks[-1][window][offer < new[window]] = row
            np.minimum(new[window], offer, out=new[window])
        least = new
    (reached,) = np.nonzero(np.isfinite(least))
    level = reached[front_rows(np.column_stack([least[reached], reached]))]
    choices = np.empty((len(level), len(menus)), dtype=_row_type(menus))
    for index in reversed(range(len(menus))):
        choices[:, index] = picks.pop()[level]
        level = level - price_steps[index][choices[:, index]]
    return choices


def _by_merging(menus: Sequence[Menu], ceiling: float) -> Ints | None:
    """For any costs: adds the menus up one by one, and keeps the front of the sums."""
    front, sources, merged = np.zeros((1, 2)), [], 0
    for index, menu in enumerate(menus):
        size = len(front) * len(menu)
        merged += size
        # The front does not shrink, so what is left will take at least this much each.
        if (
            size > _MOST_POINTS_AT_ONCE
            or merged + size * (len(menus) - index - 1) > MOST_MERGED_POINTS
        ):
            return None
        sums = (front[:, None] + menu).reshape(-1, 2)
        (affordable,) = np.nonzero(sums[:, 0] <= ceiling)
        sources.append(affordable[front_rows(sums[affordable, ::-1])])
        front = sums[sources[-1]]
    point = np.arange(len(front))
    choices = np.empty((len(front), len(menus)), dtype=_row_type(menus))
    for index in reversed(range(len(menus))):
        point, choices[:, index] = np.divmod(sources[index][point], len(menus[index]))
    return choices


@frozen(eq=False)
class _Steps:
    """Steps along the menus' lower convex hulls, the best gain for the money first."""

    menu: Ints
    row: Ints
    cost: Floats
    gain: Floats


def _hull_steps(menus: Sequence[Menu]) -> _Steps:
    steps: list[tuple[float, int, int, float, float]] = []
    for index, menu in enumerate(menus):
        row, yield_ = 0, np.inf
        while row + 1 < len(menu):
            cost, gain = menu[row + 1 :, 0] - menu[row, 0], menu[row, 1] - menu[row + 1 :, 1]
            best = int(np.argmax(gain / cost))
            # Rounding must not put a menu's steps out of order.
            row, yield_ = row + 1 + best, min(yield_, gain[best] / cost[best])
            steps.append((-yield_, index, row, cost[best], gain[best]))
    table = np.array(sorted(steps)).reshape(-1, 5)
    return _Steps(
        table[:, 1].astype(np.intp), table[:, 2].astype(np.intp), table[:, 3], table[:, 4]
    )


def _along_hulls(menus: Sequence[Menu], ceiling: float) -> Ints:
    """Takes each step that is still affordable. Until the first is passed over, every point is
    optimal for what it costs."""
    steps = _hull_steps(menus)
    current = np.zeros(len(menus), dtype=_row_type(menus))
    curve, spent, stuck = [current.copy()], 0.0, set()
    stride = len(steps.menu) // _MOST_HULL_POINTS + 1
    for count, (menu, row, cost) in enumerate(zip(steps.menu, steps.row, steps.cost, strict=True)):
        if menu in stuck or spent + cost > ceiling:
            stuck.add(menu)
            continue
        current[menu], spent = row, spent + cost
        if count % stride == 0:
            curve.append(current.copy())
    if (curve[-1] != current).any():
        curve.append(current)
    return np.array(curve[::-1])


def _row_type(menus: Sequence[Menu]) -> type[np.int16] | type[np.int32]:
    return np.int16 if max(map(len, menus)) < 2**15 else np.int32
