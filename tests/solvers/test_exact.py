import csv
from collections import Counter
from functools import cache

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force, methods
from support.generated import generated_feeder
from support.paths import MODELS, PUBLIC, STUDIES, expected_front, needs_public_files
from support.texts import SMALL, changed, study_of
from toolkit.model.schedule import Schedule


@cache
def solved(network, objectives, more=""):
    text = (MODELS / f"{network}.feeder").read_text()
    return toolkit.run(study_of(text, f"minimize {objectives}\n{more}"))


def either_way(study):
    """Small problems never need the bounds or a second chunk, unless they are made to."""
    return study, methods.scheduled(study, methods.CONTEXTS_WITH_BOUNDS)


def assert_equals_brute_force(study, front):
    for way in either_way(study):
        if result := brute_force.solved(way, front):
            assert result.solver.exact
            brute_force.assert_is_front(result, front)


@pytest.mark.parametrize("seed", range(24))
def test_it_equals_brute_force_on_fronts_of_three_points_or_more(seed):
    assert_equals_brute_force(*brute_force.telling_study(seed))


def test_it_equals_brute_force_with_one_point_or_none():
    sizes = Counter()
    for study in map(brute_force.random_study, range(40)):
        if len(front := brute_force.true_front(study)) < 2:
            assert_equals_brute_force(study, front)
            sizes[len(front)] += 1
    assert sizes[0] >= 3
    assert sizes[1] >= 15


def test_a_tolerance_covers_every_feasible_placement():
    thinned = 0
    for seed in range(100, 124):
        percent = (2, 10, 30)[seed % 3]
        study, front = brute_force.telling_study(seed, f"exact {{ tolerance {percent} % }}")
        for way in either_way(study):
            result = brute_force.solved(way, front)
            assert (result.solver.exact, result.solver.tolerance) == (False, percent / 100)
            brute_force.assert_covers(result, front)
        thinned += len(result.front) < len(front)
    assert thinned >= 12


def test_a_fuse_on_the_way_to_a_tie_passes_the_transfer_on():
    sites = "recloser 2, 4\n  switch main\n  fuse laterals"
    text = changed(SMALL, sites, "fuse 2\n  switch 2, 3\n  recloser 3")
    text = changed(text, "-         -", "50  50")
    study = study_of(text, "minimize saifi, saidi, investment")
    result = toolkit.run(study)
    brute_force.assert_is_front(result, brute_force.true_front(study))
    assert {"2": "fuse", "3": "switch"} in [point.placement.devices for point in result.front]


@pytest.mark.parametrize("network", ["pea", "rbts2", "rbts4", "synthetic200", "synthetic500"])
def test_it_gives_the_expected_front_point_for_point(network):
    found = np.array(solved(network, "saifi, saidi, cost").objective_values)
    assert found == pytest.approx(expected_front(network), rel=1e-9)


@pytest.mark.parametrize(
    ("network", "counts", "choice"),
    [
        ("rbts2", (22, 85), (0.14764, 0.53448, 55_521)),
        ("rbts4", (56, 144), (0.20495, 0.66705, 116_381)),
        ("pea", (35, 110), (4.18916, 4.11001, 227_310)),
    ],
)
def test_the_two_objective_counts_and_the_maxmin_choice(network, counts, choice):
    assert tuple(len(solved(network, f"{x}, cost").front) for x in ("saifi", "saidi")) == counts
    chosen = solved(network, "saifi, saidi, cost").recommended.indices
    assert (round(chosen.saifi, 5), round(chosen.saidi, 5), round(chosen.cost)) == choice


@needs_public_files
@pytest.mark.parametrize("network", ["R3", "R7"])
def test_it_gives_the_optima_of_usberti_et_al(network):
    text = (PUBLIC / "usberti" / f"{network}.feeder").read_text()
    front = toolkit.run(study_of(text, "minimize investment, ens")).objective_values
    with (PUBLIC / "usberti" / f"{network}_optima.csv").open() as optima:
        for row in csv.DictReader(optima):
            least = min(ens for count, ens in front if count <= int(row["reclosers"]))
            assert least == pytest.approx(float(row["ens"]), rel=1e-5)


@pytest.mark.parametrize("network", ["pea", "synthetic500"])
def test_a_tolerance_gives_a_smaller_front_that_covers_the_exact_one(network):
    result = solved(network, "saifi, saidi, cost", "solver exact { tolerance 0.5 % }")
    found, exact = np.array(result.objective_values), expected_front(network)
    assert len(found) < len(exact) / 2
    assert (found[:, None] <= exact * 1.005).all(axis=2).any(axis=0).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_lose_nothing_on_larger_feeders(seed):
    limit = ["", "limit investment <= 20000 /yr", "limit reclosers <= 2", "limit fuses <= 5"][seed]
    study = study_of(generated_feeder(120, seed, ties=2), f"minimize saifi, saidi, cost\n{limit}")
    plain, bounded = (
        toolkit.run(methods.scheduled(study, Schedule(plain_points=most))) for most in (1e9, -1e9)
    )
    assert np.array(bounded.objective_values) == pytest.approx(np.array(plain.objective_values))


def test_exact_stops_when_its_time_is_out():
    with pytest.raises(toolkit.InputError, match=r"more than 0\.001 s"):
        solved("synthetic500", "saidi, cost", "solver exact { time 0.001 s }")


def test_the_exact_headline_study_differs_in_its_solver_alone():
    search, exact = (toolkit.load(STUDIES / f"pea_tri{x}.study") for x in ("", "_exact"))
    assert evolve(search, solvers=exact.solvers) == exact


def test_each_next_recloser_has_its_price_a_customer_minute():
    result = toolkit.run(STUDIES / "tutorial_next_reclosers.study")
    assert [len(result.front[step.point].placement.devices) for step in result.steps] == [
        1,
        2,
        3,
        4,
        5,
    ]
    first = result.steps[0]
    assert first.customer_minutes_saved == pytest.approx((4.7 - 3.55) * 60 * 1000)
    assert first.cost_per_customer_minute == pytest.approx(2000 / 69_000)
