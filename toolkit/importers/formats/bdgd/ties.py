"""Joins the open devices that a feeder reaches to its buses."""

import math

from attrs import frozen

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.bdgd.codes import NO_DEVICE
from toolkit.importers.formats.bdgd.devices import DeviceCodes
from toolkit.importers.formats.bdgd.electrical import FeederElectrical
from toolkit.importers.formats.bdgd.equipment import Asset
from toolkit.importers.formats.bdgd.records import KM_A_DEGREE, FeederRecords, OpenPoint


@frozen
class TieBuilder:
    _circuit: Circuit
    _records: FeederRecords
    _codes: DeviceCodes
    _electrical: FeederElectrical
    _snap_km: float

    def add(self, point: OpenPoint) -> str | None:
        """Adds the open point to the circuit, or returns the reason for leaving it out."""
        device, records, kind = point.device, self._records, self._codes.kind(point.device)
        if not device.is_active or kind == NO_DEVICE:
            return "of open jumpers or open, inactive devices"
        ours = [bus for bus, feeders in point.sides.items() if records.code in feeders]
        if frozenset(ours) in records.joined and len(ours) == 2:
            return "of open bypasses"
        meets_another = bool(point.feeders - {records.code})
        # What is of an unknown kind may well have nothing but a capacitor on its other side.
        wanted = 2 if kind and not meets_another else 1
        ours += self._buses_at(device, ours)[: max(0, wanted - len(ours))]
        if not ours:
            return "of open devices that touch no line of the feeder"
        # A PAC of its own may lead to a transformer or a customer, and so to no supply.
        is_ours_alone = device.feeder == records.code and not meets_another
        free = [bus for bus in device.buses if is_ours_alone and bus not in ours]
        near, far, *_ = *ours, *free, f"\nbeyond {device.label}"
        branch = self._electrical.switch(device, self._codes.branch(device))
        branch.buses, branch.is_open = (near, far), True
        self._circuit.branches.append(branch)
        if len(others := point.feeders - {records.code}) == 1 and far not in ours:
            self._circuit.borders[branch] = min(others)
        if far not in ours and not meets_another and (records.has_all_neighbours or not kind):
            self._circuit.dead_ends.add(far)
        if device.feeder != records.code:
            self._circuit.notes.read.append(
                f"Feeder {device.feeder} lists the open {device.label}."
            )
        return None

    def _buses_at(self, device: Asset, known: list[str]) -> list[str]:
        """The feeder's other buses at an open device's place, the ends of a line first."""
        if device.ends is None:
            return []
        degree = self._records.degree
        reach, place = self._snap_km / KM_A_DEGREE, device.ends[0]
        near = [
            bus
            for bus, position in self._circuit.positions.items()
            if math.dist(position, place) <= reach and bus in degree and bus not in known
        ]
        found: list[str] = []
        for bus in sorted(near, key=degree.__getitem__):
            # A second side is the end of another line, and no further bus of the first side.
            sides = known + found
            is_joined = any(frozenset((bus, side)) in self._records.joined for side in sides)
            if not sides or (degree[bus] == 1 and not is_joined):
                found.append(bus)
        return found
