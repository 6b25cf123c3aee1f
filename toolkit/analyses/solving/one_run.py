"""Runs one solver on a study, turns its front into records, and picks the recommendation."""

import time
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from toolkit.analyses.evaluation import breach_warnings
from toolkit.analyses.solving.infeasibility import check_standing_devices, unmet_limits
from toolkit.analyses.solving.solver_choice import DEFAULT_SECONDS, solve_placements
from toolkit.analyses.transfers.warnings import normal_warnings
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.placement import Placement
from toolkit.model.result import Indices, Point, Result, Watcher
from toolkit.model.study import BaseStudy, SolverSettings, Study
from toolkit.numeric.arrays import Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from, indices_of
from toolkit.solvers.pareto import best_of_each, maxmin, ranks
from toolkit.solvers.placing.space import PlacementSpace


def solve_feeder(study: Study, settings: SolverSettings, watcher: Watcher | None) -> Result:
    assert not study.feeder_limits, "those are limits of each part by now"
    started = time.perf_counter()
    check_standing_devices(study)
    arrays = FeederArrays.for_solving(study)
    before_the_ties = time.perf_counter()
    _ = arrays.ties
    load_flows = time.perf_counter() - before_the_ties
    space = PlacementSpace.of(study, arrays)
    # The front's indices need arrays that take about as long again, but no new load flow.
    kept_back = settings.kept_back + 2 * (time.perf_counter() - started) - load_flows
    outcome, solver = solve_placements(space, evolve(settings, kept_back=kept_back), watcher)
    if not len(outcome.values):
        left = (settings.seconds or DEFAULT_SECONDS) - solver.seconds
        raise unmet_limits(study, arrays, space, outcome, left)
    network, _ = arrays.network(INDEX_MEASURES, study.kept).condensed(space.sites)
    indices = indices_from(totals(network, outcome.solutions), study.feeder)
    objectives = outcome.values[:, : space.goal.objectives]
    return Result(
        study=study,
        solver=solver,
        baseline=baseline_of(
            study, FeederArrays(study.feeder) if arrays.leaves or arrays.done.items else arrays
        ),
        front=tuple(
            Point(placement=network.decode(codes).built_on(study.kept), indices=its_indices)
            for codes, its_indices in zip(outcome.solutions, indices, strict=True)
        ),
        selected=recommended_row(study, indices, objectives),
        best=best_of_each(objectives),
        warnings=standing_warnings(study),
    )


def standing_warnings(study: Study) -> tuple[Diagnostic, ...]:
    """What is wrong with the feeder before any work."""
    warnings = normal_warnings(study.feeder)
    warnings += breach_warnings(study.feeder, study.baseline, study.baseline_devices)
    if study.start in (None, study.baseline):
        return warnings
    return warnings + breach_warnings(study.feeder, study.start, study.kept)


def baseline_of(study: Study, arrays: FeederArrays) -> Point:
    """What it has that is kept costs nothing and is not listed, as in every other placement."""
    whole, kept = study.baseline_devices, study.kept
    paid_for = {site: item for site, item in whole.items.items() if kept.items.get(site) != item}
    shared = Placement(items=dict(whole.items.items() & kept.items.items()))
    work = Placement(items=paid_for).built_on(shared)
    return Point(placement=work, indices=indices_of(arrays, whole, shared))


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
