"""The look that all matplotlib figures share. No figure touches pyplot or needs a display."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from toolkit.model.wording import legible

COLOURS = ("#1565c0", "#e08a00", "#00796b", "#7b3fa0", "#c0392b", "#616e7c")
# Fonts for the scripts that matplotlib's own lacks, used where they are installed.
_FALLBACK_FONTS = (
    *("Noto Sans Thai", "Loma", "Leelawadee UI", "Tahoma", "Thonburi"),
    *("Noto Sans CJK SC", "Microsoft YaHei", "Arial Unicode MS"),
)
# matplotlib's settings are global, and a cluster's worker may run several threads.
_STYLE_LOCK = threading.Lock()


@contextmanager
def plot_style() -> Iterator[None]:
    with _STYLE_LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        # Users' names are text: `$x$` is no formula.
        matplotlib.rc("text", parse_math=False)
        matplotlib.rc("font", family=_fonts(), size=9)
        matplotlib.rc("axes", grid=True, axisbelow=True, edgecolor="#9aa5b1")
        matplotlib.rc("axes.spines", top=False, right=False)
        matplotlib.rc("axes.formatter", useoffset=False, limits=(-5, 9))
        matplotlib.rc("grid", color="#e4e7eb")
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def titled_figure(title: str, inches: tuple[float, float]) -> Figure:
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(textwrap.fill(legible(title), int(inches[0] * 10)), fontweight="bold")
    return figure


def figure_png(figure: Figure, dpi: float = 130) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi, metadata={"Software": None})
    return image.getvalue()


@cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)]
