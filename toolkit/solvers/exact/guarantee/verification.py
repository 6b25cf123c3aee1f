"""Turns what a pass of the label method has found into evidence."""

import numpy as np
from attrs import frozen

from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Codes, Floats, any_in_row
from toolkit.solvers.exact.contexts.method import BYTES_A_POINT_AND_NODE
from toolkit.solvers.exact.guarantee.cases import EVERY_PLACEMENT, Case
from toolkit.solvers.exact.guarantee.evidence import Evidence
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.labels.passes import LabelPass
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.placing.space import PlacementSpace

# A few of the placements that the model overrates are enough to show which ties are to blame.
_MOST_WITNESSES = 48


@frozen(eq=False)
class Overrated:
    """Where the model's values were not the true ones."""

    floors: Floats
    """The model's values."""
    witnesses: Codes


def verify(
    finished: LabelPass,
    model: LabelMethod,
    space: PlacementSpace,
    evidence: Evidence,
    resources: Resources,
    case: Case = EVERY_PLACEMENT,
) -> Overrated:
    """Offers the archive what the pass has gained on it. The evaluator has the last word."""
    values, columns, dominance = (
        finished.values(),
        evidence.columns.measures,
        evidence.columns.dominance,
    )
    rows = np.flatnonzero((values[:, : dominance.compared] <= dominance.ceilings).all(axis=1))
    known = evidence.archive.members.values[: len(evidence.found), columns]
    both = np.concatenate([known, values[rows]])
    best = front_rows(both[:, : dominance.objectives], both[:, evidence.columns.investment])
    rows = rows[best[best >= len(known)] - len(known)]
    resources.check_room(len(rows) * space.size * BYTES_A_POINT_AND_NODE)
    placements = case.with_its_ties(model.placements(finished, rows))
    true = space.evaluate(placements, resources.check_time)
    evidence.archive.offer(placements, true)
    modelled = true.copy()
    modelled[:, columns] = values[rows]
    rounding = EQUAL_WITHIN / 10 * true[:, columns] + 1e-12 * model.scale
    overrated = np.flatnonzero(any_in_row(true[:, columns] > values[rows] + rounding))
    witnesses = overrated[:: len(overrated) // _MOST_WITNESSES + 1]
    return Overrated(modelled[overrated], placements[witnesses])
