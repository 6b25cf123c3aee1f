"""The business case and the order of work, in words and tables."""

from collections.abc import Iterable, Mapping

from toolkit.model.business_case import BusinessCase
from toolkit.model.feeder import Feeder
from toolkit.model.measures import INDICES, SPENDING, Measure
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.result import Indices, WorkOrder, WorkStep
from toolkit.model.study import Study
from toolkit.report.content import phrases
from toolkit.report.content.jobs import feeders_by_name
from toolkit.report.content.tables import TextTable, narrow_headings

SPENT = Measure("spent", "Capital", "{currency}", 0)

MOST_STEPS = 25
_FIRST_STEPS = 15
_MONEY = INDICES["investment"]
_UNPRICED = "not all priced"


def case_rows(case: BusinessCase, baseline: Indices, currency: str | None) -> list[tuple[str, str]]:
    """The label and value of each row. All points of one study get the same rows."""
    yearly, once = _MONEY.unit_in(currency), f" [{currency}]" if currency else ""
    has_benefit, has_prices = case.yearly_benefit is not None, baseline.capital is not None
    capital = _UNPRICED if case.capital is None else SPENT.format(case.capital)
    rows = [
        (has_benefit, f"Benefit: outage cost saved [{yearly}]", _MONEY.format(case.yearly_benefit)),
        (True, f"Extra investment [{yearly}]", _MONEY.format(case.extra_investment)),
        (has_benefit, f"Net benefit [{yearly}]", _MONEY.format(case.net_benefit)),
        (has_benefit, "Benefit over cost", _benefit_over_cost(case)),
        (True, "Customer-minutes saved [/yr]", f"{case.customer_minutes_saved:,.0f}"),
        (True, f"Cost per customer-minute{once}", _cost_per_minute(case)),
        (has_prices, f"Capital for the work{once}", capital),
        (has_prices and has_benefit, "Simple payback [yr]", _payback(case)),
    ]
    return [(label, value) for is_shown, label, value in rows if is_shown]


def case_table(case: BusinessCase, baseline: Indices, currency: str | None) -> TextTable:
    rows = case_rows(case, baseline, currency)
    return TextTable("Business case", ["Against the baseline", "Value"], rows)


def _benefit_over_cost(case: BusinessCase) -> str:
    ratio = case.benefit_over_cost
    return "no extra cost" if ratio is None else f"{ratio:,.2f}"


def _cost_per_minute(case: BusinessCase) -> str:
    if case.cost_per_customer_minute is None:
        return "none saved"
    return f"{case.cost_per_customer_minute:,.3f}" if case.extra_investment > 0 else "no extra cost"


def _payback(case: BusinessCase) -> str:
    if case.payback_years is not None:
        return f"{case.payback_years:,.1f}"
    return "never" if case.capital else "-"


def plan_tables(
    study: Study | PortfolioStudy, baseline: Indices, case: BusinessCase, order: WorkOrder
) -> list[TextTable]:
    """The tables of the business case and of the order of work; none if there is no work."""
    if not order.steps:
        return []
    return [case_table(case, baseline, study.currency), _order_table(study, baseline, order)]


def order_rule(order: WorkOrder) -> str:
    name = phrases.mid_sentence(INDICES[order.judged_by].label)
    hurried = "; time ran out, so the last steps are groups of changes" * order.is_hurried
    within = "within a year, " * any(step.year is not None for step in order.steps)
    return f"{within}each step cuts {name} the most for its cost{hurried}"


def order_columns(study: Study | PortfolioStudy, orders: Iterable[WorkOrder]) -> list[Measure]:
    """The running totals to show: the money, what the order is judged by, and the main indices."""
    orders = list(orders)
    is_priced = any(step.capital for order in orders for step in order.steps)
    gains = (name for name in study.objectives if name not in (*SPENDING, "cost"))
    names = dict.fromkeys([orders[0].judged_by, *gains, "saifi", "saidi"])
    return [_MONEY, *[SPENT] * is_priced, *(INDICES[name] for name in names)]


def running_totals(step: WorkStep, columns: list[Measure]) -> list[float | None]:
    return [step.capital if m is SPENT else getattr(step.indices, m.name) for m in columns]


def step_before_work(baseline: Indices) -> WorkStep:
    return WorkStep(changes=(), indices=baseline, capital=0.0)


def step_text(step: WorkStep, feeders: Mapping[str | None, Feeder]) -> str:
    """One step's changes in a line. Removals come first, so that constraints hold meanwhile."""
    text = phrases.in_one_line(reversed(phrases.work_lines(step.changes, feeders[step.feeder])))
    where = ", ".join(str(each) for each in (step.year, step.feeder) if each is not None)
    return f"{where}: {text}" if where else text


def _order_table(study: Study | PortfolioStudy, baseline: Indices, order: WorkOrder) -> TextTable:
    """The running totals after each step. A long order ends in one row for all later steps."""
    columns, steps, feeders = order_columns(study, [order]), order.steps, feeders_by_name(study)
    listed = steps if len(steps) <= MOST_STEPS else steps[:_FIRST_STEPS]
    lines = [
        ("", "the baseline", step_before_work(baseline)),
        *((str(n), step_text(step, feeders), step) for n, step in enumerate(listed, start=1)),
    ]
    if others := len(steps) - len(listed):
        lines.append(("", f"{others:,} more steps", steps[-1]))
    rows = [
        [number, text, *map(Measure.format, columns, running_totals(step, columns))]
        for number, text, step in lines
    ]
    headings = narrow_headings(columns, study.currency)
    title = f"Order of work: {order_rule(order)}"
    return TextTable(title, ["#", "Totals after", *headings], rows, labels=2)
