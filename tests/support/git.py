"""A real repository in the current folder, with the diff driver set up."""

import os
import shlex
import subprocess
from subprocess import PIPE, STDOUT

from support.commands import TOOLKIT

COMMAND = shlex.join(TOOLKIT)


def run_git(*arguments):
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    environment = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull}
    ran = subprocess.run(
        ["git", *who, *arguments], stdout=PIPE, stderr=STDOUT, text=True, env=environment
    )
    assert ran.returncode == 0, ran.stdout
    return ran.stdout


def start_repository(write):
    """Commits what is there."""
    write(".gitattributes", "*.feeder diff=toolkit\n*.study diff=toolkit\n")
    run_git("init")
    run_git("config", "diff.toolkit.command", f"{COMMAND} diff --git-driver")
    commit_all()


def commit_all():
    run_git("add", "--all")
    run_git("commit", "-m", "Change")
