"""Splits a placement's indices by faulted section and by zone, and prices each piece of work."""

from collections.abc import Iterator

import numpy as np

from toolkit.model.explanation import Device, DeviceWorth, Share, WorkWorth, Zone
from toolkit.model.placement import Placement
from toolkit.model.stretches import nearest_sites, stretches_of
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays, price_of
from toolkit.reliability.codes import BREAKER_CODE, KIND_OF_CODE, NO_DEVICE
from toolkit.reliability.evaluator import by_fault, totals
from toolkit.reliability.incremental import changed, values_after_changes
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, indices_of
from toolkit.reliability.stages import Role

_SHARED_MEASURES = ("saifi", "saidi", "maifi", "ens", "cost")


class Attribution:
    """The parts of one placement's indices. Those of the sections, or the zones, add up to them."""

    def __init__(self, arrays: FeederArrays, placement: Placement) -> None:
        self._bare, self._placement = arrays, placement
        self._arrays = arrays = arrays.with_work(placement)
        network = arrays.network(_SHARED_MEASURES, arrays.done)
        self._codes = network.encode(placement)[0]
        devices = network.prices[:, np.arange(len(self._codes)), self._codes]
        self._parts = by_fault(network, self._codes[None]) + devices
        for (id_, _), item in arrays.done.items.items():
            cost = arrays.feeder.device_cost(item, id_) or 0.0
            self._parts[_SHARED_MEASURES.index("cost"), arrays.node_of[id_]] += cost

    def section(self, node: int) -> Share:
        return self._share(node, self._parts[:, node])

    def zones(self) -> list[Zone]:
        arrays = self._arrays
        is_head = Role.ISOLATING.codes[self._codes]
        heads = arrays.tree.nearest(is_head)
        sizes, lengths = np.bincount(heads), np.bincount(heads, arrays.length_km)
        parts = np.array([np.bincount(heads, part) for part in self._parts], dtype=np.float64)
        return [
            Zone(
                head=self._device(node),
                sections=int(sizes[node]),
                length_km=float(lengths[node]),
                share=self._share(node, parts[:, node]),
            )
            for node in np.flatnonzero(is_head).tolist()
        ]

    def devices(self) -> list[DeviceWorth]:
        feeder = self._arrays.feeder
        network, nodes = self._arrays.network(INDEX_MEASURES).condensed(self._codes != NO_DEVICE)
        codes = self._codes[nodes]
        removable = np.flatnonzero(codes != BREAKER_CODE)
        changes, nothing = (codes != BREAKER_CODE)[None, None], np.array([NO_DEVICE])
        if network.is_incremental:
            values = values_after_changes(network, codes[None], nothing, changes)
        else:
            values = totals(network, changed(codes[None], nothing, removable))
        return [
            DeviceWorth(
                device=self._device(node),
                is_fixed=self._arrays.ids[node] in feeder.fixed.devices,
                without=without,
            )
            for node, without in zip(
                nodes[removable].tolist(), indices_from(values, feeder), strict=True
            )
        ]

    def work(self) -> Iterator[WorkWorth]:
        """The upgraded stretches, and then the ties that are built or automated."""
        yield from self._stretches() if self._placement.upgrades else ()
        items = self._placement.items
        for site in sorted(site for site in items if site.slot not in ("device", "line")):
            rest = Placement(items={its: item for its, item in items.items() if its != site})
            tie = self._bare.feeder.tie_at(site)
            yield WorkWorth(kind=items[site], subject=tie, without=indices_of(self._bare, rest))

    def _stretches(self) -> Iterator[WorkWorth]:
        """An upgrade changes only what its own faults add, so one evaluation serves them all."""
        feeder, placement, codes = self._bare.feeder, self._placement, self._codes[None]
        before = self._bare.with_work(Placement(items=placement.items, upgrades={}))
        old, new = (each.network(INDEX_MEASURES) for each in (before, self._arrays))
        added, whole = by_fault(old, codes) - by_fault(new, codes), totals(new, codes)
        sites = nearest_sites(feeder, placement)
        for stretch in stretches_of(feeder, placement.upgrades.items(), sites):
            work = Placement(upgrades=dict.fromkeys(stretch.sections, stretch.upgrade)).items
            values = whole + added[:, [before.node_of[id_] for id_ in stretch.sections]].sum(axis=1)
            values -= [price_of(feeder, measure, work) for measure in INDEX_MEASURES]
            (without,) = indices_from(np.maximum(values, 0.0), feeder)
            yield WorkWorth(kind=stretch.upgrade, subject=stretch, without=without)

    def _device(self, node: int) -> Device:
        return Device(self._arrays.ids[node], KIND_OF_CODE[self._codes[node]].name)

    def _share(self, node: int, values: Floats) -> Share:
        saifi, saidi, maifi, ens, cost = values.tolist()
        has_cost = bool(self._arrays.feeder.ccdfs)
        return Share(
            section=self._arrays.ids[node],
            saifi=saifi,
            saidi=saidi,
            maifi=maifi,
            ens=ens,
            cost=cost if has_cost else None,
        )
