"""Pareto local search on placements (Paquete, Chiarandini and Stützle, 2004).

A member's neighbours add, remove, change or move one device. All are priced incrementally,
and only those that would enter the archive are built and evaluated in full.
"""

import numpy as np

from toolkit.reliability.arrays import Codes
from toolkit.reliability.codes import NO_DEVICE
from toolkit.reliability.effects import changed, values_after_changes
from toolkit.reliability.evaluator import BATCH_CELLS, batches
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock
from toolkit.solvers.placing.space import PlacementSpace

# Placements × nodes that one iteration may price. A count, not a time, keeps runs repeatable.
_CELLS_AN_ITERATION = 600_000
_SINGLE_CHANGES, _MOVES = 0, 1


def explore(
    space: PlacementSpace, archive: Archive, rng: np.random.Generator, clock: Clock
) -> None:
    """Tries single changes on every new member first, as those cost far less than moves."""
    most = max(1, BATCH_CELLS // space.size)
    spent = 0
    while spent < _CELLS_AN_ITERATION:
        placements, _ = archive.visit(_SINGLE_CHANGES, most, rng)
        if not len(placements):
            devices = max(1.0, space.is_placed(archive.members.solutions).sum() / len(archive))
            placements, _ = archive.visit(_MOVES, max(1, int(most / devices)), rng)
            if not len(placements):
                return
            # A move is a single change to the placement less one device.
            placements = _each_without_one_device(space, placements, rng)
        offer_single_changes(space, archive, placements, clock)
        spent += max(placements.size, BATCH_CELLS // 16)


def _each_without_one_device(
    space: PlacementSpace, placements: Codes, rng: np.random.Generator
) -> Codes:
    devices = np.argwhere(space.is_placed(placements))
    most = max(1, _CELLS_AN_ITERATION // space.size)
    rows, nodes = (rng.choice(devices, most, replace=False) if len(devices) > most else devices).T
    reduced = placements[rows]
    reduced[np.arange(len(rows)), nodes] = NO_DEVICE
    return reduced


def offer_single_changes(
    space: PlacementSpace, archive: Archive, placements: Codes, clock: Clock
) -> None:
    for rows in batches(len(placements), space.size):
        neighbours = _promising_neighbours(space, archive, placements[rows])
        archive.offer(neighbours, space.evaluate(neighbours))
        clock.check()


def _promising_neighbours(space: PlacementSpace, archive: Archive, placements: Codes) -> Codes:
    codes, permitted = space.rules.codes, space.rules.permitted(placements)
    values = values_after_changes(space.network, placements, codes, permitted)
    return changed(placements, codes, np.flatnonzero(permitted)[archive.promising(values)])
