"""A comparison of solvers as tables, for the terminal and the report."""

from collections.abc import Callable, Sequence
from statistics import median

from toolkit.model.comparison import Comparison
from toolkit.model.result import TourResult
from toolkit.model.wording import counted
from toolkit.report.content.tables import TextTable

REFERENCE_NAMES = {
    "exact": "the exact front",
    "given": "the study's reference front",
    "combined": "the best of all runs together",
}


def comparison_summary(comparison: Comparison) -> str:
    runs = counted(comparison.result.study.runs, "run")
    reference = REFERENCE_NAMES[comparison.reference_kind]
    size = counted(len(comparison.reference), "point")
    return f"{runs} of each solver, measured against {reference} ({size})."


def comparison_tables(comparison: Comparison) -> list[TextTable]:
    is_tours = isinstance(comparison.result, TourResult)
    by_solver = comparison.trials.items()
    tables = [
        _range_table(
            "Hypervolume, as a share of the reference front's",
            [(label, [t.hypervolume for t in trials]) for label, trials in by_solver],
            lambda share: f"{100 * share:.4f} %",
        ),
        _range_table(
            "Points of the reference front found",
            [(label, [t.found for t in trials]) for label, trials in by_solver],
            "{:,.0f}".format,
        ),
        _range_table(
            "Points on the solver's own front",
            [(label, [len(t.front) for t in trials]) for label, trials in by_solver],
            "{:,.0f}".format,
        ),
        _range_table(
            f"Spacing SP{'' if is_tours else ', on objectives scaled 0 to 1'}; lower is more even",
            [(label, [t.spacing for t in trials]) for label, trials in by_solver],
            ("{:,.1f}" if is_tours else "{:.4f}").format,
        ),
        _range_table(
            "Coverage C(a, b): the share of b's front that a dominates or equals",
            [(f"C({a}, {b})", shares) for (a, b), shares in comparison.coverage.items()],
            "{:.3f}".format,
        ),
    ]
    return [table for table in tables if table.rows]


def _range_table(
    title: str, samples: Sequence[tuple[str, Sequence[float]]], show: Callable[[float], str]
) -> TextTable:
    rows = [
        [label, *(show(pick(values)) for pick in (median, min, max))] for label, values in samples
    ]
    return TextTable(title, ["", "Median", "Least", "Most"], rows)
