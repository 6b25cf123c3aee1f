"""One line for each study of a batch."""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from toolkit.model.answer import Answer, first_run
from toolkit.model.measures import INDICES
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, TourResult
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import counted, listed, percent
from toolkit.report.content import phrases
from toolkit.report.content.programme import baseline_of
from toolkit.report.content.tables import TextTable


@frozen(kw_only=True)
class Summary:
    solver: str = ""
    points: str = ""
    recommendation: str = ""
    transfers_fail: bool = False
    unchecked_share: float | None = None


def summary_of(answer: Answer, check: TransferCheck | None) -> Summary:
    summary = _of_the_front(answer)
    if check is None:
        return summary
    fail, share = check.holds is False, check.unchecked_share
    return evolve(summary, transfers_fail=fail, unchecked_share=share)


def _of_the_front(answer: Answer) -> Summary:
    result = first_run(answer)
    if not isinstance(result, TourResult) and (programme := result.programme):
        gap, last = programme.rounded_gap, programme.years[-1].indices
        proof = "not proven" if gap is None else f"within {percent(gap)}" if gap else "exact"
        figures = _changes([programme.objective], baseline_of(result), last)
        return Summary(solver=proof, points="1", recommendation=figures)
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
        [name, _status_cell(status, summary), summary.recommendation, summary.points]
        for name, status, summary in rows
    ]
    return TextTable("", ["Study", "Status", "Recommendation", "Points"], cells, labels=3)


def _status_cell(status: str, summary: Summary) -> str:
    return "\n".join(
        filter(None, [status, summary.solver, "transfers fail" * summary.transfers_fail])
    )


def transfer_notes(rows: Sequence[tuple[str, str, Summary]]) -> Iterator[str]:
    """A sentence or two for the whole batch, from the rows of its table."""
    if failing := [name for name, _, summary in rows if summary.transfers_fail]:
        yield (
            f"Transfers of the recommendation fail in {listed(failing)}. For which and why, see "
            "the report, or run the study alone."
        )
    if shares := [each.unchecked_share for *_, each in rows if each.unchecked_share is not None]:
        studies = counted(len(shares), "study", "studies")
        most = f"Up to {100 * max(shares):.0f} %" if round(max(shares), 9) else "None"
        yield (
            f"With no electrical data, the transfers of {studies} are unchecked. "
            f"{most} of a study's gain in SAIDI hangs on them."
        )
