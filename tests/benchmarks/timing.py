"""Times whole commands. A benchmark yields (what, measured, target, whether it holds)."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from statistics import median

import psutil

TOOLKIT = (sys.executable, "-m", "toolkit")


@dataclass
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def cost_of(*arguments, repeats=3, program=TOOLKIT, cwd=None):
    """The median wall time, and the most memory that the process and its workers held at once."""
    runs = [_run([*program, *map(str, arguments)], cwd) for _ in range(repeats)]
    return Cost(median(run.seconds for run in runs), max(run.megabytes for run in runs))


def answer_of(study, env=None):
    """The cost of one `toolkit run`, and its JSON."""
    with tempfile.TemporaryFile() as output:
        cost = _run([*TOOLKIT, "run", str(study), "--json"], None, output, env)
        output.seek(0)
        return cost, json.load(output)


def within(what, cost, seconds, megabytes=2000):
    holds = cost.seconds <= seconds and cost.megabytes < megabytes
    return what, cost, f"{seconds:g} s, {megabytes:,} MB", holds


def beside(what, measured):
    return what, measured, None, None


def write_study(folder, feeder, statements, name="study"):
    path = folder / f"{name}.study"
    path.write_text(f'feeder "{feeder}"\n{statements}\n')
    return path


def _run(command, cwd, output=subprocess.DEVNULL, env=None):
    start, most = time.perf_counter(), 0
    process = psutil.Popen(command, cwd=cwd, env=env, stdout=output, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            most = max(most, sum(p.memory_info().rss for p in [process, *process.children()]))
        time.sleep(min(0.1, 0.002 + (time.perf_counter() - start) / 50))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, most / 1e6)
