"""Puts the loads, devices and sources of points where they lie on the lines."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from attrs import evolve

from toolkit.importers.circuit import BREAKER, Branch, Device, Load, describe_loads, open_point
from toolkit.importers.formats.gis.drawing import Drawing
from toolkit.importers.formats.gis.features import Features
from toolkit.importers.formats.gis.snapping import TOUCHING, SnapPoint
from toolkit.importers.formats.gis.splitting import Depths, SplitLines, depths_from
from toolkit.importers.formats.tables.builder import CircuitBuilder, load_in
from toolkit.importers.formats.tables.devices import devices_in, is_tie, state_of
from toolkit.importers.formats.tables.sheets import Sheet, purpose_of
from toolkit.importers.formats.tables.table import Record, records
from toolkit.importers.formats.tables.vocabulary import CLOSED, DEVICES, OPEN, OUT
from toolkit.model.diagnostic import InputError
from toolkit.model.wording import counted, listed
from toolkit.numeric.arrays import Floats


class _Attributes(NamedTuple):
    """What a point's attributes say."""

    record: Record
    label: str
    state: str
    is_source: bool
    is_tie: bool
    devices: list[Device]
    load: Load

    @classmethod
    def of(
        cls, record: Record, builder: CircuitBuilder, layer: str, usual: str | None, is_source: bool
    ) -> "_Attributes":
        label = record.name("id") or f"{layer} {record.row[0]}"
        found = builder.lines.rated(devices_in(record, label, ("", ""), usual=usual), record)
        devices = [evolve(device, label=f"the {device.kind} {label}") for device in found]
        load = builder.electrical_load(load_in(record), record).at("", label)
        is_source |= bool(record.flag("source"))
        return cls(record, label, state_of(record), is_source, is_tie(record, usual), devices, load)

    @property
    def why_unused(self) -> str | None:
        is_device = bool(self.devices or self.is_tie)
        has_load = self.load or self.load.is_equipment
        if self.state == OUT or (self.state == OPEN and self.load and not is_device):
            return "points that are out of service"
        says = is_device or self.is_source or has_load or self.state == OPEN
        return None if says or self.record.peek("tie") else "points with no load, device or source"


class _Point(NamedTuple):
    record: Record
    label: str
    spot: SnapPoint
    devices: list[Device]


