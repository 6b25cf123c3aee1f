import json

import numpy as np
import pytest

import toolkit
from support import brute_force, methods
from support.generated import generated_feeder
from support.paths import DATA, MODELS, STUDIES, expected_front
from support.texts import SMALL, changed, study_of
from toolkit.analyses.solving import solver_choice
from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.colony import Colony
from toolkit.solvers.metrics import coverage, hypervolume_share
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.weights import spread_weights

NETWORKS = ["pea", "rbts2", "rbts4"]
PEA = (MODELS / "pea.feeder").read_text()
SEARCHES = ["macs { iterations 2 }", "nsga2 {\n iterations 3\n population 12\n}"]
PLAIN_MACS = "macs {\n iterations 2\n local_search off\n}"


@pytest.mark.parametrize("solver", [*SEARCHES, PLAIN_MACS])
@pytest.mark.parametrize("seed", range(2000, 2012))
def test_no_search_returns_an_infeasible_placement(seed, solver):
    study = brute_force.random_study(seed, solver)
    try:
        result = toolkit.run(study)
    except toolkit.InfeasibleError:
        assert solver != SEARCHES[0] or not brute_force.true_front(study)
        return
    assert not result.solver.exact
    brute_force.assert_sound(result)


@pytest.mark.parametrize("seed", range(3000, 3010))
def test_the_colony_finds_the_whole_front_of_a_small_study(seed):
    study = brute_force.random_study(seed, "macs { iterations 10 }")
    if answer := brute_force.solved_unless_infeasible(study):
        front, result = answer
        brute_force.assert_is_front(result, front)


@pytest.mark.parametrize("objective", ["cost", "saifi", "saidi"])
@pytest.mark.parametrize("network", NETWORKS)
def test_acs_finds_the_proven_optimum(network, objective):
    study = toolkit.load_study(STUDIES / f"{network}_{objective}.study")
    found, proven = toolkit.run(study), toolkit.run(study, solver="exact")
    assert found.solver.settings.name == "acs"
    assert found.objective_values == [pytest.approx(proven.objective_values[0], rel=1e-9)]
    assert found.recommended.indices.investment == proven.recommended.indices.investment


@pytest.mark.parametrize("network", NETWORKS)
def test_macs_nears_the_exact_front_and_covers_the_thesis_placements(network):
    front = np.array(toolkit.run(STUDIES / f"{network}_tri.study").objective_values)
    assert hypervolume_share(front, expected_front(network)) >= 0.9999
    for placement in json.loads((DATA / "thesis_placements.json").read_text())[network].values():
        theirs = [placement["model"][name] for name in ("saifi", "saidi", "cost")]
        assert coverage(front, np.array([theirs])) == 1


@pytest.mark.parametrize("solver", [SEARCHES[1], PLAIN_MACS])
def test_a_seed_repeats_its_result_and_another_does_not(solver):
    study = study_of(PEA, f"minimize saifi, saidi, cost\nsolver {solver}")
    first, again, other = (toolkit.run(study, seed=seed) for seed in (5, 5, 6))
    assert first == again
    assert first.front != other.front


@pytest.mark.parametrize("solver", ["macs", "nsga2"])
def test_ctrl_c_gives_the_front_so_far(solver):
    reports = []

    def press_ctrl_c_on_the_second(progress):
        reports.append(progress)
        if len(reports) == 2:
            raise KeyboardInterrupt

    study = study_of(PEA, f"minimize saidi, cost\nsolver {solver}")
    result = toolkit.run(study, on_progress=press_ctrl_c_on_the_second)
    assert (result.solver.stopped, result.solver.iterations) == ("interrupted", 1)
    assert len(result.front) == reports[-1].front_size


def test_a_search_with_no_time_still_has_a_front():
    result = toolkit.run(study_of(PEA, "minimize saidi, cost\nsolver macs { time 1e-9 s }"))
    assert (result.solver.stopped, bool(result.front)) == ("time", True)


@pytest.mark.parametrize("solver", ["exact", "macs", "nsga2 { iterations 2 }"])
def test_a_feeder_without_candidates_has_its_one_placement(solver):
    text = changed(SMALL, "  recloser 2, 4\n  switch main\n  fuse laterals\n", "")
    result = toolkit.run(study_of(text, f"minimize saidi, cost\nsolver {solver}"))
    assert [point.placement.devices for point in result.front] == [{}]


def test_macs_meets_a_target_that_its_objective_pulls_away_from():
    study = study_of(PEA, "minimize investment\nlimit saidi <= 4.5 h\nsolver acs")
    least = toolkit.run(study, solver="exact").recommended.indices.investment
    assert least <= toolkit.run(study).recommended.indices.investment <= 1.05 * least


def test_two_objectives_get_weights_from_0_to_1_in_even_steps():
    weights = spread_weights(5, 2, np.random.default_rng(1))
    assert weights.tolist() == [[0, 1], [0.25, 0.75], [0.5, 0.5], [0.75, 0.25], [1, 0]]


@pytest.mark.parametrize(("ants", "objectives"), [(100, 3), (100, 4), (4, 4), (7, 1)])
def test_the_weights_lie_on_the_simplex_and_hold_its_corners(ants, objectives):
    weights = spread_weights(ants, objectives, np.random.default_rng(1))
    assert weights.sum(axis=1) == pytest.approx(np.ones(ants))
    assert all(corner in weights.tolist() for corner in np.eye(objectives).tolist())


def tiny_colony(**settings):
    study = study_of(SMALL, "minimize saidi")
    problem = PlacementProblem(methods.space_of(study))
    return Colony(problem, SolverSettings(**settings), Clock("acs", None))


def test_ants_spin_the_wheel_in_proportion_to_trail_and_visibility():
    colony, ants = tiny_colony(q0=0.0, beta=2.0), 20_000
    colony._trail = np.array([[1.0, 2.0, 5.0]])
    visibility = np.tile([np.log(2), 0.0, -np.inf], (ants, 1))
    moves = colony._choose(np.zeros(ants, dtype=int), visibility)
    assert np.bincount(moves, minlength=3) / ants == pytest.approx([4 / 6, 2 / 6, 0], abs=0.01)


def test_each_ant_wears_the_trail_towards_its_first_value():
    colony = tiny_colony(rho=0.2)
    colony._trail = np.array([[2.0, 2.0, 2.0]])
    colony._wear(np.zeros(3, dtype=int), np.array([0, 0, 1]))
    assert colony._trail[0] == pytest.approx([1.64, 1.8, 2.0])


def test_leaps_find_points_that_are_several_changes_from_any_other():
    """Single changes and moves alone leave seven points of this front unfound."""
    text, objectives = generated_feeder(300, ties=1), "minimize saidi, investment\n"
    exact = toolkit.run(study_of(text, objectives)).objective_values
    found = toolkit.run(study_of(text, objectives + "solver macs")).objective_values
    assert np.array(found) == pytest.approx(np.array(exact))


def test_a_search_with_no_stated_limit_ends_on_the_default_time(monkeypatch):
    monkeypatch.setattr(solver_choice, "DEFAULT_SECONDS", 1e-9)
    text, objectives = generated_feeder(40), "minimize saidi, cost\n"
    assert toolkit.run(study_of(text, objectives + "solver macs")).stopped == "time"
    stated = study_of(text, objectives + "solver macs { iterations 1 }")
    assert toolkit.run(stated).stopped == "iterations"
