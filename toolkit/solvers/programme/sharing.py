"""Picks one sequence from each pool, within the ceilings that all share.

Column generation puts a price on each year's money and on each limit. A choice's sum is then at
least the Lagrangian bound plus the reduced costs of its sequences, so only those with small ones
need go into the integer programme.
"""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.sparse import csr_array

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.clock import Clock
from toolkit.solvers.programme.pool import OBJECTIVE, SPENT, Pool

_MOST_PRICINGS = 60
# HiGHS has absolute tolerances of 1e-6, so sums and ceilings are scaled to this.
_SCALE = 1e4
# Of equal sequences, that with the least work and spending stands.
_THRIFT = 1e-12


@frozen(eq=False)
class Sharing:
    sequences: Ints
    """By pool and year."""
    prices: Floats
    least: float
    """No choice from these pools has a lower sum."""


def total_of(pools: Sequence[Pool], sequences: Ints) -> float:
    return math.fsum(pool.sum_of(its) for pool, its in zip(pools, sequences, strict=True))


def room_left(pools: Sequence[Pool], sequences: Ints) -> Floats:
    used = sum(pool.use_of(its) for pool, its in zip(pools, sequences, strict=True))
    return np.asarray(pools[0].ceilings - used)


def each_at_its_best(pools: Sequence[Pool], sequences: Ints) -> Ints:
    """Gives each feeder in turn the best sequence that the others leave room for."""
    sequences, room = sequences.copy(), room_left(pools, sequences)
    for index, pool in enumerate(pools):
        own = pool.use_of(sequences[index])
        costs = pool.priced(np.zeros(len(room)), own + np.maximum(room, 0))
        spent, work = pool.values[:, SPENT], pool.space.is_placed(pool.codes).sum(axis=1)
        effort = spent / (spent.max() or 1.0) + 0.01 * work / max(work.max(), 1)
        costs += _THRIFT * (pool.values[:, OBJECTIVE].max() or 1.0) * effort
        best, least = pool.best(costs)
        if math.isfinite(least):
            sequences[index], room = best, room + own - pool.use_of(best)
    return sequences


def share(
    pools: Sequence[Pool], known: Ints, columns: int, nodes: int, gap: float, clock: Clock
) -> Sharing:
    """No worse than the `known` choice. The integer programme has about so many columns, and stops
    after so many nodes or at that relative gap."""
    known = each_at_its_best(pools, known)
    total, ceilings = total_of(pools, known), pools[0].ceilings
    if len(pools) == 1 or not total:
        return Sharing(known, np.zeros(len(ceilings)), total)
    prices = _prices(pools, known, clock)
    costs = [pool.priced(prices) for pool in pools]
    least = np.array([pool.best(its)[1] for pool, its in zip(pools, costs, strict=True)])
    is_limited = np.isfinite(ceilings)
    bound = float(least.sum() - prices[is_limited] @ ceilings[is_limited])
    if total - bound <= EQUAL_WITHIN * total:
        return Sharing(known, prices, total)
    options, beyond = [], total
    for pool, its_costs, its_least, own in zip(pools, costs, least, known, strict=True):
        clock.check()
        few = pool.best_few(its_costs, max(columns // len(pools), 8), its_least + total - bound)
        options.append(np.unique(np.vstack([own, few.rows]), axis=0))
        beyond = min(beyond, bound + few.least_left_out - its_least)
    sums, use, most, owners = _programme(pools, options, total)
    found = milp(
        sums,
        integrality=np.ones(len(sums)),
        bounds=(0, 1),
        constraints=[LinearConstraint(use, ub=most), LinearConstraint(owners, 1, 1)],
        # With presolve, HiGHS may write to standard output.
        options={"presolve": False, "node_limit": nodes, "mip_rel_gap": gap}
        | ({"time_limit": max(clock.left, 0.01)} if clock.seconds else {}),
    )
    if found.x is None:
        return Sharing(known, prices, bound)
    chosen = np.vstack(options)[found.x > 0.5]
    is_sound = len(chosen) == len(pools) and (room_left(pools, chosen) >= 0).all()
    if is_sound and total_of(pools, chosen) < total * (1 - EQUAL_WITHIN):
        known = each_at_its_best(pools, chosen)
    return Sharing(known, prices, max(bound, min(beyond, found.mip_dual_bound * total / _SCALE)))


def _prices(pools: Sequence[Pool], known: Ints, clock: Clock) -> Floats:
    """The duals of the ceilings, if a feeder could take a mix of sequences."""
    options, total, ceilings = (
        [own[None] for own in known],
        total_of(pools, known),
        pools[0].ceilings,
    )
    prices, is_limited = np.zeros(len(ceilings)), np.isfinite(ceilings)
    for _ in range(_MOST_PRICINGS):
        clock.check()
        best = [pool.best(pool.priced(prices))[0] for pool in pools]
        more = [np.unique(np.vstack(pair), axis=0) for pair in zip(options, best, strict=True)]
        if sum(map(len, more)) == sum(map(len, options)):
            break
        options = more
        sums, use, most, owners = _programme(pools, options, total)
        mixed = linprog(sums, use, most, owners, np.ones(len(pools)))
        if not mixed.success:
            break
        duals = np.maximum(-mixed.ineqlin.marginals, 0)
        prices[is_limited] = duals * total / _units(ceilings[is_limited])
    return prices


def _programme(
    pools: Sequence[Pool], options: Sequence[Ints], total: float
) -> tuple[Floats, Floats, Floats, csr_array]:
    """Scaled: each option's sum, what it uses, the ceilings, and which pool it is of."""
    pairs, ceilings = list(zip(pools, options, strict=True)), pools[0].ceilings
    sums = np.concatenate([pool.sum_of(its) for pool, its in pairs])
    use = np.vstack([pool.use_of(its) for pool, its in pairs])
    is_limited = np.isfinite(ceilings)
    scale = _SCALE / _units(ceilings[is_limited])
    owner = np.repeat(np.arange(len(pools)), [len(its) for its in options])
    owners = csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    return (
        sums * _SCALE / total,
        (use[:, is_limited] * scale).T,
        ceilings[is_limited] * scale,
        owners,
    )


def _units(ceilings: Floats) -> Floats:
    return np.where(ceilings > 0, ceilings, 1.0)
