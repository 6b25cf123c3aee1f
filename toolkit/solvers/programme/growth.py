"""Fills a pool: with every placement, or else with those that a good programme may need."""

import numpy as np

from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.incremental import device_deltas
from toolkit.solvers.clock import Clock
from toolkit.solvers.programme.pool import OBJECTIVE, SPENT, Pool

# Placements are listed up to so many times the pool's room, as constraints will bar some.
_BEFORE_CONSTRAINTS = 8
# The changes that are evaluated in full, where their estimates may be wrong.
_TRIALS = 3
# Of the work on either side of a new year, so many items each are tried on the other side.
_MOST_SWAPPED = 8
_MOST_MOVED, _CELLS_FOR_MOVES = 60, 200_000


def fill(pool: Pool, most: int) -> None:
    """Makes the pool complete, unless that takes more than so many placements."""
    space, years = pool.space, pool.years
    prices = np.tensordot(pool.weights[:, SPENT:], space.network.prices, axes=(0, 0))
    ceilings = pool.ceilings[years - 1 :]
    placements, used = space.network.standing[None], np.zeros((1, len(ceilings)))
    for node in np.flatnonzero(space.rules.allowed.sum(axis=1) > 1).tolist():
        codes = np.flatnonzero(space.rules.allowed[node])
        after = used[:, None] + prices[:, node, codes].T
        rows, kinds = np.nonzero((after <= ceilings).all(axis=2))
        if len(rows) > most * _BEFORE_CONSTRAINTS:
            return
        placements, used = placements[rows], after[rows, kinds]
        placements[:, node] = codes[kinds]
    placements = placements[(space.rules.repaired(placements) == placements).all(axis=1)]
    if len(placements) <= most:
        pool.add(placements)
        pool.is_complete = True


def walk(pool: Pool, rows: Ints, most_spent: float, clock: Clock) -> None:
    """From each of these rows, adds the best buy again and again; and takes out the worst."""
    for is_forwards in (False, True):
        now = np.unique(rows)
        while len(now):
            clock.check()
            now = _step(pool, now, is_forwards, most_spent)


def _step(pool: Pool, rows: Ints, is_forwards: bool, most_spent: float) -> Ints:
    space, placements, before = pool.space, pool.codes[rows], pool.values[rows]
    added, is_placed = _deltas(pool, placements), space.is_placed(placements)
    if is_forwards:
        is_open = space.rules.permitted(placements) & ~is_placed & (added[OBJECTIVE] < 0)
        is_open &= added[SPENT] + before[:, SPENT, None] <= most_spent
    else:
        is_open = is_placed & (space.rules.codes[:, None, None] == space.network.standing)
    trials = 1 if space.network.is_incremental else _TRIALS
    sources, tried = _least(
        pool, placements, _yield(added[OBJECTIVE], added[SPENT]), is_open, trials
    )
    reached = pool.add(tried)
    sources, reached = sources[reached >= 0], reached[reached >= 0]
    change = pool.values[reached] - before[sources]
    order = np.lexsort((_yield(change[:, OBJECTIVE], change[:, SPENT]), sources))
    return np.unique(reached[order[np.unique(sources[order], return_index=True)[1]]])


def _yield(objective: Floats, spent: Floats) -> Floats:
    """What a change adds to the objective, for the money that it takes or frees."""
    return np.asarray(objective / np.maximum(np.abs(spent), 1e-12))


def _deltas(pool: Pool, placements: Codes) -> Floats:
    """By the pool's column, the rules' code, placement and node."""
    deltas = device_deltas(pool.space.network, placements, pool.space.rules.codes)
    return np.tensordot(pool.weights, deltas, axes=(0, 0))


