"""The placements of one feeder that a programme may pass through, and the best ways through them.

A sequence is a row of the pool for each year. What it uses is its spending up to each year, and
then its last year's value of each other limited measure.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.evaluator import batches
from toolkit.solvers.pareto import ranks
from toolkit.solvers.placing.space import PlacementSpace

OBJECTIVE, SPENT, LIMITED = 0, 1, slice(2, None)
_CELLS_AT_ONCE = 1 << 22
# Of sequences that spend alike so far, a pool that is not complete follows up so many.
_MOST_ALIKE = 3


@frozen(eq=False)
class Sequences:
    rows: Ints
    """By sequence and year, the least priced first."""
    least_left_out: float
    """No sequence that is neither here nor beaten by one that is has a lower priced sum."""


class Pool:
    """It starts with no work at all, in row 0."""

    def __init__(
        self,
        space: PlacementSpace,
        weights: Floats,
        ceilings: Floats,
        years: int,
        may_end: Callable[[Codes], Bools] | None = None,
    ) -> None:
        """`weights` turn the space's measures into the feeder's part of the objective, of the
        spending and of each limited measure. `ceilings` bound what all feeders use together.
        `may_end` tells which placements meet the feeder's own limits."""
        self.space, self.weights, self.ceilings, self.years = space, weights, ceilings, years
        self._test_of_end = may_end
        self.is_complete = False
        """Whether it holds every placement that the money can buy."""
        self.codes: Codes = np.empty((0, space.size), dtype=np.int8)
        self.values: Floats = np.empty((0, weights.shape[1]))
        self.may_end: Bools = np.empty(0, dtype=np.bool_)
        self._row_of: dict[bytes, int] = {}
        self.add(space.network.standing[None])

    def add(self, placements: Codes) -> Ints:
        """Gives the row of each, or -1 where it breaks a constraint."""
        keys = [placement.tobytes() for placement in placements]
        unseen = {key: at for at, key in enumerate(keys) if key not in self._row_of}
        if len(fresh := placements[list(unseen.values())]):
            rules = self.space.rules
            is_allowed = rules.allowed[np.arange(self.space.size), fresh].all(axis=1)
            fresh = fresh[is_allowed & (rules.repaired(fresh) == fresh).all(axis=1)]
        if len(fresh):
            values = self.space.evaluate(fresh) @ self.weights
            may_end = self._test_of_end(fresh) if self._test_of_end else np.ones(len(fresh), bool)
            rows = {new.tobytes(): row for row, new in enumerate(fresh, start=len(self.codes))}
            self.codes, self.values, self.may_end = (
                np.vstack([self.codes, fresh]),
                np.vstack([self.values, values]),
                np.append(self.may_end, may_end),
            )
            self._row_of |= rows
            vars(self).pop("_successors", None)
        return np.array([self._row_of.get(key, -1) for key in keys], dtype=np.intp)

    @cached_property
    def prices(self) -> Floats:
        """By node and code, what each item that may be placed spends."""
        prices = np.tensordot(self.weights[:, SPENT], self.space.network.prices, axes=1)
        return np.asarray(prices * self.space.rules.allowed)

    def sum_of(self, sequences: Ints) -> Floats:
        return np.asarray(self.values[sequences, OBJECTIVE].sum(axis=-1))

    def use_of(self, sequences: Ints) -> Floats:
        last = self.values[sequences[..., -1], LIMITED]
        return np.concatenate([self.values[sequences, SPENT], last], axis=-1)

    def priced(self, prices: Floats, ceilings: Floats | None = None) -> Floats:
        """By year and row, the objective plus the price of what is used; infinite where the row
        alone uses too much."""
        ceilings, years = self.ceilings if ceilings is None else ceilings, self.years
        spent, limited = self.values[:, SPENT], self.values[:, LIMITED]
        costs = self.values[:, OBJECTIVE] + prices[:years, None] * spent
        costs[-1] += limited @ prices[years:]
        costs[spent > ceilings[:years, None]] = np.inf
        costs[-1, (limited > ceilings[years:]).any(axis=1) | ~self.may_end] = np.inf
        return np.asarray(costs)

    def best(self, costs: Floats) -> tuple[Ints, float]:
        """The sequence with the least sum of these costs, and that sum."""
        (starts, successors), to_go = self._successors, self._to_go(costs)
        rows = [int(to_go[0].argmin())]
        for later in to_go[1:]:
            options = successors[starts[rows[-1]] : starts[rows[-1] + 1]]
            rows.append(int(options[later[options].argmin()]))
        return np.array(rows), float(to_go[0, rows[0]])

    def best_few(self, costs: Floats, count: int, most: float) -> Sequences:
        """Up to so many sequences with the least sums, of at most `most`. No two use the same."""
        (starts, successors), to_go = self._successors, self._to_go(costs)
        levels = ranks(self.values[:, SPENT:])
        ends = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
        # Every placement holds that of row 0. `history` numbers the ways of spending so far.
        rows, history, so_far = np.zeros((1, 1), np.intp), np.zeros(1, np.intp), np.zeros(1)
        left_out = most
        for year in range(self.years):
            sizes = np.diff(starts)[rows[:, -1]]
            source = np.repeat(np.arange(len(rows)), sizes)
            offsets = np.repeat(starts[rows[:, -1]] - np.cumsum(sizes) + sizes, sizes)
            row = successors[offsets + np.arange(len(source))]
            sums = so_far[source] + to_go[year, row]
            order = np.flatnonzero(sums <= most)
            order = order[np.argsort(sums[order], kind="stable")]
            earlier = history[source] * len(levels)
            state = earlier + (ends[row] if year == self.years - 1 else row)
            order = order[_places(state[order]) == 0]
            spending = earlier + levels[row, 0]
            if not self.is_complete and year < self.years - 1:
                order = order[_places(spending[order]) < _MOST_ALIKE]
            if len(order) > count:
                left_out, order = min(left_out, float(sums[order[count]])), order[:count]
            rows = np.column_stack([rows[source[order]], row[order]])
            so_far = so_far[source[order]] + costs[year, row[order]]
            history = np.unique(spending[order], return_inverse=True)[1]
        return Sequences(rows[:, 1:], left_out)

    def _to_go(self, costs: Floats) -> Floats:
        """By year and row, the least sum from there to the end."""
        (starts, successors), to_go = self._successors, costs.copy()
        for year in reversed(range(self.years - 1)):
            to_go[year] += np.minimum.reduceat(to_go[year + 1, successors], starts[:-1])
        return to_go

    @cached_property
    def _successors(self) -> tuple[Ints, Ints]:
        """For each row, those that hold all its work: where its list starts, and the lists."""
        rows, nodes = np.nonzero(self.space.is_placed(self.codes))
        kinds, items = np.unique(
            self.codes[rows, nodes].astype(np.intp) * self.space.size + nodes, return_inverse=True
        )
        holds = np.zeros((len(self.codes), len(kinds)), dtype=np.float32)
        holds[rows, items] = 1
        if self.space.network.leaves:
            holds = (holds @ self._inclusions(*np.divmod(kinds, self.space.size))).clip(max=1)
        sizes, lists = [np.zeros(1, np.intp)], []
        for batch in batches(len(holds), len(holds), _CELLS_AT_ONCE):
            is_held = holds[batch] @ holds.T == holds[batch].sum(axis=1, keepdims=True)
            sizes.append(is_held.sum(axis=1))
            lists.append(np.nonzero(is_held)[1].copy())
        return np.cumsum(np.concatenate(sizes)), np.concatenate(lists)

    def _inclusions(self, codes: Ints, nodes: Ints) -> Bools:
        """For each two of these items, whether the first holds the second, as the upgrades of two
        stretches hold that of either."""
        works = [*map(self.space.network.work_at, nodes.tolist(), codes.tolist())]
        includes = np.equal.outer(nodes, nodes)
        for one, other in np.argwhere(includes).tolist():
            includes[one, other] = works[one].items() >= works[other].items()
        return includes


def _places(keys: Ints) -> Ints:
    """For each key, how many equal ones come before it."""
    order = np.argsort(keys, kind="stable")
    places = np.empty(len(keys), dtype=np.intp)
    places[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return places
