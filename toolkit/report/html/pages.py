"""Self-contained HTML reports. The templates escape everything that they are given."""

import base64
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import jinja2
from attrs import evolve
from markupsafe import Markup

from toolkit.model.business_case import BusinessCase
from toolkit.model.comparison import Comparison
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.measures import INDICES
from toolkit.model.portfolio import FeederOrders, PortfolioResult, PortfolioStudy
from toolkit.model.result import Evaluation, Indices, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import legible
from toolkit.report.content import phrases, plans, portfolio, tables
from toolkit.report.content.assumptions import assumptions, model_assumptions, portfolio_assumptions
from toolkit.report.content.business_case import case_rows, order_rule
from toolkit.report.content.caveats import caveats
from toolkit.report.content.comparison import overview
from toolkit.report.content.work_list import WorkList
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.scene import DARK_COLOURS
from toolkit.report.diagram.svg import map_symbols, scene_svg
from toolkit.report.html.check_data import check_data
from toolkit.report.html.map_data import map_data, upgrade_data
from toolkit.report.html.plan_data import PlanData

# On A4 or letter paper, the labels of a diagram this wide are 6.5 pt.
_DIAGRAM_WIDTH = 850


def render(template: str, **values: Any) -> str:
    return legible(_environment().get_template(template).render(values))


def placement_report(
    result: Result,
    order: WorkOrder,
    orders: FeederOrders,
    check: TransferCheck,
    work: WorkList,
    evaluations: Sequence[Evaluation],
) -> str:
    """`order` and `check` are the recommendation's. `evaluations` are those of the baseline and of
    the recommendation."""
    study, rows = result.study, plans.shown_rows(result)
    packed = PlanData(result, rows, order, orders, work)
    cases = [result.business_case_for(point) for point in result.front]
    page = _plan_page(result, rows, cases, packed, order, work)
    devices = result.devices_of(result.recommended)
    diagram = one_line_diagram(study.feeder, devices, None, packed.jobs, _DIAGRAM_WIDTH)
    page["data"]["strips"] = [[round(x), round(y)] for x, y in diagram.strips]
    lines = phrases.work_lines(result.work, study.feeder)
    warnings = result.warnings + work.worksites[0].places.warnings
    return render(
        "placements.html",
        **page,
        warnings=[split_remedy(warning.message) for warning in warnings],
        check=check_data(check),
        choice=phrases.choice(study),
        baseline=f"the baseline ({phrases.placement_label(study.baseline)})",
        work=[(what, phrases.where(places)) for what, places in lines],
        diagram=Markup(scene_svg(diagram)),
        summary=tables.highlight_table(result),
        cemi=tables.cemi_table(list(zip(("Baseline", "Recommended"), evaluations, strict=True))),
        steps=tables.step_table(result),
        assumptions=assumptions(study),
    )


def portfolio_html(
    result: PortfolioResult,
    order: WorkOrder,
    orders: FeederOrders,
    check: TransferCheck,
    work: WorkList,
) -> str:
    study, rows = result.study, plans.shown_rows(result)
    packed = PlanData(result, rows, order, orders, work)
    best = "The best plan " + ("at the limit" if study.shares_a_budget else "within the limits")
    return render(
        "portfolio.html",
        **_plan_page(result, rows, result.business_cases(rows), packed, order, work),
        warnings=[split_remedy(with_its_file(warning, study)) for warning in result.warnings],
        check=check_data(check),
        choice=portfolio.choice(result) or best,
        baseline="the baseline, for the whole utility with each feeder weighted by its customers",
        shares=portfolio.work_table(result),
        summary=portfolio.summary_table(result),
        curve=portfolio.curve_table(result),
        assumptions=portfolio_assumptions(study),
    )


