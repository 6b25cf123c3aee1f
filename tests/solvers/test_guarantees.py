"""Every tolerance that is stated holds, however the run came to end."""

import itertools
import random

import numpy as np
import pytest

import toolkit
from support import brute_force, methods
from support.generated import generated_feeder
from support.paths import DATA, MODELS, expected_front
from support.random_cases import tied_feeder_text
from support.texts import changed, study_of
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact import prover
from toolkit.solvers.exact.guarantee import evidence
from toolkit.solvers.exact.guarantee.corners import corners_of, shortfall, thinned

THREE = "minimize saifi, saidi, cost\n"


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


@pytest.mark.parametrize("seed", range(2000, 2045))
def test_a_stated_tolerance_holds_against_brute_force(seed):
    percent = (0.5, 5, 30)[seed % 3]
    solver = f"auto {{ tolerance {percent} %\n iterations 1 }}"
    study = brute_force.random_study(seed, solver, make_text=tied_feeder_text)
    front = brute_force.true_front(study)
    for _ in methods.each_way():
        if result := brute_force.solved(study, front):
            assert result.solver.tolerance == percent / 100 or "cannot take" in result.solver.reason
            brute_force.assert_covers(result, front)


@pytest.mark.parametrize("seed", range(3000, 3060))
def test_the_tolerance_of_a_run_that_was_cut_short_holds_against_brute_force(seed, monkeypatch):
    study = brute_force.random_study(seed, "auto", make_text=tied_feeder_text)
    front = brute_force.true_front(study)
    methods.refinement_alone(monkeypatch)
    cut_short(monkeypatch, random.Random(seed).randint(0, 60), KeyboardInterrupt)
    try:
        result = toolkit.run(study)
    except (toolkit.InfeasibleError, KeyboardInterrupt):
        assert study.limits or not front
        return
    brute_force.assert_sound(result)
    brute_force.assert_covers(result, front)


@pytest.mark.parametrize("looks", [0, 150, 400, 1000])
@pytest.mark.parametrize("by_labels", [False, True])
def test_ctrl_c_gives_the_front_so_far_with_its_guarantee(looks, by_labels, monkeypatch):
    if by_labels:
        methods.refinement_alone(monkeypatch)
    cut_short(monkeypatch, looks, KeyboardInterrupt)
    result = toolkit.run(study_of((MODELS / "pea.feeder").read_text(), THREE))
    assert (result.stopped, result.solver.exact) == ("interrupted", False)
    assert_covers(result, expected_front("pea"))


@pytest.mark.parametrize("percent", [0.05, 0.5, 2])
@pytest.mark.parametrize("network", ["pea", "rbts4", "synthetic200"])
def test_refinement_reaches_a_tolerance_on_three_objectives(network, percent, monkeypatch):
    methods.refinement_alone(monkeypatch)
    monkeypatch.setattr(evidence, "MOST_POINTS", 200)
    text = (MODELS / f"{network}.feeder").read_text()
    result = toolkit.run(study_of(text, f"{THREE}solver exact {{ tolerance {percent} % }}"))
    assert (result.stopped, result.solver.tolerance) == ("complete", percent / 100)
    assert_covers(result, expected_front(network))


def test_the_guarantee_only_improves_and_the_watcher_hears_it(monkeypatch):
    methods.refinement_alone(monkeypatch)
    heard = []
    study = study_of((DATA / "ties6.feeder").read_text(), "minimize saidi, investment")
    result = toolkit.run(study, on_progress=lambda progress: heard.append(progress.tolerance))
    tolerances = [tolerance for tolerance in heard if tolerance is not None]
    assert tolerances == sorted(tolerances, reverse=True)
    assert tolerances[0] > 0.1 > 0.001 > tolerances[-1]
    assert result.solver.exact
    assert np.array(result.objective_values[::-1]) == pytest.approx(expected_front("ties6"))


