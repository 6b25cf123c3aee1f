"""The lines and the marks of a report's map, packed small for map.js."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from toolkit.model.devices import BREAKER, TIE
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder, Section
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Result
from toolkit.model.wording import counted, legible
from toolkit.report.content.phrases import phases_label
from toolkit.report.geography import coordinates
from toolkit.report.geography.places import Places
from toolkit.report.geography.positions import Positions

# Coordinates are whole numbers: of decimetres, or else of this share of the map's longer side.
_GRID_METRES, _GRID_SHARE = 0.1, 1e-6


@frozen(kw_only=True)
class _Layer:
    """One feeder's part of a map."""

    feeder: Feeder
    places: Places
    baseline: Placement
    plan: Placement
    prefix: str = ""
    device_sites: Mapping[str, int] = field(factory=dict)
    """Like `tie_sites`, each site's place in the digits of a point of the front."""
    tie_sites: Mapping[str, int] = field(factory=dict)


def plan_map(
    result: Result, places: Places, sites: Sequence[str], ties: Sequence[str]
) -> dict[str, Any] | None:
    layer = _Layer(
        feeder=result.study.feeder,
        places=places,
        baseline=result.study.baseline_devices,
        plan=result.devices_of(result.recommended),
        device_sites={id_: number for number, id_ in enumerate(sites)},
        tie_sites={id_: number for number, id_ in enumerate(ties, start=len(sites))},
    )
    return _packed([layer], [places.on_plane()], len(layer.feeder.sections))


def portfolio_map(result: PortfolioResult, places: Mapping[str, Places]) -> dict[str, Any] | None:
    """Only feeders in a known system can be put beside each other."""
    layers = [
        _Layer(
            feeder=result.study.members[allotment.file],
            places=places[allotment.file],
            baseline=(baseline := result.study.study_of(allotment.file).baseline_devices),
            plan=baseline.after(allotment.work),
            prefix=f"{allotment.name}: ",
        )
        for allotment in result.allotments
        if places[allotment.file].is_in_degrees
    ]
    if not layers:
        return None
    ends = [end for layer in layers for end in layer.places.far_ends.values()]
    origin = coordinates.middle_of(ends)
    planes = [coordinates.in_metres(layer.places.far_ends, origin) for layer in layers]
    return _packed(layers, planes, sum(len(feeder.sections) for feeder in result.study.feeders))


def _packed(
    layers: Sequence[_Layer], planes: Sequence[Positions], sections: int
) -> dict[str, Any] | None:
    """The data of map.js, or None with under two positions. Each section is three numbers in
    `steps`: how many entries back its parent is (0 for none), and its x and y relative to that."""
    positions = {position for plane in planes for position in plane.values()}
    if len(positions) < 2:
        return None
    xs, ys = zip(*positions, strict=True)
    left, top, is_to_scale = min(xs), max(ys), layers[0].places.is_in_degrees
    side = max(max(xs) - left, top - min(ys))
    unit = min(_GRID_METRES, side / 1000) if is_to_scale else _GRID_SHARE * side
    points: list[tuple[int, int]] = []
    steps: list[int] = []
    main: list[str] = []
    marks: list[list[object]] = []
    for layer, plane in zip(layers, planes, strict=True):
        numbers: dict[str, int] = {}
        for section in _depth_first(layer.feeder, plane):
            number = numbers[section.id] = len(points)
            x, y = plane[section.id]
            points.append((round((x - left) / unit), round((top - y) / unit)))
            back = 0 if section.parent is None else number - numbers[section.parent]
            start = points[number - back] if back else (0, 0)
            steps += back, points[-1][0] - start[0], points[-1][1] - start[1]
            main.append("1" if section.id in layer.feeder.main else "0")
        marks += _marks(layer, numbers)
    return {
        "steps": steps,
        "main": "".join(main),
        "marks": marks,
        "metres": unit if is_to_scale else None,
        "notes": list(_notes(layers, sections - len(points))),
    }


def _depth_first(feeder: Feeder, plane: Positions) -> Iterator[Section]:
    children: defaultdict[str | None, list[Section]] = defaultdict(list)
    for id_, section in feeder.sections.items():
        if id_ in plane:
            children[section.parent].append(section)
    waiting = children[None]
    while waiting:
        yield (section := waiting.pop())
        waiting += children.get(section.id, ())


def _marks(layer: _Layer, numbers: Mapping[str, int]) -> Iterator[list[object]]:
    """A row for each device or tie: its name, its section's number, the kinds before and after the
    plan, and its site's number. A tie adds its other section's number."""
    feeder, fixed = layer.feeder, layer.feeder.fixed.devices
    live = feeder.live_phases()

    def name(text: str, phases: str) -> str:
        return legible(layer.prefix + text + f" ({phases_label(phases)})" * (phases != ALL_PHASES))

    for id_, number in numbers.items():
        stays = BREAKER.name if feeder.sections[id_].parent is None else fixed.get(id_)
        was, now = layer.baseline.devices.get(id_, stays), layer.plan.devices.get(id_, stays)
        if was or now or id_ in layer.device_sites:
            yield [name(id_, live[id_]), number, was, now, layer.device_sites.get(id_)]
    for tie in sorted(feeder.ties | feeder.candidate_ties, key=str):
        if ends := [numbers[end] for end in tie.ends if end in numbers]:
            stands = tie in feeder.ties
            was, now = (
                TIE.name if stands or tie.section in placement.ties else None
                for placement in (layer.baseline, layer.plan)
            )
            site = None if stands else layer.tie_sites.get(tie.section)
            yield [
                name(str(tie).removeprefix("tie "), tie.phases),
                ends[0],
                was,
                now,
                site,
                ends[-1],
            ]


def _notes(layers: Sequence[_Layer], left_out: int) -> Iterator[str]:
    if guessed := sum(len(layer.places.far_ends) - len(layer.places.known) for layer in layers):
        yield f"Drawn at the nearest known position: {counted(guessed, 'section')}."
    if left_out:
        yield f"Not drawn, for want of a known position: {counted(left_out, 'section')}."
