"""A programme's indices by year, beside their targets."""

from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import ProgrammeResult, Result
from toolkit.model.wording import legible
from toolkit.report.content.programme import baseline_of, followed, targets
from toolkit.report.plots.style import COLOURS, figure_png, plot_style, titled_figure

_MOST_IN_A_ROW, _MOST_TICKS = 3, 7


def years_plot(result: Result | PortfolioResult, programme: ProgrammeResult) -> bytes:
    measures, limits = followed(result, programme), targets(result)
    stages = [baseline_of(result), *(year.indices for year in programme.years)]
    labels = ["before", *(str(year.year) for year in programme.years)]
    rows, stride = -(-len(measures) // _MOST_IN_A_ROW), -(-len(labels) // _MOST_TICKS)
    with plot_style():
        figure = titled_figure("The indices once each year's work is done", (9.5, 3.1 * rows))
        for place, measure in enumerate(measures, start=1):
            axes = figure.add_subplot(rows, -(-len(measures) // rows), place)
            values = [getattr(indices, measure.name) for indices in stages]
            axes.plot(values, marker="o", color=COLOURS[0], clip_on=False)
            if limit := limits.get(measure.name):
                target = f"target {measure.format(limit.bound)}"
                axes.axhline(limit.bound, color=COLOURS[4], linestyle="--", label=target)
                axes.legend(frameon=False, loc="lower left")
            axes.set_ylim(0, 1.08 * max([*values, limit.bound if limit else 0]) or 1)
            axes.set_xticks(range(0, len(labels), stride), labels[::stride])
            axes.set_ylabel(legible(measure.heading(result.study.currency)))
        return figure_png(figure)