def _least(
    pool: Pool, placements: Codes, scores: Floats, is_open: Bools, count: int
) -> tuple[Ints, Codes]:
    """The open changes of each placement that score least: whose each is, and what it gives."""
    flat = np.where(is_open, scores, np.inf).swapaxes(0, 1).reshape(len(placements), -1)
    best = np.argsort(flat, axis=1, kind="stable")[:, :count]
    sources, places = np.nonzero(np.isfinite(np.take_along_axis(flat, best, axis=1)))
    kinds, nodes = np.divmod(best[sources, places], pool.space.size)
    changed = placements[sources]
    changed[np.arange(len(sources)), nodes] = pool.space.rules.codes[kinds]
    return sources, changed


def add_neighbours(pool: Pool, sequence: Ints, prices: Floats, room: Floats, turn: int) -> None:
    """Adds what the sequence becomes if work changes its year or its place. `room` is how much
    more it could use. A long list of work is gone through in several turns."""
    stages = pool.codes[sequence]
    (work,) = np.nonzero(pool.space.is_placed(stages[-1]))
    years = pool.space.is_placed(stages)[:, work].argmax(axis=0)
    found = [_other_years(pool, stages, work, years, turn)]
    count = min(max(_CELLS_FOR_MOVES // (pool.space.change_cells * pool.years), 4), _MOST_MOVED)
    moved = _in_turn(np.arange(len(work)), count, turn)
    # Nothing is taken out for what is only added, and node 0 holds a breaker in any case.
    nodes = np.concatenate([work[moved], np.zeros(pool.years, np.intp)])
    firsts = np.concatenate([years[moved], np.arange(pool.years)])
    found.append(_other_places(pool, stages, nodes, firsts, prices, room))
    pool.add(np.vstack(found))


def _in_turn(items: Ints, count: int, turn: int) -> Ints:
    return np.roll(items, -turn * count)[:count]


def _other_years(pool: Pool, stages: Codes, work: Ints, years: Ints, turn: int) -> Codes:
    standing, found = pool.space.network.standing, [stages]
    for year, stage in enumerate(stages[:-1]):
        later = _in_turn(work[years == year], _MOST_SWAPPED, turn)
        sooner = _in_turn(work[years == year + 1], _MOST_SWAPPED, turn // 2)
        out, into = (each.ravel() for each in np.meshgrid([0, *later], [0, *sooner]))
        swapped, rows = np.tile(stage, (len(out), 1)), np.arange(len(out))
        swapped[rows, out], swapped[rows, into] = standing[out], stages[-1, into]
        found.append(swapped)
    return np.vstack(found)


def _other_places(
    pool: Pool, stages: Codes, nodes: Ints, firsts: Ints, prices: Floats, room: Floats
) -> Codes:
    """The stages without the work on each node, and with the best other work from its year on."""
    space, years = pool.space, pool.years
    without = np.tile(stages, (len(nodes), 1, 1))
    without[np.arange(len(nodes)), :, nodes] = space.network.standing[nodes, None]
    distinct, which = np.unique(pool.add(without.reshape(-1, space.size)), return_inverse=True)
    rows = distinct[which].reshape(len(nodes), years)
    added = _deltas(pool, pool.codes[distinct])
    found, spent = [], pool.values[pool.add(stages), SPENT]
    for its_rows, at, first in zip(rows, which.reshape(rows.shape), firsts.tolist(), strict=True):
        if (its_rows < 0).any():
            continue
        last, change = pool.codes[its_rows[-1:]], added[:, :, at[first:]]
        cost = change[SPENT, :, -1:]
        gain = change[OBJECTIVE].sum(axis=1, keepdims=True)
        gain += np.tensordot(prices[years:], change[SPENT + 1 :, :, -1:], axes=1)
        is_open = space.rules.permitted(last) & ~space.is_placed(last) & (gain < 0)
        fits = cost <= (room[:years] + spent - pool.values[its_rows, SPENT])[first:].min()
        for scores, marked in (
            (gain, is_open & fits),
            (gain + prices[first:years].sum() * cost, is_open),
        ):
            for new in _least(pool, last, scores, marked, 2)[1]:
                found.append(np.where(new != last, new, pool.codes[its_rows[first:]]))
    return np.vstack([stages, *found])
