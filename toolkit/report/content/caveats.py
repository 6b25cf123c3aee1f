"""What to know before acting on a recommendation: its made-up inputs, and why it is nothing."""

from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context

from toolkit.language.placeholders import COSTS
from toolkit.language.placeholders_left import (
    has_placeholder_budget,
    has_placeholder_worth,
    placeholders_in,
)
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Result, case_between
from toolkit.model.study import Study
from toolkit.model.wording import counted, listed
from toolkit.report.content import phrases

_INPUTS = {
    "permanent": "permanent fault rates",
    "temporary": "temporary fault rates",
    "repair": "repair times",
    "switching": "the switching time",
    "remote_switching": "the remote switching time",
}
_RATES = {"permanent", "temporary"}
_CLEAR_OF_A_TIE = 1e-5
_THREE_DIGITS = Context(prec=3, rounding=ROUND_FLOOR)


def caveats(result: Result | PortfolioResult) -> list[str]:
    """Each is a short paragraph."""
    return [*_first_step(result), *_placeholders(result.study)]


def _placeholders(study: Study | PortfolioStudy) -> Iterator[str]:
    by_feeder = [{*placeholders_in(feeder)} for feeder in study.feeders]
    found = set[str]().union(*by_feeder)
    inputs = {label: {name} for name, label in _INPUTS.items() if name in found}
    if found >= _RATES:
        inputs = {"fault rates": _RATES} | {k: its for k, its in inputs.items() if its - _RATES}
    if kinds := [DEVICE_KINDS[kind].plural.replace("_", " ") for kind in COSTS if kind in found]:
        inputs[f"the prices of {listed(kinds)}"] = {*COSTS}
    labels = []
    for label, names in inputs.items():
        count = sum(bool(names & its) for its in by_feeder)
        labels.append(label + f" on {counted(count, 'feeder')}" * (count < len(by_feeder)))
    if has_placeholder_worth(study):
        labels.append("the worth of a customer-minute")
    if isinstance(study, PortfolioStudy) and has_placeholder_budget(study):
        labels.append("the budget")
    if labels:
        yield (
            f"Still an import's placeholders: {'; '.join(labels)}. "
            "State your own before you rely on the recommendation."
        )


def _first_step(result: Result | PortfolioResult) -> Iterator[str]:
    """Where nothing is recommended, the point of the front that comes nearest to paying."""
    if isinstance(result, Result):
        has_work, front = bool(result.work), [point.indices for point in result.front]
    else:
        has_work, front = any(each.work for each in result.allotments), [*result.curve]
    if has_work:
        return
    study = result.study
    is_by_cost = study.select_index == "cost"
    cases = [case_between(front[result.selected], its, study.customers, None) for its in front]
    gains = [(c.yearly_benefit or 0.0) if is_by_cost else c.customer_minutes_saved for c in cases]
    steps = [
        (case.extra_investment / gain, case.extra_investment, row)
        for row, (case, gain) in enumerate(zip(cases, gains, strict=True))
        if gain > 0 and case.extra_investment > 0
    ]
    if not steps:
        return
    ratio, extra, row = min(steps)
    money = f" {study.currency}" if study.currency else ""
    if isinstance(result, Result):
        work = {"": phrases.work_lines(result.work_for(row), result.study.feeder)}
    else:
        work = {
            f" on {each.name}": phrases.work_lines(each.work, result.study.members[each.file])
            for each in result.at_point(row).allotments
        }
    items = (
        phrases.in_one_line([line], listed) + where
        for where, lines in work.items()
        for line in lines
    )
    step = f"to {listed(items)} (point {row + 1} of the front)"
    if is_by_cost:
        gain = f"{_rounded(gains[row])}{money} of outage costs"
        condition = f"outages cost {_just_above(ratio)} times as much"
    else:
        gain = f"{_rounded(gains[row])} customer-minutes"
        condition = f"a customer-minute were worth {_just_above(ratio)}{money}"
    if study.select_worth is not None:
        reason = f"Nothing pays at a worth of {study.select_worth:g}{money} a customer-minute."
    elif is_by_cost:
        reason = "Nothing pays at these outage costs."
    else:
        reason = "The recommendation is to do nothing."
    yield (
        f"{reason} The best first step is {step}. It costs {_rounded(extra)}{money} a year and "
        f"saves {gain} a year, so it would pay if {condition}."
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _just_above(value: float) -> str:
    """To three digits. At the very value the plans tie, and the cheaper one stands."""
    below = _THREE_DIGITS.create_decimal_from_float(value * (1 + _CLEAR_OF_A_TIE))
    return f"{below.next_plus(_THREE_DIGITS).normalize():f}"