class Points:
    """Loads and sources are placed as they are read. Devices wait until the lines are cut."""

    def __init__(self, drawing: Drawing, builder: CircuitBuilder) -> None:
        self._drawing, self._builder, self._circuit = drawing, builder, builder.circuit
        self._devices: list[_Point] = []
        self._open: list[_Point] = []
        self._ties: list[_Point] = []
        self._strays: list[Load] = []
        self.stray_sources: list[str] = []
        self._in_doubt: list[str] = []
        self._last_with_supply: list[str] = []

    def read(
        self, features: Features, rows: Sequence[tuple[int, Record]], are_sources: bool
    ) -> None:
        """`rows` are those to place, each with its index among the features."""
        purpose = purpose_of(features.table)
        usual = purpose if purpose in DEVICES.values() else None
        placed = {}
        for index, record in rows:
            is_source = bool(features.is_source[index]) or are_sources
            attributes = _Attributes.of(
                record, self._builder, features.layer.name, usual, is_source
            )
            if reason := attributes.why_unused:
                record.table.leave_out(record.row, reason)
            else:
                placed[index] = attributes
        places = self._places(features, [*placed])
        spots = self._drawing.graph.spots(places)
        for attributes, place, spot in zip(placed.values(), places, spots, strict=True):
            if spot:
                self._place(attributes, spot)
                continue
            where = f"{attributes.label} at {self._drawing.plane.written(place)}"
            self._strays.append(evolve(attributes.load, label=where))
            self.stray_sources += [where] * attributes.is_source

    def equipment(self, features: Features) -> Sheet:
        """A layer of generators or capacitors, with the bus of each point that names none."""
        table, drawing = features.table, self._drawing
        sheet = Sheet(table, purpose_of(table), is_asked_for=False, is_electrical=True)
        try:
            rows = [i for i, r in enumerate(records(table)) if not drawing.is_stated(r.peek("bus"))]
        except InputError:
            # Reading the sheet meets it again, and makes it a warning.
            return sheet
        spots = zip(rows, drawing.graph.spots(self._places(features, rows)), strict=True)
        buses = {table.rows[row][0]: drawing.bus(spot.node) for row, spot in spots if spot}
        return evolve(sheet, drawn_at=buses)

    def _places(self, features: Features, rows: list[int]) -> Floats:
        shapes = self._drawing.plane.shapes_of(features.layer, features.system)[rows]
        return np.asarray(shapely.bounds(shapely.centroid(shapes))[:, :2])

    def _place(self, attributes: _Attributes, spot: SnapPoint) -> None:
        bus = self._drawing.bus(spot.node)
        if attributes.load or attributes.load.is_equipment:
            self._circuit.loads.append(evolve(attributes.load, bus=bus))
        if attributes.is_source and attributes.state == CLOSED:
            self._builder.lines.read_bus(bus, attributes.record)
            self._builder.marked_sources.append(bus)
        point = _Point(attributes.record, attributes.label, spot, attributes.devices)
        if attributes.is_tie:
            self._ties.append(point)
        elif attributes.state == OPEN:
            self._open.append(point)
        else:
            self._devices += [point] * bool(point.devices)
            self._builder.add_tie(attributes.record, bus)

    @property
    def breaker_buses(self) -> list[str]:
        breakers = (p for p in self._devices if any(f.kind == BREAKER for f in p.devices))
        return [self._drawing.bus(point.spot.node) for point in breakers]

    def open_lines(self, splitting: SplitLines) -> Depths:
        """Cuts the lines at the open points, and returns the buses that then have supply.

        A point that is called a tie parts them only if both sides keep their supply. Otherwise it
        is a tie to a line that is not drawn.
        """
        circuit = self._circuit
        in_line = {p.spot.node for p in self._devices if len(splitting.at_node[p.spot.node]) == 2}
        bypasses = [point.label for point in self._open if point.spot.node in in_line]
        circuit.notes.leave_out("open bypasses of closed devices", bypasses)
        opened = [(p, self._part(p, splitting)) for p in self._open if p.spot.node not in in_line]
        parted = [found for point in self._ties if (found := self._part(point, splitting))]
        depths = depths_from(circuit.sources, circuit.branches)
        mended = [
            (line, gap) for line, gap in parted if not all(bus in depths for bus in gap.buses)
        ]
        for line, gap in mended:
            loose, bus = gap.buses
            line.buses = (bus, line.buses[1]) if line.buses[0] == loose else (line.buses[0], bus)
        if mended:
            depths = depths_from(circuit.sources, circuit.branches)
        if any(load and load.bus not in depths for load in circuit.loads):
            self._last_with_supply = [
                f"{point.label} at {self._drawing.written(point.spot.node)}"
                for point, found in opened
                if found and sum(bus in depths for bus in found[1].buses) == 1
            ]
        return depths

    def _part(self, point: _Point, splitting: SplitLines) -> tuple[Branch, Branch] | None:
        bus = self._drawing.bus(point.spot.node)
        lines = [line for _, line in splitting.at_node[point.spot.node] if bus in line.buses]
        line = None
        if len(lines) > 1:
            line = self._line_of(point, splitting) or (
                self._lateral(point, splitting) if len(lines) > 2 else None
            )
            line = line if line in lines else lines[-1]
        gap = line.disconnect_at(bus) if line else open_point(bus, None, point.record.place())
        gap.label, gap.devices = point.label, point.devices
        self._builder.failures.read_into(gap, point.record)
        self._circuit.branches.append(gap)
        return (line, gap) if line else None

    def fit_devices(self, splitting: SplitLines, depths: Depths) -> None:
        """A device is at the source end of what it protects."""
        loaded = {load.bus for load in self._circuit.loads if load}
        for point in self._devices:
            bus = self._drawing.bus(point.spot.node)
            lines = [line for _, line in splitting.at_node[point.spot.node] if bus in line.buses]
            onward = [line for line in lines if _leads_away(line, bus, depths)]
            stated = self._line_of(point, splitting)
            if stated in onward or (stated in lines and bus in loaded and onward):
                chosen = [stated]
            elif len(onward) == 1 or depths.get(bus) == 0:
                chosen = onward
            elif (
                onward and stated is None and (lateral := self._lateral(point, splitting)) in onward
            ):
                chosen = [lateral]
            else:
                chosen = [line for line in lines if line not in onward][:1]
            for line in chosen:
                line.devices += (evolve(device, bus=bus) for device in point.devices)
            if not chosen:
                self._circuit.bus_devices += (evolve(device, bus=bus) for device in point.devices)

    def _line_of(self, point: _Point, splitting: SplitLines) -> Branch | None:
        """Returns the branch that the point is clearly drawn on, if there is one."""
        spot = point.spot
        on_it = [
            (segment, line)
            for segment, line in splitting.at_node[spot.node]
            if segment.line == spot.line
        ]
        clearly = [
            line
            for segment, line in on_it
            if segment.start[0] + TOUCHING < spot.along < segment.end[0] - TOUCHING
        ]
        return next(iter(clearly), on_it[0][1] if len(on_it) == 1 else None)

    def _lateral(self, point: _Point, splitting: SplitLines) -> Branch | None:
        """Returns the branch that leaves a junction sideways, if there is just one."""
        node, graph = point.spot.node, self._drawing.graph
        self._in_doubt.append(f"{point.label} at {self._drawing.written(node)}")
        met = splitting.at_node[node]
        counts = Counter(segment.line for segment, _ in met)
        left = [line for segment, line in met if counts[segment.line] == 1]
        if len(left) == len(met) == 3:
            headings = {line: graph.heading(segment, node) for segment, line in met}
            through = min(
                combinations(left, 2), key=lambda pair: abs(sum(headings[b] for b in pair))
            )
            left = [line for line in left if line not in through]
        return left[0] if len(left) == 1 else None

    def report(self) -> None:
        notes = self._circuit.notes
        if self._in_doubt:
            notes.warnings.append(
                f"{counted(len(self._in_doubt), 'device')} right on a junction, taken to be on the "
                f"line that branches off, or else before all of them: {listed(self._in_doubt)}; "
                "draw each a little way along its line"
            )
        if self._last_with_supply:
            notes.warnings.append(
                "some load has no supply, and supply ends at these open points: "
                + listed(self._last_with_supply)
            )
        if strays := self._strays:
            what = f"{counted(len(strays), 'point')} on no line"
            amounts = describe_loads(strays)
            notes.leave_out(f"{what}, with {amounts}", strays)
            notes.warnings.append(f"left out {what}, with {amounts}; see --snap")


def _leads_away(line: Branch, bus: str, depths: Depths) -> bool:
    return not line.is_open and any(depths.get(end, -1) > depths.get(bus, -1) for end in line.buses)
