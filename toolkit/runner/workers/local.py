"""Workers on this machine's cores."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from toolkit.model.diagnostic import Location, input_error
from toolkit.runner.workers.pool import Workers

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}


@contextmanager
def local_workers(jobs: int | None, most_needed: int) -> Iterator[Workers]:
    """`jobs` processes, by default one a core."""
    if min(jobs or most_needed, most_needed) <= 1:
        yield Workers()
        return
    # Unlike the standard library's pools, loky's needs no `__main__` guard in a user's script.
    import loky

    count = min(jobs or loky.cpu_count(), most_needed)
    if count == 1:
        yield Workers()
        return
    start = (
        {"context": multiprocessing.get_context("fork")} if _can_fork() else {"env": _ONE_THREAD}
    )
    executor: Any = loky.ProcessPoolExecutor(count, initializer=_leave_ctrl_c_to_parent, **start)
    try:
        # The first job starts the workers, here before a progress bar starts a thread.
        executor.submit(int)
        yield Workers(executor, count)
    except BrokenExecutor:
        message = "a worker process died, perhaps for lack of memory; try a lower --jobs"
        raise input_error(Location("toolkit", line=0), message) from None
    finally:
        executor.shutdown(kill_workers=True)


def _can_fork() -> bool:
    """A fork saves each worker its imports. It is safe on Linux, while there is one thread."""
    return len(list(Path("/proc/self/task").glob("*"))) == 1


def _leave_ctrl_c_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
