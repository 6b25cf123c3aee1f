"""One line for each study of a batch."""

from collections.abc import Sequence

from attrs import frozen

from toolkit.model.answer import Answer, first_run
from toolkit.model.measures import INDICES
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, TourResult
from toolkit.model.wording import percent
from toolkit.report.content import phrases
from toolkit.report.content.tables import TextTable


@frozen(kw_only=True)
class Summary:
    solver: str = ""
    points: str = ""
    recommendation: str = ""


def summary_of(answer: Answer) -> Summary:
    result = first_run(answer)
    if isinstance(result, PortfolioResult):
        figures = _changes(result.study.objectives, result.baseline, result.recommended)
        solver = "exact" if result.exact else "bounded"
        return Summary(solver=solver, points=f"{len(result.curve):,}", recommendation=figures)
    if isinstance(result, TourResult):
        figures = "\n".join(f"{length:,}" for length in result.recommended.lengths)
    else:
        figures = _changes(
            result.study.objectives, result.baseline.indices, result.recommended.indices
        )
    run = result.solver
    solver = f"within {percent(run.tolerance)}" if run.tolerance else run.settings.name
    return Summary(solver=solver, points=f"{len(result.front):,}", recommendation=figures)


def _changes(objectives: Sequence[str], before: Indices, after: Indices) -> str:
    lines = []
    for measure in (INDICES[name] for name in objectives):
        old, new = getattr(before, measure.name), getattr(after, measure.name)
        lines.append(f"{measure.label} {measure.format(new)} ({phrases.percent_change(old, new)})")
    return "\n".join(lines)


def summary_table(rows: Sequence[tuple[str, str, Summary]]) -> TextTable:
    """Each row is a study's name, how it ended, and its summary."""
    cells = [
        [name, f"{status}\n{summary.solver}".strip(), summary.recommendation, summary.points]
        for name, status, summary in rows
    ]
    return TextTable("", ["Study", "Status", "Recommendation", "Points"], cells, labels=3)
