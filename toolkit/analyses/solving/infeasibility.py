"""Says why a study has no answer."""

from collections.abc import Iterable

from attrs import evolve

from toolkit.model.breaches import find_breaches
from toolkit.model.diagnostic import Diagnostic, InfeasibleError, NotFoundError
from toolkit.model.measures import MEASURES
from toolkit.model.study import FeederLimit, Limit, SolverSettings, Study
from toolkit.model.wording import listed
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.prover import Prover
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome


def check_standing_devices(study: Study) -> None:
    """Adding devices never mends a broken constraint. Under `start` the breach may stay."""
    if study.start is not None:
        return
    which = "fixed" if study.keep is None else "fixed and kept"
    if breaches := find_breaches(study.feeder, study.kept):
        raise InfeasibleError(
            Diagnostic(
                location=breach.constraint.location,
                message=f"no placement is feasible, as the {which} devices break {breach}",
            )
            for breach in breaches
        )


def unmet_limits(
    study: Study, arrays: FeederArrays, space: PlacementSpace, outcome: Outcome, seconds: float
) -> InfeasibleError:
    """Names the limits that stand in the way, and how near a placement can come. Working that out
    may take so many seconds."""
    if outcome.nearest_miss is None:
        messages = _proven_unmet(study, arrays, Clock("exact", seconds))
    else:
        reached = dict(zip(space.network.measures, outcome.nearest_miss.tolist(), strict=True))
        messages = {
            limit: f"the search found no placement that meets '{limit}'; the nearest has "
            f"{_amount(study, limit, reached[limit.measure])}, and the exact solver can tell "
            "whether there is one"
            for limit in study.limits
            if reached[limit.measure] > limit.bound
        }
    return (InfeasibleError if outcome.nearest_miss is None else NotFoundError)(
        Diagnostic(location=limit.location, message=message) for limit, message in messages.items()
    )


def _proven_unmet(study: Study, arrays: FeederArrays, clock: Clock) -> dict[Limit, str]:
    """Limits that cannot be met even alone; failing that, those that the others rule out."""
    for with_others in (False, True):
        messages = {}
        for limit in study.limits:
            others = tuple(other for other in study.limits if with_others and other != limit)
            least = _least(evolve(study, objectives=(limit.measure,), limits=others), arrays, clock)
            if least is not None and least[limit.measure] > limit.bound:
                beside = f" together with {quoted(others)}" if others else ""
                messages[limit] = (
                    f"no placement meets '{limit}'{beside}; "
                    f"the least possible is {_amount(study, limit, least[limit.measure])}"
                )
                if isinstance(limit, FeederLimit):
                    messages[limit] += for_investment(least["investment"], study.currency)
        if messages:
            return messages
    return {study.limits[0]: f"no placement meets {quoted(study.limits)} at once"}


def _least(study: Study, arrays: FeederArrays, clock: Clock) -> dict[str, float] | None:
    """The measures of the best placement."""
    space = PlacementSpace.of(study, arrays)
    try:
        outcome = Prover(space, SolverSettings(), clock).run()
    except OutOfTime:
        return None
    if not (outcome and len(outcome.values)):
        return None
    return dict(zip(space.network.measures, outcome.values[0].tolist(), strict=True))


def for_investment(investment: float, currency: str | None) -> str:
    return f", for an investment of {MEASURES['investment'].amount(investment, currency)}"


def quoted(limits: Iterable[Limit]) -> str:
    return listed(f"'{limit}'" for limit in limits)


def _amount(study: Study, limit: Limit, value: float) -> str:
    return MEASURES[limit.measure].amount(value, study.currency)
