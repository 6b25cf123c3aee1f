"""Self-contained HTML reports. The templates escape everything that they are given."""

import base64
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from toolkit.language.feeder.writer import name_text
from toolkit.model.comparison import Comparison
from toolkit.model.devices import PLACED_KINDS, TIE
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.measures import INDICES
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Evaluation, Indices, Result, TourResult, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import legible
from toolkit.report.content import phrases, portfolio, tables
from toolkit.report.content.assumptions import assumptions, model_assumptions, portfolio_assumptions
from toolkit.report.content.business_case import order_columns, order_rule, plan_tables
from toolkit.report.content.caveats import caveats
from toolkit.report.content.comparison import overview
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.svg import map_symbols, scene_svg
from toolkit.report.geography.places import Places
from toolkit.report.html.case_data import add_cases, add_orders
from toolkit.report.html.check_data import check_data
from toolkit.report.html.map_data import plan_map, portfolio_map

# More would not show on a plot, and the CSV has them all.
_MOST_CURVE_POINTS = 1500


def render(template: str, **values: Any) -> str:
    return legible(_environment().get_template(template).render(values))


def placement_report(
    result: Result,
    evaluations: Sequence[Evaluation],
    orders: Mapping[int, WorkOrder],
    check: TransferCheck,
    places: Places,
) -> str:
    """`evaluations` are those of the baseline and of the recommendation. `orders` are by row of
    the front, and hold at least the recommendation's."""
    study, order = result.study, orders[result.selected]
    shown = [study.baseline_devices, *map(result.devices_of, result.front)]
    diagram = one_line_diagram(study.feeder, result.devices_of(result.recommended), None, shown)
    data, columns = _explorer_data(result, shown, places), order_columns(study, orders.values())
    cases = [result.business_case_for(point) for point in result.front]
    add_cases(data, cases, result.baseline.indices, study.currency)
    add_orders(data, result, orders, columns)
    return render(
        "placements.html",
        title=study.name,
        lead=phrases.lead(result),
        warnings=[_split_remedy(warning.message) for warning in result.warnings + places.warnings],
        choice=phrases.choice(study),
        baseline=phrases.placement_label(study.baseline),
        headline=_headline(
            filter(None, (*study.objectives, study.select_index)),
            result.baseline.indices,
            result.recommended.indices,
            study.currency,
        ),
        summary=tables.highlight_table(result),
        cemi=tables.cemi_table(list(zip(("Baseline", "Recommended"), evaluations, strict=True))),
        steps=tables.step_table(result),
        work=phrases.work_lines(result.work),
        diagram=Markup(scene_svg(diagram)),
        map_symbols=Markup(map_symbols()),
        assumptions=assumptions(study),
        model=model_assumptions(study.feeders),
        caveats=caveats(result),
        check=check_data(check),
        plan=plan_tables(study, result.baseline.indices, result.business_case, order),
        order_rule=order_rule(order),
        order_headings=[measure.heading(study.currency) for measure in columns],
        ordered=len(orders),
        is_repeatable=result.stopped not in ("time", "interrupted"),
        data=data,
    )


def portfolio_html(
    result: PortfolioResult, order: WorkOrder, check: TransferCheck, places: Mapping[str, Places]
) -> str:
    study, baseline = result.study, result.baseline
    stride = len(result.curve) // _MOST_CURVE_POINTS + 1
    rows = sorted({*range(0, len(result.curve), stride), result.selected, len(result.curve) - 1})
    data = {
        "measures": _measures_data(baseline, study.currency),
        "objectives": study.objectives,
        "baseline": _point_data(baseline, baseline),
        "front": [_point_data(result.curve[row], baseline) for row in rows],
        "selected": rows.index(result.selected),
        "map": portfolio_map(result, places),
    }
    add_cases(data, result.business_cases(rows), baseline, study.currency)
    return render(
        "portfolio.html",
        title=study.name,
        lead=portfolio.lead(result),
        warnings=[_split_remedy(_with_its_file(warning, study)) for warning in result.warnings],
        label=portfolio.label(result),
        choice=portfolio.choice(result),
        headline=_headline(study.objectives, baseline, result.recommended, study.currency),
        summary=portfolio.summary_table(result),
        curve=portfolio.curve_table(result),
        work=portfolio.work_table(result),
        map_symbols=Markup(map_symbols()),
        assumptions=portfolio_assumptions(study),
        model=model_assumptions(study.feeders),
        caveats=caveats(result),
        check=check_data(check),
        plan=plan_tables(study, baseline, result.business_case, order),
        data=data,
    )


