"""Picks the recommendation from a front, by the study's `select` statement."""

from collections.abc import Sequence

import numpy as np

from toolkit.model.result import Indices
from toolkit.model.study import BaseStudy
from toolkit.reliability.arrays import Floats
from toolkit.solvers.pareto import maxmin, ranks


def recommended_row(study: BaseStudy, indices: Sequence[Indices], objectives: Floats) -> int:
    """Of points that the rule rates alike, the cheapest stands, and then the best balanced."""
    if study.select == "maxmin":
        return maxmin(objectives)
    keys = np.array([(_burden(study, point), point.investment) for point in indices])
    rows = np.arange(len(indices))
    for key in ranks(keys).T:
        rows = rows[key[rows] == key[rows].min()]
    return int(rows[maxmin(objectives[rows])])


def _burden(study: BaseStudy, point: Indices) -> float:
    """The value that the `select` rule minimises."""
    if study.select_worth is None:
        return float(getattr(point, str(study.select_index)))
    # The baseline is the same for all points, so the least of this sum is the largest net gain.
    customer_minutes = point.saidi * 60 * study.customers
    return study.select_worth * customer_minutes + point.investment
