"""Says why a study has no answer."""

from toolkit.model.breaches import find_breaches
from toolkit.model.diagnostic import Diagnostic, InfeasibleError
from toolkit.model.measures import MEASURES
from toolkit.model.study import Limit, Study
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.search import Outcome


def check_standing_devices(study: Study) -> None:
    """Adding devices never mends a broken constraint."""
    which = "fixed" if study.keep is None else "fixed and kept"
    if breaches := find_breaches(study.feeder, study.kept):
        raise InfeasibleError(
            Diagnostic(
                location=breach.constraint.location,
                message=f"no placement is feasible, as the {which} devices break {breach}",
            )
            for breach in breaches
        )


def unmet_limits(study: Study, space: PlacementSpace, outcome: Outcome) -> InfeasibleError:
    assert outcome.nearest_miss is not None
    reached = dict(zip(space.network.measures, outcome.nearest_miss.tolist(), strict=True))
    return InfeasibleError(
        Diagnostic(
            location=limit.location,
            message=f"the search found no placement that meets '{limit}'; "
            f"the nearest has {_amount(study, limit, reached[limit.measure])}",
        )
        for limit in study.limits
        if reached[limit.measure] > limit.bound
    )


def _amount(study: Study, limit: Limit, value: float) -> str:
    measure = MEASURES[limit.measure]
    return f"{measure.format(value)} {measure.unit_in(study.feeder.currency)}".rstrip()
