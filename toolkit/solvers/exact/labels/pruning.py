"""Sets the rules by which labels compete in a pass: on one weighted sum, or for the front."""

import numpy as np
from attrs import frozen

from toolkit.reliability.arrays import Floats
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.passes import SHELVES, UNLIMITED, LabelPass
from toolkit.solvers.exact.labels.tables import Contests, Plan
from toolkit.solvers.exact.shared.columns import Columns

# A difference this small, relative to the measure with no devices, is rounding error.
_NOISE = 1e-14
# With one measure beside the price, a label's betters are on the next few shelves down.
_WINDOW = 16
_INDEX_SHELVES = 4096
# A label merges only with one on its own shelf.
_GRAINS_A_SHELF, _BLURRED_WINDOW = 3, 256


@frozen(eq=False)
class Referee:
    _plan: Plan
    _columns: Columns
    _prices: Floats
    """By node, code and column, for the devices that are allowed."""
    _scale: Floats
    """The size of each column."""

    def margin(self, guide: LabelPass, weights: Floats, threshold: float) -> float:
        """How far the threshold is above the guide's least weighted sum, with room for rounding."""
        least = (guide.values()[:, : len(weights)] @ weights).min(initial=threshold)
        return (
            float(threshold - least + 100 * _NOISE * weights @ self._scale[: len(weights)]) + 1e-300
        )

    def blurred(self, contests: Contests, guide: LabelPass, blur: float) -> Contests:
        """Lets labels merge whose objectives differ by about the fraction `blur`."""
        dominance, is_price = self._columns.dominance, self._columns.is_price
        may_blur = ~is_price[: dominance.objectives] & np.isinf(
            dominance.ceilings[: dominance.objectives]
        )
        grains = contests.criteria[at.GUIDE, :, at.GRAIN]
        grains[: dominance.objectives] = (
            blur * may_blur * guide.values()[:, : dominance.objectives].max(axis=0, initial=0)
        )
        grains[dominance.compared :] = np.inf
        if grains[contests.price]:
            contests.shelf_widths[:] = grains[contests.price] * _GRAINS_A_SHELF
            contests = contests._replace(window=_BLURRED_WINDOW)
        nodes = self._totals_by_step(np.ones(len(self._prices)))
        # Errors seldom all add up, so a part may have more than its share.
        contests.allowances[:] = np.sqrt(nodes / len(self._prices))
        return contests

    def _criteria(self, guide_weights: Floats) -> Floats:
        count, dominance = len(self._scale), self._columns.dominance
        criteria = np.zeros((2, count, at.CRITERIA_COLUMNS))
        criteria[:, :, at.NOISE] = _NOISE * self._scale
        criteria[:, : dominance.objectives, at.IS_OBJECTIVE] = 1
        criteria[:, :, at.END_OF_TERMS] = self._plan.measure_of_term.searchsorted(
            np.arange(count), "right"
        )
        if dominance.tie_break is not None:
            criteria[at.THEMSELVES, dominance.tie_break, at.BREAKS_TIES] = 1
        criteria[at.GUIDE, : len(guide_weights), at.WEIGHT] = guide_weights
        return criteria

    def _heaviest(self, weights: Floats) -> int:
        return int(np.lexsort((weights, weights * self._scale[: len(weights)]))[-1])

    def for_least_sum(self, weights: Floats, margin: float) -> Contests:
        criteria = self._criteria(weights)
        criteria[at.THEMSELVES, : len(weights), at.WEIGHT] = weights
        unlimited, one_shelf = (
            np.full(len(self._scale), np.inf),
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

    def for_front(self, guide_weights: Floats, margin: float) -> Contests:
        """Labels compete on the first index, and must be no worse on all the other columns."""
        dominance, price_steps, criteria = (
            self._columns.dominance,
            self._columns.price_steps,
            self._criteria(guide_weights),
        )
        compared = range(dominance.compared)
        is_price = self._columns.is_price
        leading = next((column for column in compared if not is_price[column]), 0)
        guarded = [column for column in compared if column != leading]
        price = next((column for column in guarded if is_price[column]), None)
        keyed = [column for column in guarded if column != price]
        criteria[at.THEMSELVES, leading, at.WEIGHT] = 1
        criteria[at.THEMSELVES, guarded, at.GUARDED] = 1
        criteria[at.THEMSELVES, keyed[:2], at.KEY] = (at.SECOND, at.THIRD)[: len(keyed)]
        ceilings = np.full(len(self._scale), np.inf)
        ceilings[: dominance.compared] = dominance.ceilings
        # A measure that can fall again is held to its limit only at the end.
        ceilings[self._plan.measure_of_term[self._plan.signs < 0]] = np.inf
        widths = np.full(len(self._plan.steps), np.inf)
        if price is not None:
            most = np.minimum(
                self._totals_by_step(self._prices[:, :, price].max(axis=1)), ceilings[price]
            )
            widths = np.maximum(most / (SHELVES - 1), price_steps[price] or 1e-300)
        elif keyed:
            price = keyed[-1]
            widths[:] = self._scale[price] / _INDEX_SHELVES or 1.0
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
