"""`toolkit simulate`"""

from collections.abc import Callable
from itertools import pairwise

from rich.console import Console

from toolkit.model.measures import INDICES
from toolkit.model.simulation import PERCENTILES, FeederTarget, IndexSimulation, Simulation, Spread
from toolkit.report.content import utility
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import heading, show, show_table

_BAR, _MOST_FEEDERS = 20, 10


def show_simulation(console: Console, simulation: Simulation) -> None:
    feeders = simulation.portfolio.feeders if simulation.portfolio else [simulation.feeder]
    show(console, heading(utility.summary(feeders)))
    show(console, f"{simulation.years:,} simulated years, seed {simulation.seed}")
    block = "#" if console.options.ascii_only else "█"
    for name, index in simulation.indices.items():
        title = INDICES[name].heading(None)
        show_table(console, TextTable("", [title, *simulation.placements], _statistics(index)))
        bars = _histogram(index, simulation.years, block)
        title = f"Years by {INDICES[name].label}"
        show_table(console, TextTable("", [title, *simulation.placements], bars))
    for target in simulation.feeder_targets:
        title = f"Chance of a year with {INDICES[target.index].label} above {target.target:g}"
        show_table(console, TextTable(title, ["", *simulation.placements], _chances(target)))


def _chances(target: FeederTarget) -> list[list[str]]:
    """The feeders that are likeliest to miss it with the last placement."""
    worst = sorted(target.by_feeder.items(), key=lambda pair: -pair[1][-1])[:_MOST_FEEDERS]
    rows = [("On any feeder", target.chance_of_missing), *worst]
    return [[name, *(f"{100 * chance:.1f} %" for chance in its)] for name, its in rows]


def _statistics(index: IndexSimulation) -> list[list[str]]:
    def row(label: str, cell: Callable[[Spread], str]) -> list[str]:
        return [label, *map(cell, index.spreads)]

    rows = [
        row("Analytic", lambda spread: f"{spread.expected:.4f}"),
        row("Mean, with 95 % confidence", lambda s: f"{s.mean:.4f} ± {s.margin:.4f}"),
        *(
            [f"{p}th percentile", *(f"{s.percentiles[p]:.4f}" for s in index.spreads)]
            for p in PERCENTILES
        ),
    ]
    if index.target is not None:
        label = f"Chance of a year above {index.target:g}"
        rows.append(row(label, lambda spread: f"{100 * (spread.chance_of_missing or 0):.1f} %"))
    return rows


def _histogram(index: IndexSimulation, years: int, block: str) -> list[list[str]]:
    most = max(count for spread in index.spreads for count in spread.histogram)
    rows = []
    labels = [f"{low:g} to {high:g}" for low, high in pairwise(index.edges)]
    for place, label in enumerate([*labels, f"{index.edges[-1]:g} or more"]):
        counts = (spread.histogram[place] for spread in index.spreads)
        rows.append(
            [label, *(f"{block * round(_BAR * n / most)} {100 * n / years:5.1f} %" for n in counts)]
        )
    return rows
