"""Joins lines where they touch or nearly do, and finds where points lie on them. All in metres."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from toolkit.importers.formats.gis.coordinates import Points
from toolkit.importers.formats.gis.layer import Shapes

# Less than this is the rounding of coordinates, and no gap.
TOUCHING = 0.02

Stop = tuple[float, int]
"""How far along a line, and the node there."""


class Gap(NamedTuple):
    metres: float
    end: int


class Segment(NamedTuple):
    """A line from one node to the next."""

    line: int
    start: Stop
    end: Stop


class SnapPoint(NamedTuple):
    """Where a point lies. It is `along` a `line` only if it is clearly on no other."""

    node: int
    line: int | None
    along: float


class _UnionFind:
    """Union-find over whole numbers. The least member stands for its group."""

    def __init__(self, count: int) -> None:
        self._above = list(range(count))

    def of(self, item: int) -> int:
        above = self._above
        while above[item] != item:
            above[item] = above[above[item]]
            item = above[item]
        return item

    def merge(self, one: int, other: int) -> int:
        first, second = sorted((self.of(one), self.of(other)))
        self._above[second] = first
        return first


class LineGraph:
    """Line n has the ends 2n and 2n + 1. A node is one of its ends, or a point on a line.

    The nearest things are joined first. Two lines that are joined already, and both go on from
    there, only pass close by: as on shared poles, or where a lateral leaves at a sharp angle.
    """

    def __init__(
        self, lines: Shapes, names: Sequence[str | None], openings: Shapes, snap: float
    ) -> None:
        """`names` has the bus of each end, where the line states one. Those are never changed.
        `openings` are points at which, or on whose line, supply does not pass."""
        self.lines, self._snap = lines, max(snap, TOUCHING / 20)
        self.lengths: list[float] = shapely.length(lines).tolist()
        ends = np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()
        self.points: list[list[float]] = shapely.get_coordinates(ends).tolist()
        self.gaps: list[Gap] = []
        self._names, self._is_named = list(names), [name is not None for name in names]
        self._degrees = [1] * len(ends)
        self._nodes, self._near, self._networks = (_UnionFind(len(ends)) for _ in range(3))
        self._taps: defaultdict[int, list[Stop]] = defaultdict(list)
        self._cuts: defaultdict[int, dict[int, Stop]] = defaultdict(dict)
        self._tree = shapely.STRtree(lines)
        self._open = set(self._tree.query(openings, "dwithin", self._snap)[1].tolist())
        for line, length in enumerate(self.lengths):
            if line not in self._open:
                self._networks.merge(2 * line, 2 * line + 1)
            # Or the lines before and after a short one would be joined past it.
            if length <= 2 * snap:
                self._near.merge(2 * line, 2 * line + 1)
        self._join_by_name()
        if not all(self._is_named):
            self._join_ends()
            self._join_taps(ends)

    def node_of(self, end: int) -> int:
        return self._nodes.of(end) if end < len(self._names) else end

    def name_of(self, node: int) -> str | None:
        return self._names[node] if node < len(self._names) else None

    def segments(self, line: int) -> list[Segment]:
        stops = self._stops(line)
        if line in self._cuts:
            stops[1:-1] = sorted([*stops[1:-1], *self._cuts[line].values()])
        return [Segment(line, start, end) for start, end in pairwise(stops)]

    def spots(self, points: Points) -> list[SnapPoint | None]:
        """Returns where each point lies on a line, or None. One far from a node cuts its line."""
        found: list[SnapPoint | None] = [None] * len(points)
        near = sorted(self._lines_near(shapely.points(points)), key=lambda row: (row[1], row[0]))
        for point, rows in groupby(near, key=lambda row: row[1]):
            (distance, _, line, along), *others = rows
            stops = self._stops(line)
            at, node = min(stops, key=lambda stop: abs(stop[0] - along))
            if abs(at - along) > self._snap:
                at, node = self._cut(line, along, points[point].tolist())
            is_at_tap = (at, node) in stops[1:-1] and abs(at - along) <= TOUCHING
            is_in_doubt = is_at_tap or (others and others[0][0] - distance <= TOUCHING)
            found[point] = SnapPoint(node, None if is_in_doubt else line, along)
        return found

    def heading(self, segment: Segment, node: int) -> complex:
        """Returns the direction in which the segment leaves the node, as a unit complex number."""
        here, there = (
            (segment.start, segment.end)
            if segment.start[1] == node
            else (segment.end, segment.start)
        )
        ahead = here[0] + np.clip(there[0] - here[0], -3 * self._snap, 3 * self._snap)
        places = shapely.line_interpolate_point(self.lines[segment.line], [here[0], ahead])
        step = complex(*np.diff(shapely.get_coordinates(places), axis=0)[0])
        return step / (abs(step) or 1.0)

    def _stops(self, line: int) -> list[Stop]:
        taps = sorted((along, self.node_of(end)) for along, end in self._taps.get(line, ()))
        start, end = self.node_of(2 * line), self.node_of(2 * line + 1)
        return [(0.0, start), *taps, (self.lengths[line], end)]

    def _cut(self, line: int, along: float, point: list[float]) -> Stop:
        cuts, key = self._cuts[line], round(along / TOUCHING)
        if key not in cuts:
            cuts[key] = along, len(self.points)
            self.points.append(point)
        return cuts[key]

    def _join_by_name(self) -> None:
        first: dict[str, int] = {}
        for end, name in enumerate(self._names):
            if name is not None and first.setdefault(name, end) != end:
                self._join(first[name], end, 0.0)

    def _join_ends(self) -> None:
        points = np.array(self.points).reshape(-1, 2)
        pairs = KDTree(points).query_pairs(self._snap, output_type="ndarray")
        distances = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
        order = np.lexsort((*pairs.T, distances))
        for distance, (one, other) in zip(
            distances[order].tolist(), pairs[order].tolist(), strict=True
        ):
            if one // 2 == other // 2:
                continue
            if distance > TOUCHING and (
                self._near.of(one) == self._near.of(other)
                or (self._passes_by(one, other) and self._goes_on(other))
            ):
                continue
            self._join_unless_named(one, other, distance)

    def _join_taps(self, ends: Shapes) -> None:
        near = np.array([self._near.of(end) for end in range(len(ends))])
        tapped: set[tuple[int, int]] = set()
        for distance, end, line, along in sorted(self._lines_near(ends, near)):
            # The other end of the tapping line too: one that leaves at a sharp angle stays near.
            groups = [self._near.of(end), self._near.of(end ^ 1)]
            has_met = {self._near.of(2 * line), self._near.of(2 * line + 1)}.intersection(groups)
            if has_met or any((group, line) in tapped for group in groups):
                continue
            is_closed = line not in self._open
            if is_closed and self._passes_by(end, 2 * line):
                continue
            if self._is_named[end] and self._is_named[2 * line]:
                continue
            tapped.add((groups[0], line))
            if min(along, self.lengths[line] - along) <= self._snap:
                self._join_unless_named(end, 2 * line + (2 * along > self.lengths[line]), distance)
                continue
            self._taps[line].append((along, end))
            self._degrees[self._nodes.of(end)] += 2
            if is_closed:
                self._networks.merge(end, 2 * line)
            self.gaps += [Gap(distance, end)] * (distance > TOUCHING)

    def _lines_near(
        self, points: Shapes, groups: np.ndarray | None = None
    ) -> Iterator[tuple[float, int, int, float]]:
        """Yields (distance, point, line, distance along it) for each line near a point. With
        `groups`, the points are line ends, and lines that end at the same node are skipped."""
        which, lines = self._tree.query(points, predicate="dwithin", distance=self._snap)
        if groups is not None:
            is_new = (groups[which] != groups[2 * lines]) & (groups[which] != groups[2 * lines + 1])
            which, lines = which[is_new], lines[is_new]
        distances = shapely.distance(points[which], self.lines[lines])
        alongs = shapely.line_locate_point(self.lines[lines], points[which])
        return zip(distances.tolist(), which.tolist(), lines.tolist(), alongs.tolist(), strict=True)

    def _goes_on(self, end: int) -> bool:
        return self._degrees[self._nodes.of(end)] > 1

    def _passes_by(self, end: int, other: int) -> bool:
        return self._goes_on(end) and self._networks.of(end) == self._networks.of(other)

    def _join_unless_named(self, one: int, other: int, distance: float) -> None:
        one_node, other_node = self._nodes.of(one), self._nodes.of(other)
        if one_node != other_node and None in (self._names[one_node], self._names[other_node]):
            self._join(one, other, distance)

    def _join(self, one: int, other: int, distance: float) -> None:
        one_node, other_node = self._nodes.of(one), self._nodes.of(other)
        node = self._nodes.merge(one, other)
        self._names[node] = self._names[one_node] or self._names[other_node]
        self._degrees[node] = self._degrees[one_node] + self._degrees[other_node]
        self._near.merge(one, other)
        self._networks.merge(one, other)
        self.gaps += [Gap(distance, one)] * (distance > TOUCHING)
