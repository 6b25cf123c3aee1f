"""A programme in words and tables."""

import math
from collections.abc import Iterator

from toolkit.model.measures import COUNTS, EQUAL_WITHIN, INDICES, SPENDING, Measure
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, ProgrammeResult, Result
from toolkit.model.study import Limit
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import counted, listed, percent
from toolkit.report.content import phrases, tables, utility
from toolkit.report.content.jobs import feeders_by_name
from toolkit.report.content.tables import TextTable

_Answer = Result | PortfolioResult
LAST_YEAR = "the last year"
_ENDINGS = {"time": " It stopped on time.", "interrupted": " It was CUT SHORT by Ctrl-C."}


def lead(result: _Answer, programme: ProgrammeResult) -> list[str]:
    study, first, last = result.study, programme.years[0].year, programme.years[-1].year
    is_one = isinstance(result, Result)
    size = phrases.feeder_summary(study.feeders[0]) if is_one else utility.size(study.feeders)
    name = phrases.mid_sentence(INDICES[programme.objective].label)
    span = f"{first} to {last}" if last > first else str(first)
    aim = f"Programme for {span}, with the least sum of {name} over the years"
    return [size, f"{aim}: {proof(programme)}.{_ENDINGS.get(result.stopped, '')}"]


def proof(programme: ProgrammeResult) -> str:
    if programme.gap is None:
        return "not proven"
    if not programme.gap:
        return "proven optimal"
    total, least = map(
        INDICES[programme.objective].format, (programme.total, programme.lower_bound)
    )
    gap = percent(programme.rounded_gap or 0.0)
    return f"proven within {gap}, as the sum is {total} and none can be below {least}"


def terms(result: _Answer) -> tuple[str, str]:
    """What the programme was asked to keep to, as a row of the assumptions."""
    study, stated = result.study, result.study.programme
    assert stated, "only a programme has years"
    money = INDICES[stated.spending]
    years = (
        f"{money.format(most) if math.isfinite(most) else 'no limit'} in {year}"
        for year, most in zip(stated.years, stated.allowances, strict=True)
    )
    limits = [str(limit) for limit in (*study.limits, *study.feeder_limits)]
    text = f"{money.heading(study.currency)}: {'; '.join(years)}. What is not spent carries over."
    return "Programme", text + f" At the end: {'; '.join(limits)}." * bool(limits)


def baseline_of(result: _Answer) -> Indices:
    return result.baseline.indices if isinstance(result, Result) else result.baseline


def targets(result: _Answer) -> dict[str, Limit]:
    limits = result.study.limits
    return {each.measure: each for each in limits if each.measure not in (*COUNTS, *SPENDING)}


def followed(result: _Answer, programme: ProgrammeResult) -> list[Measure]:
    """The indices to show by year: the objective, those with a target, and the main ones."""
    names = dict.fromkeys([programme.objective, *targets(result), "saidi", "saifi"])
    return [INDICES[name] for name in names]


def year_table(result: _Answer, programme: ProgrammeResult) -> TextTable:
    currency, measures = result.study.currency, followed(result, programme)
    money, limits = INDICES[programme.spending], targets(result)
    rows = [["Baseline", "", "", *tables.cells(measures, baseline_of(result))]]
    for year in programme.years:
        spending = map(money.format, (year.spent, year.carried_over))
        rows.append([str(year.year), *spending, *tables.cells(measures, year.indices)])
    if limits:
        bounds = (m.format(limits[m.name].bound) if m.name in limits else "" for m in measures)
        since = (
            _met_since(limits[m.name], result, programme) if m.name in limits else ""
            for m in measures
        )
        rows += [["Target", "", "", *bounds], ["Met from", "", "", *since]]
    unit = money.heading(currency).removeprefix(money.label).replace(" [", "\n[")
    headings = ["Year", f"Spent{unit}", f"Carried over{unit}"]
    title = f"Year by year: the {money.name}, and the indices once the work is done"
    return TextTable(title, [*headings, *tables.narrow_headings(measures, currency)], rows)


def _met_since(limit: Limit, result: _Answer, programme: ProgrammeResult) -> str:
    stages = [
        ("the start", baseline_of(result)),
        *((str(y.year), y.indices) for y in programme.years),
    ]
    since = "-"
    for label, indices in reversed(stages):
        if getattr(indices, limit.measure) > limit.bound * (1 + EQUAL_WITHIN):
            break
        since = label
    return since


def work_table(result: _Answer, programme: ProgrammeResult) -> TextTable:
    feeders = feeders_by_name(result.study)
    measure, has_names = (
        INDICES[programme.objective],
        programme.years[0].feeders[0].name is not None,
    )
    rows = []
    for year in programme.years:
        busy = [feeder for feeder in year.feeders if feeder.work]
        if not busy:
            rows.append([str(year.year), *[""] * has_names, "nothing", ""])
        for feeder in busy:
            label = str(year.year) if feeder is busy[0] else ""
            work = phrases.in_one_line(phrases.work_lines(feeder.work, feeders[feeder.name]))
            after = tables.cells([measure], feeder.plan.indices)
            rows.append([label, *[feeder.name or ""] * has_names, work, *after])
    labels = ["Year", *["Feeder"] * has_names, "Work"]
    figure = "Feeder's\n" * has_names + f"{measure.label} after"
    return TextTable("Work to do in each year", [*labels, figure], rows, labels=len(labels))


def transfer_notes(check: TransferCheck) -> Iterator[str]:
    """Of the years before the last, whose own check is shown in full."""
    earlier = list(check.years.items())[:-1]
    failing = {year: its for year, its in earlier if its.holds is False}
    for year, its in failing.items():
        for name, plan in its.feeders.items():
            if zones := [each.zone for each in plan.failing]:
                where = f" on {name}" * (len(its.feeders) > 1)
                faults = f"{counted(len(zones), 'zone')}{where}, at {listed(zones)}"
                remedy = f" To settle that, state: {'; '.join(plan.remedy)}" * bool(plan.remedy)
                yield f"After the work of {year}, transfers FAIL for a fault in {faults}.{remedy}"
    if not failing and any(plan.transfers for _, its in earlier for plan in its.feeders.values()):
        yield "The transfers that the load flow can check hold in every year before the last."
