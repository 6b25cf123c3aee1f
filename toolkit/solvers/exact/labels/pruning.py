"""The rules by which a pass drops labels: for one weighted sum, or for the front."""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Floats
from toolkit.solvers.exact.labels.passes import BUCKETS, UNLIMITED
from toolkit.solvers.exact.labels.tables import (
    NOTHING,
    Criterion,
    Pruning,
    Recurrence,
    Table,
    table,
)
from toolkit.solvers.exact.shared.columns import Columns

# A difference this small, relative to the measure with no devices, is rounding error.
_NOISE, _TINY = 1e-14, 1e-300
# With one measure beside the price, a label's betters are in the next few buckets down.
_WINDOW = 16
_INDEX_BUCKETS = 4096
# A label merges only with one in its own bucket.
_UNITS_A_BUCKET, _MERGING_WINDOW = 3, 256


@frozen(eq=False)
class PruningRules:
    _recurrence: Recurrence
    _columns: Columns
    _prices: Floats
    """By node, code and column, for the devices that are allowed."""
    _scale: Floats
    """The size of each column."""
    _is_sketch: bool

    def margin(self, best: Floats, weights: Floats, threshold: float) -> float:
        """How far the threshold is above the least of these rows, with room for rounding."""
        least = (best[:, : len(weights)] @ weights).min(initial=threshold)
        rounding = 100 * _NOISE * weights @ self._scale[: len(weights)]
        return float(threshold - least + rounding) + _TINY

    def for_least_sum(self, weights: Floats, margin: float) -> Pruning:
        peers, steps = self._criteria(weights), len(self._recurrence.steps)
        peers.is_objective[:] = True
        self._break_ties(peers)
        return Pruning(
            peers=peers,
            bound=self._criteria(weights),
            margin=margin,
            heaviest=self._heaviest(weights),
            ceilings=np.full(len(self._scale), np.inf),
            second=NOTHING,
            third=NOTHING,
            bucket_by=0,
            bucket_widths=np.full(steps, np.inf),
            most_slack=np.zeros(steps),
            window=0,
            mixes=self._columns.has_stretches,
            is_sketch=self._is_sketch,
            long_list=UNLIMITED,
            epsilon=0.0,
        )

    def for_front(self, weights: Floats, margin: float) -> Pruning:
        """Labels are weighed by the first index, and must be no worse on the other columns.
        `weights` and `margin` are for the bounding pass, if there is one."""
        dominance, is_price = self._columns.dominance, self._columns.is_price
        compared = range(dominance.compared)
        leading = next((column for column in compared if not is_price[column]), 0)
        guarded = [column for column in compared if column != leading]
        price = next((column for column in guarded if is_price[column]), None)
        keyed = [column for column in guarded if column != price]
        peers = self._criteria(np.eye(len(compared))[leading])
        peers.is_guarded[guarded] = True
        self._break_ties(peers)
        ceilings, terms = np.full(len(self._scale), np.inf), self._recurrence.terms
        ceilings[: dominance.compared] = dominance.ceilings
        # A measure that can fall again is held to its limit only at the end.
        ceilings[terms.measure[terms.sign < 0]] = np.inf
        widths = np.full(len(self._recurrence.steps), np.inf)
        if price is not None:
            most = self._totals_by_step(self._prices[:, :, price].max(axis=1))
            least_width = self._columns.price_steps[price] or _TINY
            widths = np.maximum(most.clip(max=ceilings[price]) / (BUCKETS - 1), least_width)
        elif keyed:
            price = keyed[-1]
            widths[:] = self._scale[price] / _INDEX_BUCKETS or 1.0
        second, third, *_ = *keyed, NOTHING, NOTHING
        return Pruning(
            peers=peers,
            bound=self._criteria(weights),
            margin=margin,
            heaviest=self._heaviest(weights),
            ceilings=ceilings,
            second=second,
            third=third,
            bucket_by=price or 0,
            bucket_widths=widths,
            most_slack=np.zeros(len(widths)),
            window=_WINDOW if self._columns.is_narrow else UNLIMITED,
            mixes=False,
            is_sketch=self._is_sketch,
            long_list=UNLIMITED,
            epsilon=0.0,
        )

    def with_merging(self, pruning: Pruning, best: Floats, fraction: float) -> Pruning:
        """Lets labels merge whose objectives differ by about that fraction of those of `best`."""
        dominance, units = self._columns.dominance, pruning.bound.slack_unit
        objectives = slice(dominance.objectives)
        may_merge = ~self._columns.is_price[objectives] & np.isinf(dominance.ceilings[objectives])
        units[objectives] = fraction * may_merge * best[:, objectives].max(axis=0, initial=0)
        if self._columns.has_stretches:
            prices = np.flatnonzero(self._columns.is_price[: dominance.compared])
            prices = prices[self._columns.price_steps[prices] < 1]
            units[prices] = fraction * best[:, prices].max(axis=0, initial=0)
        units[dominance.compared :] = np.inf
        if units[pruning.bucket_by]:
            pruning.bucket_widths[:] = units[pruning.bucket_by] * _UNITS_A_BUCKET
            pruning = pruning._replace(window=_MERGING_WINDOW)
        nodes = self._totals_by_step(np.ones(len(self._prices)))
        # Errors seldom all add up, so a part may have more than its share.
        return pruning._replace(most_slack=np.sqrt(nodes / len(self._prices)))

    def _criteria(self, weights: Floats) -> Table[Criterion]:
        count = len(self._scale)
        criteria = table(Criterion, count)
        criteria.weight[: len(weights)] = weights
        criteria.noise[:] = _NOISE * self._scale + _TINY
        criteria.is_objective[: self._columns.dominance.objectives] = True
        measures = self._recurrence.terms.measure
        criteria.end_of_terms[:] = measures.searchsorted(np.arange(count), "right")
        return criteria

    def _break_ties(self, criteria: Table[Criterion]) -> None:
        if (column := self._columns.dominance.tie_break) is not None:
            criteria.breaks_ties[column] = True

    def _heaviest(self, weights: Floats) -> int:
        return int(np.lexsort((weights, weights * self._scale[: len(weights)]))[-1])

    def _totals_by_step(self, by_node: Floats) -> Floats:
        """The sum over the nodes that each step covers."""
        steps = self._recurrence.steps
        own, totals = [*by_node.tolist(), 0.0], [0.0] * (len(steps) + 1)
        operands = np.column_stack([steps.node, steps.left, steps.right]).tolist()
        for step, (node, left, right) in enumerate(operands):
            totals[step] = own[node] + totals[left] + totals[right]
        return np.array(totals[:-1])
