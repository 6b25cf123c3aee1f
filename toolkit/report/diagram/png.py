"""A Scene as PNG, through matplotlib."""

from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from toolkit.report.diagram.scene import (
    STRIPE_WIDTH,
    Circle,
    Path,
    Position,
    Scene,
    Shape,
    Text,
    symbol,
)
from toolkit.report.plots.style import figure_png, plot_style

# At 72 units an inch, one unit of the scene is one typographic point.
_UNITS_AN_INCH = 72
_PIXELS_A_UNIT = 2
_MOST_PIXELS_A_SIDE = 16_000


def scene_png(scene: Scene) -> bytes:
    with plot_style():
        figure = Figure(figsize=(scene.width / _UNITS_AN_INCH, scene.height / _UNITS_AN_INCH))
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, scene.width), ylim=(scene.height, 0))
        axes.set_axis_off()
        for stripe in (each for each in scene.stripes if each.colour):
            xs, ys = zip(stripe.start, stripe.end, strict=True)
            line = Line2D(xs, ys, color=stripe.colour, solid_capstyle="round", zorder=-1)
            line.set_linewidth(STRIPE_WIDTH)
            axes.add_artist(line)
        placed: list[tuple[Shape, Position]] = [(shape, (0, 0)) for shape in scene.shapes]
        for site in scene.sites:
            if site.kind:
                placed += [(shape, site.at) for shape in symbol(site.kind, site.is_vertical)]
        for order, (shape, origin) in enumerate(placed):
            _draw(axes, shape, origin, order)
        scale = min(_PIXELS_A_UNIT, _MOST_PIXELS_A_SIDE / max(scene.width, scene.height))
        return figure_png(figure, dpi=_UNITS_AN_INCH * scale)


def _draw(axes: Axes, shape: Shape, origin: Position, order: int) -> None:
    def moved(point: Position) -> Position:
        return point[0] + origin[0], point[1] + origin[1]

    match shape:
        case Path():
            polygon = patches.Polygon(
                [moved(point) for point in shape.points],
                closed=bool(shape.fill),
                facecolor=shape.fill or "none",
                edgecolor=shape.colour,
                linewidth=shape.width,
                linestyle=(0, (3, 2)) if shape.is_dashed else "solid",
                joinstyle="round",
                zorder=order,
            )
            axes.add_artist(polygon)
        case Circle():
            colours = {"facecolor": shape.fill, "edgecolor": shape.colour}
            axes.add_artist(
                patches.Circle(moved(shape.centre), shape.radius, zorder=order, **colours)
            )
        case Text():
            axes.text(
                *moved(shape.at),
                shape.text,
                color=shape.colour,
                fontsize=shape.size,
                fontweight="bold" if shape.is_bold else "normal",
                horizontalalignment="center" if shape.anchor == "middle" else "left",
                zorder=order,
            )
