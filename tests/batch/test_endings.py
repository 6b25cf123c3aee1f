"""However a batch is cut short, it ends soon, says why, and keeps the studies that are done."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from support.commands import TOOLKIT
from support.project import write_project
from support.texts import SMALL

ENDLESS = "solver macs { time 1 h }"
WITHOUT_OUR_PACKAGE = "import sys; sys.modules['toolkit'] = None"
# The command, with a short wait for Dask to restart a worker.
IMPATIENT = [
    sys.executable,
    "-c",
    "from toolkit.workers import cluster; cluster._SECONDS_TO_RESTART /= 10\n"
    "from toolkit.__main__ import start; start()",
]


def until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def start(write):
    """Starts processes, and leaves none of them behind."""
    write("all/a.feeder", SMALL)
    for name, solver in (("0", ""), ("1", ""), ("2", ENDLESS), ("3", ENDLESS)):
        write(f"all/{name}.study", f'feeder "a.feeder"\nminimize saidi, cost\n{solver}')
    started = []

    def start_one(*command, **streams):
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | streams
        started.append(psutil.Popen(command, text=True, start_new_session=True, **streams))
        return started[-1]

    yield start_one
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def start_run(start, *options, command=TOOLKIT):
    return start(*command, "run", *options, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def start_batch(start, *options, command=TOOLKIT):
    """Returns once two studies are saved. The other two never end."""
    run = start_run(start, "all", "--save", *options, command=command)
    until(lambda: len(list(Path("all").glob("*.result"))) == 2)
    return run


def assert_ends(run, message, saved="[12]"):
    """The second study may have been saved and not yet counted."""
    out, err = run.communicate(timeout=90)
    assert (run.returncode, err.count("\n")) == (2, 1), err
    assert message in err
    assert not saved or re.search(f"4 studies: {saved} saved, . not run", out)


@pytest.mark.parametrize(("jobs", "send"), [(2, os.kill), (2, os.killpg), (1, os.kill)])
def test_a_signal_ends_the_batch_and_its_workers(start, jobs, send):
    run = start_batch(start, "--jobs", str(jobs))
    workers = run.children(recursive=True)
    assert len(workers) >= jobs or jobs == 1
    send(run.pid, signal.SIGTERM)
    assert_ends(run, "ended by SIGTERM")
    until(lambda: all(map(is_gone, workers)))


def test_workers_end_with_a_command_that_is_killed_outright(start):
    run = start_batch(start, "--jobs", "2")
    workers = run.children(recursive=True)
    run.kill()
    assert until(lambda: workers and all(map(is_gone, workers)))


def test_a_worker_that_dies_ends_the_batch(start):
    run = start_batch(start, "--jobs", "2")
    run.children()[-1].kill()
    assert_ends(run, "a worker process died")


@pytest.fixture
def dask(start):
    """Starts a scheduler and one worker on loopback, each after a line of Python."""
    pytest.importorskip("distributed", reason="needs the 'cluster' extra")

    def part(name, first, *options):
        code = f"{first}\nfrom distributed.cli.dask_{name} import main; main()"
        common = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
        return start(sys.executable, "-c", code, *common, "--scheduler-file", "dask.json", *options)

    def address():
        with suppress(OSError, ValueError):
            return json.loads(Path("dask.json").read_text())["address"]

    def start_cluster(scheduler="", worker=""):
        parts = (
            part("scheduler", scheduler, "--port", "0"),
            part("worker", worker, "--no-nanny", "--nthreads", "3"),
        )
        return until(address), *parts

    return start_cluster


@pytest.mark.parametrize(
    ("victim", "message"), [(0, "the scheduler has gone"), (1, "has lost its last worker")]
)
def test_a_cluster_that_dies_ends_the_batch(start, dask, victim, message):
    address, *parts = dask()
    run = start_batch(start, "--scheduler", address, command=IMPATIENT)
    parts[victim].kill()
    assert_ends(run, message)


@pytest.mark.parametrize("part", ["scheduler", "worker"])
def test_a_part_of_the_cluster_that_lacks_our_package_is_named(start, dask, part):
    address, *_ = dask(**{part: WITHOUT_OUR_PACKAGE})
    run = start_run(start, "all", "--scheduler", address)
    assert_ends(
        run,
        f"{address}: {'the scheduler cannot load' if part == 'scheduler' else 'worker'}",
        saved=None,
    )


def test_a_worker_needs_none_of_the_layers(cli, write, dask):
    write_project(lambda name, text: write(f"p/{name}", text))
    address, *_ = dask()
    # The worker stays in the folder above, where none of the studies' paths leads anywhere.
    os.chdir("p")
    there = cli("run", ".", "--json", "--out", "there", "--scheduler", address)
    here = cli("run", ".", "--json", "--jobs", 1)
    assert (there.status, there.out) == (0, here.out)
    assert "utility.report.html" in {path.name for path in Path("there").iterdir()}


def test_a_cluster_stops_solving_for_a_command_that_has_ended(start, dask):
    address, *_ = dask()
    run = start_batch(start, "--scheduler", address)
    run.terminate()
    assert_ends(run, "ended by SIGTERM")
    with sys.modules["distributed"].Client(address, set_as_default=False) as client:
        until(
            lambda: not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())
        )
