"""A drawing as plain shapes, in pixels with y downwards, and the symbol of each kind of device."""

import colorsys
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Literal

from attrs import define, evolve, field, frozen

from toolkit.model.devices import BREAKER, DEVICE_KINDS, REMOTE_TIE, TIE, Slot
from toolkit.model.wording import legible

Position = tuple[float, float]

INK, GREY, PAPER = "#1f2933", "#616e7c", "#ffffff"
TIE_COLOUR = "#7b3fa0"
UNBUILT_COLOUR = "#9aa5b1"
FEWER_PHASES_COLOUR = "#c77700"
_RECLOSING, _SWITCHING, _MELTING, _COUNTING = "#c0392b", "#1565c0", "#a86400", "#00796b"
RULE_COLOUR, GRID_COLOUR = "#d9dee4", "#e4e7eb"
# What each colour becomes on a dark page.
DARK_COLOURS = {
    INK: "#e4e9ee",
    GREY: "#a3afbc",
    PAPER: "#151a20",
    RULE_COLOUR: "#333d48",
    GRID_COLOUR: "#333d48",
    TIE_COLOUR: "#c79be6",
    UNBUILT_COLOUR: "#7b8794",
    FEWER_PHASES_COLOUR: "#f0b04a",
    _RECLOSING: "#ff8373",
    _SWITCHING: "#6db3f8",
    _MELTING: "#e8aa45",
    _COUNTING: "#4dd0c0",
}
FONT_SIZE = 11
STRIPE_WIDTH = 10
_MOST_LABEL_WIDTH = 130


@frozen
class Path:
    points: tuple[Position, ...]
    colour: str = INK
    width: float = 1.4
    fill: str | None = None
    """A filled path is closed."""
    is_dashed: bool = False


@frozen
class Circle:
    centre: Position
    radius: float
    colour: str = INK
    fill: str = INK


@frozen
class Text:
    """`at` is on the text's baseline."""

    at: Position
    text: str = field(converter=legible)
    colour: str = INK
    anchor: Literal["start", "middle"] = "start"
    size: float = FONT_SIZE
    is_bold: bool = False
    hover: str | None = None


@frozen
class Site:
    """A place for a device, with its kind or None."""

    at: Position
    is_vertical: bool
    kind: str | None
    section: str | None = None
    slot: Slot = "device"


@frozen
class Stripe:
    """What shows an upgrade, beneath a line. With no colour it is only a place for one."""

    start: Position
    end: Position
    colour: str | None
    section: str | None = None


Shape = Path | Circle | Text


@define
class Scene:
    title: str
    width: float = 0.0
    height: float = 0.0
    shapes: list[Shape] = field(factory=list)
    sites: list[Site] = field(factory=list)
    stripes: list[Stripe] = field(factory=list)
    strips: list[Position] = field(factory=list)
    """The lower right corner of each strip that can be printed apart from the next, top down."""


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """An upper estimate of the text's width in pixels, in the common sans-serif fonts."""
    return size * sum(map(_ems, legible(text)))


@cache
def _ems(letter: str) -> float:
    if unicodedata.category(letter) == "Mn":
        return 0.0
    if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WFA":
        return 1.0
    if letter in " .,:;|'iljtf":
        return 0.42
    return 0.64 if letter.isascii() and (letter.islower() or letter.isdigit()) else 0.84


def shortened(text: str, width: float = _MOST_LABEL_WIDTH) -> str:
    """Cuts the middle out of a label that is too wide, since long ids mostly differ at the end."""
    head, tail = text[:5], text[5:][-40:]
    if text_width(text) <= width:
        return text
    while text_width(f"{head}…{tail}") > width:
        tail = tail[1:]
    return f"{head}…{tail}"


def upgrade_colours(names: Sequence[str]) -> dict[str, str]:
    """Middle tones, which suit a dark page too. The golden angle keeps any number of hues apart."""
    tones = (colorsys.hls_to_rgb((0.53 + 0.382 * n) % 1, 0.58, 0.8) for n in range(len(names)))
    codes = ("#" + bytes(round(255 * part) for part in tone).hex() for tone in tones)
    return dict(zip(names, codes, strict=True))


def symbol(kind_name: str, is_vertical: bool) -> list[Shape]:
    """The shapes of a device, around the origin. They follow from what the kind can do;
    a frame marks remote control."""
    if kind_name == TIE.name:
        return blade(is_vertical, TIE_COLOUR, lift=-9)
    kind = DEVICE_KINDS.get(kind_name, BREAKER)
    initial = kind.name.removeprefix("remote_")[0].upper()

    def path(*points: Position, colour: str, width: float = 1.6, fill: str | None = None) -> Path:
        return Path(
            tuple((-y, x) if is_vertical else (x, y) for x, y in points), colour, width, fill
        )

    def box(x: float, y: float, colour: str, fill: str) -> Path:
        return path((-x, -y), (x, -y), (x, y), (-x, y), colour=colour, fill=fill)

    def letter(colour: str) -> Text:
        return Text((0, 3.6), initial, colour, "middle", size=10, is_bold=True)

    def frame(colour: str, half_height: float = 9.5) -> Path:
        return evolve(box(11, half_height, colour, PAPER), width=1)

    if kind_name == REMOTE_TIE.name:
        return [frame(TIE_COLOUR, 11), *symbol(TIE.name, is_vertical)]
    shapes: list[Shape]
    if kind.recloses:
        colour = INK if kind is BREAKER else _RECLOSING
        shapes = [box(7, 7, colour, colour), letter(PAPER)]
    elif kind.melts:
        colour = _MELTING
        shapes = [box(8, 3.6, colour, PAPER), path((-8, 0), (8, 0), colour=colour)]
    elif kind.counts_trips:
        colour = _COUNTING
        shapes = [Circle((0, 0), 7.5, colour, PAPER), letter(colour)]
    elif kind.isolates:
        colour = _SWITCHING
        shapes = [*blade(is_vertical, colour, lift=-6)]
    else:
        colour = INK
        shapes = [Circle((0, 0), 7.5, colour, PAPER), letter(colour)]
    if kind.remote and kind is not BREAKER:
        shapes.insert(0, frame(colour))
    return shapes


def blade(is_vertical: bool, colour: str, lift: float, at: Position = (0, 0)) -> list[Shape]:
    """A knife switch: a gap in the line, two contacts and the blade."""

    def place(along: float, across: float) -> Position:
        dx, dy = (-across, along) if is_vertical else (along, across)
        return at[0] + dx, at[1] + dy

    return [
        Path((place(-7, 0), place(7, 0)), PAPER, width=5),
        Path((place(-7, 0), place(7, lift)), colour, width=1.8),
        Circle(place(-7, 0), 2, colour, colour),
        Circle(place(7, 0), 2, colour, colour),
    ]


def load_mark(at: Position, heading: Position) -> Path:
    """An arrowhead that starts at `at` and points along the unit vector `heading`."""
    (x, y), (dx, dy) = at, heading
    corners = ((x - 3.5 * dy, y + 3.5 * dx), (x + 7 * dx, y + 7 * dy), (x + 3.5 * dy, y - 3.5 * dx))
    return Path(corners, width=1, fill=INK)


def fold_mark(at: Position, is_vertical: bool) -> list[Shape]:
    """Two slashes across the line: more is here than is drawn."""
    x, y = at
    slashes = [((along - 2, 4), (along + 2, -4)) for along in (-2, 2)]
    return [
        Path(tuple((x + b, y + a) if is_vertical else (x + a, y + b) for a, b in slash), GREY, 1.2)
        for slash in slashes
    ]