def figures_report(answer: TourResult | Comparison, figures: Sequence[tuple[str, bytes]]) -> str:
    """Tables, and PNG figures with their captions."""
    title, lead, shown = overview(answer)
    encoded = [(caption, base64.b64encode(png).decode()) for caption, png in figures]
    return render("figures.html", title=title, lead=lead, tables=shown, figures=encoded)


def _with_its_file(warning: Diagnostic, study: PortfolioStudy) -> str:
    """Section ids alone do not say which feeder of a portfolio is meant."""
    if warning.location.file == study.location.file:
        return warning.message
    return f"{warning.location.stem}: {warning.message}"


def _split_remedy(warning: str) -> tuple[str, str]:
    """Splits a warning into its text and the statement that it suggests, if any."""
    found = re.fullmatch(r"(.*, state[^:]*:) (.*)", warning)
    return (found[1], found[2]) if found else (warning, "")


def _headline(
    names: Iterable[str], baseline: Indices, chosen: Indices, currency: str | None
) -> Iterator[dict[str, str]]:
    """The cards at the top of a page: one for each of these indices, and for the investment."""
    for name in dict.fromkeys([*names, "investment"]):
        measure, was, now = INDICES[name], getattr(baseline, name), getattr(chosen, name)
        yield {
            "label": measure.label,
            "unit": measure.unit_in(currency),
            "was": measure.format(was),
            "now": measure.format(now),
            "change": phrases.percent_change(was, now),
        }


def _measures_data(baseline: Indices, currency: str | None) -> list[dict[str, Any]]:
    return [
        {"name": m.name, "heading": m.heading(currency), "decimals": m.decimals}
        for m in phrases.shown_indices(baseline)
    ]


def _point_data(indices: Indices, baseline: Indices) -> dict[str, Any]:
    names = [measure.name for measure in phrases.shown_indices(indices)]
    return {
        "values": [getattr(indices, name) for name in names],
        "changes": [
            phrases.percent_change(getattr(baseline, n), getattr(indices, n)) for n in names
        ],
    }


def _explorer_data(result: Result, placements: list[Placement], places: Places) -> dict[str, Any]:
    """A placement is a string with a digit for each site: 0 for none, else the kind's number.
    The sites of ties come after those of devices."""
    study, fixed = result.study, result.study.feeder.fixed.devices
    sites = sorted_ids({section for placement in placements for section in placement.devices})
    ties = sorted_ids({section for placement in placements for section in placement.ties})
    digit = {None: "0"} | {kind: str(number) for number, kind in enumerate(PLACED_KINDS, start=1)}
    baseline, *front = (
        {
            **_point_data(point.indices, result.baseline.indices),
            "devices": "".join(digit[placement.devices.get(site)] for site in sites)
            + "".join(digit[TIE.name if site in placement.ties else None] for site in ties),
        }
        for point, placement in zip((result.baseline, *result.front), placements, strict=True)
    )
    return {
        "measures": _measures_data(result.baseline.indices, study.currency),
        "objectives": study.objectives,
        "kinds": [None, *PLACED_KINDS],
        "work": [
            {"was": digit[change.old], "now": digit[change.new], "one": one, "many": many}
            for change, one, many in phrases.work_wordings()
        ],
        "sites": list(map(legible, sites + ties)),
        "firstTie": len(sites),
        "written": [name_text(site) for site in sites + ties],
        "fixed": list(map(legible, sorted_ids(fixed))),
        "baseline": baseline,
        "front": front,
        "selected": result.selected,
        "map": plan_map(result, places, sites, ties),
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
    return environment
