"""Chooses the fewest measures that the exact solver has to carry."""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Floats
from toolkit.reliability.codes import FIRST_UPGRADE
from toolkit.solvers.exact.shared.dominance import Dominance
from toolkit.solvers.knapsack import price_step
from toolkit.solvers.placing.space import PlacementSpace


@frozen(eq=False)
class Columns:
    """The values that each partial placement carries, and how two such are compared."""

    measures: list[int]
    """The space's measure in each column: objectives, other limited measures, a tie-break."""
    dominance: Dominance
    price_steps: Floats
    """For each column, an amount of which every value is a whole multiple; or 0."""
    is_price: Bools
    """The columns that only devices add to."""
    investment: int
    """The column that holds it, or a multiple of it."""
    has_stretches: bool
    """Upgrades then come at all prices, and the front is nearly a curve."""

    @property
    def is_narrow(self) -> bool:
        """Whether the front has at most one point for each value of one price."""
        compared = self.is_price[: self.dominance.compared]
        return len(compared) == 1 or (len(compared) == 2 and bool(compared.any()))


def choose_columns(space: PlacementSpace) -> Columns:
    """The measures to carry, and the rule of dominance for them.

    A measure that is a multiple of another adds nothing: with one kind of device at one price,
    a limit on its count is a limit on investment, and a tie in one is a tie in the other.
    """
    goal = space.goal
    ceilings = goal.ceilings.copy()
    carried = list(range(goal.objectives))
    for measure in range(goal.objectives, len(ceilings)):
        if ceilings[measure] >= _most(space, measure):
            continue
        twins = [(other, ratio) for other in carried if (ratio := _ratio(space, other, measure))]
        if twins:
            other, ratio = twins[0]
            ceilings[other] = min(ceilings[other], ratio * ceilings[measure])
        else:
            carried.append(measure)
    compared, tie_break = len(carried), None
    assert goal.tie_break is not None, "investment decides between equal placements"
    alike = (m == goal.tie_break or _ratio(space, m, goal.tie_break) for m in carried)
    investment = next((column for column, is_alike in enumerate(alike) if is_alike), compared)
    if investment == compared:
        carried.append(goal.tie_break)
        tie_break = compared
    dominance = Dominance(goal.objectives, compared, tie_break, ceilings[carried[:compared]])
    price_steps = [
        price_step(_prices(space, m)) if space.is_price_only[m] else 0.0 for m in carried
    ]
    has_stretches = bool(space.rules.allowed[:, FIRST_UPGRADE:].any())
    return Columns(
        carried,
        dominance,
        np.array(price_steps),
        space.is_price_only[carried],
        investment,
        has_stretches,
    )


def _prices(space: PlacementSpace, measure: int) -> Floats:
    """By node and code, what each device that a solver may place adds to the measure."""
    allowed = space.rules.allowed
    return np.asarray(space.network.prices[measure] * allowed)


def _most(space: PlacementSpace, measure: int) -> float:
    """A value that no placement exceeds."""
    if not space.is_price_only[measure]:
        return np.inf
    return float(_prices(space, measure).max(axis=1).sum())


def _ratio(space: PlacementSpace, measure: int, other: int) -> float | None:
    """The factor that gives `measure` from `other` for every placement, if there is one."""
    if not space.is_price_only[[measure, other]].all():
        return None
    ours, theirs = _prices(space, measure), _prices(space, other)
    if not theirs.any():
        return None
    ratio = float(ours.max() / theirs.max())
    return ratio if np.allclose(ours, ratio * theirs, rtol=1e-12, atol=0) else None
