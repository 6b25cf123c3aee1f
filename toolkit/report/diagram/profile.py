"""The voltage profile of a feeder, as a Scene: voltage against the distance from the source."""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count, takewhile

from attrs import frozen

from toolkit.model.electrical import ALL_PHASES
from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow
from toolkit.model.wording import counted_list
from toolkit.report.diagram.legend import MARGIN, add_heading
from toolkit.report.diagram.scene import (
    FEWER_PHASES_COLOUR,
    GREY,
    GRID_COLOUR,
    INK,
    PAPER,
    Circle,
    Path,
    Position,
    Scene,
    Text,
    shortened,
    text_width,
)

_WIDTH, _HEIGHT, _LEFT = 760, 300, 64
_LINE_COLOUR, _LIMIT_COLOUR = "#1565c0", "#c0392b"
_MOST_TICKS = 8


@frozen
class _Axis:
    """Runs over round numbers, from the pixel `start` to the pixel `end`."""

    ticks: list[float]
    decimals: int
    start: float
    end: float

    @classmethod
    def over(cls, low: float, high: float, start: float, end: float) -> "_Axis":
        least = (high - low) / _MOST_TICKS
        power = math.floor(math.log10(least))
        step = next(size for digit in (1, 2, 5, 10) if (size := digit * 10.0**power) >= least)
        ticks = (n * step for n in count(math.floor(low / step)))
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        return cls(
            [*takewhile(lambda tick: tick < high + step * 0.999, ticks)], decimals, start, end
        )

    def at(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return self.start + share * (self.end - self.start)

    def labels(self) -> list[tuple[float, str]]:
        return [(self.at(tick), f"{tick:,.{self.decimals}f}") for tick in self.ticks]


def profile_diagram(flow: Flow, caption: str | None) -> Scene:
    feeder, electrical = flow.feeder, flow.feeder.electrical
    assert electrical, "a flow has electrical data"
    near_km = feeder.km_from_source()
    ends = {
        each.section: (
            near_km[each.section] + feeder.sections[each.section].length_km,
            each.voltage,
        )
        for each in flow.sections
        if each.voltage is not None
    }
    heads = (id_ for id_, section in feeder.sections.items() if section.parent is None)
    sources = {id_: (0.0, electrical.supply_of(id_).setpoint) for id_ in heads}
    kms, voltages = zip(*sources.values(), *ends.values(), strict=True)
    limit = electrical.min_voltage

    scene = Scene(f"Voltage profile of {feeder.name}", width=_WIDTH)
    top = add_heading(scene, feeder, caption) + 32
    across = _Axis.over(0, max(kms) or 1.0, _LEFT, _WIDTH - MARGIN - 10)
    up = _Axis.over(
        min(*voltages, limit) - 0.004, max(*voltages, limit) + 0.004, top + _HEIGHT, top
    )
    _draw_axes(scene, across, up)

    def pixel(point: Position) -> Position:
        return round(2 * across.at(point[0])) / 2, round(2 * up.at(point[1])) / 2

    lines = [*_lines(feeder, sources, ends, pixel)]
    # The three-phase lines lie on top.
    scene.shapes += sorted(lines, key=lambda line: line.colour == _LINE_COLOUR)
    level = up.at(limit)
    scene.shapes.append(
        Path(((across.start, level), (across.end, level)), _LIMIT_COLOUR, is_dashed=True)
    )
    lowest = min(ends, key=lambda id_: ends[id_][1], default=None)
    if lowest is not None:
        scene.shapes.append(Circle(pixel(ends[lowest]), 3.5, INK, PAPER))
    _draw_legend(scene, up.start + 60, flow, {line.colour for line in lines}, lowest)
    return scene


def _lines(
    feeder: Feeder,
    sources: Mapping[str, Position],
    ends: Mapping[str, Position],
    pixel: Callable[[Position], Position],
) -> Iterator[Path]:
    """Sections are joined into long lines, and no stroke is drawn twice. So the picture's size is
    bounded by its pixels, however many sections there are."""
    phases, drawn = feeder.live_phases(), set()
    lines: list[tuple[str, list[Position]]] = []
    ending_at: dict[tuple[str, Position], list[Position]] = {}
    for section in feeder.top_down():
        if (id_ := section.id) not in ends:
            continue
        colour = _LINE_COLOUR if phases[id_] == ALL_PHASES else FEWER_PHASES_COLOUR
        start = pixel(sources[id_] if section.parent is None else ends[section.parent])
        end = pixel(ends[id_])
        if start == end or (colour, start, end) in drawn:
            continue
        drawn.add((colour, start, end))
        if not (points := ending_at.pop((colour, start), None)):
            lines.append((colour, points := [start]))
        points.append(end)
        ending_at[colour, end] = points
    for colour, points in lines:
        yield Path(tuple(points), colour, 1.6 if colour == _LINE_COLOUR else 1.1)


def _draw_axes(scene: Scene, across: _Axis, up: _Axis) -> None:
    for x, label in across.labels():
        line = Path(((x, up.start), (x, up.end)), GRID_COLOUR, 1)
        scene.shapes += [line, Text((x, up.start + 16), label, GREY, "middle")]
    for y, label in up.labels():
        line = Path(((across.start, y), (across.end, y)), GRID_COLOUR, 1)
        scene.shapes += [line, Text((across.start - 22, y + 4), label, GREY, "middle")]
    below = (across.start + across.end) / 2, up.start + 34
    scene.shapes += [
        Text(below, "Distance from the source [km]", anchor="middle"),
        Text((MARGIN, up.end - 14), "Voltage of the lowest phase [pu]"),
    ]


def _draw_legend(scene: Scene, y: float, flow: Flow, colours: set[str], lowest: str | None) -> None:
    assert flow.feeder.electrical, "a flow has electrical data"
    kinds = {_LINE_COLOUR: "three phases", FEWER_PHASES_COLOUR: "one or two phases"}
    entries = {colour: text for colour, text in kinds.items() if colour in colours}
    entries[_LIMIT_COLOUR] = f"limit, {flow.feeder.electrical.min_voltage:.4g} pu"
    x = float(MARGIN)
    for colour, text in entries.items():
        sample = Path(((x, y), (x + 24, y)), colour, is_dashed=colour == _LIMIT_COLOUR)
        scene.shapes += [sample, Text((x + 30, y + 4), text)]
        x += 42 + text_width(text)
    if lowest is not None:
        text = f"lowest, {flow.min_voltage:.4f} pu at {shortened(lowest)}"
        label = Text((x + 14, y + 4), text, hover=f"section {lowest}")
        scene.shapes += [Circle((x + 4, y), 3.5, INK, PAPER), label]
    if flow.unsolved:
        y += 20
        heads = shortened(counted_list("source", flow.unsolved), _WIDTH / 2)
        text = f"Not drawn, as its load flow does not converge: {heads}."
        scene.shapes.append(Text((MARGIN, y + 4), text, _LIMIT_COLOUR))
    scene.height = y + MARGIN
