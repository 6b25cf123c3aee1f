"""Says how close a utility can come to a target that it cannot meet, and what stands in the way."""

import time
from collections.abc import Sequence

from attrs import evolve

from toolkit.analyses.solving.infeasibility import for_investment, quoted
from toolkit.analyses.solving.portfolio_members import solve_members
from toolkit.analyses.targets.parts import Part, measure_of
from toolkit.analyses.targets.plans import find_plans
from toolkit.analyses.targets.questions import Plans, Question
from toolkit.model.diagnostic import Diagnostic, InfeasibleError
from toolkit.model.measures import COUNTS, EQUAL_WITHIN, MEANS_OVER_CUSTOMERS, MEASURES, SPENDING
from toolkit.model.result import Point
from toolkit.model.study import Limit
from toolkit.model.wording import counted, listed
from toolkit.workers.pool import Workers

_MOST_NAMED, _LEAST_SECONDS = 5, 1.0


def unmet_targets(
    question: Question, failed: Plans, seconds: float | None, workers: Workers
) -> InfeasibleError:
    """Each feeder's own limits come first; then targets that are out of reach even alone; failing
    that, those that the others rule out. It may take so many seconds."""
    is_proven = failed.tolerance == 0
    if failed.stopped == "time" and not is_proven:
        return _all_at_once(question, is_proven)
    deadline = None if seconds is None else time.time() + seconds
    settings = evolve(question.settings, kept_back=0.0)

    def share(count: int) -> float | None:
        return deadline and max((deadline - time.time()) / count, _LEAST_SECONDS)

    # What one row can reach with a tie that it shares also depends on the other.
    alone = [part for part in question.parts if part.study.limits and not part.shared_ties.items]
    if members := {part.name: part.asked(["investment"], ()) for part in alone}:
        solve_members(members, settings, share(2), workers, None)
    # With no limits of their own, the feeders can always spend nothing.
    limits = [
        limit
        for limit in question.limits
        if limit.measure not in (*SPENDING, *COUNTS) or question.parts[0].study.limits
    ]
    for with_others in (False, True)[: len(question.limits)]:
        found = []
        for number, limit in enumerate(question.limits if with_others else limits):
            others = [other for other in question.limits if with_others and other != limit]
            nearest = evolve(
                question,
                objectives=[limit.measure],
                limits=others,
                settings=settings,
                seconds=share(len(question.limits) - number + (not with_others)),
            )
            try:
                plans = find_plans(nearest, workers, None)
            except InfeasibleError:
                continue
            if plans.stopped == "interrupted":
                raise KeyboardInterrupt
            if message := _how_near(question.parts, limit, others, plans, is_proven):
                found.append(Diagnostic(location=limit.location, message=message))
        if found:
            return InfeasibleError(found)
    return _all_at_once(question, is_proven)


def _all_at_once(question: Question, is_proven: bool) -> InfeasibleError:
    limits = [*question.limits, *question.parts[0].study.limits]
    subject = quoted(limits) + " at once" * (len(limits) > 1)
    message = f"{_opening(is_proven)} {subject}{_remedy(is_proven)}"
    return InfeasibleError([Diagnostic(location=limits[0].location, message=message)])


def _opening(is_proven: bool) -> str:
    return "no plan meets" if is_proven else "the solver found no plan that meets"


def _remedy(is_proven: bool) -> str:
    return "" if is_proven else "; solver auto with more 'time' may find one"


def _how_near(
    parts: Sequence[Part], limit: Limit, others: Sequence[Limit], plans: Plans, is_proven: bool
) -> str | None:
    if not len(plans.choices):
        return None
    plan, currency = plans.plan(0), parts[0].study.currency
    names = [limit.measure, "investment"]
    adds = [part.adds([point], names)[0] for part, point in zip(parts, plan, strict=True)]
    reached, investment = map(sum, zip(*adds, strict=True))
    if reached <= limit.bound * (1 + EQUAL_WITHIN):
        return None
    is_proven |= plans.lower_bound > limit.bound * (1 + EQUAL_WITHIN)
    measure = MEASURES[limit.measure]
    is_least = plans.tolerance == 0 or measure.format(plans.lower_bound) == measure.format(reached)
    is_bounded = not is_least and plans.lower_bound > 0
    beside = [*others, *parts[0].study.limits]
    return (
        f"{_opening(is_proven)} '{limit}'"
        + f" together with {quoted(beside)}" * bool(beside)
        + ("; the least possible is " if is_least else "; the least found is ")
        + measure.amount(reached, currency)
        + for_investment(investment, currency) * (limit.measure != "investment")
        + f", and no plan is below {measure.amount(plans.lower_bound, currency)}" * is_bounded
        + _in_the_way(parts, plan, limit)
        + _remedy(is_proven)
    )


def _in_the_way(parts: Sequence[Part], plan: Sequence[Point], limit: Limit) -> str:
    """For a mean, the feeders that add most to the excess; for a sum, those that add most."""
    measure, is_mean = MEASURES[limit.measure], limit.measure in MEANS_OVER_CUSTOMERS
    own = [measure_of(point, limit.measure) for point in plan]
    blame = [
        (value - limit.bound) * part.share if is_mean else value
        for part, value in zip(parts, own, strict=True)
    ]
    rows = sorted((row for row, its in enumerate(blame) if its > 0), key=lambda row: -blame[row])
    named = [
        f"{parts[row].name} ({measure.amount(own[row], parts[row].study.currency)})"
        for row in rows[:_MOST_NAMED]
    ]
    if rest := len(rows) - len(named):
        named.append(counted(rest, "other feeder"))
    lead = "still above the target" if is_mean else "the largest shares"
    return f"; {lead}: {listed(named)}" * (len(parts) > 1)
