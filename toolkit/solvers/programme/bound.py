"""No year can be better than the best plan for its money, were that free of the other years."""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.knapsack import Menu, least_possible, price_step
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.programme.pool import OBJECTIVE, SPENT, Pool

_MOST_SUMS, _MOST_OF_A_MENU = 10_000_000, 300
_PLANS_A_YEAR = 3


def at_best(pool: Pool, menu: Menu, tolerance: float | None) -> Menu:
    """Options that no placement can beat, from a front that is proven within that tolerance."""
    if tolerance is None:
        return np.zeros((1, 2))
    menu = menu / (1 + tolerance)
    if tolerance and (step := price_step(pool.prices)):
        menu[:, 0] = np.ceil(menu[:, 0] / step - 1e-6) * step
    return menu[front_rows(menu)]


def least_by_year(menus: Sequence[Menu], budgets: Floats) -> Floats:
    """For each budget, a value that no choice of one option from each menu is below."""
    front = np.zeros((1, 2))
    for menu in menus:
        coarse = menu if len(front) == 1 else _coarsened(menu, _MOST_OF_A_MENU)
        front = _coarsened(front, max(_MOST_SUMS // (len(menus) * len(coarse)), 2))
        sums = (front[:, None] + coarse).reshape(-1, 2)
        sums = sums[sums[:, 0] <= budgets[-1]]
        front = sums[front_rows(sums)]
    merged = front[np.searchsorted(front[:, 0], budgets, side="right") - 1, 1]
    return np.asarray(np.maximum(merged, [least_possible(menus, budget) for budget in budgets]))


def _coarsened(menu: Menu, most: int) -> Menu:
    """Each run of options becomes one with the least cost and the least value among them."""
    if len(menu) <= most:
        return menu
    edges = np.linspace(0, len(menu), most + 1).astype(np.intp)
    return np.column_stack([menu[edges[:-1], 0], menu[edges[1:] - 1, 1]])


def menu_of(pool: Pool) -> tuple[Ints, Menu]:
    """The rows that no other beats on both spending and the objective, and their menu."""
    options = pool.values[:, [SPENT, OBJECTIVE]]
    rows = front_rows(options)
    return rows, options[rows]


def clearing_prices(menus: Sequence[Menu], budgets: Floats) -> Floats:
    """For each budget, the least price of money at which the best options are within it."""
    padded = np.zeros((len(menus), max(map(len, menus)), 2))
    for row, menu in zip(padded, menus, strict=True):
        row[:], row[: len(menu)] = menu[-1], menu

    def spent_at(price: float) -> float:
        return float(padded[np.arange(len(menus)), (padded @ [price, 1]).argmin(axis=1), 0].sum())

    def price_for(budget: float) -> float:
        if spent_at(0.0) <= budget:
            return 0.0
        low, high = -80.0, 80.0
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if spent_at(math.exp(middle)) > budget else (low, middle)
        return math.exp(high)

    return np.array([price_for(budget) for budget in budgets])


def likely_rows(pools: Sequence[Pool], budget: float) -> list[Ints]:
    """For each pool, the few rows that are best for this budget, the best first."""
    fronts = [
        (rows[menu[:, 0] <= budget], menu[menu[:, 0] <= budget])
        for rows, menu in map(menu_of, pools)
    ]
    (price,) = clearing_prices([menu for _, menu in fronts], np.array([budget]))
    return [
        rows[np.argsort(menu @ [price, 1], kind="stable")[:_PLANS_A_YEAR]] for rows, menu in fronts
    ]
