"""The report of a programme: its indices by year, and each year's work where it lies."""

import base64
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import ProgrammeResult, Result, WorkOrder
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import legible
from toolkit.report.content import programme as words
from toolkit.report.content.assumptions import assumptions, model_assumptions, portfolio_assumptions
from toolkit.report.content.business_case import plan_tables
from toolkit.report.content.caveats import caveats
from toolkit.report.content.jobs import Job, Spot, upgrade_names
from toolkit.report.content.work_list import WorkList, Worksite
from toolkit.report.diagram.one_line import one_line_diagram
from toolkit.report.diagram.svg import map_symbols, scene_svg
from toolkit.report.html.check_data import check_data
from toolkit.report.html.map_data import map_data, upgrade_data
from toolkit.report.html.pages import headline, render, split_remedy, with_its_file

# Where there is no map, so many feeders with work are drawn.
_MOST_DIAGRAMS = 12


def programme_html(
    result: Result | PortfolioResult,
    programme: ProgrammeResult,
    order: WorkOrder,
    check: TransferCheck,
    work: WorkList,
    plot: bytes,
) -> str:
    study, baseline = result.study, work.baseline
    if isinstance(result, Result):
        facts = assumptions(result.study)
        warnings = [each.message for each in result.warnings + work.worksites[0].places.warnings]
    else:
        facts = portfolio_assumptions(result.study)
        warnings = [with_its_file(warning, result.study) for warning in result.warnings]
    sites: list[dict[Spot, int]] = [{} for _ in work.worksites]
    jobs: list[Job] = []
    items: list[tuple[int, int, str | None]] = []
    for year in programme.years:
        for numbers, worksite, feeder in zip(sites, work.worksites, year.feeders, strict=True):
            for job in worksite.jobs.of(feeder.work):
                numbers[job.spot] = len(jobs)
                items.append((len(jobs), year.year, job.change.new))
                jobs.append(job)
    on_map = map_data(work.worksites, sites, jobs, isinstance(result, PortfolioResult))
    followed = [measure.name for measure in words.followed(result, programme)]
    return render(
        "programme.html",
        title=study.name,
        lead=words.lead(result, programme),
        warnings=map(split_remedy, warnings),
        headline=headline(
            result, baseline, programme.years[-1].indices, [*followed, programme.spending]
        ),
        caveats=caveats(result),
        years=[year.year for year in programme.years],
        by_year=words.year_table(result, programme),
        plot=base64.b64encode(plot).decode(),
        work=words.work_table(result, programme),
        diagrams=[] if on_map else list(_diagrams(programme, work.worksites)),
        map_symbols=Markup(map_symbols()),
        plan=plan_tables(study, baseline, result.business_case, order),
        check=check_data(check, words.LAST_YEAR),
        transfer_notes=list(words.transfer_notes(check)),
        assumptions=[
            words.terms(result),
            *(row for row in facts if row[0] not in ("Budget", "Limits")),
        ],
        model=model_assumptions(study.feeders),
        data={"map": on_map, "work": items, "upgrades": upgrade_data(study.feeders)},
    )


def _diagrams(programme: ProgrammeResult, worksites: list[Worksite]) -> Iterator[dict[str, Any]]:
    last = programme.years[-1].feeders
    upgrades = upgrade_names(each.study.feeder for each in worksites)
    busy = [at for at, feeder in enumerate(last) if feeder.plan.placement.items]
    for at in sorted(
        sorted(busy, key=lambda at: -last[at].plan.indices.investment)[:_MOST_DIAGRAMS]
    ):
        member = worksites[at].study
        devices = member.kept.with_work(last[at].plan.placement)
        work = [
            [change.site.slot, legible(change.section), year.year, change.old, change.new]
            for year in programme.years
            for change in year.feeders[at].work
        ]
        jobs = [job for y in programme.years for job in worksites[at].jobs.of(y.feeders[at].work)]
        scene = one_line_diagram(member.feeder, devices, None, jobs, upgrades=upgrades)
        yield {"name": last[at].name, "svg": Markup(scene_svg(scene)), "work": work}
