"""Hands jobs to whichever workers there are, and gives back the answers."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import TypeVar

from attrs import frozen

Job = TypeVar("Job")
Reply = TypeVar("Reply")

# Jobs handed out ahead for each worker: enough that none idles, few enough to bound memory.
_QUEUED_A_WORKER = 3


@frozen
class Workers:
    executor: Executor | None = None
    """None to work in this process."""
    count: int = 1

    def each(
        self, work: Callable[[Job], Reply], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Reply]]:
        """Each job's position and answer, as they end. Jobs are drawn only as they are needed."""
        if self.executor is None:
            yield from enumerate(map(work, jobs))
            return
        running: dict[Future[Reply], int] = {}
        for position, job in enumerate(jobs):
            running[self.executor.submit(work, job)] = position
            if len(running) >= _QUEUED_A_WORKER * self.count:
                yield from _ended(running)
        while running:
            yield from _ended(running)


def _ended(running: dict["Future[Reply]", int]) -> Iterator[tuple[int, Reply]]:
    for future in wait(running, return_when=FIRST_COMPLETED).done:
        yield running.pop(future), future.result()
