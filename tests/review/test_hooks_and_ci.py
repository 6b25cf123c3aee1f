"""The pre-commit configuration and the CI script of docs/review.md, as they stand there."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path
from subprocess import PIPE, STDOUT

import pytest

from support.paths import ROOT
from support.project import LIBRARY, PLAN, write_project
from support.texts import SMALL, changed

STUDY = 'feeder "../models/a.feeder"\nminimize saidi, cost\n'
GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]


def shown(language):
    page = (ROOT / "docs" / "review.md").read_text()
    (block,) = re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page)
    return block


def run(*command, status=0):
    ran = subprocess.run(command, stdout=PIPE, stderr=STDOUT, text=True, timeout=300)
    assert ran.returncode == status, ran.stdout
    return ran.stdout


def commit(status=0):
    run(*GIT, "add", "--all")
    return run(*GIT, "commit", "-m", "Change", status=status)


@pytest.fixture(autouse=True)
def _repository(write, monkeypatch):
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    write("models/a.feeder", SMALL)
    write("studies/my plan.study", STUDY)
    run(*GIT, "init", "--initial-branch", "main")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="pre-commit needs a clone")
def test_the_hooks_run_under_pre_commit(write, monkeypatch, tmp_path_factory):
    """pre-commit clones the last commit, so work that is not committed is not tested.

    It builds and installs the toolkit as it would for a user, but borrows the dependencies from
    this environment. That they install is left to `.ci/run`.
    """
    home = tmp_path_factory.mktemp("pre-commit")
    environment = {
        "PRE_COMMIT_HOME": str(home),
        "PYTHONPATH": os.pathsep.join(path for path in sys.path if path.endswith("-packages")),
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_IGNORE_INSTALLED": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards
        "VIRTUALENV_NO_SEED": "1",
    }
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    head = run(*GIT, "-C", ROOT, "rev-parse", "HEAD").strip()
    write(
        ".pre-commit-config.yaml", changed(shown("yaml"), "REPOSITORY", str(ROOT), "COMMIT", head)
    )
    run(sys.executable, "-m", "pre_commit", "install")

    assert "models/a.feeder: formatted" in commit(status=1)
    assert list(home.glob("*/py_env-*/*/toolkit*"))
    assert re.search(r"toolkit fmt\.+Passed\ntoolkit check\.+Passed", commit())

    write("library.feeder", 'library "L"\n')
    write("top.feeder", 'use "models/a.feeder"\nuse "library.feeder"\n')
    run(*GIT, "add", "--all")
    run(*GIT, "commit", "--no-verify", "-m", "Layers")
    write("library.feeder", 'library "L"\ntie 9\n')
    assert "library.feeder:2:5: for top.feeder: unknown section '9'" in commit(status=1)

    Path("models/a.feeder").unlink()
    assert "my plan.study:1" in commit(status=1)


@pytest.mark.usefixtures("one_core")
def test_the_ci_script_checks_results_and_writes_the_review(cli, write, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    write("review.sh", shown("bash"))
    write("models/same.feeder", SMALL)
    cli("run", "studies/my plan.study", "--save")
    commit()
    run(*GIT, "switch", "--create", "change")
    write("models/a.feeder", changed(SMALL, "switching 1 h", "switching 20 min"))
    write("studies/new.study", STUDY)
    commit()

    assert "stale" in run("bash", "review.sh", "main", status=123)  # xargs, for any failure
    review = Path("review.md").read_text()
    assert re.findall(r"(?m)^### (.*?)(?: since \w+)?$", review) == [
        "models/a.feeder",
        "studies/my plan.study",
        "`studies/new.study` is new, or could not be compared",
    ]
    assert review.count("- feeder: switching 1.0 h → 20 min\n") == 2
    assert "**Recommendation**" in review

    cli("run", "studies/my plan.study", "--save")
    assert "my plan.study: up to date" in run("bash", "review.sh", "main")


@pytest.mark.usefixtures("one_core")
def test_the_ci_script_gives_a_changed_price_once(write, monkeypatch):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    write("review.sh", shown("bash"))
    Path("studies/my plan.study").unlink()
    write_project(write)
    Path("north.study").rename("north_1.study")
    commit()
    write("library.feeder", changed(LIBRARY, "switch 800", "switch 1200"))
    write("utility.study", 'feeders "feeders/*.feeder"\n' + PLAN.format(0))
    run("bash", "review.sh", "main")
    review = Path("review.md").read_text()
    assert re.findall(r"(?m)^### (\S+)", review) == ["library.feeder", "utility.study"]
    assert "- north\\_1.study: remove 1 switch at 3\n" in review
