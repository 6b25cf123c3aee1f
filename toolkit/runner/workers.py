"""Runs independent jobs on this machine's cores."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from toolkit.model.diagnostic import Location, input_error

Job = TypeVar("Job")
Answer = TypeVar("Answer")

# Jobs handed out ahead for each worker: enough that none idles, few enough to bound memory.
_QUEUED_A_WORKER = 3
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}


@frozen
class Workers:
    executor: Executor | None = None
    """None to work in this process."""
    count: int = 1

    def each(
        self, work: Callable[[Job], Answer], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Answer]]:
        """Each job's position and answer, as they end. Jobs are drawn only as they are needed."""
        if self.executor is None:
            yield from enumerate(map(work, jobs))
            return
        running: dict[Future[Answer], int] = {}
        for position, job in enumerate(jobs):
            running[self.executor.submit(work, job)] = position
            if len(running) >= _QUEUED_A_WORKER * self.count:
                yield from _ended(running)
        while running:
            yield from _ended(running)


def _ended(running: dict["Future[Answer]", int]) -> Iterator[tuple[int, Answer]]:
    for future in wait(running, return_when=FIRST_COMPLETED).done:
        yield running.pop(future), future.result()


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