def test_refinement_runs_beside_a_slow_context_method_and_can_end_it(monkeypatch):
    monkeypatch.setattr(prover, "CONTEXTS_HEAD_START", 0)
    monkeypatch.setattr(prover, "_BESIDE_CONTEXTS", 1e9)
    text = (MODELS / "pea.feeder").read_text()
    result = toolkit.run(study_of(text, f"{THREE}solver exact {{ tolerance 1 % }}"))
    assert result.solver.tolerance == 0.01
    assert_covers(result, expected_front("pea"))


def test_an_answer_that_depended_on_the_clock_is_marked_so(cli, write, monkeypatch):
    methods.refinement_alone(monkeypatch)
    cut_short(monkeypatch, 600, OutOfTime)
    study = write("pea.study", f'feeder "{MODELS / "pea.feeder"}"\n{THREE}')
    ran = cli("run", study, "--save", "--json")
    assert (ran.json["stopped"], ran.json["exact"]) == ("time", False)
    assert "would need more than 60 s" in ran.json["reason"]
    saved = study.with_suffix(".result").read_text()
    assert "repeatable no" in saved
    assert f"tolerance {100 * ran.json['tolerance']:g} %" in saved
    assert cli("run", study, "--check").status == 0


def test_exact_says_how_far_it_got_when_its_time_is_out(monkeypatch):
    methods.refinement_alone(monkeypatch)
    cut_short(monkeypatch, 600, OutOfTime)
    with pytest.raises(toolkit.InputError, match=r"more than 60 s, and has proven a front within"):
        toolkit.run(study_of((MODELS / "pea.feeder").read_text(), f"{THREE}solver exact"))


def test_without_the_memory_exact_refuses_and_auto_searches_and_says_why():
    text = (DATA / "ties4.feeder").read_text()
    with pytest.raises(toolkit.InputError, match=r"study:3:1: .*more than 100 MB.*solver macs"):
        toolkit.run(study_of(text, "minimize saidi, investment\nsolver exact { memory 100 MB }"))
    solver = "solver auto { memory 100 MB\n iterations 1 }"
    result = toolkit.run(study_of(text, f"minimize saidi, investment\n{solver}"))
    assert (result.solver.settings.name, result.stopped) == ("macs", "iterations")
    assert "would need more than 100 MB" in result.solver.reason
    assert_covers(result, expected_front("ties4"))


@pytest.mark.parametrize(
    ("ties", "named"),
    [
        ("tie 12 capacity 2 MW\ntie 8 to 40", "a tie capacity together with a tie inside"),
        (
            "tie 9 remote capacity 2 MW\ntie 3 remote capacity 9 kW",
            "a remote tie that has a",
        ),
        ("tie 12 remote\ntie 8 to 40 remote", "a remote tie that has a capacity or is inside"),
    ],
)
def test_ties_that_labels_only_bound_are_proven_or_named_with_a_close_guarantee(ties, named):
    text = generated_feeder(60, candidates="switch all\n  remote_switch main")
    text = changed(text, "  fuse 1500", "  remote_switch 4000 /yr\n  fuse 1500")
    text += f"remote_switching 10 min\n{ties}\n"
    study = study_of(text, "minimize saidi, investment\nsolver auto { iterations 1 }")
    solver = toolkit.run(study).solver
    assert (solver.settings.name, solver.stopped) == ("exact", "complete")
    assert solver.tolerance < 0.2
    if not solver.exact:
        assert f"the exact solver cannot take {named}" in solver.reason
        with pytest.raises(toolkit.InputError, match=f"{named}.*proven a front within"):
            toolkit.run(study, solver="exact")


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_corners_hold_just_what_the_points_do_not_dominate(objectives):
    rng = np.random.default_rng(objectives)
    points = rng.integers(1, 7, (25, objectives)).astype(float)
    probes = rng.integers(0, 16, (3000, objectives)) / 2
    is_dominated = (points[:, None] <= probes).all(axis=2).any(axis=0)
    is_under_a_corner = (probes < corners_of(points)[:, None]).all(axis=2).any(axis=0)
    assert (is_dominated != is_under_a_corner).all()


def test_thinning_covers_within_its_grain():
    front = expected_front("pea")
    rows = thinned(front, 0.01)
    assert len(rows) < len(front) / 5
    assert 0 < shortfall(front[rows], front) <= 0.01
