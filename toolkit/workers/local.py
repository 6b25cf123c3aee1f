"""Workers on this machine's cores, which a caller gets unless it names a cluster."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, contextmanager
from multiprocessing.synchronize import Semaphore
from pathlib import Path
from typing import Any

from attrs import frozen

from toolkit.solvers.clock import interruption
from toolkit.workers.pool import Job, Reply, Workers, workers_lost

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
    can_fork = _can_fork()
    context = multiprocessing.get_context("fork") if can_fork else loky.backend.get_context()
    # Unlike an event, a semaphore cannot be blocked by a worker that has died.
    interruptions = context.Semaphore(0)
    executor: Any = loky.ProcessPoolExecutor(
        count,
        context=context,
        initializer=_follow_parent,
        initargs=(os.getpid(), interruptions),
        env=None if can_fork else _ONE_THREAD,
    )
    try:
        # The first job starts the workers, here before a progress bar starts a thread.
        executor.submit(int)
        yield Workers(_Processes(executor, interruptions), count)
    finally:
        executor.shutdown(kill_workers=True)


@frozen
class _Processes:
    _executor: Executor
    _interruptions: Semaphore

    def submit(self, work: Callable[[Job], Reply], job: Job) -> Future[Reply]:
        return self._executor.submit(work, job)

    def check(self, failure: BaseException | None) -> None:
        if isinstance(failure, BrokenExecutor):
            message = "a worker process died, perhaps for lack of memory; try a lower --jobs"
            raise workers_lost("toolkit", message) from None

    def interrupt(self) -> bool:
        self._interruptions.release()
        return True


def _can_fork() -> bool:
    """A fork saves each worker its imports. It is safe on Linux, while there is one thread."""
    return len(list(Path("/proc/self/task").glob("*"))) == 1


def _follow_parent(parent: int, interruptions: Semaphore) -> None:
    """A worker hears of Ctrl-C from its parent, and ends with it even if that is killed."""

    def watch() -> None:
        # Windows starts a worker through a launcher, and gives an orphan no new parent.
        while os.name != "posix" or os.getppid() == parent:
            if interruption.is_set():
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            elif interruptions.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
                interruption.set()
                # For the next worker.
                interruptions.release()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def workers_for(
    jobs: int | None, scheduler: str | None, most_needed: int
) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return local_workers(jobs, most_needed)
    from toolkit.workers.cluster import cluster_workers

    return cluster_workers(scheduler)
