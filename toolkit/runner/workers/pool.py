"""Hands jobs to whichever workers there are, and gives back the answers."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Protocol, TypeVar

from attrs import frozen

from toolkit.model.diagnostic import Diagnostic, InputError, Location, ToolkitError

Job = TypeVar("Job")
Reply = TypeVar("Reply")

# Jobs handed out ahead for each worker: enough that none idles, few enough to bound memory.
_QUEUED_A_WORKER = 3
_SECONDS_BETWEEN_LOOKS = 1.0


class WorkersLostError(InputError):
    """No further job can be done. It is no fault of the job that met it."""


class Pool(Protocol):
    """Other processes that do jobs. Either method may raise WorkersLostError."""

    def submit(self, work: Callable[[Job], Reply], job: Job) -> Future[Reply]: ...

    def check(self, failure: BaseException | None) -> None:
        """Called while waiting, and with whatever a job or its submission has raised."""


@frozen
class Workers:
    pool: Pool | None = None
    """None to work in this process."""
    count: int = 1

    def each(
        self, work: Callable[[Job], Reply], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Reply]]:
        """Each job's position and answer, as they end. Jobs are drawn only as they are needed."""
        if self.pool is None:
            yield from enumerate(map(work, jobs))
            return
        running: dict[Future[Reply], int] = {}
        try:
            for position, job in enumerate(jobs):
                running[self.pool.submit(work, job)] = position
                if len(running) >= _QUEUED_A_WORKER * self.count:
                    yield from _next_to_end(self.pool, running)
            while running:
                yield from _next_to_end(self.pool, running)
        except Exception as failure:
            # What has been finished is not lost with the rest.
            for future, position in running.items():
                if future.done() and not future.cancelled() and not future.exception():
                    yield position, future.result()
            if not isinstance(failure, ToolkitError):
                self.pool.check(failure)
            raise


def _next_to_end(pool: Pool, running: dict[Future[Reply], int]) -> Iterator[tuple[int, Reply]]:
    while not (ended := wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done):
        pool.check(None)
    for future in ended:
        yield running.pop(future), future.result()


def workers_lost(place: str, message: str) -> WorkersLostError:
    return WorkersLostError([Diagnostic(location=Location(place, line=0), message=message)])
