"""A study as the label method sees it, and the three searches that it offers.

The model starts with every inner tie taken as live, which can only lower a measure. Ties are
traced once a placement is found to lean on one that is dead.
"""

import numpy as np
from attrs import evolve

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.reliability.arrays import Codes, Floats, Ints
from toolkit.reliability.evaluator import totals
from toolkit.reliability.tree import NO_NODE
from toolkit.solvers.exact.budget import Budget, OutOfMemoryError
from toolkit.solvers.exact.columns import Columns
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.passes import SHELVES, UNLIMITED, LabelPass
from toolkit.solvers.exact.labels.plan import build_plan
from toolkit.solvers.exact.labels.skeleton import Skeleton
from toolkit.solvers.exact.labels.tables import Contests
from toolkit.solvers.exact.labels.twins import sites_with_a_twin_below
from toolkit.solvers.placing.space import PlacementSpace

# What numba holds while it compiles, beyond what every budget keeps back.
_LIBRARY_BYTES = 70e6
# A difference this small, relative to the measure with no devices, is rounding error.
_NOISE = 1e-14
# With one measure beside the price, a label's betters are on the next few shelves down.
_WINDOW = 16
_INDEX_SHELVES = 4096
# A label merges only with one on its own shelf.
_GRAINS_A_SHELF, _BLURRED_WINDOW = 3, 256


