import os
import signal
import socket
import sys
from pathlib import Path

import pytest

from support.generated import generated_feeder
from support.texts import SMALL, changed
from toolkit.batch import studies as batch

STUDY = 'feeder "{}.feeder"\nminimize saidi, cost\n'


@pytest.fixture
def studies(write):
    def make(count):
        for number in range(count):
            write(f"all/{number}.feeder", generated_feeder(40, seed=number, ties=1))
            solver = "solver macs { iterations 1 }" * (number % 2)
            write(f"all/{number}.study", STUDY.format(number) + solver)

    return make


def statuses(ran):
    return [study["status"] for study in ran.json["studies"]]


def test_results_are_the_same_whatever_the_number_of_workers(cli, studies):
    studies(5)
    one, three = (cli("run", "all", "--json", "--jobs", jobs) for jobs in (1, 3))
    assert one == three
    assert one.json["studies"][2].items() >= cli("run", "all/2.study", "--json").json.items()


def test_a_bad_study_is_reported_and_stops_no_other(cli, studies, write):
    studies(3)
    write("all/1.feeder", changed(SMALL, "tie 3", "tie 9"))
    write("all/3.study", STUDY.format(0) + "limit saifi <= 0")
    ran = cli("run", "all", "gone.study", "--jobs", "2")
    assert ran.status == 2
    assert "5 studies: 2 solved, 2 failed, 1 infeasible" in ran.out
    assert all(place in ran.err for place in ("1.feeder:26:5", "3.study:3:1", "gone.study:1:1"))
    assert max(map(len, ran.out.splitlines())) <= 80


def test_a_second_run_skips_what_has_not_changed(cli, studies, write):
    studies(3)
    arguments = "run", "all", "--out", "out", "--json", "--jobs", "1"
    first = cli(*arguments)
    write("all/0.study", "# only a comment\n" + STUDY.format(0))
    second = cli(*arguments)
    assert statuses(second) == ["skipped"] * 3
    assert second.json["studies"][0]["front"] == first.json["studies"][0]["front"]
    write("all/0.feeder", SMALL)
    Path("out/2.front.csv").unlink()
    assert statuses(cli(*arguments)) == ["solved", "skipped", "solved"]
    assert statuses(cli(*arguments, "--solver", "exact")) == ["solved"] * 3


def test_an_interrupted_run_loses_nothing(cli, studies, monkeypatch):
    studies(3)
    arguments = "run", "all", "--out", "out", "--json", "--jobs", "1"
    perform = batch.perform

    def press_ctrl_c_in_the_third(task):
        if task.study.name == "2":
            raise KeyboardInterrupt
        return perform(task)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "perform", press_ctrl_c_in_the_third)
        interrupted = cli(*arguments)
    assert (interrupted.status, statuses(interrupted)) == (130, ["solved"] * 2)
    assert statuses(cli(*arguments)) == ["skipped", "skipped", "solved"]


def test_studies_of_one_name_keep_their_folders(cli, write):
    for folder in ("north", "south"):
        write(f"{folder}/a.feeder", SMALL)
        write(f"{folder}/a.study", STUDY.format("a"))
    cli("run", "north", "south", "--out", "out", "--jobs", "1")
    assert sorted(map(str, Path("out").rglob("*.html"))) == [
        "out/north/a.report.html",
        "out/south/a.report.html",
    ]


def test_a_cluster_gives_the_full_equal_result_though_a_worker_dies(cli, studies, write):
    distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")
    studies(16)
    write(
        "all/portfolio.study", 'feeders "*.feeder"\nminimize saidi\nlimit investment <= 90000 /yr'
    )
    here = cli("run", "all", "--json", "--jobs", "1")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, processes=True, **options) as cluster:
        kills = []

        class KillAWorker(distributed.SchedulerPlugin):
            """As the fourth study ends, kills the worker that has not just ended it."""

            ended = 0

            def transition(self, key, start, finish, *, worker=None, **_):
                self.ended += finish == "memory"
                if self.ended == 4 and not kills:
                    (other,) = (n for n in cluster.workers.values() if n.worker_address != worker)
                    kills.append(len(cluster.scheduler.workers[other.worker_address].processing))
                    os.kill(other.pid, signal.SIGKILL)

        cluster.scheduler.add_plugin(KillAWorker())
        there = cli("run", "all", "--json", "--scheduler", cluster.scheduler_address)
    assert kills[0] > 0, "the worker had no job when it was killed"
    assert (there.status, there.out) == (0, here.out)


def test_an_unreachable_scheduler_gets_a_clear_error(cli, studies, monkeypatch):
    pytest.importorskip("distributed", reason="needs the 'cluster' extra")
    monkeypatch.setattr("toolkit.workers.cluster._SECONDS_TO_CONNECT", 0.5)
    studies(2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        ran = cli("run", "all", "--scheduler", address)
    assert ran.status == 2
    assert ran.err.startswith(f"{address}: cannot reach a Dask scheduler")


def test_without_the_extra_a_cluster_says_how_to_install_it(cli, studies, monkeypatch):
    studies(1)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in cli("run", "all", "--scheduler", "127.0.0.1:1").err
