"""Evaluations and results for a person at a terminal."""

from rich.console import Console

from toolkit.model.answer import Answer, wide_guarantee
from toolkit.model.comparison import Comparison
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Evaluation, ProgrammeResult, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.utility import UtilityEvaluation
from toolkit.report.content import phrases, portfolio, programme, tables, utility
from toolkit.report.content.business_case import MOST_STEPS, plan_tables
from toolkit.report.content.caveats import caveats
from toolkit.report.content.comparison import overview
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import heading, section_lists, show, show_table
from toolkit.report.terminal.flow import show_check

_WORST_LOAD_POINTS = 5


def show_evaluation(console: Console, evaluation: Evaluation) -> None:
    show_placement_heading(console, evaluation)
    if evaluation.placement.items:
        show(console, section_lists(phrases.device_lines(evaluation.placement, evaluation.feeder)))
    show_table(console, tables.index_table(evaluation.indices, evaluation.feeder.currency))
    show_table(console, tables.cemi_table([("CEMI", evaluation)]))
    show_table(console, tables.load_point_table(evaluation, _WORST_LOAD_POINTS))


def show_utility(console: Console, evaluation: UtilityEvaluation) -> None:
    title, *lead = utility.lead(evaluation)
    show(console, heading(title), *lead)
    show_table(console, *utility.utility_tables(evaluation))


def show_placement_heading(console: Console, evaluation: Evaluation) -> None:
    show(console, heading(phrases.feeder_summary(evaluation.feeder)))
    show(console, phrases.placement_line(evaluation.placement_name))


def _show_overview(console: Console, answer: TourResult | Comparison) -> None:
    title, lead, shown = overview(answer)
    show(console, heading(title), *lead)
    show_table(console, *shown)
    if isinstance(answer, TourResult):
        cities = " ".join(map(str, answer.recommended.cities))
        show(console, "", heading("The recommended tour"), cities)


def _show_placements(console: Console, result: Result, order: WorkOrder, pick: int | None) -> None:
    """Prints a result, with the work for row `pick` of the front or else for the recommendation."""
    study, baseline = result.study, result.baseline.indices
    point = result.recommended if pick is None else result.front[pick]
    show(console, heading(study.name), *phrases.lead(result))
    show_table(console, tables.highlight_table(result, None if pick is None else point))
    _show_caveats(console, result)
    if steps := tables.step_table(result):
        show_table(console, steps)
    origin = phrases.placement_label(study.baseline)
    goal = _plan_name(pick)
    show(console, "", heading(f"Work to do, from the baseline ({origin}) to {goal}"))
    work = phrases.work_lines(result.work_for(point), study.feeder)
    show(console, section_lists(work) if work else f"  nothing: the baseline is {goal}")
    _show_plan(console, plan_tables(study, baseline, result.business_case_for(point), order), order)


def _plan_name(pick: int | None, is_of_curve: bool = False) -> str:
    if pick is None:
        return "the recommendation"
    return f"point {pick + 1} of the curve" if is_of_curve else f"placement {pick + 1} of the front"


def _show_portfolio(
    console: Console, result: PortfolioResult, order: WorkOrder, pick: int | None
) -> None:
    show(console, heading(result.study.name), *portfolio.lead(result))
    show_table(console, portfolio.summary_table(result, pick))
    _show_caveats(console, result)
    show_table(console, portfolio.curve_table(result), portfolio.work_table(result, pick))
    (case,) = result.business_cases([result.selected if pick is None else pick])
    plan = plan_tables(result.study, result.baseline, case, order)
    _show_plan(console, plan, order)


def _show_programme(
    console: Console, result: Result | PortfolioResult, years: ProgrammeResult, order: WorkOrder
) -> None:
    study, baseline = result.study, programme.baseline_of(result)
    show(console, heading(study.name), *programme.lead(result, years))
    show_table(console, programme.year_table(result, years))
    _show_caveats(console, result)
    show_table(console, programme.work_table(result, years))
    _show_plan(console, plan_tables(study, baseline, result.business_case, order), order)


def _show_caveats(console: Console, result: Result | PortfolioResult) -> None:
    if problem := wide_guarantee(result):
        show(console, "", heading(f"The recommendation {problem}."))
    for caveat in caveats(result):
        show(console, "", caveat)


def _show_plan(console: Console, plan: list[TextTable], order: WorkOrder) -> None:
    show_table(console, *plan)
    if len(order.steps) > MOST_STEPS:
        show(console, "Every step is in what --json and --out give.")


def show_answer(
    console: Console,
    answer: Answer,
    order: WorkOrder | None,
    check: TransferCheck | None,
    pick: int | None = None,
) -> None:
    """Prints any answer. `order` may be None only for tours and comparisons. Others lack `check`
    only where Ctrl-C came first."""
    match answer:
        case TourResult() | Comparison():
            _show_overview(console, answer)
            return
        case Result() | PortfolioResult() if order and answer.programme:
            _show_programme(console, answer, answer.programme, order)
        case Result() if order:
            _show_placements(console, answer, order, pick)
        case PortfolioResult() if order:
            _show_portfolio(console, answer, order, pick)
    if check:
        is_of_curve = pick is not None and isinstance(answer, PortfolioResult)
        show_check(
            console, check, programme.LAST_YEAR if check.years else _plan_name(pick, is_of_curve)
        )
        for note in programme.transfer_notes(check):
            show(console, "", note)
    else:
        show(console, "", heading("The run was cut short before any transfers were checked."))
