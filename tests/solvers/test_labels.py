"""The label method against brute force, the context method, and fronts from elsewhere."""

import hashlib
import itertools
import random
import re

import numpy as np
import pytest

import toolkit
from support import bauru, brute_force, methods
from support.paths import DATA, expected_front, needs_public_files
from support.random_cases import (
    OBJECTIVES,
    random_feeder_text,
    tied_feeder_text,
    utility_feeder_text,
)
from support.texts import SMALL, changed, study_of
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.enumeration import solve_by_enumeration
from toolkit.solvers.exact.guarantee.corners import shortfall
from toolkit.solvers.exact.labels import kernel, tables
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.shared.budget import Budget
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.pareto import front_rows
from toolkit.solvers.placing.space import PlacementSpace


@pytest.fixture(params=[methods.whole_front_alone, methods.refinement_alone])
def by_labels(request, monkeypatch):
    request.param(monkeypatch)


@pytest.mark.parametrize("seed", range(100))
def test_it_equals_brute_force_with_many_ties_and_all_features(seed):
    make_text = tied_feeder_text if seed % 5 else random_feeder_text
    study = brute_force.random_study(seed, "auto { iterations 2 }", make_text=make_text)
    brute_force.assert_each_way_agrees(study)


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_or_covers_brute_force_with_data_as_utilities_hold_it(seed):
    study = brute_force.random_study(seed, "auto { iterations 2 }", 4, utility_feeder_text)
    brute_force.assert_each_way_agrees(study)


@pytest.mark.parametrize("seed", range(40))
def test_a_band_holds_all_of_the_front_that_is_under_its_threshold(seed):
    study = study_within_reach(1000 + seed, "saifi, saidi, maifi")
    space = PlacementSpace.of(study, FeederArrays(study.feeder))
    model = LabelMethod(space, choose_columns(space), Budget(Clock("", None), 2000))
    whole = model.whole_front()
    whole.run()
    front = whole.values()[:, :3]
    front = front[front_rows(front)]
    rng = np.random.default_rng(seed)
    for _ in range(12):
        weights = np.zeros(choose_columns(space).dominance.compared)
        weights[:3] = rng.dirichlet([0.5] * 3)
        threshold = rng.choice(np.sort(front @ weights[:3])[:8]) * (1 + 1e-9)
        guide = model.least_sum(weights)
        guide.run()
        band = model.band(guide, weights, threshold)
        band.run()
        assert shortfall(band.values()[:, :3], front[front @ weights[:3] <= threshold]) < 1e-9


def medium_study(seed, objectives=None):
    """Too large for brute force, with long paths on which labels pile up."""
    rng = random.Random(seed)
    text = tied_feeder_text(rng, 26, 15).replace(" remote\n", "\n" if seed % 3 else " remote\n")
    objectives = objectives or ", ".join(rng.sample(OBJECTIVES, rng.randint(1, 3)))
    limit = rng.choice(["", "", "limit investment <= 400 /yr", "limit switches <= 3"])
    return study_of(text, f"minimize {objectives}\n{limit}\nsolver exact")


def study_within_reach(seed, objectives=None):
    studies = (medium_study(number, objectives) for number in itertools.count(100 * seed))
    return next(filter(methods.is_within_reach, studies))


@pytest.mark.parametrize("way", [methods.whole_front_alone, methods.refinement_alone])
@pytest.mark.parametrize("seed", range(40))
def test_it_equals_the_context_method_on_larger_feeders(seed, way, monkeypatch):
    study = study_within_reach(seed)
    expected = toolkit.run(study)
    way(monkeypatch)
    found = toolkit.run(study)
    assert found.solver.exact
    assert methods.with_investment(found) == pytest.approx(
        methods.with_investment(expected), rel=1e-9, abs=1e-12
    )


