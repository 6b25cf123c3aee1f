"""A feeder drawn where it lies, from the `x` and `y` of its sections."""

import math
from itertools import pairwise, product

import numpy as np

from toolkit.model.devices import BREAKER, DEVICE_KINDS, REMOTE_TIE
from toolkit.model.diagnostic import input_error
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.report.diagram import scene as shapes
from toolkit.report.diagram.legend import MARGIN, add_heading, add_legend
from toolkit.report.diagram.scene import (
    FEWER_PHASES_COLOUR,
    GREY,
    INK,
    TIE_COLOUR,
    UNBUILT_COLOUR,
    Path,
    Position,
    Scene,
    Site,
    Stripe,
    Text,
)
from toolkit.report.geography.places import Places

_SIDE, _LEAST_HEIGHT, _PADDING = 1000.0, 120.0, MARGIN + 30
_LABEL_SIZE, _MOST_NAMED = 9, 200


def map_diagram(feeder: Feeder, placement: Placement, caption: str, places: Places) -> Scene:
    """Draws the map with north up. Devices are labelled where there is room, reclosers first."""
    plane = _plane(feeder, places)
    xs, ys = zip(*plane.values(), strict=True)
    scale = _SIDE / (max(max(xs) - min(xs), max(ys) - min(ys)) or 1.0)
    left, top = min(xs), max(ys)
    scene = Scene(f"Map of {feeder.name}", width=(max(xs) - left) * scale + 2 * _PADDING)
    y = add_heading(scene, feeder, caption) + MARGIN
    at = {
        i: (_PADDING + (px - left) * scale, y + (top - py) * scale) for i, (px, py) in plane.items()
    }

    devices = {**feeder.fixed.devices, **placement.devices}
    fewer = {id_ for id_, phases in feeder.live_phases().items() if phases != ALL_PHASES}
    colours = shapes.upgrade_colours(sorted(feeder.upgrades))
    for id_, section in feeder.sections.items():
        start, end = at[section.parent or id_], at[id_]
        is_main = id_ in feeder.main
        if start != end:
            colour = FEWER_PHASES_COLOUR if id_ in fewer else INK if is_main else GREY
            scene.shapes.append(Path((start, end), colour, 3 if is_main else 1))
        if upgrade := placement.upgrades.get(id_):
            scene.stripes.append(Stripe(start, end, colours[upgrade], id_))
        if kind := BREAKER.name if section.parent is None else devices.get(id_):
            scene.sites.append(_site(start, end, kind, id_))
    for tie in sorted(feeder.ties | feeder.candidate_ties, key=str):
        start = at[tie.section]
        end = at[tie.other] if tie.other else (start[0] + 28, start[1])
        is_candidate = tie in feeder.candidate_ties
        colour = UNBUILT_COLOUR if is_candidate else TIE_COLOUR
        scene.shapes.append(Path((start, end), colour, is_dashed=True))
        if tie.may_automate and tie.section in placement.remote_ties:
            middle = _between(start, end, 0.5)
            scene.sites.append(Site(middle, False, REMOTE_TIE.name, tie.section, REMOTE_TIE.slot))
        elif not is_candidate or tie.section in placement.ties:
            scene.shapes += shapes.blade(False, TIE_COLOUR, -9, _between(start, end, 0.5))
        if tie.link:
            scene.shapes.append(_link_label(start, str(tie.link), scene.width))
    scene.sites.sort(key=lambda site: DEVICE_KINDS.get(site.kind or "", BREAKER).recloses)
    _name_sites(scene)
    bottom = y + max((top - min(ys)) * scale, _LEAST_HEIGHT) + MARGIN + 10
    kinds = {*devices.values(), *placement.items.values()}
    add_legend(scene, bottom, feeder, kinds, colours, has_loads=False, has_fewer_phases=bool(fewer))
    return scene


def _plane(feeder: Feeder, places: Places) -> dict[str, Position]:
    """The x and y of every section. Those of a source with none get the first known position."""
    plane = places.on_plane()
    if not plane:
        raise input_error(feeder.location, "a map needs x and y columns in the sections table")
    return dict.fromkeys(feeder.sections, next(iter(plane.values()))) | dict(plane)


def _between(start: Position, end: Position, share: float) -> Position:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _site(start: Position, end: Position, kind: str, section: str) -> Site:
    is_vertical = abs(end[1] - start[1]) > abs(end[0] - start[0])
    share = min(0.5, 14 / (math.dist(start, end) or 1.0))
    return Site(_between(start, end, share), is_vertical, kind, section)


def _link_label(start: Position, far_end: str, page_width: float) -> Text:
    """Below the stub of a tie into another file, and within the page."""
    text = shapes.shortened(f"to {far_end}", 200)
    x = min(start[0] + 4, page_width - shapes.text_width(text, _LABEL_SIZE) - 2)
    return Text((x, start[1] + 15), text, TIE_COLOUR, size=_LABEL_SIZE, hover=far_end)


def _name_sites(scene: Scene) -> None:
    taken: list[tuple[float, ...]] = [
        (x - 9, y - 9, x + 9, y + 9) for x, y in (s.at for s in scene.sites)
    ]
    lines = (shape.points for shape in scene.shapes if isinstance(shape, Path))
    for start, end in (pair for points in lines for pair in pairwise(points)):
        dots = int(math.dist(start, end) / _LABEL_SIZE) + 1
        taken += ((*_between(start, end, n / dots),) * 2 for n in range(dots + 1))
    obstacles = np.array(taken)
    for site in reversed(scene.sites[-_MOST_NAMED:]):
        (x, y), name = site.at, site.section or ""
        width = shapes.text_width(name, _LABEL_SIZE)
        for left, top in product((x + 11, x - 11 - width), (y - 5, y - 20, y + 9)):
            box = np.array([left, top, left + width, top + _LABEL_SIZE + 2])
            hits = ((obstacles[:, :2] < box[2:]) & (obstacles[:, 2:] > box[:2])).all(axis=1)
            if not hits.any() and 0 < left < scene.width - width:
                obstacles = np.vstack([obstacles, box])
                scene.shapes.append(Text((left, top + _LABEL_SIZE), name, size=_LABEL_SIZE))
                break
