"""Upgrades, automation and new ties in every solver, against brute force."""

import random

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force, methods
from support.random_cases import (
    UPGRADES,
    automated_feeder_text,
    block,
    remote_ties_feeder_text,
    with_tie_offers,
    works_feeder_text,
)
from support.texts import study_of
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.labels.method import LabelMethod
from toolkit.solvers.exact.shared.columns import choose_columns
from toolkit.solvers.exact.shared.resources import Resources


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 15, 18, 25])
def test_each_way_equals_brute_force_with_all_kinds_of_work_mixed(seed):
    study = brute_force.random_study(seed, "auto", 3, works_feeder_text)
    brute_force.assert_each_way_agrees(study, methods.BY_CASES)


@pytest.mark.parametrize("objectives", ["saidi, investment", "maifi, saifi, investment"])
@pytest.mark.parametrize("seed", range(3))
def test_remote_candidate_ties_are_proven_below_a_recloser_that_needs_a_crew(seed, objectives):
    text = remote_ties_feeder_text(random.Random(seed), 8, 3)
    text = text.replace(" kW", "0000 kW") if seed % 2 else text
    # With a capacity on every tie, none passes supply on, which could only be bounded.
    lines = (
        f"{line} capacity 400 kW" if line.startswith("tie") and "capacity" not in line else line
        for line in text.splitlines()
    )
    study = study_of("\n".join(lines) + "\n", f"minimize {objectives}\nsolver exact")
    assert brute_force.assert_each_way_agrees(study, methods.BY_CASES).solver.exact


@pytest.mark.parametrize("seed", [312, 314])
def test_cases_that_share_their_ties_share_their_bounds(seed):
    study = brute_force.random_study(seed, "auto", 4, remote_ties_feeder_text)
    result = toolkit.run(methods.scheduled(study, methods.BY_CASES))
    assert result.solver.exact
    brute_force.assert_is_front(result, brute_force.true_front(study))


@pytest.mark.parametrize("solver", ["macs { ants 10\n iterations 5 }", "nsga2 { iterations 15 }"])
def test_the_searches_find_the_front_of_a_small_study(solver):
    study, front = brute_force.telling_study(3, solver, 3, works_feeder_text)
    result = brute_force.solved(study, front)
    assert any(point.placement.upgrades for point in result.front)
    brute_force.assert_is_front(result, front)


def study_with_many_stretches(seed, statements):
    rng = random.Random(seed)
    text = with_tie_offers(rng, automated_feeder_text(rng, 9, 5), 1)
    text = text.replace("candidates {\n", "candidates {\n  covered all\n")
    return study_of(text + block("upgrade covered", UPGRADES["covered"]), statements)


def every_value(study):
    space = methods.space_of(study)
    options = [np.flatnonzero(allowed) for allowed in space.rules.allowed]
    placements = np.array(np.meshgrid(*options), dtype=np.int8).reshape(len(options), -1).T
    return space, space.evaluate(placements)[:, :2]


@pytest.mark.parametrize("seed", range(3))
def test_mixes_of_labels_lose_no_least_sum_and_a_tolerance_holds(seed):
    study = study_with_many_stretches(seed, "minimize saidi, investment")
    space, values = every_value(study)
    settings = evolve(study.solvers[0], tolerance=0.01)
    model = LabelMethod(space, choose_columns(space), Resources(Clock("", None), settings))
    for price in (1e-3, 3e-3, 1e-2):
        search = model.least_sum(weights := np.array([1, price]))
        search.run()
        assert (search.values() @ weights).min() <= (values @ weights).min() * (1 + 1e-12)
    for schedule in (methods.REFINEMENT, methods.BY_CASES):
        result = toolkit.run(methods.scheduled(evolve(study, solvers=(settings,)), schedule))
        points = np.array(result.objective_values) / (1 + result.solver.tolerance + 1e-9)
        assert result.solver.tolerance <= 0.01
        assert (points[:, None] <= values).all(axis=2).any(axis=0).all()


def test_too_many_ways_to_upgrade_one_stretch_are_refused():
    names = [f"u{number}" for number in range(16)]
    text = automated_feeder_text(random.Random(0), 5, 2)
    text = text.replace("candidates {\n", block("candidates", [f"{x} 0" for x in names])[:-2])
    text += "".join(block(f"upgrade {name}", UPGRADES["patrol"]) for name in names)
    with pytest.raises(toolkit.InputError, match="more than 15 ways to upgrade the line from"):
        toolkit.run(study_of(text, "minimize saidi, investment"))
