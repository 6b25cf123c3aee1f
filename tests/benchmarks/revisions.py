"""Runs a command on an earlier commit and on the working tree."""

import shutil
import subprocess
import sys
from statistics import median

from timing import cost_of

from support.paths import ROOT


def checkouts(folder, revision):
    """Two folders from which `python -m toolkit` runs the old code and the new."""
    old, new, archive = folder / "old", folder / "new", folder / "old.tar"
    subprocess.run(["git", "archive", "-o", archive, revision], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, old)
    for part in ("toolkit", "grammar"):
        shutil.copytree(ROOT / part, new / part)
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", old / "toolkit", new / "toolkit"], check=True
    )
    return old, new


def slowdown(old, new, arguments, repeats):
    """The median ratio of the times, taken in turns so that a slow minute falls on both."""
    pairs = [
        [cost_of(*arguments, repeats=1, cwd=checkout).seconds for checkout in (old, new)]
        for _ in range(repeats)
    ]
    return median(after / before for before, after in pairs)
