"""The label method against brute force, the context method, and fronts from elsewhere."""

import itertools
import random
import re
from collections import Counter

import numpy as np
import pytest

import toolkit
from support import bauru, brute_force, methods
from support.generated import failing
from support.paths import DATA, expected_front, needs_public_files
from support.random_cases import (
    OBJECTIVES,
    automated_feeder_text,
    block,
    random_feeder_text,
    tied_feeder_text,
    utility_feeder_text,
)
from support.reference_labels import reference_front
from support.texts import SMALL, changed, study_of
from toolkit.model.schedule import Schedule
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.enumeration import solve_by_enumeration
from toolkit.solvers.exact.guarantee.corners import shortfall
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.pareto import front_rows

by_labels = pytest.mark.parametrize("schedule", methods.BY_LABELS, ids=lambda s: s.method)
TWO = "minimize saidi, investment\n"


def label_method(study):
    space = methods.space_of(study)
    return LabelMethod(space, choose_columns(space), Resources(Clock("", None), study.solvers[0]))


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_equals_the_plain_reference(seed):
    rng = random.Random(seed)
    sections = [
        (rng.randint(max(0, n - 3), n - 1) if n else None, rng.randint(1, 9), rng.randint(1, 30))
        for n in range(16)
    ]
    ends = sorted(
        {(*sorted(rng.sample(range(1, 16), rng.choice([1, 2, 2, 2]))),) for _ in range(6)}
    )
    ties = [(pair, rng.choice([200, 500, 900])) for pair in ends]
    sites, failure = sorted(rng.sample(range(1, 16), 11)), rng.choice([0, 0.03])
    rows = [f"{n} {'source' if n == 0 else s[0]} {s[1]} 100 {s[2]}" for n, s in enumerate(sections)]
    text = block("component line", ["permanent 0.1 /km/yr", "repair 4 h"]) + "switching 0 s\n"
    text += block("sections", ["id from length[km] load[kW] customers", *rows])
    text += "".join(f"tie {' to '.join(map(str, pair))} capacity {kw} kW\n" for pair, kw in ties)
    text += f"costs {{ switch 1 /yr }}\ncandidates {{ switch {', '.join(map(str, sites))} }}\n"
    study = study_of(text + failing(["switch"], failure), TWO)
    expected = reference_front(
        [(up, 0.4 * km, people, 100, n in sites) for n, (up, km, people) in enumerate(sections)],
        [(near, next(iter(far), None), kw) for p, kw in ties for near, *far in {p, p[::-1]}],
        price=1,
        failure=4 * failure,
    )
    whole = label_method(study).whole_front()
    whole.run()
    found = whole.values()[front_rows(whole.values())][::-1, ::-1] * [1, study.customers]
    assert len(found) >= 8
    assert found == pytest.approx(np.array(expected))


def test_it_equals_brute_force_with_limited_unlimited_inner_and_remote_ties_mixed():
    seen, statements = Counter(), f"{TWO}solver auto {{ iterations 1 }}"
    for rng in map(random.Random, range(20)):
        text = automated_feeder_text(rng, 9, 4)
        study = study_of(text, statements)
        result = brute_force.assert_each_way_agrees(study)
        ties = study.feeder.ties
        assert result.solver.exact or any(tie.capacity_kw is None for tie in ties)
        without_inner = study_of(re.sub(r"(?m)^tie \d+ to .*\n", "", text), statements)
        seen.update(
            exact=result.solver.exact,
            long=len(result.front) >= 4,
            inner_ties_matter=toolkit.run(without_inner).objective_values
            != result.objective_values,
        )
    assert seen["exact"] >= 16
    assert seen["long"] >= 18
    assert seen["inner_ties_matter"] >= 10


def test_a_coarse_pass_is_a_lower_bound_from_which_the_optimum_follows():
    lowered = 0
    for rng in map(random.Random, range(20)):
        study = study_of(automated_feeder_text(rng, 25, 16), TWO)
        model = label_method(methods.scheduled(study, Schedule(long_list=2, most_tie_states=99)))
        weights = np.array([1, rng.choice([0.01, 0.1])]) / model.scale
        least = least_of(model.least_sum(weights), weights)
        coarse = model.least_sum(weights, 0.01 * least)
        bound = least_of(coarse, weights)
        assert bound <= least * (1 + 1e-12)
        tight = model.tight_sum(coarse, weights, least * (1 + 1e-9))
        assert least_of(tight, weights) == pytest.approx(least)
        assert least_of(model.sketch().least_sum(weights), weights) >= least * (1 - 1e-12)
        lowered += bound < least * 0.999
    assert lowered >= 18


def least_of(search, weights):
    search.run()
    return (search.values() @ weights).min()


