"""Evaluates a recurrence over Pareto fronts. All the fronts of a step share one array."""

from collections.abc import Callable, Iterator

import numpy as np
from attrs import frozen

from toolkit.model.schedule import Schedule
from toolkit.numeric.arrays import Codes, Floats, Ints
from toolkit.solvers.exact.contexts.bounds import Screen
from toolkit.solvers.exact.contexts.recurrence import Join, Leaf, Recurrence, pair_count
from toolkit.solvers.exact.shared.dominance import Dominance
from toolkit.solvers.exact.shared.resources import Resources

# Bytes while a step is worked on: for a run, and for each value of a point.
_RUN_BYTES, _VALUE_BYTES = 80, 24


Allowance = Callable[[int], float]
"""How many points a pass may examine for so many pairs."""


class TooManyPointsError(Exception):
    """The pass has examined more points than it was allowed."""


@frozen(eq=False)
class _Fronts:
    """The front of group g is the columns `starts[g]:starts[g + 1]` of `values`."""

    values: Floats
    starts: Ints


@frozen(eq=False)
class _Runs:
    """Run i adds the right point `rights[i]` to `sizes[i]` left points from `firsts[i]` on."""

    firsts: Ints
    sizes: Ints
    rights: Ints
    targets: Ints

    def chunks(self, schedule: Schedule) -> Iterator[slice]:
        """Few enough points, in few enough groups, to be filtered at once."""
        ends, start = np.cumsum(self.sizes), 0
        while start < len(ends):
            stop = min(
                ends.searchsorted(ends[start] + schedule.chunk_points, side="right"),
                self.targets.searchsorted(self.targets[start] + schedule.chunk_groups),
            )
            yield slice(start, stop)
            start = stop

    def points(self, chunk: slice) -> Ints:
        """The rows are each sum's target, left point and right point."""
        sizes = self.sizes[chunk]
        offsets = self.firsts[chunk] - (np.cumsum(sizes) - sizes)
        points = np.array([self.targets[chunk], offsets, self.rights[chunk]]).repeat(sizes, axis=1)
        points[1] += np.arange(points.shape[1])
        return points


class FrontPass:
    """Goes through the steps once, keeping each group's Pareto front.

    It remembers which two points each point is the sum of, so that `placements` can trace a point
    of the last front back to its devices.
    """

    def __init__(
        self,
        recurrence: Recurrence,
        dominance: Dominance,
        resources: Resources,
        screen: Screen | None = None,
        allowance: Allowance | None = None,
    ) -> None:
        self._recurrence, self._dominance, self._resources, self._screen = (
            recurrence,
            dominance,
            resources,
            screen,
        )
        self._allowance = allowance
        self._pairs = self._points = 0
        self._sources: dict[int, Ints] = {}
        self._bytes_held = 0

    def run(self, report: Callable[[float, int], None]) -> Floats:
        """The final front, a point a row. `report` hears what share of the pairs is done, and
        how many more points have been examined."""
        fronts: dict[int, _Fronts] = {}
        total = max(pair_count(self._recurrence), 1)

        def examined(points: int) -> None:
            report(self._pairs / total, points * (self._screen.cost if self._screen else 1))

        for index, step in enumerate(self._recurrence):
            if isinstance(step, Leaf):
                fronts[index] = _Fronts(step.values, np.arange(step.group_count + 1))
            else:
                fronts[index] = self._join(
                    index, step, fronts.pop(step.left), fronts.pop(step.right), examined
                )
        return fronts[len(self._recurrence) - 1].values.T

    def placements(self, points: Ints, node_count: int) -> Codes:
        """The placement that each of these points of the final front stands for."""
        placements = np.zeros((len(points), node_count), dtype=np.int8)
        pending = [(len(self._recurrence) - 1, points)]
        while pending:
            index, chosen = pending.pop()
            step = self._recurrence[index]
            if isinstance(step, Join):
                pending += zip(
                    (step.left, step.right), self._sources[index][:, chosen], strict=True
                )
            elif step.codes is not None:
                placements[:, step.node] = step.codes[chosen]
        return placements

    def _join(
        self, index: int, step: Join, left: _Fronts, right: _Fronts, examined: Callable[[int], None]
    ) -> _Fronts:
        """For each target, the union of its pairs' Minkowski sums, without dominated points."""
        runs = self._runs(index, step, left, right)
        room = self._screen.room(index) if self._screen else None
        parts: list[tuple[Ints, Floats]] = [(np.empty((3, 0), dtype=np.int32), left.values[:, :0])]
        held, size = parts[0], left.values.nbytes + right.values.nbytes
        for chunk in runs.chunks(self._resources.schedule):
            points = runs.points(chunk)
            values = left.values.take(points[1], axis=1)
            values += right.values.take(points[2], axis=1)
            points, values = _take(points, values, self._dominance.within_limits(values))
            if held[0].size:
                points, values = np.hstack([held[0], points]), np.hstack([held[1], values])
            if points.size:
                kept = self._dominance.survivors(values, points[0] - points[0, 0])
                points, values = _take(points, values, kept)
            # The last front may go on in the next chunk.
            is_last = chunk.stop == len(runs.targets)
            done = None if is_last else points[0].searchsorted(runs.targets[chunk.stop])
            held = points[:, done:], values[:, done:]
            points, values = points[:, :done], values[:, :done]
            if self._screen and room is not None:
                passing = np.flatnonzero(self._screen.passes(values, room, points[0]))
                points, values = _take(points, values, passing)
            parts.append((points.astype(np.int32), values))
            size += values.size * _VALUE_BYTES
            self._resources.check_room(self._bytes_held + size + held[1].size * 4 * _VALUE_BYTES)
            self._resources.check_time()
            examined(int(runs.sizes[chunk].sum()))
        points, values = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
        self._sources[index] = points[1:].copy()
        self._bytes_held += self._sources[index].nbytes
        return _Fronts(
            values, points[0].searchsorted(np.arange(step.group_count + 1, dtype=np.int32))
        )

    def _runs(self, index: int, step: Join, left: _Fronts, right: _Fronts) -> _Runs:
        firsts, right_firsts = left.starts.take(step.lefts), right.starts.take(step.rights)
        sizes = left.starts[1:].take(step.lefts) - firsts
        counts = (right.starts[1:].take(step.rights) - right_firsts) * (sizes > 0)
        if self._screen and (live := self._screen.live_groups(index)) is not None:
            counts *= live.take(step.targets)
        self._pairs += len(sizes)
        self._points += int(sizes @ counts)
        if self._allowance and self._points > self._allowance(self._pairs):
            raise TooManyPointsError
        self._resources.check_room(self._bytes_held + int(counts.sum()) * _RUN_BYTES)
        offsets = right_firsts - (np.cumsum(counts) - counts)
        rights = offsets.repeat(counts)
        rights += np.arange(len(rights))
        return _Runs(
            firsts.repeat(counts), sizes.repeat(counts), rights, step.targets.repeat(counts)
        )


def _take(points: Ints, values: Floats, chosen: Ints | None) -> tuple[Ints, Floats]:
    if chosen is None:
        return points, values
    return points.take(chosen, axis=1), values.take(chosen, axis=1)
