"""Finds the one measure by which the recommendation is the best plan for its budget."""

import numpy as np

from toolkit.analyses.sensitivity.regret import BestInHindsight, RegretProblem
from toolkit.model.measures import EQUAL_WITHIN, SPENDING
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result
from toolkit.numeric.arrays import Floats

_MOST_ROUNDS = 20


def supporting_weights(
    result: Result | PortfolioResult, problem: RegretProblem
) -> tuple[dict[str, float], BestInHindsight]:
    """Weights on the objectives, and the best plan by them under the stated data.

    Each plan that beats the recommendation moves the weights. Where no weights put it first, as in
    a hollow of the front, these are the ones that bring it closest.
    """
    study = result.study
    # The budget takes care of what is spent.
    names = [name for name in study.objectives if name not in SPENDING] or [*study.objectives]
    points = [p.indices for p in result.front] if isinstance(result, Result) else result.curve
    front = np.array([[getattr(point, name) for name in names] for point in points])
    ours = front[result.selected]
    scale = np.where(ours > 0, ours, np.where(front.any(axis=0), front.max(axis=0), 1.0))
    selected = "saidi" if study.select_worth is not None else study.select_index
    parts = np.array([name == selected or selected not in names for name in names], dtype=float)
    budget = problem.budget.items()
    rivals = [
        values
        for point, values in zip(points, front.tolist(), strict=True)
        if point is not points[result.selected]
        and all((getattr(point, name) or 0) <= most for name, most in budget)
    ]
    tried: list[tuple[dict[str, float], BestInHindsight]] = []
    for _ in range(_MOST_ROUNDS):
        factors = parts / parts.sum() / scale if np.count_nonzero(parts) > 1 else np.sign(parts)
        weights = {name: w for name, w in zip(names, factors.tolist(), strict=True) if w}
        best = problem.under(study.feeders, weights)
        is_stuck = any(best.plan == earlier.plan for _, earlier in tried)
        tried.append((weights, best))
        if not best.saving or len(names) == 1 or is_stuck:
            break
        rivals.append([best.values[name] for name in names])
        parts = _widest_lead((np.array(rivals) - ours) / scale)
    return min(tried, key=lambda attempt: attempt[1].saving)


def _widest_lead(leads: Floats) -> Floats:
    """The weights, of sum 1, under which the least of the rows' weighted sums is largest."""
    # Most studies never get here, and scipy is slow to load.
    from scipy.optimize import linprog

    rivals, count = leads.shape
    solved = linprog(
        [0] * count + [-1],
        A_ub=np.column_stack([-leads / np.abs(leads).max(), np.ones(rivals)]),
        b_ub=np.zeros(rivals),
        A_eq=[[1] * count + [0]],
        b_eq=[1],
        bounds=[(0, 1)] * count + [(None, None)],
    )
    weights = solved.x[:count]
    return np.where(weights > EQUAL_WITHIN, weights, 0.0)
