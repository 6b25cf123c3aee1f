"""Every tolerance that is stated holds, however the run came to end."""

import itertools
import random

import numpy as np
import pytest
from attrs import evolve

import toolkit
from support import brute_force, methods
from support.generated import generated_feeder
from support.paths import DATA, MODELS, expected_front
from support.random_cases import automated_feeder_text, tied_feeder_text
from support.texts import changed, study_of
from toolkit.model.schedule import Schedule
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.guarantee.corners import corners_of, shortfall, thinned

TWO, THREE = "minimize saidi, investment\n", "minimize saifi, saidi, cost\n"
SAIFI_TOO = "minimize saifi, saidi, investment"
REFINEMENT = Schedule(method="refinement")
# About how often refinement looks at the clock on four sites, by the number of objectives.
USUAL_LOOKS = {2: 50, 3: 300}


def on_model(network, statements, schedule):
    study = study_of((MODELS / f"{network}.feeder").read_text(), statements)
    return methods.scheduled(study, schedule)


def cut_short(monkeypatch, looks, by):
    """Ends the run at its nth look at the clock, whatever the machine's speed."""
    counter = itertools.count()

    def check(_):
        if next(counter) >= looks:
            raise by

    monkeypatch.setattr(Clock, "check", check)


def assert_covers(result, front):
    found = np.array(result.objective_values)
    limit = front * (1 + result.solver.tolerance) * (1 + 1e-9)
    assert (found[:, None] <= limit).all(axis=2).any(axis=0).all()


def test_a_stated_tolerance_holds_against_brute_force():
    thinned = 0
    for seed in range(200, 224):
        percent = (2, 10, 30)[seed % 3]
        solver = f"auto {{ tolerance {percent} %\n iterations 1 }}"
        study, front = brute_force.telling_study(seed, solver, make_text=tied_feeder_text)
        for way in methods.each_way(study):
            result = brute_force.solved(way, front)
            assert result.solver.tolerance == percent / 100 or "cannot take" in result.solver.reason
            brute_force.assert_covers(result, front)
        thinned += len(result.front) < len(front)
    assert thinned >= 12


def test_the_tolerance_of_a_run_that_was_cut_short_holds_against_brute_force(monkeypatch):
    toolkit.run(on_model("tutorial", TWO, REFINEMENT))  # Compiling would use up the looks.
    missing = 0
    for seed in range(30):
        rng = random.Random(seed)
        study = study_of(automated_feeder_text(rng, 9, 4), rng.choice([TWO, TWO, SAIFI_TOO]))
        front = brute_force.true_front(study)
        study = methods.scheduled(study, evolve(methods.REFINEMENT, sketch_from=10**9))
        looks = USUAL_LOOKS[len(study.objectives)] * rng.uniform(0.3, 0.9)
        cut_short(monkeypatch, looks, KeyboardInterrupt)
        result = toolkit.run(study)
        brute_force.assert_sound(result)
        brute_force.assert_covers(result, front)
        # Only where a point is missing can a tolerance be too small.
        found = np.array(result.objective_values)
        missing += (
            bool(result.solver.tolerance) and shortfall(found, np.array(front)[:, :-1]) > 1e-6
        )
    assert missing >= 15


@pytest.mark.parametrize("looks", [0, 150, 400, 1000])
@pytest.mark.parametrize("method", ["any", "refinement"])
def test_ctrl_c_gives_the_front_so_far_with_its_guarantee(looks, method, monkeypatch):
    cut_short(monkeypatch, looks, KeyboardInterrupt)
    result = toolkit.run(on_model("pea", THREE, Schedule(method=method)))
    assert (result.stopped, result.solver.exact) == ("interrupted", False)
    assert_covers(result, expected_front("pea"))


@pytest.mark.parametrize("percent", [0.05, 2])
@pytest.mark.parametrize("network", ["pea", "rbts4", "synthetic200"])
def test_refinement_reaches_a_tolerance_on_three_objectives(network, percent):
    schedule = Schedule(method="refinement", most_answer_points=200)
    solver = f"solver exact {{ tolerance {percent} % }}"
    result = toolkit.run(on_model(network, THREE + solver, schedule))
    assert (result.stopped, result.solver.tolerance) == ("complete", percent / 100)
    assert_covers(result, expected_front(network))


def test_the_guarantee_only_improves_and_the_watcher_hears_it():
    heard = []
    study = methods.scheduled(study_of((DATA / "ties6.feeder").read_text(), TWO), REFINEMENT)
    result = toolkit.run(study, on_progress=lambda progress: heard.append(progress.tolerance))
    tolerances = [tolerance for tolerance in heard if tolerance is not None]
    assert tolerances == sorted(tolerances, reverse=True)
    assert tolerances[0] > 0.1 > 0.001 > tolerances[-1]
    assert result.solver.exact
    assert np.array(result.objective_values[::-1]) == pytest.approx(expected_front("ties6"))


