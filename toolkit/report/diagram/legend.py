"""The heading and the legend around a diagram."""

from collections.abc import Callable, Collection, Iterator, Mapping

from toolkit.model.devices import BREAKER, DEVICE_KINDS, REMOTE_TIE, TIE
from toolkit.model.feeder import Feeder
from toolkit.model.wording import legible
from toolkit.report.content.phrases import feeder_summary
from toolkit.report.diagram import scene as shapes
from toolkit.report.diagram.scene import (
    GREY,
    TIE_COLOUR,
    Path,
    Position,
    Scene,
    Shape,
    Site,
    Stripe,
    Text,
)

MARGIN = 20
_LEAST_WIDTH = 640
_SAMPLE_WIDTH = 36
_MOST_NOTE_LINES = 4

_Sample = Callable[[Position], list[Shape]]


def add_heading(scene: Scene, feeder: Feeder, caption: str | None) -> float:
    """Draws the heading, and returns the y below it. With no caption it draws none."""
    scene.width = max(scene.width, _LEAST_WIDTH)
    if caption is None:
        return 0.0
    y = float(MARGIN)
    room = scene.width - 2 * MARGIN
    for line in _wrapped(feeder_summary(feeder), room / 1.1, 15):
        y += 19
        scene.shapes.append(Text((MARGIN, y - 6), line, size=15, is_bold=True))
    notes = _wrapped(feeder.notes, room, shapes.FONT_SIZE)
    if len(notes) > _MOST_NOTE_LINES:
        notes[_MOST_NOTE_LINES:] = ["…"]
    for line in _wrapped(caption, room, shapes.FONT_SIZE) + notes:
        y += 15
        scene.shapes.append(Text((MARGIN, y - 3), line, GREY))
    return y + 8


def add_legend(
    scene: Scene,
    y: float,
    feeder: Feeder,
    kinds: Collection[str],
    colours: Mapping[str, str],
    *,
    is_folded: bool = False,
    has_loads: bool = True,
    has_fewer_phases: bool = False,
) -> None:
    """Ends the scene with a legend of what it holds. `colours` are those of the upgrades."""
    scene.shapes.append(Path(((MARGIN, y), (scene.width - MARGIN, y)), shapes.RULE_COLOUR, width=1))
    x, y = float(MARGIN), y + 22
    for text, kind, sample in _entries(feeder, kinds, is_folded, has_loads, has_fewer_phases):
        width = _SAMPLE_WIDTH + 8 + shapes.text_width(text)
        if x + width > scene.width - MARGIN:
            x, y = MARGIN, y + 26
        middle = (x + _SAMPLE_WIDTH / 2, y)
        scene.shapes += [*sample(middle), Text((x + _SAMPLE_WIDTH + 8, y + 4), text)]
        if kind and kind in colours:
            scene.stripes.append(Stripe((x + 5, y), (x + _SAMPLE_WIDTH - 5, y), colours[kind]))
        elif kind:
            scene.sites.append(Site(middle, False, kind))
        x += width + 16
    scene.height = y + MARGIN + 4


def _entries(
    feeder: Feeder, kinds: Collection[str], is_folded: bool, has_loads: bool, has_fewer_phases: bool
) -> Iterator[tuple[str, str | None, _Sample]]:
    def line(at: Position, colour: str = shapes.INK, width: float = 1.4) -> list[Shape]:
        ends = ((at[0] - _SAMPLE_WIDTH / 2, at[1]), (at[0] + _SAMPLE_WIDTH / 2, at[1]))
        return [Path(ends, colour, width, is_dashed=colour in (TIE_COLOUR, shapes.UNBUILT_COLOUR))]

    for kind in (BREAKER, *(kind for kind in DEVICE_KINDS.values() if kind.name in kinds)):
        yield kind.label, kind.name, line
    if feeder.ties:
        yield (
            "tie, normally open",
            None,
            lambda at: line(at, TIE_COLOUR) + shapes.blade(False, TIE_COLOUR, -9, at),
        )
    if REMOTE_TIE.name in kinds:
        yield "tie, automated", REMOTE_TIE.name, lambda at: line(at, TIE_COLOUR)
    if feeder.candidate_ties:
        yield "candidate tie", None, lambda at: line(at, shapes.UNBUILT_COLOUR)
        yield "candidate tie, built", TIE.name, lambda at: line(at, shapes.UNBUILT_COLOUR)
    for name in sorted(feeder.upgrades.keys() & kinds):
        yield name, name, line
    if feeder.main:
        yield "main line", None, lambda at: line(at, width=3)
    if has_fewer_phases:
        yield "one or two phases", None, lambda at: line(at, shapes.FEWER_PHASES_COLOUR)
    if has_loads:
        yield "load", None, lambda at: [*line(at), shapes.load_mark((at[0] + 12, at[1]), (1, 0))]
    if is_folded:
        yield (
            "sections folded into one line",
            None,
            lambda at: line(at) + shapes.fold_mark(at, False),
        )


def _wrapped(text: str, room: float, size: float) -> list[str]:
    lines: list[str] = []
    for word in legible(text).split():
        if lines and shapes.text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
