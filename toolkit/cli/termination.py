"""Turns SIGTERM and SIGHUP into an exception, so that a command can clean up before it ends."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from toolkit.cli.common import Status

_SECONDS_TO_END = 10


class Terminated(BaseException):
    """Raised with the signal's name. Like KeyboardInterrupt, `except Exception` misses it."""


@contextmanager
def graceful_termination() -> Iterator[None]:
    """Raises Terminated on these signals, unless the caller handles or ignores them (`nohup`)."""
    known = (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))
    is_main = threading.current_thread() is threading.main_thread()
    ours = [number for number in known if is_main and signal.getsignal(number) == signal.SIG_DFL]
    command = os.getpid()
    # Ending may itself be held up, as by a pipe that no one reads.
    last_resort = threading.Timer(_SECONDS_TO_END, os._exit, [Status.BAD_INPUT])

    def terminate(number: int, _: object) -> None:
        if os.getpid() != command:
            # A forked worker has nothing to clean up.
            os._exit(Status.BAD_INPUT)
        # `timeout` sends its signal twice, and the second must not cut the ending short.
        if last_resort.ident is None:
            last_resort.start()
            raise Terminated(signal.Signals(number).name)

    for number in ours:
        signal.signal(number, terminate)
    try:
        yield
    finally:
        last_resort.cancel()
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
