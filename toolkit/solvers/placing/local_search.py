"""Pareto local search on placements (Paquete, Chiarandini and Stützle, 2004).

A member's neighbours add, remove, change or move one device. All are priced incrementally,
and only those that would enter the archive are built and evaluated in full.
"""

import numpy as np

from toolkit.numeric.arrays import Codes, Ints
from toolkit.reliability.evaluator import BATCH_CELLS, batches
from toolkit.reliability.incremental import changed, values_after_changes
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.placing.leaps import leaps
from toolkit.solvers.placing.space import PlacementSpace


class Neighbourhood:
    """All are priced incrementally, and only those that are asked for are built."""

    def __init__(self, space: PlacementSpace, placements: Codes) -> None:
        self._placements, self._codes = placements, space.rules.codes
        permitted = space.rules.permitted(placements)
        self._changes = np.flatnonzero(permitted)
        self.estimates = values_after_changes(space.network, placements, self._codes, permitted)
        """A row of measures for each neighbour."""

    def built(self, rows: Ints) -> Codes:
        return changed(self._placements, self._codes, self._changes[rows])


# Placements × nodes that one iteration may price. A count, not a time, keeps runs repeatable.
_CELLS_AN_ITERATION = 600_000
# Where the prices are only estimates, a batch also evaluates this much in full, at random.
_FULL_CELLS_A_BATCH = 4 * BATCH_CELLS
_CELLS_OF_LEAPS = 40_000
_SINGLE_CHANGES, _MOVES = 0, 1


class LocalSearch:
    def __init__(self, space: PlacementSpace, archive: Archive, rng: np.random.Generator) -> None:
        self._space, self._archive, self._rng = space, archive, rng
        self._in_full = 0 if space.network.is_incremental else _FULL_CELLS_A_BATCH // space.size

    def explore(self, clock: Clock) -> None:
        """Tries single changes on every new member first, as those cost far less than moves."""
        space, archive = self._space, self._archive
        most = BATCH_CELLS // space.size
        neighbours = max(1, int(space.rules.allowed.sum()) - space.size)
        most_singles = max(1, self._in_full // neighbours if self._in_full else most)
        spent = 0
        while spent < _CELLS_AN_ITERATION:
            placements, _ = archive.visit(_SINGLE_CHANGES, most_singles, self._rng)
            if not len(placements):
                devices = max(1.0, space.is_placed(archive.members.solutions).sum() / len(archive))
                placements, _ = archive.visit(_MOVES, max(1, int(most / devices)), self._rng)
                if not len(placements):
                    self._leap(clock)
                    return
                # A move is a single change to the placement less one device.
                placements = self._each_without_one_device(placements)
            self.offer_single_changes(placements, clock)
            spent += max(placements.size, BATCH_CELLS // (2 if self._in_full else 16))

    def offer_single_changes(self, placements: Codes, clock: Clock) -> None:
        for rows in batches(len(placements), self._space.change_cells):
            neighbours = self._promising_neighbours(placements[rows])
            self._archive.offer(neighbours, self._space.evaluate(neighbours, clock.check))
            clock.check()

    def _leap(self, clock: Clock) -> None:
        """Changes several devices at once, and then tries every single change from there."""
        space, members = self._space, self._archive.members
        cells = _CELLS_OF_LEAPS // (8 if self._in_full else 1)
        landed = leaps(
            space, members.solutions, members.values, cells // space.change_cells, self._rng
        )
        self._archive.offer(landed, space.evaluate(landed))
        self.offer_single_changes(landed, clock)

    def _promising_neighbours(self, placements: Codes) -> Codes:
        neighbours = Neighbourhood(self._space, placements)
        chosen, count = self._archive.promising(neighbours.estimates), len(neighbours.estimates)
        if self._in_full:
            sampled = self._rng.choice(count, min(self._in_full, count), replace=False)
            chosen = np.union1d(chosen, sampled)
        return neighbours.built(chosen)

    def _each_without_one_device(self, placements: Codes) -> Codes:
        devices = np.argwhere(self._space.is_placed(placements))
        most = max(1, _CELLS_AN_ITERATION // self._space.size)
        if len(devices) > most:
            devices = self._rng.choice(devices, most, replace=False)
        rows, nodes = devices.T
        reduced = placements[rows]
        reduced[np.arange(len(rows)), nodes] = self._space.network.standing[nodes]
        # A device that comes back may break a constraint together with new ones.
        return self._space.rules.repaired(reduced) if self._space.rules.can_replace else reduced
