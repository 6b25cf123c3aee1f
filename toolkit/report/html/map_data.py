"""The lines and the marks of a report's map, packed small for map.js."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import frozen

from toolkit.model.devices import BREAKER, REMOTE_TIE, TIE
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder, Section
from toolkit.model.placement import Placement
from toolkit.model.wording import counted, legible
from toolkit.report.content.jobs import Job, Spot, upgrade_names
from toolkit.report.content.phrases import length, phases_label, place_of
from toolkit.report.content.work_list import Worksite
from toolkit.report.diagram.scene import upgrade_colours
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
    sites: Mapping[Spot, int]
    """The number that plan.js knows each site of work by."""
    jobs: Sequence[Job]
    """By that number, a job that is there."""
    prefix: str


def upgrade_data(feeders: Sequence[Feeder]) -> list[tuple[str, str]]:
    """The name and the colour of each upgrade, for the map and the diagrams of one page."""
    return [*upgrade_colours(upgrade_names(feeders)).items()]


def map_data(
    worksites: Sequence[Worksite],
    sites: Sequence[Mapping[Spot, int]],
    jobs: Sequence[Job],
    is_portfolio: bool,
) -> dict[str, Any] | None:
    layers = [
        _Layer(
            feeder=each.study.feeder,
            places=each.places,
            baseline=each.study.baseline_devices,
            sites=its_sites,
            jobs=jobs,
            prefix=f"{each.name}: " * is_portfolio,
        )
        for each, its_sites in zip(worksites, sites, strict=True)
    ]
    sections = sum(len(layer.feeder.sections) for layer in layers)
    if not is_portfolio:
        return _packed(layers, [layers[0].places.on_plane()], sections)
    # Only feeders in a known system can be put beside each other.
    if not (layers := [layer for layer in layers if layer.places.is_in_degrees]):
        return None
    ends = [end for layer in layers for end in layer.places.far_ends.values()]
    origin = coordinates.middle_of(ends)
    planes = [coordinates.in_metres(layer.places.far_ends, origin) for layer in layers]
    return _packed(layers, planes, sections)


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
    stretches: list[list[object]] = []
    upgraded: list[tuple[int, str]] = []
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
        stretches += _stretches(layer, numbers)
        held = layer.baseline.upgrades
        upgraded += ((number, held[id_]) for id_, number in numbers.items() if id_ in held)
    return {
        "steps": steps,
        "main": "".join(main),
        "marks": marks,
        "stretches": stretches,
        "upgraded": upgraded,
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
    """A row for each device or tie: its name, its section's number, its kind in the baseline, and
    its site's number if any plan has work there. A tie adds its other section's number."""
    feeder, fixed = layer.feeder, layer.feeder.fixed.devices
    live = feeder.live_phases()

    def name(text: str, phases: str) -> str:
        return legible(layer.prefix + text + f" ({phases_label(phases)})" * (phases != ALL_PHASES))

    for id_, number in numbers.items():
        stays = BREAKER.name if feeder.sections[id_].parent is None else fixed.get(id_)
        was, site = layer.baseline.devices.get(id_, stays), layer.sites.get(Spot("device", (id_,)))
        if was or site is not None:
            yield [name(id_, live[id_]), number, was, site]
    for tie in sorted(feeder.ties | feeder.candidate_ties, key=str):
        if ends := [numbers[end] for end in tie.ends if end in numbers]:
            stands = tie in feeder.ties
            was = TIE.name if stands or tie.section in layer.baseline.ties else None
            if tie.may_automate and tie.section in layer.baseline.remote_ties:
                was = REMOTE_TIE.name
            spot = Spot(REMOTE_TIE.slot if stands else TIE.slot, (tie.section,))
            site = layer.sites.get(spot) if tie.may_automate or not stands else None
            yield [name(str(tie).removeprefix("tie "), tie.phases), ends[0], was, site, ends[-1]]


def _stretches(layer: _Layer, numbers: Mapping[str, int]) -> Iterator[list[object]]:
    """A row for each stretch with work in any plan: its name, its length, its site's number, and
    those of its sections."""
    for spot, site in layer.sites.items():
        if (job := layer.jobs[site]).stretch and job.stretch.first in numbers:
            name, size = legible(layer.prefix + place_of(job)), length(job.stretch.length_km)
            yield [name, size, site, [numbers[id_] for id_ in spot.sections]]


def _notes(layers: Sequence[_Layer], left_out: int) -> Iterator[str]:
    if guessed := sum(len(layer.places.far_ends) - len(layer.places.known) for layer in layers):
        yield f"Drawn at the nearest known position: {counted(guessed, 'section')}."
    if left_out:
        yield f"Not drawn, for want of a known position: {counted(left_out, 'section')}."
