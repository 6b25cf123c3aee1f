"""All that a BDGD holds of one feeder."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.importers.formats.bdgd.customers import Customers
from toolkit.importers.formats.bdgd.equipment import Asset, AssetLayer
from toolkit.importers.formats.bdgd.schema import texts
from toolkit.model.diagnostic import Location

KM_A_DEGREE = 111.0


@frozen(eq=False)
class OpenPoint:
    device: Asset
    sides: Mapping[str, set[str]]
    """The feeders that have each of its PACs."""
    feeders: frozenset[str]
    """Those, and the ones with a line that ends at its place."""


def open_points_by_feeder(
    lines: AssetLayer, switches: AssetLayer, others: Sequence[AssetLayer], snap_km: float
) -> dict[str, list[OpenPoint]]:
    is_open = np.array([state.upper() == "A" for state in texts(switches.layer, "P_N_OPE")], bool)
    devices = switches.at(np.flatnonzero(is_open).tolist())
    holders: dict[str, set[str]] = {bus: set() for device in devices for bus in device.buses}
    for equipment in (lines, switches, *others):
        rows = ~is_open if equipment is switches else np.ones(len(equipment.layer), bool)
        layer = equipment.layer.only(rows)
        for column in ("PAC_1", "PAC_2"):
            for bus, feeder in zip(texts(layer, column), equipment.feeders[rows], strict=True):
                if bus in holders:
                    holders[bus].add(feeder)
    drawn = ~np.isnan(lines.ends[:, 0, 0])
    # From west to east. Loading scipy for a k-d tree would take a fifth of a feeder's import.
    ends = lines.ends[drawn].reshape(-1, 2)
    order, snap = np.argsort(ends[:, 0]), snap_km / KM_A_DEGREE
    xs, ys, feeder_of_end = ends[order, 0], ends[order, 1], lines.feeders[drawn][order // 2]
    found = defaultdict(list)
    for device in devices:
        # A PAC that the device's own feeder has is that one, whatever others call theirs.
        sides = {bus: holders[bus] & {device.feeder} or holders[bus] for bus in device.buses}
        feeders = set[str]().union(*sides.values())
        if device.ends and sum(map(bool, sides.values())) < 2:
            x, y = device.ends[0]
            strip = slice(xs.searchsorted(x - 2 * snap), xs.searchsorted(x + 2 * snap, "right"))
            is_near = (xs[strip] - x) ** 2 + (ys[strip] - y) ** 2 <= snap**2
            feeders.update(feeder_of_end[strip][is_near])
        for feeder in feeders | {device.feeder}:
            found[feeder].append(OpenPoint(device, sides, frozenset(feeders)))
    return found


@frozen(kw_only=True)
class FeederRecords:
    code: str
    name: str
    location: Location
    first_bus: str
    lines: Sequence[Asset]
    switches: Sequence[Asset]
    regulators: Sequence[Asset]
    transformers: Sequence[Asset]
    open_points: Sequence[OpenPoint]
    at_transformers: Mapping[str, Customers]
    at_buses: Mapping[str, Customers]
    has_all_neighbours: bool
    """The file is a whole distributor's, so what no feeder in it reaches has no supply."""

    @cached_property
    def closed_switches(self) -> list[Asset]:
        return [switch for switch in self.switches if not switch.is_open]

    @cached_property
    def in_line(self) -> list[Asset]:
        return [*self.lines, *self.closed_switches, *self.regulators]

    @cached_property
    def degree(self) -> Counter[str]:
        """For each medium-voltage bus, how many assets in line it has."""
        return Counter(bus for asset in self.in_line for bus in set(asset.buses))

    @cached_property
    def joined(self) -> set[frozenset[str]]:
        return {frozenset(asset.buses) for asset in self.in_line if asset.is_active}
