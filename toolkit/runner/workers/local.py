"""Workers on this machine's cores."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import frozen

from toolkit.runner.workers.pool import Job, Reply, Workers, workers_lost

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_SECONDS_BETWEEN_LOOKS = 0.5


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
    executor: Any = loky.ProcessPoolExecutor(
        count, initializer=_follow_parent, initargs=(os.getpid(),), **start
    )
    try:
        # The first job starts the workers, here before a progress bar starts a thread.
        executor.submit(int)
        yield Workers(_Processes(executor), count)
    finally:
        executor.shutdown(kill_workers=True)


@frozen
class _Processes:
    _executor: Executor

    def submit(self, work: Callable[[Job], Reply], job: Job) -> Future[Reply]:
        return self._executor.submit(work, job)

    def check(self, failure: BaseException | None) -> None:
        if isinstance(failure, BrokenExecutor):
            message = "a worker process died, perhaps for lack of memory; try a lower --jobs"
            raise workers_lost("toolkit", message) from None


def _can_fork() -> bool:
    """A fork saves each worker its imports. It is safe on Linux, while there is one thread."""
    return len(list(Path("/proc/self/task").glob("*"))) == 1


def _follow_parent(parent: int) -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed outright."""

    def end_once_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Windows starts a worker through a launcher, and gives an orphan no new parent.
    if os.name == "posix":
        threading.Thread(target=end_once_orphaned, daemon=True).start()
