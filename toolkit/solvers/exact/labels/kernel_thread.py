"""Calls the kernel in a thread, so that neither compiling nor a long step holds up the clock."""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from typing import Any

from toolkit.solvers.clock import Clock

_SECONDS_BETWEEN_LOOKS = 0.05
# For the whole process, as a compile outlasts a solver that runs out of time.
_compiling = threading.Event()


def note_compiling() -> None:
    """The cache calls this when it lacks a function."""
    _compiling.set()


def call_kernel(name: str, arguments: tuple[Any, ...], clock: Clock) -> int:
    """Gives the ending of this entry point, and tells the clock while that is being compiled."""

    def job() -> int:
        function = getattr(import_module(f"{__package__}.kernel"), name)
        if not function.signatures:
            function.compile(tuple(map(function.typeof_pyval, arguments)))
        _compiling.clear()
        return int(function(*arguments))

    thread = ThreadPoolExecutor(1, thread_name_prefix="kernel")
    ending = thread.submit(job)
    try:
        looked = clock.elapsed
        while not wait([ending], _SECONDS_BETWEEN_LOOKS).done:
            clock.is_compiling, earlier, looked = _compiling.is_set(), looked, clock.elapsed
            clock.compile_seconds += (looked - earlier) * clock.is_compiling
            clock.check()
        clock.is_compiling = False
        return ending.result()
    finally:
        thread.shutdown(wait=ending.done())