def _plan_page(
    result: Result | PortfolioResult,
    rows: Sequence[int],
    cases: Sequence[BusinessCase],
    packed: PlanData,
    order: WorkOrder,
    work: WorkList,
) -> dict[str, Any]:
    """What plan.html and its scripts take, for one feeder and a portfolio alike."""
    study, baseline, front = result.study, work.baseline, plans.front_indices(result)
    is_portfolio, measures = isinstance(result, PortfolioResult), phrases.shown_indices(baseline)
    shown_cases = [dict(case_rows(case, baseline, study.currency)) for case in cases]
    data = {
        "name": legible(study.location.stem),
        "isPortfolio": is_portfolio,
        "hasDegrees": any(worksite.places.is_in_degrees for worksite in work.worksites),
        "measures": [
            {"name": m.name, "heading": m.heading(study.currency), "decimals": m.decimals}
            for m in measures
        ],
        "objectives": study.objectives,
        "baseline": _point_data(baseline, baseline),
        "front": [
            {"number": row + 1, "case": "|".join(case.values())}
            | _point_data(front[row], baseline)
            | its_plans
            for row, case, its_plans in zip(rows, shown_cases, packed.points, strict=True)
        ],
        "size": len(front),
        "selected": rows.index(result.selected),
        "caseLabels": list(shown_cases[0]),
        "orderRules": [order_rule(evolve(order, is_hurried=False)), order_rule(order)],
        "work": packed.packed(),
        "upgrades": upgrade_data(study.feeders),
        "map": map_data(work.worksites, packed.sites, packed.jobs, is_portfolio),
    }
    return {
        "title": study.name,
        "lead": plans.lead(result),
        "caveats": caveats(result),
        "point_title": plans.point_title(result, result.selected),
        "recommended": result.selected + 1,
        "headline": headline(result, baseline, front[result.selected]),
        "headings": work.headings,
        "has_prices": baseline.capital is not None,
        "order_headings": [measure.heading(study.currency) for measure in packed.columns],
        "is_repeatable": result.stopped not in ("time", "interrupted"),
        "map_symbols": Markup(map_symbols()),
        "model": model_assumptions(study.feeders),
        "data": data,
    }


def figures_report(answer: TourResult | Comparison, figures: Sequence[tuple[str, bytes]]) -> str:
    """Tables, and PNG figures with their captions."""
    title, lead, shown = overview(answer)
    encoded = [(caption, base64.b64encode(png).decode()) for caption, png in figures]
    return render("figures.html", title=title, lead=lead, tables=shown, figures=encoded)


def with_its_file(warning: Diagnostic, study: PortfolioStudy) -> str:
    """Section ids alone do not say which feeder of a portfolio is meant."""
    if warning.location.file == study.location.file:
        return warning.message
    return f"{warning.location.stem}: {warning.message}"


def split_remedy(warning: str) -> tuple[str, str]:
    """Splits a warning into its text and the statement that it suggests, if any."""
    found = re.fullmatch(r"(.*, state[^:]*:) (.*)", warning)
    return (found[1], found[2]) if found else (warning, "")


def headline(
    result: Result | PortfolioResult, baseline: Indices, chosen: Indices, more: Sequence[str] = ()
) -> Iterator[dict[str, str]]:
    """The cards at the top of a page: one for each index that the study judges by, and for the
    investment."""
    study = result.study
    for name in dict.fromkeys(
        filter(None, [*study.objectives, study.select_index, *more, "investment"])
    ):
        measure, was, now = INDICES[name], getattr(baseline, name), getattr(chosen, name)
        yield {
            "name": name,
            "label": measure.label,
            "unit": measure.unit_in(study.currency),
            "was": measure.format(was),
            "now": measure.format(now),
            "change": phrases.percent_change(was, now),
        }


def _point_data(indices: Indices, baseline: Indices) -> dict[str, Any]:
    names = [measure.name for measure in phrases.shown_indices(indices)]
    return {
        "values": [getattr(indices, name) for name in names],
        "changes": [
            phrases.percent_change(getattr(baseline, n), getattr(indices, n)) for n in names
        ],
    }


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("toolkit.report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["dark_colours"] = DARK_COLOURS
    return environment
