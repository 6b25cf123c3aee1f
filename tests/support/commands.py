"""Runs the real command, in a process of its own."""

import os
import subprocess
import sys

TOOLKIT = [sys.executable, "-m", "toolkit"]


def real(*arguments, environment=(), **streams):
    """Its output is captured as bytes, unless `stdout` or `stderr` sends it elsewhere."""
    return subprocess.run(
        [*TOOLKIT, *arguments],
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        env=os.environ | dict(environment),
        timeout=120,
    )
