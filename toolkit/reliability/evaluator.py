"""Adds up the stages for many placements at once: over the system, by fault, or by load."""

from collections.abc import Callable

import numpy as np
from attrs import frozen

from toolkit.reliability.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Stage, Term, Trait
from toolkit.reliability.ties import Transfers, plain_transfers
from toolkit.reliability.tracing import Tracing, trace_supply
from toolkit.reliability.tree import NO_NODE, Tree, flat, sum_by

# Placements × nodes in one batch: large enough to hide numpy's overhead, and fits the cache.
BATCH_CELLS = 1 << 16
# What is left of a subtraction, relative to its terms, below which it is rounding error.
_ROUNDING = 1e-13


class Batch:
    """Placements on one tree, and the nearest devices above each node in each of them."""

    def __init__(self, tree: Tree, codes: Codes) -> None:
        self.tree = tree
        self.codes = codes
        self._nearest: dict[Role, Ints] = {}

    def nearest(self, role: Role) -> Ints:
        if role not in self._nearest:
            self._nearest[role] = self.tree.nearest(role.codes[self.codes])
        return self._nearest[role]

    def protector_is(self, trait: Trait) -> Bools:
        return np.take_along_axis(trait.codes[self.codes], self.nearest(Role.PROTECTING), axis=1)

    def reach(self, stage: Stage) -> "Reach":
        """Whom a fault on each node puts out in this stage, by placement."""
        if stage.ties is None:
            return Reach(self.tree, stage.top(self))
        heads = self.nearest(stage.role)
        if stage.needs_tracing:
            tracing = self.tracing(stage)
            top = stage.top_without_ties(self).copy()
            top.ravel()[tracing.zones] = tracing.tops
            return Reach(self.tree, top.ravel()[flat(heads)], flat(heads), tracing.transfers())
        can_cut = stage.cutting_codes[self.codes] & stage.ties.can_feed
        transfers = plain_transfers(self.tree, heads, can_cut)
        return Reach(self.tree, stage.top(self), flat(heads), transfers)

    def tracing(self, stage: Stage) -> Tracing:
        assert stage.ties is not None, "only a stage with ties is traced"
        heads, tops = self.nearest(stage.role), stage.top_without_ties(self)
        return trace_supply(stage.ties, heads, tops, stage.cutting_codes[self.codes])


@frozen(eq=False)
class Reach:
    """Whom a fault on each node hits in one stage: the subtree of `top`, less the transfers."""

    tree: Tree
    top: Ints
    zones: Ints | None = None
    transfers: Transfers | None = None

    def load_hit(self, term: Term) -> Floats:
        """By placement and faulted node, the sum of the term's loads that are out.

        For the last stage of SAIDI this is N(D(s)) − B(D(s)) of docs/model.md.
        """
        hit = term.loads_below[self.top]
        if self.zones is None or self.transfers is None:
            return hit
        moved = term.loads_below[self.transfers.parts]
        spared = np.bincount(self.transfers.zones, moved, minlength=hit.size)
        return without_rounding_error(hit - spared[self.zones], hit)

    def faults_felt(self, term: Term) -> Floats:
        """By placement and node, the sum of the term's faults that put a load there out."""
        hits_someone = self.top != NO_NODE
        starting = sum_by(flat(self.top * hits_someone), term.faults * hits_someone)
        felt = self.tree.sum_above(starting)
        if self.zones is None or self.transfers is None:
            return felt
        zones, parts = self.transfers.zones, self.transfers.parts
        in_zone = sum_by(self.zones, term.faults).ravel()[zones]
        ending = np.bincount(zones - zones % len(self.tree) + parts, in_zone, minlength=felt.size)
        spared = self.tree.sum_above(ending.astype(np.float64).reshape(felt.shape))
        return without_rounding_error(felt - spared, felt)


def totals(network: Network, placements: Codes, check: Callable[[], None] | None = None) -> Floats:
    """Takes placements as rows of codes, and gives a row of the network's measures for each.

    `check` runs between batches, and may raise to stop the work.
    """
    values = np.empty((len(placements), len(network.measures)))
    for rows in batches(len(placements), len(network.tree)):
        if check:
            check()
        batch = Batch(network.tree, placements[rows])
        sums = _device_prices(network, batch.codes)
        for stage in network.stages:
            reach = batch.reach(stage)
            for term in stage.terms:
                sums[term.measure] += np.einsum("pn,n->p", reach.load_hit(term), term.faults)
        values[rows] = np.maximum(sums.T, 0.0)
    return values


def by_fault(network: Network, placement: Codes) -> Floats:
    """What faults on each node add to each measure, for a batch of one. Devices are left out."""
    parts = np.zeros((len(network.measures), len(network.tree)))
    batch = Batch(network.tree, placement)
    for stage in network.stages:
        reach = batch.reach(stage)
        for term in stage.terms:
            parts[term.measure] += reach.load_hit(term)[0] * term.faults
    return np.maximum(parts, 0.0)


def by_load(network: Network, placement: Codes) -> Floats:
    """The fault weight that reaches each node, by measure, for a batch of one.

    For SAIFI that is the node's interruptions a year, and for SAIDI its hours.
    """
    felt = np.zeros((len(network.measures), len(network.tree)))
    batch = Batch(network.tree, placement)
    for stage in network.stages:
        reach = batch.reach(stage)
        for term in stage.terms:
            felt[term.measure] += reach.faults_felt(term)[0]
    return np.maximum(felt, 0.0)


def batches(count: int, width: int, cells: int = BATCH_CELLS) -> list[slice]:
    step = max(1, cells // width)
    return [slice(start, start + step) for start in range(0, count, step)]


def without_rounding_error(difference: Floats, scale: Floats | float) -> Floats:
    """Makes 0 of what should be 0, so that equal placements compare equal."""
    return np.where(np.abs(difference) <= _ROUNDING * np.abs(scale), 0.0, difference)


def _device_prices(network: Network, codes: Codes) -> Floats:
    cells = codes + network.prices.shape[-1] * np.arange(codes.shape[1])
    sums = np.zeros((len(network.measures), len(codes)))
    for measure, prices in enumerate(network.prices):
        if prices.any():
            sums[measure] = prices.ravel()[cells].sum(axis=1)
    return sums
