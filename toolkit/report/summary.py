"""One line for each study of a batch."""

from collections.abc import Sequence

from attrs import frozen

from toolkit.model.answer import Answer, first_run
from toolkit.model.measures import INDICES
from toolkit.model.result import TourResult
from toolkit.report import phrases
from toolkit.report.console import TextTable


@frozen(kw_only=True)
class Summary:
    solver: str = ""
    points: str = ""
    recommendation: str = ""


def summary_of(answer: Answer) -> Summary:
    result = first_run(answer)
    if isinstance(result, TourResult):
        figures = [f"{length:,}" for length in result.recommended.lengths]
    else:
        figures = [
            f"{measure.label} {measure.format(new)} ({phrases.percent_change(old, new)})"
            for measure in (INDICES[name] for name in result.study.objectives)
            for old, new in [
                [getattr(p.indices, measure.name) for p in (result.baseline, result.recommended)]
            ]
        ]
    return Summary(
        solver=phrases.short_solver(result),
        points=f"{len(result.front):,}",
        recommendation="\n".join(figures),
    )


def summary_table(rows: Sequence[tuple[str, str, Summary]]) -> TextTable:
    """Each row is a study's name, how it ended, and its summary."""
    cells = [
        [name, f"{status}\n{summary.solver}".strip(), summary.recommendation, summary.points]
        for name, status, summary in rows
    ]
    return TextTable("", ["Study", "Status", "Recommendation", "Points"], cells, labels=3)
