"""How often each device is chosen, beside the regret of the draws, as PNG."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from toolkit.model.sensitivity import SAFE_SHARE, Sensitivity
from toolkit.model.wording import counted, legible
from toolkit.report.content.phrases import on_feeder, weighted_sum
from toolkit.report.plots.style import COLOURS, figure_png, plot_style, titled_figure

_MOST_BARS = 60
_SERIES = {
    ("safe", True): ("Safe to build now", COLOURS[0]),
    ("uncertain", True): ("Recommended, but hangs on the data", COLOURS[1]),
    ("uncertain", False): ("Not recommended, but chosen in some draws", "#9aa5b1"),
}


def sensitivity_plot(found: Sensitivity) -> bytes:
    named = sum(device.verdict != "rare" for device in found.devices)
    with plot_style():
        height = max(4.0, 1.6 + 0.18 * min(named, _MOST_BARS))
        figure = titled_figure(found.result.study.name, (10, height))
        shares, regret = figure.subplots(1, 2, width_ratios=(3, 2))
        _draw_shares(shares, found)
        _draw_regret(regret, found)
        if named:
            figure.legend(loc="outside lower center", ncols=3, frameon=False)
        return figure_png(figure)


def _draw_shares(axes: Axes, found: Sensitivity) -> None:
    """Where there are too many, the safest are left out."""
    named = [device for device in found.devices if device.verdict != "rare"]
    shown = named[-_MOST_BARS:]
    for key, (label, colour) in _SERIES.items():
        if rows := [row for row, d in enumerate(shown) if (d.verdict, d.recommended) == key]:
            axes.barh(rows, [100 * shown[row].share for row in rows], color=colour, label=label)
    axes.axvline(100 * SAFE_SHARE, color="#1f2933", linewidth=0.8, linestyle="--")
    labels = [legible(on_feeder(d.feeder, f"{d.label} {d.place}")) for d in shown]
    axes.set_yticks(range(len(shown)), labels)
    axes.set(xlim=(0, 100), ylim=(max(len(shown), 6) - 0.4, -0.6))
    axes.set_xlabel(f"Share of {counted(found.draws, 'draw')}, at a spread of {found.spread:g} [%]")
    axes.grid(axis="y", visible=False)
    more = f" ({len(named) - len(shown):,} more are chosen as often or more)" * (shown != named)
    axes.set_title(f"How often each device is chosen{more}", loc="left", fontsize=9)


def _draw_regret(axes: Axes, found: Sensitivity) -> None:
    regret = found.regret
    axes.ecdf(100 * np.array(regret.by_draw), color=COLOURS[0], clip_on=False)
    for name, value, level in (("median", regret.median, 0.5), ("90 %", regret.p90, 0.9)):
        point = 100 * value, level
        axes.plot(*point, "o", color=COLOURS[4], clip_on=False)
        axes.annotate(f"{name}: {point[0]:.2f} %", point, (8, -10), textcoords="offset points")
    axes.set_xlim(0, max(125 * max(regret.by_draw), 0.1))
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.0f}")
    axes.set_ylabel("Draws with no more regret [%]")
    axes.set_xlabel(textwrap.fill(f"Regret [% of {weighted_sum(found.weights)}]", 48))
    axes.set_title("The regret of keeping the recommendation", loc="left", fontsize=9)
