"""Plots of fronts and of comparisons, as PNG."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from attrs import frozen
from matplotlib.ticker import MaxNLocator

from toolkit.model.comparison import Comparison
from toolkit.model.measures import INDICES
from toolkit.model.result import Result, TourResult
from toolkit.model.wording import legible
from toolkit.report.content import phrases
from toolkit.report.content.comparison import REFERENCE_NAMES, by_solver, coverage_by_pair
from toolkit.report.plots.style import COLOURS, figure_png, plot_style, titled_figure

_PANEL_INCHES = (5.2, 4.0)


@frozen
class _Series:
    label: str
    points: Sequence[Sequence[float]]
    colour: str
    marker: str = "o"
    size: float | None = None


def front_plot(result: Result | TourResult) -> bytes:
    values = result.objective_values
    label = "Exact front" if result.solver.exact else "Front found"
    series = [_Series(label, values, COLOURS[0])]
    if isinstance(result, Result):
        series.append(_baseline_series(result))
    series.append(_Series("Recommended", [values[result.selected]], COLOURS[4], "*", 190))
    return _fronts_png(result, series)


def _baseline_series(result: Result) -> _Series:
    """A baseline far from the front would squeeze it into a corner, so it goes in the legend."""
    names, front = result.study.objectives, np.array(result.objective_values)
    baseline = [getattr(result.baseline.indices, name) for name in names]
    if len(front) == 1 or (baseline <= front.max(axis=0) + np.ptp(front, axis=0)).all():
        return _Series("Baseline", [baseline], "#1f2933", "s", 45)
    values = (INDICES[name].format(value) for name, value in zip(names, baseline, strict=True))
    return _Series(f"Baseline, off the plot: {'; '.join(values)}", [], "#1f2933", "s", 45)


def overlaid_fronts_plot(comparison: Comparison) -> bytes:
    """Each solver's first run, over the reference front where that is known."""
    series = [
        _Series(label, trials[0].front, COLOURS[index % len(COLOURS)])
        for index, (label, trials) in enumerate(comparison.trials.items())
    ]
    if comparison.reference_kind != "combined":
        name = REFERENCE_NAMES[comparison.reference_kind].capitalize()
        series.insert(0, _Series(name, comparison.reference, "#cbd2d9", size=36))
    return _fronts_png(comparison.result, [each for each in series if each.points])


def metrics_plot(comparison: Comparison) -> bytes:
    """Box plots over the runs."""
    hypervolume = by_solver(comparison, lambda trial: 100 * trial.hypervolume)
    panels = {
        "Hypervolume [% of the reference front's]": hypervolume,
        "Spacing SP (lower is more even)": by_solver(comparison, lambda trial: trial.spacing),
        "Coverage C(a, b): the share of b that a dominates or equals": coverage_by_pair(comparison),
    }
    panels = {title: samples for title, samples in panels.items() if samples}
    heights = [len(samples) + 1 for samples in panels.values()]
    with plot_style():
        figure = titled_figure(comparison.result.study.name, (9, 1.2 + 0.42 * sum(heights)))
        grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, (title, samples) in zip(grid[:, 0], panels.items(), strict=True):
            axes.boxplot(
                list(samples.values()),
                tick_labels=list(samples),
                orientation="horizontal",
                widths=0.55,
                medianprops={"color": COLOURS[4], "linewidth": 2},
            )
            axes.set_title(title, loc="left", fontsize=9)
            axes.invert_yaxis()
        return figure_png(figure)


def _fronts_png(result: Result | TourResult, series: list[_Series]) -> bytes:
    """A panel for each pair of objectives, and for three a view in space too."""
    headings = phrases.objective_headings(result.study)
    views: list[tuple[int, ...]] = [*combinations(range(len(headings)), 2)] or [(0,)]
    views += [(0, 1, 2)] * (len(headings) == 3)
    columns = {1: 1, 4: 2}.get(len(views), 3)
    rows = len(views) // columns
    with plot_style():
        width, height = _PANEL_INCHES
        figure = titled_figure(result.study.name, (max(7, width * columns), height * rows + 0.9))
        for place, view in enumerate(views, start=1):
            axes: Any = figure.add_subplot(
                rows, columns, place, projection="3d" if view[2:] else None
            )
            for each in series:
                _scatter(axes, each, view)
            for name, objective in zip("xyz", view, strict=False):
                axis = getattr(axes, f"{name}axis")
                axis.set_label_text(legible(headings[objective]))
                axis.set_major_locator(MaxNLocator(4 if view[2:] else 6, steps=[1, 2, 5, 10]))
                axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
            if view[2:]:
                axes.set_box_aspect(None, zoom=0.8)
                # Matplotlib does not move these labels clear of long tick labels.
                axes.xaxis.labelpad = 9
                axes.yaxis.labelpad = 14
                axes.zaxis.labelpad = 19
                axes.tick_params(axis="y", pad=5)
                axes.tick_params(axis="z", pad=11)
                axes.computed_zorder = False
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(),
            loc="outside lower center",
            ncols=4,
            frameon=False,
        )
        return figure_png(figure)


def _scatter(axes: Any, series: _Series, view: tuple[int, ...]) -> None:
    points = np.array([[point[axis] for point in series.points] for axis in view])
    coordinates = [points[0], [series.label] * points.shape[1]] if len(view) == 1 else points
    size = series.size or float(np.clip(6000 / len(series.points), 1.5, 24))
    axes.scatter(
        *coordinates,
        s=size,
        c=series.colour,
        marker=series.marker,
        label=series.label,
        linewidths=0,
    )