def test_refinement_runs_beside_a_slow_context_method_and_can_end_it():
    schedule = Schedule(contexts_head_start=0, beside_contexts=1e9)
    result = toolkit.run(on_model("pea", f"{THREE}solver exact {{ tolerance 1 % }}", schedule))
    assert result.solver.tolerance == 0.01
    assert_covers(result, expected_front("pea"))


def test_an_answer_that_depended_on_the_clock_is_marked_so(cli, write, monkeypatch):
    cut_short(monkeypatch, 1000, OutOfTime)
    study = write("pea.study", f'feeder "{MODELS / "pea.feeder"}"\n{THREE}')
    ran = cli("run", study, "--save", "--json")
    assert (ran.json["stopped"], ran.json["exact"]) == ("time", False)
    assert "would need more than 60 s" in ran.json["reason"]
    saved = study.with_suffix(".result").read_text()
    assert "repeatable no" in saved
    assert f"tolerance {100 * ran.json['tolerance']:g} %" in saved
    assert cli("run", study, "--check").status == 0


def test_exact_says_how_far_it_got_when_its_time_is_out(monkeypatch):
    study = on_model("pea", f"{THREE}solver exact {{ tolerance 2 % }}", REFINEMENT)
    toolkit.run(study)  # Compiles the kernel.
    cut_short(monkeypatch, 900, OutOfTime)
    with pytest.raises(toolkit.InputError, match=r"more than 60 s, and has proven a front within"):
        toolkit.run(on_model("pea", f"{THREE}solver exact", REFINEMENT))


def test_without_the_memory_exact_refuses_and_auto_searches_and_says_why():
    text = (DATA / "ties4.feeder").read_text()
    with pytest.raises(toolkit.InputError, match=r"study:3:1: .*more than 100 MB.*solver macs"):
        toolkit.run(study_of(text, f"{TWO}solver exact {{ memory 100 MB }}"))
    result = toolkit.run(study_of(text, f"{TWO}solver auto {{ memory 100 MB\n iterations 1 }}"))
    assert (result.solver.settings.name, result.stopped) == ("macs", "iterations")
    assert "would need more than 100 MB" in result.solver.reason
    assert_covers(result, expected_front("ties4"))


def automated(ties, more=""):
    text = generated_feeder(60, candidates=f"switch all\n  remote_switch main\n{more}")
    text = changed(text, "  fuse 1500", "  remote_switch 4000 /yr\n  fuse 1500")
    return study_of(
        f"{text}remote_switching 10 min\n{ties}\n", TWO + "solver auto { iterations 1 }"
    )


@pytest.mark.parametrize(
    "ties",
    [
        "tie 12 capacity 2 MW\ntie 8 to 40",
        "tie 9 remote capacity 2 MW\ntie 3 remote capacity 9 kW",
        "tie 12 remote\ntie 8 to 40 remote",
        "tie 5 candidate 90000 /yr remote",
    ],
)
def test_ties_with_capacities_inside_a_feeder_or_remote_are_proven(ties):
    assert toolkit.run(automated(ties, "recloser 2"), solver="exact").solver.exact


def test_a_relaxed_model_is_named_as_why_a_front_is_only_bounded():
    study = automated("tie 26\ntie 29 to 40\ndevice switch {\npermanent 0.2 /yr\nrepair 4 h\n}")
    solver = toolkit.run(study).solver
    assert (solver.settings.name, solver.stopped) == ("exact", "complete")
    assert 0 < solver.tolerance < 0.5
    assert "the exact solver cannot take a tie with no capacity" in solver.reason
    with pytest.raises(toolkit.InputError, match=r"devices that fail.*proven a front within"):
        toolkit.run(study, solver="exact")


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_corners_hold_just_what_the_points_do_not_dominate(objectives):
    rng = np.random.default_rng(objectives)
    points = rng.integers(1, 7, (25, objectives)).astype(float)
    probes = rng.integers(0, 16, (3000, objectives)) / 2
    is_dominated = (points[:, None] <= probes).all(axis=2).any(axis=0)
    is_under_a_corner = (probes < corners_of(points)[:, None]).all(axis=2).any(axis=0)
    assert (is_dominated != is_under_a_corner).all()


def test_thinning_covers_within_its_epsilon():
    front = expected_front("pea")
    rows = thinned(front, 0.01)
    assert len(rows) < len(front) / 5
    assert 0 < shortfall(front[rows], front) <= 0.01
