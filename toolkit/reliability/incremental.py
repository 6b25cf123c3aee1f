"""Incremental evaluation: what every single change of device would do, all in O(nodes).

A device at v takes the faults of its would-be zone away from the zone above. What that is
worth depends on the devices above and below v but not on v itself, so two passes over the
tree price every kind of device on every node.
"""

import numpy as np
from attrs import evolve

from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.numeric.tree import Tree, flat, sum_by
from toolkit.reliability.codes import NO_DEVICE, TIE_CODE
from toolkit.reliability.evaluator import Batch, batches, totals
from toolkit.reliability.network import Network
from toolkit.reliability.special_stages import BlownFuse
from toolkit.reliability.stages import Stage, Term


def values_after_changes(
    network: Network, placements: Codes, codes: Ints, changes: Bools
) -> Floats:
    """The measures after each marked change, made alone; a row for each, in raveled order.

    `changes` is by (code, placement, node). Unless the network `is_incremental`, these are
    estimates, made as if every tie had supply and only the plain rules held.
    """
    deltas = device_deltas(network, placements, codes)
    deltas += totals(network, placements).T[:, None, :, None]
    chosen = deltas.reshape(len(deltas), -1).take(np.flatnonzero(changes), axis=1)
    return np.maximum(chosen, 0.0).T


def changed(placements: Codes, codes: Ints, changes: Ints) -> Codes:
    """The placement after each change, given as a raveled index by (code, placement, node)."""
    kinds, rows, nodes = np.unravel_index(changes, (len(codes), *placements.shape))
    neighbours = placements[rows]
    neighbours[np.arange(len(rows)), nodes] = codes[kinds]
    return neighbours


def device_deltas(network: Network, placements: Codes, codes: Ints) -> Floats:
    """How each measure changes when a node's device gives way to each of `codes`.

    The shape is (measures, codes, placements, nodes). Entries for the breakers mean nothing.
    """
    batch = Batch(network.tree, placements)
    nodes = np.arange(len(network.tree))
    prices = network.prices
    deltas = prices[:, :, codes].swapaxes(1, 2)[:, :, None] - prices[:, nodes, placements][:, None]
    for stage in (stage for stage in network.stages if not isinstance(stage, BlownFuse)):
        zones = _Zones(batch, stage)
        for term in stage.terms:
            for ability, worth in zones.worth_of_abilities(term):
                delta = deltas[term.measure]
                delta -= worth * ability[placements]
                for row in np.flatnonzero(ability[codes]):
                    delta[row] += worth
            if term.failures is not None:
                failures = term.failures.T[codes, None] - term.failures_of(placements)
                deltas[term.measure] += failures * zones.hit_without_device(term)
    if network.has_candidate_ties:
        _add_effects_of_ties(network, placements, codes, deltas)
    return deltas


def upgrade_deltas(network: Network, placements: Codes, nodes: Ints) -> Floats:
    """What each code adds to each measure on these leaves of stretches, over having no upgrade.

    The shape is (placements, nodes, codes, measures). No upgrade changes whom a fault puts out, so
    these are exact and add up.
    """
    batch, prices = Batch(network.tree, placements), network.prices[:, nodes].transpose(1, 2, 0)
    added = np.tile(prices, (len(placements), 1, 1, 1))
    for stage in network.stages:
        for term in stage.terms:
            if term.failures is not None:
                hit = batch.extent(stage).load_hit(term)[:, nodes, None]
                added[..., term.measure] += hit * term.failures[nodes]
    return added - added[:, :, [NO_DEVICE]]


def _add_effects_of_ties(network: Network, placements: Codes, codes: Ints, deltas: Floats) -> None:
    """A tie changes what every cut above it is worth, so each is evaluated in full."""
    stages = tuple(stage for stage in network.stages if stage.ties and stage.ties.has_candidates)
    tied = evolve(network, stages=stages, prices=np.zeros_like(network.prices))
    before = totals(tied, placements)
    nodes = network.tie_nodes
    rows, sites = np.divmod(np.arange(len(placements) * len(nodes)), len(nodes))
    for batch in batches(len(rows), len(network.tree)):
        row, node = rows[batch], nodes[sites[batch]]
        other, new = (
            placements[row],
            np.where(placements[row, node] == TIE_CODE, NO_DEVICE, TIE_CODE),
        )
        other[np.arange(len(row)), node] = new
        effects = (totals(tied, other) - before[row]).T
        deltas[:, :, row, node] += effects[:, None] * (new == codes[:, None])


class _Zones:
    """For one stage and each placement: the head of each node's zone, and the head above that.

    An island is a cutting device and all that hangs on it down to the next such devices. Its load
    is picked up or stranded as one.
    """

    def __init__(self, batch: Batch, stage: Stage) -> None:
        self._tree, self._stage, self._codes = batch.tree, stage, batch.codes
        self._is_head = stage.role.codes[batch.codes]
        heads = batch.nearest(stage.role)
        self._heads = flat(heads)
        self._node_above = np.maximum(heads[:, self._tree.parent], 0)
        self._above = flat(self._node_above)
        if stage.ties is not None:
            self._can_feed = stage.ties.can_feed_in(batch.codes)
            self._cuts = stage.cutting_codes[batch.codes] & self._can_feed
            islands = self._tree.nearest(self._cuts | (self._tree.parent < 0))
            self._islands = flat(islands)
            self._island_above = flat(islands[:, self._tree.parent])

    def worth_of_abilities(self, term: Term) -> list[tuple[Bools, Floats]]:
        """For each ability, as a table by code, what having it on each node adds to the term."""
        weights, failures = term.faults, None
        if term.failures is not None:
            # A device that fails is a fault of the zone above it.
            failures = term.failures_of(self._codes)
            parents = np.broadcast_to(np.maximum(self._tree.parent, 0), failures.shape)
            weights = weights + sum_by(flat(parents), failures)
        faults = _open_below(self._tree, self._heads, weights)
        if self._stage.ties is None:
            loads = term.loads_below
            return [(self._stage.role.codes, faults * (loads[:-1] - loads[self._node_above]))]
        stranded, stranded_above = self._stranded(term)
        # The faults of the zones above that a cut here would spare its load from.
        in_zone = faults * self._is_head
        over = self._tree.sum_above(in_zone) - in_zone
        served = over - over.ravel()[self._island_above] - faults * ~self._is_head
        if failures is not None:
            # It also spares it from the failure of the cut above, but not from its own.
            served += failures.ravel()[self._island_above] - failures
        return [
            (self._stage.role.codes, faults * (stranded - stranded_above)),
            (self._stage.cutting_codes, -served * stranded * self._can_feed),
        ]

    def hit_without_device(self, term: Term) -> Floats:
        """The load that a fault on each node hits if the node holds no device."""
        if self._stage.ties is None:
            return np.asarray(term.loads_below[self._node_above])
        return self._stranded(term)[1]

    def _stranded(self, term: Term) -> tuple[Floats, Floats]:
        """The load that stays out when each node heads the faulted zone, and when it is empty."""
        stranded = _open_below(self._tree, self._islands, term.loads)
        return stranded, stranded.ravel()[self._above] + stranded * self._cuts


def _open_below(tree: Tree, heads: Ints, values: Floats) -> Floats:
    """The sum of `values` from each node down to, and without, the next heads below it."""
    in_zone = sum_by(heads, values)
    return tree.sum_below(values - in_zone) + in_zone
