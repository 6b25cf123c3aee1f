"""`time` and Ctrl-C, for all that a command does beside solving."""

import itertools
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import toolkit
from support import brute_force
from support.generated import generated_feeder
from support.paths import MODELS, ROOT, STUDIES
from support.planning_cases import planning_study
from support.random_cases import random_feeder_text
from support.texts import SMALL, study_of
from toolkit.analyses.work_order.answers import order_of
from toolkit.analyses.work_order.greedy import Greedy
from toolkit.analyses.work_order.report_orders import orders_for_report
from toolkit.batch.timetable import Timetable
from toolkit.solvers.clock import Clock

PEA = f'feeder "{MODELS}/pea.feeder"\nminimize saidi, investment\n'


def interrupt(*_, **__):
    raise KeyboardInterrupt


def test_the_solver_leaves_time_for_what_came_before_and_for_the_files():
    study = study_of(SMALL, "minimize saidi\nsolver auto { time 10 s }")

    def kept_back(wants_files, ago):
        timetable = Timetable(study, False, wants_files, time.perf_counter() - ago)
        return timetable.study_to_solve().solvers[0].kept_back

    assert kept_back(False, 3) > 3
    assert kept_back(True, 3) > 4
    assert Timetable(study, False, False).study_to_solve() == study


def test_however_long_the_rest_takes_the_solver_has_some_time():
    clock = Clock("", 100)
    clock.kept_back = 500
    assert 15 < clock.left <= 20


def test_with_no_time_left_the_work_is_ordered_in_a_few_groups():
    text = generated_feeder(300, ties=1, candidates="switch all")
    result = toolkit.run(study_of(text, "minimize saidi"))
    order = order_of(result, seconds=0)
    assert (order.is_hurried, len(order.steps)) == (True, 8)
    changes = [change for step in order.steps for change in step.changes]
    assert sorted(changes, key=str) == sorted(result.work, key=str)
    saidi = [result.baseline.indices.saidi, *(step.indices.saidi for step in order.steps)]
    assert saidi[0] - saidi[1] > saidi[-2] - saidi[-1] > 0


def test_with_no_time_left_no_other_point_is_ordered():
    result = toolkit.run(study_of(SMALL, "minimize saidi, investment"))
    rows = range(len(result.front))
    assert [len(orders_for_report(result, rows, s)) for s in (0, None)] == [0, len(rows) - 1]


def test_every_step_of_a_hurried_order_keeps_to_the_constraints_and_has_its_true_indices():
    checked = 0
    for seed in range(25):
        study = planning_study(seed, random_feeder_text, "auto")
        if study.start is None or not brute_force.true_front(study):
            continue
        result, placed = toolkit.run(study), {}
        for step in order_of(result, result.front[0], seconds=0).steps:
            for change in step.changes:
                key = ("tie", change.section) if change.new == "tie" else change.section
                placed[key] = change.new or "removal"
            assert brute_force.keeps_to_the_rules(study, placed)
            assert step.indices.saidi == pytest.approx(brute_force.judged(study, placed)["saidi"])
            checked += 1
    assert checked >= 25


def test_ctrl_c_while_the_work_is_ordered_hurries_that(cli, write, monkeypatch):
    monkeypatch.setattr(Greedy, "_best_steps", interrupt)
    ran = cli("run", write("a.study", PEA), "--json", "--out", "out")
    assert (ran.status, ran.json["exact"], ran.json["work_order"]["hurried"]) == (0, True, True)
    assert "time ran out" in next(Path("out").glob("*report.html")).read_text()


@pytest.mark.parametrize("flags", [(), ("--json",), ("--pick", "saidi")])
def test_ctrl_c_while_the_files_are_made_still_shows_the_answer(flags, cli, write, monkeypatch):
    study = write("a.study", PEA)
    whole = cli("run", study, *flags).out
    monkeypatch.setattr("toolkit.report.output_files.output_files", interrupt)
    ran = cli("run", study, "--out", "out", *flags)
    assert (ran.status, ran.out) == (130, whole)


def test_ctrl_c_on_a_portfolio_keeps_what_is_solved_and_bounds_the_rest(write, monkeypatch):
    for name in "abc":
        write(f"{name}.feeder", generated_feeder(80, ord(name), ties=2))
    study = write("p.study", 'feeders "*.feeder"\nminimize saidi\nlimit investment <= 40000 /yr')
    looks, check = itertools.count(), Clock.check
    monkeypatch.setattr(Clock, "check", lambda _: next(looks))
    best = toolkit.run(study, jobs=1).at_limit.saidi
    half, looks = next(looks) // 2, itertools.count()
    monkeypatch.setattr(Clock, "check", lambda c: interrupt() if next(looks) == half else check(c))
    result = toolkit.run(study, jobs=1)
    assert (result.stopped, result.exact) == ("interrupted", False)
    assert [a.solver.stopped for a in result.allotments[:2]] == ["complete", "interrupted"]
    assert result.lower_bound <= best <= result.at_limit.saidi < result.baseline.saidi


def test_ctrl_c_on_a_portfolio_is_not_lost_where_the_rest_is_solved_at_once():
    result = toolkit.run(STUDIES / "rbts4_portfolio.study", jobs=1, on_progress=interrupt)
    assert result.stopped == "interrupted"


def test_ctrl_c_reaches_the_workers_of_a_portfolio_which_hand_in_what_they_have(write):
    for name in "abc":
        write(f"{name}.feeder", generated_feeder(80, ord(name), ties=2))
    write("p.study", 'feeders "*.feeder"\nminimize saidi\nsolver macs { time 5 min }')
    # Each worker says when its search has ended an iteration.
    script = (
        f"import os, sys; sys.path.insert(0, '{ROOT}'); os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"
        "from toolkit.solvers.colony import Colony; quality = Colony.quality\n"
        "Colony.quality = lambda *a: (open(f'{os.getpid()}.seen', 'w').close(), quality(*a))[1]\n"
        "from toolkit.__main__ import start; start()"
    )
    command = [sys.executable, "-c", script, "run", "p.study", "--json", "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while len([*Path().glob("*.seen")]) < 2 and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        answer = json.load(process.stdout)
    assert (process.returncode, answer["cut_short"]) == (0, True)
    assert [feeder["stopped"] for feeder in answer["feeders"]] == ["interrupted"] * 3
    assert len(answer["front"]) > 20
