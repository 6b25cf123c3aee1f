"""A portfolio's answer in words and tables."""

from bisect import bisect_left

from toolkit.model.measures import INDICES
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.wording import counted
from toolkit.report.content import phrases, tables, utility
from toolkit.report.content.tables import TextTable

_CURVE_STEPS = 10


def lead(result: PortfolioResult) -> list[str]:
    study, measure = result.study, INDICES[result.study.objective]
    size = utility.size(study.feeders)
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


def label(result: PortfolioResult) -> str:
    return "At the limit" if result.study.select == "maxmin" else "Recommended"


def choice(result: PortfolioResult) -> str | None:
    study = result.study
    return None if study.select == "maxmin" else phrases.choice(study, "point of the curve")


def summary_table(result: PortfolioResult, picked: int | None = None) -> TextTable:
    shown = {"At the limit": result.at_limit, label(result): result.recommended}
    shown |= {} if picked is None else {"Picked": result.curve[picked]}
    columns = [("Baseline", result.baseline), *shown.items()]
    return tables.against_baseline(columns, result.study.objectives, result.study.currency)


def curve_table(result: PortfolioResult) -> TextTable:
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


def work_table(result: PortfolioResult, picked: int | None = None) -> TextTable:
    """For that index of the curve, or else for the recommendation."""
    result = result if picked is None else result.at_point(picked)
    measure, money = (INDICES[name] for name in result.study.objectives)
    rows = [
        [
            allotment.name,
            phrases.in_one_line(phrases.work_lines(allotment.work)),
            *tables.cells([money], allotment.chosen.indices),
            *tables.cells([measure], allotment.baseline.indices),
            *tables.cells([measure], allotment.chosen.indices),
        ]
        for allotment in result.allotments
        if allotment.work
    ]
    when = "for the recommendation" if choice(result) else "at the limit"
    when = when if picked is None else f"for point {picked + 1} of the curve"
    title = f"Work to do {when}, on {len(rows):,} of {counted(len(result.allotments), 'feeder')}"
    before, after = f"{measure.label}\nbefore", f"{measure.label}\nafter"
    return TextTable(title, ["Feeder", "Work", money.label, before, after], rows, labels=2)
