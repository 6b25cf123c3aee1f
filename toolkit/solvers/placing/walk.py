"""Ants that build placements: each adds one device a move (Tippachon, 2009, figure 4)."""

import numpy as np

from toolkit.numeric.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.evaluator import batches
from toolkit.reliability.incremental import device_deltas
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.placing.local_search import LocalSearch
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.weights import typical_spans

# An ant whose weight on an objective is 0 still counts it this much, to break ties.
_LEAST_WEIGHT = 1e-6
# A gain this small, on objectives scaled to about 1, is rounding error.
_LEAST_GAIN = 1e-13
# Prefixes are offered in bulk; this many at most wait for their turn.
_MOST_WAITING_CELLS = 1 << 22


class PlacementWalk:
    """A move is a kind of device on a node. An ant stops when no move improves its weighted sum.

    Visibility is that improvement: like eq. 31 it prefers the least objective after the move,
    but it still tells moves apart when they are small beside the objective itself.
    """

    def __init__(
        self, space: PlacementSpace, weights: Floats, archive: Archive, rng: np.random.Generator
    ) -> None:
        self._space, self._archive, self._rng = space, archive, rng
        self._placements = np.repeat(space.network.standing[None], len(weights), axis=0)
        self._values = space.evaluate(self._placements)
        goal = space.goal
        scale = typical_spans(np.concatenate([archive.members.values, self._values[:1]]))
        self._weights = np.zeros_like(self._values)
        self._weights[:, : goal.objectives] = np.maximum(weights, _LEAST_WEIGHT)
        self._weights /= scale
        # Each ant puts its own price on each limited measure, so some spend a budget slowly
        # and some rush to meet a target.
        prices = 10 ** rng.uniform(-2, 1, self._values.shape) * np.isfinite(goal.bounds) / scale
        self._thrift = prices * space.is_price_only
        self._urgency = prices * ~space.is_price_only
        self._ended = [self._placements[:0]]
        self._waiting = [(self._placements[:0], self._values[:0])]

    def options(self, clock: Clock) -> tuple[Ints, Floats] | None:
        parts: list[Floats] = []
        for rows in batches(len(self._placements), self._space.change_cells):
            if parts:
                clock.check()
            parts.append(self._gains(rows))
        gains = np.concatenate(parts)
        walking = any_in_row(gains > 0)
        self._keep_walking(walking)
        if not walking.any():
            return None
        with np.errstate(divide="ignore"):
            return np.zeros(len(self._placements), dtype=np.intp), np.log(gains[walking])

    def take(self, moves: Ints) -> None:
        kinds, nodes = np.divmod(moves, self._space.size)
        placements = self._placements.copy()
        placements[np.arange(len(moves)), nodes] = self._space.rules.moves[kinds]
        self._placements, self._values = placements, self._space.evaluate(placements)
        # Every prefix keeps to the constraints, so each is a solution in its own right.
        self._waiting.append((self._placements, self._values))
        if len(self._waiting) * placements.size > _MOST_WAITING_CELLS:
            self.offer(self._archive)

    def offer(self, archive: Archive) -> None:
        placements, values = map(np.concatenate, zip(*self._waiting, strict=True))
        archive.offer(placements, values)
        self._waiting = self._waiting[:1]

    def improve(self, archive: Archive, clock: Clock) -> None:
        """Ants often end on placements that the archive beats, and that lead past it."""
        ended = np.unique(np.concatenate(self._ended), axis=0)
        LocalSearch(self._space, archive, self._rng).offer_single_changes(ended, clock)

    def _gains(self, rows: slice) -> Floats:
        """What each move gains each ant; 0 where it is barred or gains nothing."""
        space, placements, values = self._space, self._placements[rows], self._values[rows]
        rules = space.rules
        permitted = rules.permitted(placements)[np.isin(rules.codes, rules.moves)]
        permitted &= ~space.is_placed(placements)
        deltas = device_deltas(space.network, placements, rules.moves)
        ceilings = space.goal.ceilings
        weights = self._weights[rows] + self._urgency[rows] * (values > ceilings)
        gains = -np.einsum("mcpn,pm->cpn", deltas, weights)
        permitted &= gains > _LEAST_GAIN
        for measure in np.flatnonzero(np.isfinite(ceilings) & space.is_price_only):
            permitted &= values[:, measure, None] + deltas[measure] <= ceilings[measure]
            gains /= 1 + 100 * self._thrift[rows, measure, None] * np.abs(deltas[measure])
        return np.where(permitted, gains, 0.0).swapaxes(0, 1).reshape(len(placements), -1)

    def _keep_walking(self, walking: Bools) -> None:
        self._ended.append(self._placements[~walking])
        self._placements, self._values = self._placements[walking], self._values[walking]
        self._weights = self._weights[walking]
        self._thrift, self._urgency = self._thrift[walking], self._urgency[walking]
