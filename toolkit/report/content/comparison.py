"""A comparison of solvers as tables, for the terminal and the report."""

from collections.abc import Callable, Mapping, Sequence
from statistics import median

from toolkit.model.comparison import Comparison, Trial
from toolkit.model.result import TourResult
from toolkit.model.wording import counted
from toolkit.report.content import phrases
from toolkit.report.content.tables import TextTable, tour_table

Samples = Mapping[str, Sequence[float]]
"""The value of a metric in each run, by the label of a row."""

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


def overview(answer: TourResult | Comparison) -> tuple[str, list[str], list[TextTable]]:
    """The title, the opening lines and the tables of an answer that has no work to list."""
    if isinstance(answer, TourResult):
        return answer.study.name, phrases.lead(answer), [tour_table(answer)]
    study = answer.result.study
    lead = [phrases.subject_summary(study), comparison_summary(answer)]
    return study.name, lead, comparison_tables(answer)


def comparison_tables(comparison: Comparison) -> list[TextTable]:
    is_tours = isinstance(comparison.result, TourResult)
    found = by_solver(comparison, lambda trial: trial.found)
    sizes = by_solver(comparison, lambda trial: len(trial.front))
    tables = [
        _range_table(
            "Hypervolume, as a share of the reference front's",
            by_solver(comparison, lambda trial: trial.hypervolume),
            lambda share: f"{100 * share:.4f} %",
        ),
        _range_table("Points of the reference front found", found),
        _range_table("Points on the solver's own front", sizes),
        _range_table(
            f"Spacing SP{'' if is_tours else ', on objectives scaled 0 to 1'}; lower is more even",
            by_solver(comparison, lambda trial: trial.spacing),
            ("{:,.1f}" if is_tours else "{:.4f}").format,
        ),
        _range_table(
            "Coverage C(a, b): the share of b's front that a dominates or equals",
            coverage_by_pair(comparison),
            "{:.3f}".format,
        ),
    ]
    return [table for table in tables if table.rows]


def by_solver(comparison: Comparison, metric: Callable[[Trial], float]) -> Samples:
    return {label: list(map(metric, trials)) for label, trials in comparison.trials.items()}


def coverage_by_pair(comparison: Comparison) -> Samples:
    return {f"C({a}, {b})": shares for (a, b), shares in comparison.coverage.items()}


def _range_table(
    title: str, samples: Samples, show: Callable[[float], str] = "{:,.0f}".format
) -> TextTable:
    rows = [
        [label, *(show(f(runs)) for f in (median, min, max))] for label, runs in samples.items()
    ]
    return TextTable(title, ["", "Median", "Least", "Most"], rows)
