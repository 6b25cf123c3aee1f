"""Chooses the fewest measures that the programme has to carry."""

import numpy as np

from toolkit.reliability.arrays import Floats
from toolkit.reliability.codes import NO_DEVICE
from toolkit.solvers.exact.sieve import Sieve
from toolkit.solvers.placing.space import PlacementSpace


def choose_columns(space: PlacementSpace) -> tuple[list[int], Sieve]:
    """The measures to carry, and the sieve for them.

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
    investment = goal.tie_break
    if (
        investment is not None
        and investment >= goal.objectives
        and not any(_ratio(space, other, investment) for other in carried)
    ):
        carried.append(investment)
        tie_break = compared
    return carried, Sieve(goal.objectives, compared, tie_break, ceilings[carried[:compared]])


def _prices(space: PlacementSpace, measure: int) -> Floats:
    """By node and code, what each device that a solver may place adds to the measure."""
    allowed = space.rules.allowed
    return np.asarray(space.network.prices[measure] * (allowed & allowed[:, [NO_DEVICE]]))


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