@pytest.mark.parametrize("seed", range(12))
def test_inner_ties_are_traced_in_each_stage_that_has_its_own_ties(seed, monkeypatch):
    rng = random.Random(seed)
    text = re.sub(r"(?m)^(tie|constraints \{[^}]*\}).*\n", "", random_feeder_text(rng, 14, 8))
    for ends in [*rng.sample([*itertools.combinations(range(14), 2)], 5), (13,), (7,)]:
        time = rng.choice(["", " switching 90 min", " switching 3 h"])
        text += f"tie {' to '.join(f's{end}' for end in ends)}{time}\n"
    study = study_of(text.replace("  fuse s", "  switch s"), "minimize saidi, investment")
    space = PlacementSpace.of(study, FeederArrays(study.feeder))
    expected = solve_by_enumeration(space, Clock("", None)).values
    methods.whole_front_alone(monkeypatch)
    found = toolkit.run(study)
    assert found.solver.exact
    assert np.array(found.objective_values) == pytest.approx(expected)


@pytest.mark.parametrize("network", ["ties4", "ties6", "ties12", "ties30"])
def test_it_proves_the_expected_front_however_many_ties(network):
    study = study_of((DATA / f"{network}.feeder").read_text(), "minimize saidi, investment")
    result = toolkit.run(study)
    assert result.solver.exact
    assert np.array(result.objective_values[::-1]) == pytest.approx(
        expected_front(network), rel=1e-9
    )


def test_forty_ties_on_one_bus_are_proven():
    rows = "".join(f"  b{branch} 1 1 {10 + branch} {5 + branch}\n" for branch in range(40))
    text = changed(
        SMALL, "  2   1 ", f"{rows}  2   1 ", "switch main\n  fuse laterals", "switch all"
    )
    text += "".join(f"tie b{branch}\n" for branch in range(40))
    result = toolkit.run(study_of(text, "minimize saidi, investment\nsolver exact"))
    assert result.solver.exact
    # The larger a branch, the more its switch is worth.
    for point in result.front:
        branches = sorted(int(id_[1:]) for id_ in point.placement.devices if id_[0] == "b")
        assert branches == list(range(40 - len(branches), 40))


@pytest.mark.usefixtures("by_labels")
@pytest.mark.parametrize("kinds", ["switch", "recloser switch", "fuse switch", "fuse"])
def test_of_a_run_of_empty_sites_none_that_matters_is_dropped(kinds):
    rows = "  x 1 0 0 0\n  y x 0 0 0\n  z y 1 50 5\n  w z 0 0 0\n  v w 1 50 9\n"
    text = changed(SMALL, "  2   1 ", f"{rows}  2   1 ")
    sites = "".join(f"  {kind} x, y, z, w, v\n" for kind in kinds.split())
    text = text[: text.index("candidates {")] + f"candidates {{\n{sites}}}\ntie v\ntie w to 2\n"
    study = study_of(text, "minimize saifi, saidi, investment\nsolver exact")
    brute_force.assert_is_front(toolkit.run(study), brute_force.true_front(study))


@needs_public_files
@pytest.mark.parametrize("kinds", ["switches", "both"])
@pytest.mark.parametrize("number", [1, 3, 9, 25])
def test_real_feeders_are_proven_within_the_bounds_of_another_program(number, kinds):
    result = toolkit.run(study_of(bauru.feeder_text(number, kinds), bauru.STUDY))
    assert result.solver.exact
    assert bauru.lies_within_the_bounds(result.objective_values, number, kinds)


def test_the_kernel_changes_with_its_constants_so_that_no_stale_cache_is_used():
    constants = sorted((name, value) for name, value in vars(tables).items() if name.isupper())
    digest = hashlib.sha256(repr([constants, CODE_COUNT, NO_DEVICE]).encode()).hexdigest()
    assert digest[:12] == kernel.CONSTANTS_DIGEST


@pytest.mark.usefixtures("by_labels")
def test_a_memory_far_past_the_machines_is_no_obstacle():
    study = study_of(SMALL, "minimize saidi, investment\nsolver exact { memory 1000000 GB }")
    assert toolkit.run(study).solver.exact
