"""A study as the label method sees it, and the three searches that it offers.

The model starts with every inner tie taken as live, which can only lower a measure. Ties are
traced once a placement is found to lean on one that is dead.
"""

import numpy as np
from attrs import evolve

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.reliability.arrays import Codes, Floats, Ints
from toolkit.reliability.evaluator import totals
from toolkit.reliability.stages import Stage
from toolkit.reliability.tree import NO_NODE
from toolkit.solvers.exact.labels.node_contexts import NodeContexts
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.labels.pruning import Referee
from toolkit.solvers.exact.labels.recurrence import build_plan
from toolkit.solvers.exact.labels.twins import sites_with_a_twin_below
from toolkit.solvers.exact.shared.budget import Budget, OutOfMemoryError
from toolkit.solvers.exact.shared.columns import Columns
from toolkit.solvers.placing.space import PlacementSpace

# What numba holds while it compiles, beyond what every budget keeps back.
_LIBRARY_BYTES = 70e6


class LabelMethod:
    """Makes passes of the kernel over one study, and reads their labels back as placements."""

    def __init__(self, space: PlacementSpace, columns: Columns, budget: Budget) -> None:
        budget.reserve(_LIBRARY_BYTES)
        self._space, self._columns, self._budget = space, columns, budget
        twins = sites_with_a_twin_below(space.network, space.rules)
        self._network, self._nodes = space.network.condensed(~twins)
        rules = space.rules.on_nodes(self._network.tree, self._nodes)
        self._skeleton = NodeContexts(self._network, rules, columns.measures, budget)
        sums = self._skeleton.sums
        self._untraced = sums.inner_ties
        self._traced = frozenset(
            tie for tie in self._untraced if tie[0] == tie[1] or not sums.may_overrate_ties
        )
        self._untraced -= self._traced
        self._plan = self._first_plan = build_plan(self._skeleton, budget, self._traced)
        self._plan_room = budget.room
        self.version = 0
        """How often the model has been tightened."""
        self._prices = self._plan.prices * rules.allowed[:, :, None]
        bare = space.evaluate(space.network.standing[None])[0, columns.measures]
        self.scale: Floats = np.maximum(bare, self._prices.max(axis=(0, 1)))
        """The size of each column."""

    def whole_front(self) -> LabelPass:
        """A pass, not yet run, that keeps every label which could be part of the front."""
        contests = self._referee.for_front(np.zeros(len(self.scale)), 0.0)
        return LabelPass(self._plan, contests, self._budget, self._budget.room * 0.4)

    def least_sum(self, weights: Floats) -> LabelPass:
        """The least weighted sum of the compared columns, whatever the limits, as the model was
        before it was tightened."""
        contests = self._referee.for_least_sum(weights, 0.0)
        return LabelPass(
            self._first_plan, contests, self._budget, self._budget.room * 0.2, is_guide=True
        )

    def tight_sum(self, guide: LabelPass, weights: Floats, threshold: float) -> LabelPass:
        """The same for the model as it is now, if that is at most the threshold."""
        contests = self._referee.for_least_sum(
            weights, self._referee.margin(guide, weights, threshold)
        )
        search = LabelPass(
            self._plan, contests, self._budget, self._budget.room * 0.2, is_guide=True
        )
        search.follow(guide)
        return search

    def band(
        self, guide: LabelPass, weights: Floats, threshold: float, blur: float = 0.0
    ) -> LabelPass:
        """The part of the front whose weighted sum is at most the threshold.

        With a blur, labels whose objectives differ by about that fraction merge into one that is
        as low as both. What the pass gives is then a bound, close to a real placement.
        """
        contests = self._referee.for_front(weights, self._referee.margin(guide, weights, threshold))
        if blur:
            contests = self._referee.blurred(contests, guide, blur)
        search = LabelPass(self._plan, contests, self._budget, self._budget.room * 0.2)
        search.follow(guide)
        return search

    def placements(self, finished: LabelPass, chosen: Ints) -> Codes:
        rows, nodes, codes = finished.devices(chosen).T
        placements = np.zeros((len(chosen), self._space.size), dtype=np.int8)
        placements[rows, self._nodes[nodes]] = codes
        return placements

    def tighten(self, placements: Codes) -> bool:
        """Traces the ties that these placements lean on in vain. Says if the model has changed."""
        codes = placements[:, self._nodes]
        true = totals(self._network, codes) * (1 - EQUAL_WITHIN / 100)
        blamed = {tie for tie in self._untraced if (self._with_live(tie, codes) < true).any()}
        if not blamed:
            return False
        self._untraced -= blamed
        room, self._budget.room = self._budget.room, self._plan_room
        try:
            self._plan = build_plan(self._skeleton, self._budget, self._traced | blamed)
        except OutOfMemoryError:
            self._budget.room = room
            return False
        self._traced |= blamed
        self.version += 1
        return True

    def _with_live(self, tie: tuple[int, int], codes: Codes) -> Floats:
        """The measures of these placements if this inner tie always had supply."""
        self._budget.check_time()

        def with_it_live(stage: Stage) -> Stage:
            ties = stage.ties
            if ties is None or ties not in self._skeleton.sums.layers:
                return stage
            low, high = np.sort([ties.node, ties.other], axis=0)
            is_it = (low == tie[0]) & (high == tie[1])
            return evolve(stage, ties=evolve(ties, other=np.where(is_it, NO_NODE, ties.other)))

        stages = map(with_it_live, self._network.stages)
        return totals(evolve(self._network, stages=tuple(stages)), codes)

    @property
    def _referee(self) -> Referee:
        return Referee(self._plan, self._columns, self._prices, self.scale)
