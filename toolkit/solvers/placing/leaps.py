"""Moves of several devices at once, for fronts that no single change or move can improve."""

import numpy as np

from toolkit.numeric.arrays import Codes, Floats
from toolkit.reliability.incremental import device_deltas
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.weights import typical_spans

# How many sites away, in the tree's order, a device may land.
_NEAR = 2
_MOST_ADDED = 3


def leaps(
    space: PlacementSpace, members: Codes, values: Floats, count: int, rng: np.random.Generator
) -> Codes:
    """About `count` placements that keep to the constraints, each a leap from a random member."""
    starts = members[rng.integers(len(members), size=(4, count // 3 + 1))]
    spans = typical_spans(values)
    made = (
        _grafted(space, starts[0], starts[1], rng),
        _shifted(space, starts[2], rng),
        _traded(space, starts[3], spans, rng),
    )
    return np.unique(space.rules.repaired(np.concatenate(made)), axis=0)


def _grafted(space: PlacementSpace, ours: Codes, donors: Codes, rng: np.random.Generator) -> Codes:
    """Each placement with one subtree taken from another, at a node where the two differ."""
    tops = ((ours != donors) * rng.random(ours.shape)).argmax(axis=1)
    return np.where(space.network.tree.holds(tops[:, None], np.arange(space.size)), donors, ours)


def _shifted(space: PlacementSpace, placements: Codes, rng: np.random.Generator) -> Codes:
    """A device and the next one after it each move to a site nearby."""
    nodes, rows, placed = (
        np.arange(space.size),
        np.arange(len(placements)),
        space.is_placed(placements),
    )
    first = (placed * rng.random(placements.shape)).argmax(axis=1)
    second = (placed & (nodes > first[:, None])).argmax(axis=1)
    for old in (first, second):
        codes = placements[rows, old]
        is_open = space.rules.allowed.T[codes] & ~space.is_placed(placements)
        is_open &= placed[rows, old, None] & (np.abs(nodes - old[:, None]) <= _NEAR)
        new, moves = (is_open * rng.random(is_open.shape)).argmax(axis=1), is_open.any(axis=1)
        placements[rows[moves], old[moves]] = space.network.standing[old[moves]]
        placements[rows[moves], new[moves]] = codes[moves]
    return placements


def _traded(
    space: PlacementSpace, placements: Codes, spans: Floats, rng: np.random.Generator
) -> Codes:
    """The device of one kind that does least gives way to the few of another that do most."""
    codes, rows = space.rules.codes, np.arange(len(placements))
    if len(codes) < 2:
        return placements
    weights = rng.random((len(rows), len(spans))) * ~space.is_price_only / spans
    going, coming = rng.integers(1, len(codes), size=(2, len(rows)))
    turns = rng.integers(1, _MOST_ADDED + 1, len(rows))
    for turn in range(_MOST_ADDED + 1):
        kinds = coming * bool(turn)
        held = space.network.standing if turn else codes[going, None]
        effects = device_deltas(space.network, placements, codes)[:, kinds, rows]
        is_open = space.rules.permitted(placements)[kinds, rows] & (placements == held)
        best = np.where(is_open, np.einsum("mpn,pm->pn", effects, weights), np.inf).argmin(axis=1)
        moves = is_open[rows, best] & (turn <= turns)
        placements[rows[moves], best[moves]] = codes[kinds[moves]]
    return placements
