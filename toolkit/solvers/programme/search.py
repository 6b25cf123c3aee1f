"""Grows the pools and chooses from them, in turns. Only counts of work decide when that ends."""

from collections.abc import Sequence

import numpy as np

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.clock import Clock
from toolkit.solvers.programme.bound import likely_rows
from toolkit.solvers.programme.growth import add_neighbours, walk
from toolkit.solvers.programme.pool import SPENT, Pool
from toolkit.solvers.programme.sharing import room_left, share, total_of

# The columns and nodes of each integer programme: for a proof, and in a turn of the search.
_FOR_A_PROOF = ((300, 2000), (3000, 5000), (20_000, 5000))
# The last of the gap of many feeders is small, and takes very long to close.
_FEW_POOLS, _FOR_MANY = 12, ((300, 200), (2000, 200))
_IN_A_TURN, _GAP_IN_A_TURN = (1000, 50), 2e-4
_IN_A_HURRY = (200, 1)
_MOST_TURNS, _LEAST_GAIN = 8, 1e-4
# A walk forwards goes this far past the most that the feeder is likely to get.
_OVERSHOOT = 1.25


class ProgrammeSearch:
    """What it has found outlasts OutOfTime and Ctrl-C."""

    def __init__(self, pools: Sequence[Pool], known: Ints, least: float, tolerance: float) -> None:
        """`known` is a feasible choice, and `least` a bound on the sum of any."""
        self._pools, self._tolerance = pools, max(tolerance, EQUAL_WITHIN)
        self.sequences, self.least = known, least

    @property
    def total(self) -> float:
        return total_of(self._pools, self.sequences)

    @property
    def is_close_enough(self) -> bool:
        return self.total <= self.least * (1 + self._tolerance)

    def prove(self, clock: Clock) -> None:
        """For pools that are all complete."""
        for columns, nodes in _FOR_A_PROOF if len(self._pools) <= _FEW_POOLS else _FOR_MANY:
            sharing = share(self._pools, self.sequences, columns, nodes, 0.0, clock)
            self.sequences, self.least = sharing.sequences, max(self.least, sharing.least)
            if self.is_close_enough:
                return
            clock.check()

    def improve(self, clock: Clock) -> None:
        """Sets out from the rows of each pool that are best for some year on its own."""
        pools = self._pools
        likely = [likely_rows(pools, budget) for budget in pools[0].ceilings[: pools[0].years]]
        anchors = map(np.concatenate, zip(self.sequences, *likely, strict=True))
        self._share(clock)
        for pool, rows in zip(pools, anchors, strict=True):
            if not (pool.is_complete or self.is_close_enough):
                most = min(
                    pool.values[rows, SPENT].max() * _OVERSHOOT, pool.ceilings[pool.years - 1]
                )
                walk(pool, rows, most, clock)
        prices, idle = self._share(clock), 0
        for turn in range(_MOST_TURNS):
            if self.is_close_enough or idle == 2:
                return
            before, room = self.total, np.maximum(room_left(pools, self.sequences), 0)
            for pool, sequence in zip(pools, self.sequences, strict=True):
                clock.check()
                if not pool.is_complete:
                    add_neighbours(pool, sequence, prices, room, turn)
            prices = self._share(clock)
            idle = idle + 1 if self.total > before * (1 - _LEAST_GAIN) else 0

    def settle(self) -> None:
        """Makes quick use of all that is in the pools, where the search was cut short."""
        clock = Clock("programme", None)
        self.sequences = share(self._pools, self.sequences, *_IN_A_HURRY, 0.01, clock).sequences

    def _share(self, clock: Clock) -> Floats:
        sharing = share(self._pools, self.sequences, *_IN_A_TURN, _GAP_IN_A_TURN, clock)
        self.sequences = sharing.sequences
        clock.check()
        clock.report(clock.elapsed / (clock.seconds or np.inf))
        return sharing.prices
