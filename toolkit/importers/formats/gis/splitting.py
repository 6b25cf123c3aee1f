"""Cuts each line's branch at its taps and points, and shares out what the whole line had."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from itertools import count

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Columns, Failure, bus_name, rounded
from toolkit.importers.formats.gis.drawing import Drawing
from toolkit.importers.formats.gis.snapping import Segment
from toolkit.importers.formats.tables.table import Record
from toolkit.model.feeder import FaultRate

Depths = Mapping[str, int]
"""For each bus with supply, how many branches lie between it and a source."""


class SplitLines:
    def __init__(self, drawing: Drawing, wholes: Mapping[Record, Branch], circuit: Circuit) -> None:
        self._drawing = drawing
        self._parts: dict[Branch, list[Branch]] = {}
        self.at_node: defaultdict[int, list[tuple[Segment, Branch]]] = defaultdict(list)
        in_service = set(circuit.branches)
        for record, whole in wholes.items():
            segments = drawing.segments_of(record) if whole in in_service else []
            parts = [whole] * len(segments)
            if len(segments) > 1:
                parts = self._parts[whole] = self._split(whole, segments)
            for segment, part in zip(segments, parts, strict=True):
                for _, node in (segment.start, segment.end):
                    drawing.bus(node)
                    self.at_node[node].append((segment, part))
        circuit.branches[:] = [part for whole in circuit.branches for part in self.parts_of(whole)]

    def parts_of(self, whole: Branch) -> list[Branch]:
        return self._parts.get(whole) or [whole]

    def distribute(self, depths: Depths, taken_ids: set[str]) -> None:
        """As on any section, the load is at the far end, and a device at the source end."""
        for whole, parts in self._parts.items():
            parts.sort(key=lambda part: max(depths.get(bus, 0) for bus in part.buses))
            nearest, farthest = parts[0], parts[-1]
            farthest.load, farthest.transformer = whole.load, whole.transformer
            for device in whole.devices:
                at_bus = (part for part in parts if device.bus in [*map(bus_name, part.buses)])
                usual = farthest if device.is_at_load_end else nearest
                next(at_bus, usual).devices.append(device)
            ids = (id_ for n in count(2) if (id_ := f"{whole.id}-{n}") not in taken_ids)
            for part, id_ in zip(parts[1:], ids, strict=False):
                part.id = part.label = id_
                taken_ids.add(id_)

    def _split(self, whole: Branch, segments: list[Segment]) -> list[Branch]:
        lengths = [segment.end[0] - segment.start[0] for segment in segments]
        # An end that a further table has opened is no longer at its bus.
        loose = {bus_name(bus): bus for bus in whole.buses}
        parts, total = [], sum(lengths)
        for segment, length in zip(segments, lengths, strict=True):
            start, end = (self._drawing.bus(node) for _, node in (segment.start, segment.end))
            share = length / total if total else 1 / len(segments)
            parts.append(
                Branch(
                    id=whole.id,
                    label=whole.label,
                    buses=(loose.get(start, start), loose.get(end, end)),
                    location=whole.location,
                    length_km=whole.length_km * share,
                    code=whole.code,
                    columns=_shared_ohms(whole.columns, share),
                    own=_shared(whole.own, share),
                    is_open=whole.is_open,
                )
            )
        return parts


def _shared_ohms(columns: Columns, share: float) -> Columns:
    ohms = columns.keys() & {"resistance", "reactance"}
    return {**columns, **{name: rounded(float(columns[name]) * share) for name in ohms}}


def _shared(failure: Failure, share: float) -> Failure:
    def part(rate: FaultRate | None) -> FaultRate | None:
        return rate and evolve(rate, per_section=rate.per_section * share)

    return evolve(failure, permanent=part(failure.permanent), temporary=part(failure.temporary))


def depths_from(sources: Iterable[str], branches: Iterable[Branch]) -> dict[str, int]:
    beyond: defaultdict[str, list[str]] = defaultdict(list)
    for branch in branches:
        if not branch.is_open:
            one, other = branch.buses
            beyond[one].append(other)
            beyond[other].append(one)
    depths = dict.fromkeys(sources, 0)
    waiting = deque(depths)
    while waiting:
        bus = waiting.popleft()
        for other in beyond[bus]:
            if other not in depths:
                depths[other] = depths[bus] + 1
                waiting.append(other)
    return depths
