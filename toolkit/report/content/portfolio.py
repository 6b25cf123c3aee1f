"""A portfolio's answer in words and tables."""

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter

from toolkit.model.measures import INDICES, SPENDING, Measure
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import SolverRun
from toolkit.model.wording import counted, listed, percent
from toolkit.report.content import phrases, tables, utility
from toolkit.report.content.tables import TextTable

_CURVE_STEPS = 10


def lead(result: PortfolioResult) -> list[str]:
    study, measure = result.study, INDICES[result.study.objective]
    size = utility.size(study.feeders)
    if result.solver:
        return [size, *_proof(result, result.solver)]
    curve = f"{counted(len(result.curve), 'point')} on the curve"
    curve += ", CUT SHORT by Ctrl-C" * (result.stopped == "interrupted")
    if result.exact:
        return [size, f"{curve}; the sharing of every budget is proven optimal."]
    unproven = sum(not allotment.solver.exact for allotment in result.allotments)
    cause = f"the front of {counted(unproven, 'feeder')} is not" if unproven else "it is too large"
    bound = f"{measure.format(result.lower_bound)} {measure.unit_in(study.currency)}"
    return [
        size,
        f"{curve}; the sharing is not proven optimal, as {cause}. "
        f"No sharing of this budget can bring {measure.label} below {bound}.",
    ]


def _proof(result: PortfolioResult, run: SolverRun) -> Iterator[str]:
    """For feeders that were solved together."""
    study, measure = result.study, INDICES[result.study.objective]
    if limits := [*study.limits, *study.feeder_limits]:
        yield f"Within {listed(str(limit).removeprefix('limit ') for limit in limits)}."
    found = f"{counted(len(result.curve), 'plan')} on the front"
    proven = "proven complete"
    if len(study.objectives) == 1:
        found = f"The plan with the least {phrases.mid_sentence(measure.label)}"
        proven = "proven optimal"
    found += ", CUT SHORT by Ctrl-C" * (result.stopped == "interrupted")
    if not result.exact:
        proven = f"proven within {percent(run.tolerance)}" if run.tolerance else "with no guarantee"
    yield f"{found}, {proven}."
    if result.lower_bound and not result.exact:
        bound = measure.amount(result.lower_bound, study.currency)
        yield f"No plan can bring {phrases.mid_sentence(measure.label)} below {bound}."


def _takes_the_limit(study: PortfolioStudy) -> bool:
    return study.shares_a_budget and study.select == "maxmin"


def label(result: PortfolioResult) -> str:
    return "At the limit" if _takes_the_limit(result.study) else "Recommended"


def choice(result: PortfolioResult) -> str | None:
    study = result.study
    if _takes_the_limit(study) or len(study.objectives) == 1:
        return None
    return phrases.choice(study, "point of the curve")


def summary_table(result: PortfolioResult, picked: int | None = None) -> TextTable:
    study = result.study
    shown = {"At the limit": result.at_limit} if study.shares_a_budget else {}
    for name in study.minimized if len(result.curve) > 1 else ():
        best = min(result.curve, key=attrgetter(name))
        shown[f"Best {phrases.mid_sentence(INDICES[name].label)}"] = best
    shown[label(result)] = result.recommended
    shown |= {} if picked is None else {"Picked": result.curve[picked]}
    columns = [("Baseline", result.baseline), *shown.items()]
    return tables.against_baseline(columns, result.study.objectives, result.study.currency)


def curve_table(result: PortfolioResult) -> TextTable:
    study = result.study
    if study.shares_a_budget:
        return _budget_table(result)
    if len(result.curve) == 1:
        return _limits_table(result)
    last, measures = len(result.curve) - 1, _shown_measures(study)
    picked = sorted({result.selected, *(last * n // _CURVE_STEPS for n in range(_CURVE_STEPS + 1))})
    rows = [tables.cells(measures, result.curve[row]) for row in picked]
    return TextTable("Along the front", tables.narrow_headings(measures, study.currency), rows, 0)


def _shown_measures(study: PortfolioStudy) -> list[Measure]:
    limited = (limit.measure for limit in (*study.limits, *study.feeder_limits))
    return [INDICES[n] for n in dict.fromkeys([*study.objectives, *limited]) if n in INDICES]


def _limits_table(result: PortfolioResult) -> TextTable:
    """The plan beside each target."""
    study = result.study
    bounds = {limit.measure: limit.bound for limit in study.limits}
    rows = [
        [
            measure.heading(study.currency),
            *tables.cells([measure], result.baseline),
            *tables.cells([measure], result.recommended),
            measure.format(bounds.get(measure.name)),
        ]
        for measure in _shown_measures(study)
    ]
    return TextTable("The whole utility", ["", "Baseline", "Recommended", "Limit"], rows)


def _budget_table(result: PortfolioResult) -> TextTable:
    """The best value of the objective at each tenth of the greatest spending."""
    measure, money = (INDICES[name] for name in result.study.objectives)
    spending = [-getattr(indices, money.name) for indices in result.curve]
    budgets = (spending[0] * step / _CURVE_STEPS for step in range(_CURVE_STEPS))
    picked = dict.fromkeys([*(bisect_left(spending, budget) for budget in budgets), 0])
    was = getattr(result.baseline, measure.name)
    rows = []
    for row in (min(row, len(spending) - 1) for row in picked):
        indices = result.curve[row]
        change = phrases.percent_change(was, getattr(indices, measure.name))
        rows.append([*tables.cells([money, measure], indices), change, str(row + 1)])
    headings = [m.heading(result.study.currency) for m in (money, measure)]
    return TextTable(
        f"Budget against {measure.label}", [*headings, "Change", "Point"], rows, labels=0
    )


def work_measures(study: PortfolioStudy) -> tuple[Measure, Measure]:
    """The index and the money that are shown beside each feeder's work."""
    gains = (its for its in _shown_measures(study) if its.name not in SPENDING)
    return next(gains, INDICES["saidi"]), INDICES[study.spending]


def work_table(result: PortfolioResult, picked: int | None = None) -> TextTable:
    """For that index of the curve, or else for the recommendation."""
    result = result if picked is None else result.at_point(picked)
    measure, money = work_measures(result.study)
    feeders = result.study.members
    rows = [
        [
            allotment.name,
            phrases.in_one_line(phrases.work_lines(allotment.work, feeders[allotment.file])),
            *tables.cells([money], allotment.chosen.indices),
            *tables.cells([measure], allotment.baseline.indices),
            *tables.cells([measure], allotment.chosen.indices),
        ]
        for allotment in result.allotments
        if allotment.work
    ]
    when = "at the limit" if _takes_the_limit(result.study) else "for the recommendation"
    when = when if picked is None else f"for point {picked + 1} of the curve"
    title = f"Work to do {when}, on {len(rows):,} of {counted(len(result.allotments), 'feeder')}"
    before, after = f"{measure.label}\nbefore", f"{measure.label}\nafter"
    return TextTable(title, ["Feeder", "Work", money.label, before, after], rows, labels=2)