class LabelModel:
    def __init__(self, space: PlacementSpace, columns: Columns, budget: Budget) -> None:
        budget.reserve(_LIBRARY_BYTES)
        self._space, self._columns, self._budget = space, columns, budget
        twins = sites_with_a_twin_below(space.network, space.rules.allowed)
        self._network, self._nodes = space.network.condensed(~twins)
        rules = evolve(
            space.rules, tree=self._network.tree, allowed=space.rules.allowed[self._nodes]
        )
        self._skeleton = Skeleton(self._network, rules, columns.measures, budget)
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
        contests = self._pareto_contests(np.zeros(len(self.scale)), 0.0)
        return LabelPass(self._plan, contests, self._budget, self._budget.room * 0.4)

    def least_sum(self, weights: Floats) -> LabelPass:
        """The least weighted sum of the compared columns, whatever the limits, as the model was
        before it was tightened."""
        contests = self._scalar_contests(weights, 0.0)
        return LabelPass(
            self._first_plan, contests, self._budget, self._budget.room * 0.2, is_guide=True
        )

    def tight_sum(self, guide: LabelPass, weights: Floats, threshold: float) -> LabelPass:
        """The same for the model as it is now, if that is at most the threshold."""
        contests = self._scalar_contests(weights, self._margin(guide, weights, threshold))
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
        contests = self._pareto_contests(weights, self._margin(guide, weights, threshold))
        if blur:
            sieve, is_price = self._columns.sieve, self._columns.is_price
            may_blur = ~is_price[: sieve.objectives] & np.isinf(sieve.ceilings[: sieve.objectives])
            grains = contests.criteria[at.GUIDE, :, at.GRAIN]
            grains[: sieve.objectives] = (
                blur * may_blur * guide.values()[:, : sieve.objectives].max(axis=0, initial=0)
            )
            grains[sieve.compared :] = np.inf
            if grains[contests.price]:
                contests.shelf_widths[:] = grains[contests.price] * _GRAINS_A_SHELF
                contests = contests._replace(window=_BLURRED_WINDOW)
            nodes = self._totals_by_step(np.ones(len(self._nodes)))
            # Errors seldom all add up, so a part may have more than its share.
            contests.allowances[:] = np.sqrt(nodes / len(self._nodes))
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
        ties = self._skeleton.sums.traced_ties
        assert ties is not None, "there is an inner tie"
        is_it = (np.minimum(ties.node, ties.other) == tie[0]) & (
            np.maximum(ties.node, ties.other) == tie[1]
        )
        live = evolve(ties, other=np.where(is_it, NO_NODE, ties.other))
        stages = (evolve(s, ties=live) if s.ties is ties else s for s in self._network.stages)
        return totals(evolve(self._network, stages=tuple(stages)), codes)

    def _margin(self, guide: LabelPass, weights: Floats, threshold: float) -> float:
        least = (guide.values()[:, : len(weights)] @ weights).min(initial=threshold)
        return (
            float(threshold - least + 100 * _NOISE * weights @ self.scale[: len(weights)]) + 1e-300
        )

    def _criteria(self, guide_weights: Floats) -> Floats:
        count, sieve = len(self.scale), self._columns.sieve
        criteria = np.zeros((2, count, at.CRITERIA_COLUMNS))
        criteria[:, :, at.NOISE] = _NOISE * self.scale
        criteria[:, : sieve.objectives, at.IS_OBJECTIVE] = 1
        criteria[:, :, at.END_OF_TERMS] = self._plan.measure_of_term.searchsorted(
            np.arange(count), "right"
        )
        if sieve.tie_break is not None:
            criteria[at.THEMSELVES, sieve.tie_break, at.BREAKS_TIES] = 1
        criteria[at.GUIDE, : len(guide_weights), at.WEIGHT] = guide_weights
        return criteria

    def _heaviest(self, weights: Floats) -> int:
        return int(np.lexsort((weights, weights * self.scale[: len(weights)]))[-1])

    def _scalar_contests(self, weights: Floats, margin: float) -> Contests:
        criteria = self._criteria(weights)
        criteria[at.THEMSELVES, : len(weights), at.WEIGHT] = weights
        unlimited, one_shelf = (
            np.full(len(self.scale), np.inf),
            np.full(len(self._plan.steps), np.inf),
        )
        return Contests(
            criteria,
            margin,
            self._heaviest(weights),
            unlimited,
            0,
            one_shelf,
            np.zeros(len(one_shelf)),
            0,
        )

    def _pareto_contests(self, guide_weights: Floats, margin: float) -> Contests:
        """Labels compete on the first index, and must be no worse on all the other columns."""
        sieve, coins, criteria = (
            self._columns.sieve,
            self._columns.coins,
            self._criteria(guide_weights),
        )
        compared = range(sieve.compared)
        is_price = self._columns.is_price
        leading = next((column for column in compared if not is_price[column]), 0)
        guarded = [column for column in compared if column != leading]
        price = next((column for column in guarded if is_price[column]), None)
        keyed = [column for column in guarded if column != price]
        criteria[at.THEMSELVES, leading, at.WEIGHT] = 1
        criteria[at.THEMSELVES, guarded, at.GUARDED] = 1
        criteria[at.THEMSELVES, keyed[:2], at.KEY] = (at.SECOND, at.THIRD)[: len(keyed)]
        ceilings = np.full(len(self.scale), np.inf)
        ceilings[: sieve.compared] = sieve.ceilings
        # A measure that can fall again is held to its limit only at the end.
        ceilings[self._plan.measure_of_term[self._plan.signs < 0]] = np.inf
        widths = np.full(len(self._plan.steps), np.inf)
        if price is not None:
            most = np.minimum(
                self._totals_by_step(self._prices[:, :, price].max(axis=1)), ceilings[price]
            )
            widths = np.maximum(most / (SHELVES - 1), coins[price] or 1e-300)
        elif keyed:
            price = keyed[-1]
            widths[:] = self.scale[price] / _INDEX_SHELVES or 1.0
        heaviest = self._heaviest(guide_weights)
        window = _WINDOW if self._columns.is_narrow else UNLIMITED
        return Contests(
            criteria, margin, heaviest, ceilings, price or 0, widths, np.zeros(len(widths)), window
        )

    def _totals_by_step(self, by_node: Floats) -> Floats:
        """The sum over the nodes that each step covers."""
        own, totals = [*by_node.tolist(), 0.0], [0.0] * (len(self._plan.steps) + 1)
        for step, (node, left, right) in enumerate(self._plan.steps[:, : at.RIGHT + 1].tolist()):
            totals[step] = own[node] + totals[left] + totals[right]
        return np.array(totals[:-1])
