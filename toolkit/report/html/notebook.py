"""Records as a notebook shows them: plain tables and a diagram, with no script."""

import io
from collections.abc import Sequence

from markupsafe import Markup

from toolkit.model.calibration import Calibration
from toolkit.model.comparison import Comparison
from toolkit.model.explanation import Explanation, FaultExplanation
from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow
from toolkit.model.history import History
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Evaluation, Result, TourResult
from toolkit.model.sensitivity import Sensitivity
from toolkit.model.simulation import Simulation
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.utility import UtilityEvaluation
from toolkit.report.content import phrases, portfolio, programme, tables, utility
from toolkit.report.content.business_case import case_table
from toolkit.report.content.comparison import comparison_summary, comparison_tables
from toolkit.report.content.tables import TextTable
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.profile import profile_diagram
from toolkit.report.diagram.svg import scene_svg
from toolkit.report.html.pages import render
from toolkit.report.terminal.calibration import show_fit
from toolkit.report.terminal.console import make_console
from toolkit.report.terminal.explanation import show_explanation, show_fault
from toolkit.report.terminal.flow import show_check, show_flow
from toolkit.report.terminal.history import show_history
from toolkit.report.terminal.sensitivity import show_sensitivity
from toolkit.report.terminal.simulation import show_simulation

_MOST_ROWS = 10


def notebook_html(record: object) -> str:
    match record:
        case Feeder():
            placement = record.placements.get(record.default_placement or "", Placement())
            lead = [phrases.feeder_summary(record), record.notes]
            return _shown(lead, [_section_table(record)], record, placement)
        case Evaluation():
            lead = [phrases.feeder_summary(record.feeder)]
            indices = tables.index_table(record.indices, record.feeder.currency)
            shown = [indices, tables.load_point_table(record, _MOST_ROWS)]
            return _shown(lead, shown, record.feeder, record.placement)
        case UtilityEvaluation():
            return _shown(utility.lead(record), utility.utility_tables(record))
        case Result() | PortfolioResult() if years := record.programme:
            by_year = [programme.year_table(record, years), programme.work_table(record, years)]
            return _shown([record.study.name, *programme.lead(record, years)], by_year)
        case Result():
            lead = [record.study.name, *phrases.lead(record), *(w.message for w in record.warnings)]
            plan = record.devices_of(record.recommended)
            return _shown(lead, _result_tables(record), record.study.feeder, plan)
        case PortfolioResult():
            made = (portfolio.summary_table, portfolio.curve_table, portfolio.work_table)
            return _shown([record.study.name, *portfolio.lead(record)], [f(record) for f in made])
        case TourResult():
            return _shown([record.study.name, *phrases.lead(record)], [tables.tour_table(record)])
        case Comparison():
            lead = [record.result.study.name, comparison_summary(record)]
            return _shown(lead, comparison_tables(record))
    profile = Markup(scene_svg(profile_diagram(record, None))) if isinstance(record, Flow) else None
    return render("notebook.html", lead=[], tables=[], diagram=profile, text=_as_printed(record))


def _shown(
    lead: Sequence[str],
    shown: Sequence[TextTable],
    feeder: Feeder | None = None,
    placement: Placement | None = None,
) -> str:
    diagram = feeder and Markup(scene_svg(one_line_diagram(feeder, placement or Placement(), None)))
    return render(
        "notebook.html", lead=[*filter(None, lead)], tables=shown, diagram=diagram, text=None
    )


def _section_table(feeder: Feeder) -> TextTable:
    sections = [*feeder.sections.values()]
    rows = [
        [s.id, s.parent or "source", f"{s.length_km:,.3f}", f"{s.load_kw:,.1f}", f"{s.customers:,}"]
        for s in sections[:_MOST_ROWS]
    ]
    title = f"The first {_MOST_ROWS} sections" if len(sections) > _MOST_ROWS else "Sections"
    return TextTable(title, ["Id", "From", "Length [km]", "Load [kW]", "Customers"], rows, labels=2)


def _result_tables(result: Result) -> list[TextTable]:
    lines = phrases.work_lines(result.work, result.study.feeder)
    work = [[what, phrases.where(places)] for what, places in lines]
    case = case_table(result.business_case, result.baseline.indices, result.study.currency)
    plan = [TextTable("Work to do", ["", "Where"], work, labels=2), case] if work else []
    return [tables.highlight_table(result), *plan]


def _as_printed(record: object) -> str:
    console = make_console(text := io.StringIO())
    match record:
        case Explanation():
            show_explanation(console, record, _MOST_ROWS)
        case FaultExplanation():
            show_fault(console, record)
        case Simulation():
            show_simulation(console, record)
        case Calibration():
            show_fit(console, record)
        case History():
            show_history(console, record)
        case Sensitivity():
            show_sensitivity(console, record)
        case Flow():
            show_flow(console, record)
        case TransferCheck():
            show_check(console, record, "the plan")
            return text.getvalue().lstrip() or "The plan makes no transfer."
    return text.getvalue()
