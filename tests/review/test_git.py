"""`diff --rev` and the diff driver, under real git."""

from pathlib import Path

import pytest

from support.commands import real
from support.git import COMMAND, run_git, start_repository
from support.texts import SMALL, changed

LONGER = changed(SMALL, "  3   2       1 ", "  3   2       1.4 ")
STUDY = 'feeder "../models/a.feeder"\nminimize saidi, cost\n'
LIMITED, ITS_CHANGE = STUDY + "limit saifi <= 2\n", "limits: saifi none → 2\n"


@pytest.fixture
def git(write):
    write("models/a.feeder", SMALL)
    write("studies/a.study", STUDY)
    start_repository(write)
    write("models/a.feeder", LONGER)
    return run_git


@pytest.mark.usefixtures("git")
def test_a_study_is_followed_into_its_feeder_at_the_revision(cli, monkeypatch):
    monkeypatch.chdir("studies")
    ran = cli("diff", "--rev", "HEAD", "a.study")
    assert (ran.status, ran.out) == (1, "section 3: length 1.0 km → 1.4 km\n")


@pytest.mark.usefixtures("git")
def test_what_git_does_not_have_gets_a_clear_error(cli, write):
    assert "git knows no revision 'HEAD~9'" in cli("diff", "--rev", "HEAD~9", "studies/a.study").err
    assert (
        "no such file at revision HEAD"
        in cli("diff", "--rev", "HEAD", write("b.feeder", SMALL)).err
    )


def test_it_serves_as_a_git_diff_driver(git, write):
    write("studies/a.study", f"# a comment\n{STUDY}")
    assert git("diff") == (
        "models/a.feeder:\nsection 3: length 1.0 km → 1.4 km\n"
        "studies/a.study:\nno change in meaning\n"
    )


@pytest.mark.parametrize("command", ["{} models/a.feeder", "cd models && {} a.feeder"])
def test_in_a_linked_worktrees_hook_the_named_file_is_compared(git, write, command):
    write("a.feeder", SMALL + "tie 4")
    git("add", ".")
    git("commit", "-m", "A file of the same name at the top")
    git("worktree", "add", "linked")
    check = command.format(f"{COMMAND} diff --rev HEAD")
    write(".git/hooks/pre-commit", f'#!/bin/sh\n{check}\necho "status $?"\n').chmod(0o755)
    assert git("-C", "linked", "commit", "-qm", "Nothing", "--allow-empty") == "status 0\n"


@pytest.mark.usefixtures("git")
def test_a_repository_that_only_the_environment_names_is_found():
    Path(".git").rename("store")
    environment = {"GIT_DIR": "../store", "GIT_WORK_TREE": ".."}
    ran = real("diff", "--rev", "HEAD", "../studies/a.study", environment=environment, cwd="models")
    assert ran.stdout.decode() == "section 3: length 1.0 km → 1.4 km\n"


def test_the_driver_follows_renamed_folders_then_and_later(git, write):
    git("checkout", ".")
    Path("north").mkdir()
    git("mv", "models", "studies", "north")
    write("north/studies/a.study", LIMITED)
    expected = f"north/models/a.feeder:\nno change in meaning\nnorth/studies/a.study:\n{ITS_CHANGE}"
    assert git("diff", "HEAD") == expected
    git("commit", "-am", "Move")
    git("mv", "north", "south")
    git("commit", "-m", "Move again")
    assert git("diff", "HEAD~2", "HEAD~1") == expected


@pytest.mark.parametrize("is_committed", [False, True])
@pytest.mark.parametrize("how", ["-C studies diff --relative", "diff --relative=studies"])
def test_the_driver_finds_the_feeder_under_relative(git, write, how, is_committed):
    write("studies/a.study", LIMITED)
    if is_committed:
        git("commit", "-am", "Limit")
        write("studies/a.study", "# edited since\n" + STUDY)
    revisions = ["HEAD~1", "HEAD"] * is_committed
    assert git(*how.split(), *revisions) == f"a.study:\n{ITS_CHANGE}"


def test_a_name_that_starts_with_a_dash_is_a_name(git, write):
    write("-x.feeder", SMALL)
    git("add", "./-x.feeder")
    write("-x.feeder", LONGER)
    change = "section 3: length 1.0 km → 1.4 km\n"
    assert git("diff") == f"-x.feeder:\n{change}models/a.feeder:\n{change}"
