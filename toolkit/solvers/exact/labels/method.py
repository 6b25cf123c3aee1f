"""A study as the label method sees it, and the three passes that it offers.

Where inner ties need many states, the model starts with every one of them taken as live, which can
only lower a measure. A tie is traced once a placement is found to count on it in vain.
"""

from contextlib import suppress
from copy import copy

import numpy as np
from attrs import evolve

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Codes, Floats, Ints
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.evaluator import totals
from toolkit.reliability.stages import Stage
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.node_contexts import NodeContexts
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.labels.pruning import PruningRules
from toolkit.solvers.exact.labels.recurrence import build_recurrence
from toolkit.solvers.exact.labels.tables import Pruning, Recurrence
from toolkit.solvers.exact.labels.tie_states import End, far
from toolkit.solvers.exact.labels.transitions import TooManyStatesError
from toolkit.solvers.exact.labels.twins import sites_with_a_twin_below
from toolkit.solvers.exact.shared.columns import Columns
from toolkit.solvers.exact.shared.resources import OutOfMemoryError, Resources
from toolkit.solvers.placing.space import PlacementSpace

# What numba holds while it compiles, beyond what is always kept back.
LIBRARY_BYTES = 70e6
# The shares of the memory. The whole front's pass and three of refinement's can be held at once.
_FOR_THE_FRONT, _FOR_A_PASS = 0.4, 0.2


