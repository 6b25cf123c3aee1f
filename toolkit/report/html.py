"""Self-contained HTML reports. The templates escape everything that they are given."""

import base64
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from toolkit.language.writer import name_text
from toolkit.model.comparison import Comparison
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.measures import INDICES
from toolkit.model.placement import Placement, sorted_ids
from toolkit.model.result import Point, Result, TourResult
from toolkit.report import phrases, tables
from toolkit.report.assumptions import MODEL_ASSUMPTIONS, assumptions
from toolkit.report.comparison_tables import comparison_summary, comparison_tables
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.svg import scene_svg


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def placement_report(result: Result) -> str:
    study = result.study
    shown = [study.baseline_devices, *map(result.devices_of, result.front)]
    diagram = one_line_diagram(study.feeder, result.devices_of(result.recommended), None, shown)
    return render(
        "placements.html",
        title=study.name,
        lead=[phrases.subject_summary(study), *phrases.solver_sentences(result)],
        warnings=[warning.message for warning in result.warnings],
        baseline=phrases.placement_label(study.baseline),
        headline=headline(
            study.objectives, result.baseline, result.recommended, study.feeder.currency
        ),
        summary=tables.highlight_table(result),
        steps=tables.step_table(result),
        work=phrases.work_lines(result.work),
        diagram=Markup(scene_svg(diagram)),
        assumptions=assumptions(study),
        model=MODEL_ASSUMPTIONS,
        data=_explorer_data(result, shown),
    )


def figures_report(answer: TourResult | Comparison, figures: Sequence[tuple[str, bytes]]) -> str:
    """Tables, and PNG figures with their captions."""
    if isinstance(answer, Comparison):
        study, lead, shown = (
            answer.result.study,
            [comparison_summary(answer)],
            comparison_tables(answer),
        )
    else:
        study, lead, shown = (
            answer.study,
            phrases.solver_sentences(answer),
            [tables.tour_table(answer)],
        )
    return render(
        "figures.html",
        title=study.name,
        lead=[phrases.subject_summary(study), *lead],
        tables=shown,
        figures=[(caption, base64.b64encode(png).decode()) for caption, png in figures],
    )


def headline(
    names: Iterable[str], baseline: Point, chosen: Point, currency: str | None
) -> list[dict[str, str]]:
    return [
        {
            "label": measure.label,
            "unit": measure.unit_in(currency),
            "was": measure.format(was),
            "now": measure.format(now),
            "change": phrases.percent_change(was, now),
        }
        for measure in (INDICES[name] for name in dict.fromkeys([*names, "investment"]))
        for was, now in [[getattr(point.indices, measure.name) for point in (baseline, chosen)]]
    ]


def measures_data(baseline: Point, currency: str | None) -> list[dict[str, Any]]:
    return [
        {"name": m.name, "heading": m.heading(currency), "decimals": m.decimals}
        for m in phrases.shown_indices(baseline.indices)
    ]


def values_data(point: Point) -> list[float]:
    return [getattr(point.indices, m.name) for m in phrases.shown_indices(point.indices)]


def _explorer_data(result: Result, placements: list[Placement]) -> dict[str, Any]:
    """A placement is a string with a digit for each site: 0 for none, else the kind's number."""
    study, fixed = result.study, result.study.feeder.fixed.devices
    sites = sorted_ids({section for placement in placements for section in placement.devices})
    digit = {None: "0"} | {kind: str(number) for number, kind in enumerate(DEVICE_KINDS, start=1)}
    baseline, *front = (
        {
            "values": values_data(point),
            "devices": "".join(digit[placement.devices.get(site)] for site in sites),
        }
        for point, placement in zip((result.baseline, *result.front), placements, strict=True)
    )
    return {
        "measures": measures_data(result.baseline, study.feeder.currency),
        "objectives": study.objectives,
        "kinds": [
            None,
            *({"name": kind.name, "plural": kind.plural} for kind in DEVICE_KINDS.values()),
        ],
        "sites": sites,
        "written": [name_text(site) for site in sites],
        "fixed": sorted_ids(fixed),
        "baseline": baseline,
        "front": front,
        "selected": result.selected,
    }


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("toolkit.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
