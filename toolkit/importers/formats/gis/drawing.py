"""Joins the lines of all layers on one plane, and names a bus for each node."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import numpy as np
import shapely

from toolkit.importers.formats.gis.coordinates import Plane
from toolkit.importers.formats.gis.features import Features
from toolkit.importers.formats.gis.layer import Shapes
from toolkit.importers.formats.gis.layer_selection import ChosenLayers
from toolkit.importers.formats.gis.snapping import LineGraph, Segment
from toolkit.importers.formats.tables.columns import STATE_ROLES
from toolkit.importers.formats.tables.devices import is_tie, state_of
from toolkit.importers.formats.tables.sheets import purpose_of
from toolkit.importers.formats.tables.table import Record, records
from toolkit.importers.formats.tables.vocabulary import CLOSED, TIE
from toolkit.importers.names import NameIndex
from toolkit.numeric.arrays import Bools

Ends = tuple[str, str]
_SAYING_OPEN = {*STATE_ROLES, "device", "device_type"}


class Drawing:
    def __init__(
        self,
        contents: ChosenLayers,
        rows: Sequence[list[Record]],
        named: Mapping[Record, Ends],
        snap_metres: float,
    ) -> None:
        """`rows` has a record for each line feature, and `named` the buses that records state."""
        layers = contents.lines
        first = next(each for each in layers if shapely.count_coordinates(each.layer.shapes))
        self.plane = Plane(first.system, shapely.get_coordinates(first.layer.shapes))
        features = [record for its_rows in rows for record in its_rows]
        shapes = np.concatenate([self.plane.shapes_of(each.layer, each.system) for each in layers])
        lines, owners = _plain_lines(shapes, np.array([record in named for record in features]))
        self.owners = [features[owner] for owner in owners]
        """The record of each line of the graph."""
        self.lines_of: defaultdict[Record, list[int]] = defaultdict(list)
        for line, record in enumerate(self.owners):
            self.lines_of[record].append(line)
        openings = [self._openings(each) for each in (*layers, *contents.points)]
        buses = [*_oriented(lines, [named.get(record) for record in self.owners])]
        self.graph = LineGraph(lines, buses, np.concatenate(openings), snap_metres)
        self._stated = NameIndex(bus for ends in named.values() for bus in ends)
        self._buses: dict[int, str] = {}
        self._unused_names = (name for n in count(1) if not self._stated.find(name := f"n{n}"))

    def _openings(self, features: Features) -> Shapes:
        """The open points of a layer, or a point on each of its open lines."""
        if _SAYING_OPEN.isdisjoint(features.table.roles) and purpose_of(features.table) != TIE:
            return np.empty(0, dtype=object)
        usual = purpose_of(features.table)
        is_open = [state_of(r) != CLOSED or is_tie(r, usual) for r in records(features.table)]
        shapes = self.plane.shapes_of(features.layer.only(np.array(is_open)), features.system)
        return np.asarray(shapely.point_on_surface(shapes))

    def is_stated(self, bus: str) -> bool:
        return self._stated.find(bus) is not None

    def bus(self, node: int) -> str:
        if node not in self._buses:
            self._buses[node] = self.graph.name_of(node) or next(self._unused_names)
        return self._buses[node]

    def ends_of(self, record: Record) -> Ends:
        lines = self.lines_of[record]
        return self.bus(self.graph.node_of(2 * lines[0])), self.bus(
            self.graph.node_of(2 * lines[-1] + 1)
        )

    def segments_of(self, record: Record) -> list[Segment]:
        return [
            segment
            for line in self.lines_of.get(record, ())
            for segment in self.graph.segments(line)
        ]

    def positions(self) -> dict[str, tuple[float, float]]:
        points = self.plane.positions(np.array([self.graph.points[node] for node in self._buses]))
        return dict(zip(self._buses.values(), map(tuple, points.tolist()), strict=True))

    def written(self, node: int) -> str:
        return self.plane.written(np.array(self.graph.points[node]))


def _plain_lines(shapes: Shapes, is_named: Bools) -> tuple[Shapes, list[int]]:
    """Each part of a feature is a line. Between two stated buses, all its parts are one."""
    for row in np.flatnonzero(shapely.get_num_geometries(shapes) > 1).tolist():
        merged = shapely.line_merge(shapes[row], directed=True)
        merged = merged if shapely.get_num_geometries(merged) == 1 else shapely.line_merge(merged)
        shapes[row] = shapes[row] if merged.is_empty else merged
        if is_named[row]:
            shapes[row] = shapely.linestrings(shapely.get_coordinates(shapes[row]))
    lines, owners = shapely.get_parts(shapes, return_index=True)
    is_drawn = shapely.get_num_coordinates(lines) > 1
    return lines[is_drawn], owners[is_drawn].tolist()


def _oriented(lines: Shapes, buses: Sequence[Ends | None]) -> Iterator[str | None]:
    """The bus at each end. A line may be drawn either way, which its neighbours' ends show."""
    if not any(buses):
        yield from [None] * (2 * len(lines))
        return
    tips = (shapely.get_coordinates(shapely.get_point(lines, end)).tolist() for end in (0, -1))
    ends = list(zip(*tips, strict=True))
    at_bus: defaultdict[str, list[int]] = defaultdict(list)
    for line, pair in enumerate(buses):
        for bus in pair or ():
            at_bus[bus].append(line)

    def distance(line: int, side: int, bus: str) -> float:
        others = [other for other in at_bus[bus][:3] if other != line]
        return min((math.dist(ends[line][side], tip) for o in others for tip in ends[o]), default=0)

    for line, pair in enumerate(buses):
        if pair is None:
            yield from (None, None)
            continue
        near, far = pair
        as_drawn = distance(line, 0, near) + distance(line, 1, far)
        yield from (
            pair if as_drawn <= distance(line, 1, near) + distance(line, 0, far) else (far, near)
        )
