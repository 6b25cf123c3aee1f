"""Stand-ins for a library that crashes or hangs."""

import os
import signal
import time
from pathlib import Path

from toolkit.importers.formats.isolation import isolated, working_on
from toolkit.model.diagnostic import NOWHERE


def crash(place=None):
    if place:
        working_on(place)
    os.kill(os.getpid(), signal.SIGSEGV)


def crash_on_anything(*_):
    crash()


def wait_in_isolation(pipe):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    isolated("Test", NOWHERE, _hold_open, pipe)


def _hold_open(pipe):
    with Path(pipe).open("w") as held:
        time.sleep(60)
        held.write("outlived its caller")
