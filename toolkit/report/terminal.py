"""Evaluations and results for a person at a terminal."""

from rich.console import Console

from toolkit.model.comparison import Comparison
from toolkit.model.result import Evaluation, Result, TourResult
from toolkit.report import phrases, tables
from toolkit.report.comparison_tables import comparison_summary, comparison_tables
from toolkit.report.console import TextTable, heading, section_lists, show, show_table

_WORST_LOAD_POINTS = 5


def show_evaluation(console: Console, evaluation: Evaluation) -> None:
    feeder, indices = evaluation.feeder, evaluation.indices
    show_placement_heading(console, evaluation)
    if evaluation.placement.devices:
        show(console, section_lists(phrases.device_lines(evaluation.placement)))
    rows = [
        (measure.heading(feeder.currency), measure.format(getattr(indices, measure.name)))
        for measure in phrases.shown_indices(indices)
    ]
    show_table(console, TextTable("", ["Index", "Value"], rows))
    show_table(console, tables.load_point_table(evaluation, _WORST_LOAD_POINTS))


def show_placement_heading(console: Console, evaluation: Evaluation) -> None:
    show(console, heading(phrases.feeder_summary(evaluation.feeder)))
    show(console, f"Placement: {phrases.placement_label(evaluation.placement_name)}")


def show_answer(console: Console, answer: Result | TourResult | Comparison) -> None:
    result = answer.result if isinstance(answer, Comparison) else answer
    show(console, heading(result.study.name), phrases.subject_summary(result.study))
    if isinstance(answer, Comparison):
        show(console, comparison_summary(answer))
        for table in comparison_tables(answer):
            show_table(console, table)
        return
    show(console, *phrases.solver_sentences(result))
    if isinstance(result, TourResult):
        show_table(console, tables.tour_table(result))
        cities = " ".join(map(str, result.recommended.cities))
        show(console, "", heading("The recommended tour"), cities)
    else:
        _show_placements(console, result)


def _show_placements(console: Console, result: Result) -> None:
    show_table(console, tables.highlight_table(result))
    if steps := tables.step_table(result):
        show_table(console, steps)
    baseline = phrases.placement_label(result.study.baseline)
    show(console, "", heading(f"Work to do, from the baseline ({baseline}) to the recommendation"))
    work = phrases.work_lines(result.work)
    show(console, section_lists(work) if work else "  nothing: the baseline is the recommendation")
