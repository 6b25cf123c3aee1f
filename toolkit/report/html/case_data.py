"""The business cases and the orders of work of a front, packed small for case.js."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from toolkit.model.business_case import BusinessCase
from toolkit.model.measures import Measure
from toolkit.model.placement import Change
from toolkit.model.result import Indices, Result, WorkOrder
from toolkit.model.wording import legible
from toolkit.report.content import business_case, phrases

# Decimals kept beyond those shown, so that rounding errors over hundreds of steps stay unseen.
_SPARE_DECIMALS = 5


def add_cases(
    data: dict[str, Any], cases: Sequence[BusinessCase], baseline: Indices, currency: str | None
) -> None:
    for point, case in zip(data["front"], cases, strict=True):
        data["caseLabels"], cells = zip(
            *business_case.case_rows(case, baseline, currency), strict=True
        )
        point["case"] = "|".join(cells)


def add_orders(
    data: dict[str, Any], result: Result, orders: Mapping[int, WorkOrder], columns: list[Measure]
) -> None:
    """Adds the orders of work to `data`. Each distinct step and text is stored once, and a point's
    order is a list of indices of steps."""
    first = business_case.step_before_work(result.baseline.indices)
    texts: dict[tuple[Change, ...], int] = {}
    steps: dict[tuple[float | None, ...], int] = {}
    for row, order in orders.items():
        totals = (business_case.running_totals(step, columns) for step in (first, *order.steps))
        numbers = data["front"][row]["order"] = []
        for step, (before, after) in zip(order.steps, pairwise(totals), strict=True):
            text = texts.setdefault(step.changes, len(texts))
            added = map(_added, columns, before, after)
            numbers.append(steps.setdefault((text, *added), len(steps)))
    shown = phrases.shown_indices(result.baseline.indices)
    data["order"] = {
        "columns": [
            {"decimals": m.decimals, "value": shown.index(m) if m in shown else None}
            for m in columns
        ],
        "start": business_case.running_totals(first, columns),
        "texts": [legible(business_case.step_text(changes)) for changes in texts],
        "steps": list(steps),
    }


def _added(measure: Measure, before: float | None, after: float | None) -> float | None:
    if before is None or after is None:
        return None
    return round(after - before, measure.decimals + _SPARE_DECIMALS)
