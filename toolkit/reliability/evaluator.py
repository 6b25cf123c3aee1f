"""Adds up the stages for many placements at once: over the system, by fault, or by load."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.numeric.tree import Tree, flat
from toolkit.reliability.extent import CutlessExtent, Extent
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Stage, Term, Trait
from toolkit.reliability.ties import plain_transfers
from toolkit.reliability.tracing import Tracing, trace_supply

# Placements × nodes in one batch: large enough to hide numpy's overhead, and fits the cache.
BATCH_CELLS = 1 << 16


class Batch:
    """Placements on one tree, and the nearest devices above each node in each of them."""

    def __init__(self, tree: Tree, codes: Codes) -> None:
        self.tree = tree
        self.codes = codes
        self._nearest: dict[Role, Ints] = {}
        self._last_extent: tuple[Stage, Extent] | None = None

    def nearest(self, role: Role) -> Ints:
        if role not in self._nearest:
            self._nearest[role] = self.tree.nearest(role.codes[self.codes])
        return self._nearest[role]

    def protector_is(self, trait: Trait) -> Bools:
        return np.take_along_axis(trait.codes[self.codes], self.nearest(Role.PROTECTING), axis=1)

    def extent(self, stage: Stage) -> Extent:
        """Whom a fault on each node puts out in this stage, by placement."""
        if self._last_extent is None or self._last_extent[0] is not stage:
            self._last_extent = stage, self._find_extent(stage)
        return self._last_extent[1]

    def _find_extent(self, stage: Stage) -> Extent:
        if stage.ties is None:
            return Extent(self.tree, stage.top(self))
        heads = self.nearest(stage.role)
        if stage.needs_tracing:
            tracing = self.tracing(stage)
            top = stage.top_without_ties(self).copy()
            top.ravel()[tracing.zones] = tracing.tops
            return Extent(self.tree, top.ravel()[flat(heads)], flat(heads), tracing.transfers())
        can_cut = stage.cutting_codes[self.codes] & stage.ties.can_feed_in(self.codes)
        transfers = plain_transfers(self.tree, heads, can_cut)
        return Extent(self.tree, stage.top(self), flat(heads), transfers)

    def failure_extent(self, stage: Stage, failing: Bools) -> Extent | CutlessExtent:
        """Whom the failure of each node's device puts out, where its code is marked as `failing`.

        With the device absent, its section is part of the zone above.
        """
        above = np.maximum(self.tree.parent, 0)
        if stage.ties is None:
            return Extent(self.tree, self.extent(stage).top[:, above])
        cutting = stage.cutting_codes[self.codes]
        if not stage.needs_tracing:
            can_cut = cutting & stage.ties.can_feed_in(self.codes)
            return CutlessExtent(self.extent(stage), above, can_cut)
        heads, top = self.nearest(stage.role)[:, above], stage.top_without_ties(self)[:, above]
        tracing = trace_supply(stage.ties, self.codes, heads, top, cutting, failing[self.codes])
        np.put(top, tracing.zones, tracing.tops)
        return Extent(self.tree, top, np.arange(top.size).reshape(top.shape), tracing.transfers())

    def tracing(self, stage: Stage) -> Tracing:
        assert stage.ties is not None, "only a stage with ties is traced"
        heads, tops = self.nearest(stage.role), stage.top_without_ties(self)
        return trace_supply(stage.ties, self.codes, heads, tops, stage.cutting_codes[self.codes])


def exposures(
    batch: Batch, stages: Iterable[Stage]
) -> Iterator[tuple[Term, Floats, Extent | CutlessExtent]]:
    """For each term: the fault weights of the sections and whom they put out, and the same for the
    failures of the devices."""
    for stage in stages:
        of_sections, failing = batch.extent(stage), stage.failing_codes & Role.ISOLATING.codes
        of_devices = batch.failure_extent(stage, failing) if failing.any() else None
        # Where a node holds nothing that isolates, its own zone is the one above.
        in_zone = ~failing[batch.codes] if (stage.failing_codes != failing).any() else None
        for term in stage.terms:
            faults, failures = term.faults, None
            if term.failures is not None:
                failures = term.failures_of(batch.codes)
                if in_zone is not None:
                    faults, failures = faults + failures * in_zone, failures * ~in_zone
            yield term, faults, of_sections
            if of_devices and failures is not None:
                yield term, failures, of_devices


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
        for term, faults, extent in exposures(batch, network.stages):
            summed = "pn,n->p" if faults.ndim == 1 else "pn,pn->p"
            sums[term.measure] += np.einsum(summed, extent.load_hit(term), faults)
        values[rows] = np.maximum(sums.T, 0.0)
    return values


def by_fault(network: Network, placement: Codes) -> Floats:
    """What faults of each section and its device add to each measure, for a batch of one."""
    parts = np.zeros((len(network.measures), len(network.tree)))
    for term, faults, extent in exposures(Batch(network.tree, placement), network.stages):
        parts[term.measure] += (extent.load_hit(term) * faults)[0]
    return np.maximum(parts, 0.0)


def by_load(network: Network, placement: Codes) -> Floats:
    """The fault weight that reaches each node, by measure, for a batch of one.

    For SAIFI that is the node's interruptions a year, and for SAIDI its hours.
    """
    felt = np.zeros((len(network.measures), len(network.tree)))
    for term, faults, extent in exposures(Batch(network.tree, placement), network.stages):
        felt[term.measure] += extent.faults_felt(faults)[0]
    return np.maximum(felt, 0.0)


def batches(count: int, width: int, cells: int = BATCH_CELLS) -> list[slice]:
    step = max(1, cells // width)
    return [slice(start, start + step) for start in range(0, count, step)]


def _device_prices(network: Network, codes: Codes) -> Floats:
    cells = codes + network.prices.shape[-1] * np.arange(codes.shape[1])
    sums = np.zeros((len(network.measures), len(codes)))
    for measure, prices in enumerate(network.prices):
        if prices.any():
            sums[measure] = prices.ravel()[cells].sum(axis=1)
    return sums
