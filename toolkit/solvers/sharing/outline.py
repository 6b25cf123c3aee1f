"""A front for feeders whose own fronts are too large, from the least weighted sums.

Sums over many feeders are nearly convex. So each round asks every feeder for its best placements at
the weights that suit the widest gaps of the front, and their sums are also the guarantee.
"""

import time
from collections.abc import Sequence

import numpy as np

from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats
from toolkit.solvers.exact.guarantee.evidence import Bound, depths
from toolkit.solvers.exact.guarantee.floor import least_of_each
from toolkit.solvers.exact.guarantee.hull import Hull
from toolkit.solvers.goal import Goal
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.sharing import whole_front
from toolkit.solvers.sharing.generation import AskEach, Menu, gather
from toolkit.solvers.sharing.pricing import Inquiry

_WEIGHTS_A_ROUND, _MOST_ROUNDS, _MOST_LOOKED_AT = 8, 30, 200


class Outline:
    """The menus' columns are the goal's."""

    def __init__(self, menus: Sequence[Menu], goal: Goal) -> None:
        self._menus, self._goal = menus, goal
        self._bounds: list[Bound] = []
        self.choices = np.empty((0, len(menus)), dtype=np.intp)
        self.tolerance: float | None = None
        self.stopped: StopReason = "complete"
        self._scale = sum((menu.sizes for menu in menus), np.zeros(len(goal.bounds)))[:-1]
        self._scale[self._scale == 0] = 1.0
        floor = sum(least_of_each(m.space)[: len(m.columns)] @ m.columns for m in menus)
        for row in np.eye(len(goal.bounds)):
            self._bounds.append(Bound(row, float(row @ floor) * (1 - 1e-11), np.empty((0, 0))))
        for menu in menus:
            menu.add_feasible(PlacementProblem(menu.space).first_solutions())

    def run(self, ask: AskEach, settings: SolverSettings, deadline: float) -> None:
        count, hull = len(self._scale), Hull(self._scale)
        shares = np.vstack([np.ones(count), 1 - np.eye(count), 1 + 9 * np.eye(count)])
        weights = list(shares / self._scale)
        for _ in range(_MOST_ROUNDS):
            asked = np.column_stack([weights, np.zeros(len(weights))])
            offers, self.stopped = gather(
                self._menus,
                ask(
                    Inquiry(menu.space, asked @ menu.columns.T, None, 1, settings, deadline)
                    for menu in self._menus
                ),
            )
            values = [menu.values for menu in self._menus]
            for number, row in enumerate(asked):
                least = sum(offer.sums.get(number, 0.0) for offer in offers) * (1 - 1e-11)
                self._bounds.append(Bound(row, least, values[0][:0]))
                point = np.sum([its[(its @ row).argmin()] for its in values], axis=0)[:-1]
                hull.add(weights[number], point, point)
            if time.time() >= deadline and self.stopped == "complete":
                self.stopped = "time"
            targets = self._take_stock(values, deadline)
            is_close = self.tolerance is not None and self.tolerance <= settings.tolerance
            if is_close or self.stopped != "complete":
                return
            if not (weights := _untried(hull, targets[:_MOST_LOOKED_AT, :-1])):
                return

    def _take_stock(self, values: Sequence[Floats], deadline: float) -> Floats:
        """Works out the front and its guarantee. Gives its gaps, the widest first."""
        goal = self._goal
        merged = whole_front.merge(values, goal, lambda: time.time() > deadline, is_rough=True)
        choices = np.vstack([self.choices, merged.choices])
        self.choices = whole_front.with_the_hull(values, goal, choices)
        if not len(self.choices):
            return whole_front.targets_of(np.full((1, goal.objectives), np.inf), goal, 0.0)
        found = whole_front.sums_of(values, self.choices)[:, : goal.objectives]
        self.tolerance = whole_front.guarantee(found, self._bounds, goal)
        targets = whole_front.targets_of(whole_front.corners(found), goal, 0.0)
        return np.asarray(targets[np.argsort(-depths(targets, self._bounds), kind="stable")])


def _untried(hull: Hull, targets: Floats) -> list[Floats]:
    faces = (hull.face_for(target)[0] for target in targets)
    fresh = {row.tobytes(): row for row in faces if not hull.has_tried(row)}
    return list(fresh.values())[:_WEIGHTS_A_ROUND]