@pytest.mark.parametrize("objective", ["capital", "maifi"])
@by_labels
def test_of_plans_that_are_equal_on_the_objective_the_least_investment_wins(objective, schedule):
    """The recloser on C gives the lower SAIDI, which is only limited. MAIFI is always 0 here."""
    text = (DATA / "least_capital.feeder").read_text()
    study = study_of(text, f"minimize {objective}\nlimit saidi <= 2 h\nsolver exact")
    for way in (study, methods.scheduled(study, schedule)):
        chosen = toolkit.run(way).recommended
        assert (chosen.placement.devices, chosen.indices.investment) == ({"B": "recloser"}, 1000)


@pytest.mark.parametrize("seed", range(25))
def test_it_equals_brute_force_with_many_ties_and_all_features(seed):
    make_text = tied_feeder_text if seed % 5 else random_feeder_text
    study = brute_force.random_study(seed, "auto { iterations 2 }", make_text=make_text)
    brute_force.assert_each_way_agrees(study)


@pytest.mark.parametrize("seed", range(16))
def test_it_equals_or_covers_brute_force_with_data_as_utilities_hold_it(seed):
    study = brute_force.random_study(seed, "auto { iterations 2 }", 4, utility_feeder_text)
    brute_force.assert_each_way_agrees(study)


@pytest.mark.parametrize("seed", range(20))
def test_a_band_holds_all_of_the_front_that_is_under_its_threshold(seed):
    study = study_within_reach(1000 + seed, "saifi, saidi, maifi")
    space, model = methods.space_of(study), label_method(study)
    whole = model.whole_front()
    whole.run()
    front = whole.values()[:, :3]
    front = front[front_rows(front)]
    rng = np.random.default_rng(seed)
    for _ in range(12):
        weights = np.zeros(choose_columns(space).dominance.compared)
        weights[:3] = rng.dirichlet([0.5] * 3)
        threshold = rng.choice(np.sort(front @ weights[:3])[:8]) * (1 + 1e-9)
        bound = model.least_sum(weights)
        bound.run()
        band = model.band(bound, weights, threshold)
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


@pytest.mark.parametrize("seed", range(14))
def test_it_equals_the_context_method_on_larger_feeders(seed):
    study = study_within_reach(seed)
    expected = toolkit.run(study)
    for schedule in methods.BY_LABELS:
        found = toolkit.run(methods.scheduled(study, schedule))
        assert found.solver.exact
        assert methods.with_investment(found) == pytest.approx(
            methods.with_investment(expected), rel=1e-9, abs=1e-12
        )


@pytest.mark.parametrize("seed", range(12))
def test_inner_ties_are_traced_in_each_stage_that_has_its_own_ties(seed):
    rng = random.Random(seed)
    text = re.sub(r"(?m)^(tie|constraints \{[^}]*\}).*\n", "", random_feeder_text(rng, 14, 8))
    for ends in [*rng.sample([*itertools.combinations(range(14), 2)], 5), (13,), (7,)]:
        time = rng.choice(["", " switching 90 min", " switching 3 h"])
        text += f"tie {' to '.join(f's{end}' for end in ends)}{time}\n"
    study = study_of(text.replace("  fuse s", "  switch s"), "minimize saidi, investment")
    expected = solve_by_enumeration(methods.space_of(study), Clock("", None), 10**6).values
    found = toolkit.run(methods.scheduled(study, methods.WHOLE_FRONT))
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


@by_labels
@pytest.mark.parametrize("kinds", ["switch", "recloser switch", "fuse switch", "fuse"])
def test_of_a_run_of_empty_sites_none_that_matters_is_dropped(kinds, schedule):
    rows = "  x 1 0 0 0\n  y x 0 0 0\n  z y 1 50 5\n  w z 0 0 0\n  v w 1 50 9\n"
    text = changed(SMALL, "  2   1 ", f"{rows}  2   1 ")
    sites = "".join(f"  {kind} x, y, z, w, v\n" for kind in kinds.split())
    text = text[: text.index("candidates {")] + f"candidates {{\n{sites}}}\ntie v\ntie w to 2\n"
    study = study_of(text, "minimize saifi, saidi, investment\nsolver exact")
    result = toolkit.run(methods.scheduled(study, schedule))
    brute_force.assert_is_front(result, brute_force.true_front(study))


@needs_public_files
@pytest.mark.parametrize("kinds", ["switches", "both"])
@pytest.mark.parametrize("number", [1, 3, 9, 25])
def test_real_feeders_are_proven_within_the_bounds_of_another_program(number, kinds):
    result = toolkit.run(study_of(bauru.feeder_text(number, kinds), bauru.STUDY))
    assert result.solver.exact
    assert bauru.lies_within_the_bounds(result.objective_values, number, kinds)


@by_labels
def test_a_memory_far_past_the_machines_is_no_obstacle(schedule):
    study = study_of(SMALL, "minimize saidi, investment\nsolver exact { memory 1000000 GB }")
    assert toolkit.run(methods.scheduled(study, schedule)).solver.exact