class LabelMethod:
    """Makes passes of the kernel over one study, and reads their labels back as placements."""

    def __init__(self, space: PlacementSpace, columns: Columns, resources: Resources) -> None:
        """Raises TooManyWaysError where the study is better split into cases."""
        self.space, self._columns, self._resources = space, columns, resources
        twins = sites_with_a_twin_below(space.network, space.rules)
        self._network, self._nodes = space.network.condensed(~twins)
        rules = space.rules.on_nodes(self._network.tree, self._nodes)
        self._contexts = NodeContexts(self._network, rules, columns.measures, resources)
        self._traced = self._inner_ends = self._contexts.terms.inner_ends
        self._first = self._recurrence = self._first_recurrence()
        self.is_sketch = False
        self._room_beside_first = resources.room
        self.version = 0
        """How often the model has been tightened."""
        self._prices = self._first.prices * rules.allowed[:, :, None]
        bare = space.evaluate(space.network.standing[None])[0, columns.measures]
        self.scale: Floats = np.maximum(bare, self._prices.max(axis=(0, 1)))
        """The size of each column."""

    def _first_recurrence(self) -> Recurrence:
        resources, room = self._resources, self._resources.room
        if not self._contexts.terms.is_worth_relaxing:
            return build_recurrence(self._contexts, resources, self._traced)
        with suppress(TooManyStatesError, OutOfMemoryError):
            most = resources.schedule.most_tie_states
            return build_recurrence(self._contexts, resources, self._traced, most)
        resources.room, self._traced = room, frozenset()
        return build_recurrence(self._contexts, resources, self._traced)

    def is_worth_sketching(self) -> bool:
        """Whether a sketch would differ from it, and its passes are slow."""
        columns = self._columns
        if len(self._recurrence.terms) < 2 or not columns.is_narrow or columns.has_stretches:
            return False
        # Passes are slowest where devices are nearly free.
        weights = np.where(self._columns.is_price, 0.01, 1.0) / np.where(self.scale, self.scale, 1)
        trial = self.least_sum(weights[: self._columns.dominance.compared])
        most_work = self._resources.schedule.sketch_from * trial.list_count
        return trial.run(most_work=most_work) == tables.STOPPED

    def sketch(self) -> "LabelMethod":
        """The same with passes that are far quicker, and find good placements but prove nothing."""
        sketch = copy(self)
        sketch.is_sketch, sketch._inner_ends = True, self._traced
        sketch._first, sketch.version = self._recurrence, 0
        return sketch

    def whole_front(self) -> LabelPass:
        """A pass, not yet run, that keeps every label which could be part of the front."""
        pruning = self._rules.for_front(np.zeros(len(self.scale)), 0.0)
        room = self._resources.room * _FOR_THE_FRONT
        return LabelPass(self._recurrence, pruning, self._resources, room)

    def least_sum(self, weights: Floats, epsilon: float = 0.0) -> LabelPass:
        """The least weighted sum of the compared columns, whatever the limits, as the model was
        before it was tightened. With an `epsilon`, the pass may be coarse."""
        pruning = self._rules.for_least_sum(weights, 0.0)
        if epsilon and not self.is_sketch:
            pruning = pruning._replace(
                epsilon=epsilon, long_list=self._resources.schedule.long_list
            )
        return self._pass(self._first, pruning, keeps_all=True)

    def tight_sum(self, bound: LabelPass, weights: Floats, threshold: float) -> LabelPass:
        """The same for the model as it is now, and never coarse, if that is at most the threshold.
        `bound` is the finished `least_sum`."""
        margin = self._rules.margin(bound.values(), weights, threshold)
        pruning = self._rules.for_least_sum(weights, margin)
        search = self._pass(self._recurrence, pruning, keeps_all=True)
        search.bound_by(bound)
        return search

    def band(
        self, bound: LabelPass, weights: Floats, threshold: float, merging: float = 0.0
    ) -> LabelPass:
        """The part of the front whose weighted sum is at most the threshold.

        Labels whose objectives differ by about the fraction `merging` become one that is as low as
        both. What the pass gives is then a lower bound, close to a real placement.
        """
        rules, best = self._rules, bound.values()
        pruning = rules.for_front(weights, rules.margin(best, weights, threshold))
        if merging:
            pruning = rules.with_merging(pruning, best, merging)
        search = self._pass(self._recurrence, pruning, keeps_all=False)
        search.bound_by(bound)
        return search

    def placements(self, finished: LabelPass, chosen: Ints) -> Codes:
        rows, nodes, codes = finished.devices(chosen).T
        placements = np.zeros((len(chosen), self.space.size), dtype=np.int8)
        placements[rows, self._nodes[nodes]] = codes
        return placements

    def tighten(self, placements: Codes) -> bool:
        """Traces the ties that these placements count on in vain. Says if the model has changed."""
        codes, untraced = placements[:, self._nodes], self._inner_ends - self._traced
        if not untraced:
            return False
        true = totals(self._network, codes) * (1 - EQUAL_WITHIN / 100)
        ties = (end for end in untraced if end < far(end))
        blamed = {end for end in ties if (self._with_live(end, codes) < true).any()}
        if not blamed:
            return False
        blamed |= {far(end) for end in blamed}
        # One that there is no room for is not tried again.
        self._inner_ends -= blamed
        room, self._resources.room = self._resources.room, self._room_beside_first
        try:
            self._recurrence = build_recurrence(
                self._contexts, self._resources, self._traced | blamed
            )
        except OutOfMemoryError:
            self._resources.room = room
            return False
        self._traced |= blamed
        self.version += 1
        return True

    def _with_live(self, end: End, codes: Codes) -> Floats:
        """The measures of these placements if this inner tie always had supply."""
        self._resources.check_time()

        def with_it_live(stage: Stage) -> Stage:
            if (ties := stage.ties) is None:
                return stage
            low, high = np.sort([ties.node, ties.other], axis=0)
            is_it = (low == end[0]) & (high == end[1])
            return evolve(stage, ties=evolve(ties, other=np.where(is_it, NO_NODE, ties.other)))

        stages = map(with_it_live, self._network.stages)
        return totals(evolve(self._network, stages=tuple(stages)), codes)

    def _pass(self, recurrence: Recurrence, pruning: Pruning, *, keeps_all: bool) -> LabelPass:
        room = self._resources.room * _FOR_A_PASS
        return LabelPass(recurrence, pruning, self._resources, room, keeps_all=keeps_all)

    @property
    def _rules(self) -> PruningRules:
        return PruningRules(
            self._recurrence, self._columns, self._prices, self.scale, self.is_sketch
        )
