"""What is asked of many feeders together, and the plans that answer it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import field, frozen

from toolkit.analyses.targets.parts import Part
from toolkit.model.placement import Placement
from toolkit.model.result import Point, StopReason
from toolkit.model.study import Limit, SolverSettings
from toolkit.numeric.arrays import Ints
from toolkit.solvers.exact.shared.resources import Obstacle
from toolkit.solvers.goal import Goal


@frozen(kw_only=True)
class Question:
    parts: Sequence[Part]
    objectives: Sequence[str]
    limits: Sequence[Limit]
    """On the sums."""
    settings: SolverSettings
    seconds: float | None
    """For all the parts together; None where the settings hold for each."""
    weights: Mapping[str, float] = field(factory=dict)
    """If given, only this sum of the objectives is minimized."""
    known: Sequence[Placement] = ()
    """A plan within the limits, if there is one at hand."""

    @property
    def measures(self) -> list[str]:
        """Those in which a part's placement can be better than another."""
        names = list(dict.fromkeys([*self.objectives, *(limit.measure for limit in self.limits)]))
        # Of two that are equal in the objectives the cheaper must stay, even if nearer a limit.
        breaks_ties = len(names) > len(self.objectives) and "investment" not in names
        return names + ["investment"] * breaks_ties

    @property
    def goal(self) -> Goal:
        """Its columns are the measures, and then the investment."""
        bounds = {limit.measure: limit.bound for limit in self.limits}
        each = [bounds.get(name, math.inf) for name in self.measures]
        return Goal(len(self.objectives), np.array([*each, math.inf]), len(each))

    @property
    def has_one_aim(self) -> bool:
        return len(self.objectives) == 1 or bool(self.weights)


@frozen(kw_only=True, eq=False)
class Plans:
    points: Sequence[Sequence[Point]] = ()
    """For each part."""
    choices: Ints = field(factory=lambda: np.empty((0, 0), dtype=np.intp))
    """For each plan, in the order of the objectives, the row of each part's points."""
    tolerance: float | None = None
    """With no plans, 0 if it is proven that there are none."""
    lower_bound: float = 0.0
    stopped: StopReason = "complete"
    iterations: int | None = None
    """The most that a search took on any part."""
    obstacle: Obstacle | None = None
    """What kept the plans from a proof, where `stopped` does not tell."""

    def plan(self, row: int) -> list[Point]:
        return [its[pick] for its, pick in zip(self.points, self.choices[row], strict=True)]
