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
_SECONDS_BETWEEN_LOOKS, _SECONDS_TO_WIND_DOWN = 1.0, 5.0


class WorkersLostError(InputError):
    """No further job can be done. It is no fault of the job that met it."""


class Pool(Protocol):
    """Other processes that do jobs. `submit` and `check` may raise WorkersLostError."""

    def submit(self, work: Callable[[Job], Reply], job: Job) -> Future[Reply]: ...

    def check(self, failure: BaseException | None) -> None:
        """Called while waiting, and with whatever a job or its submission has raised."""

    def interrupt(self) -> bool:
        """Passes Ctrl-C on to the solvers of all jobs from now on. Says whether it can."""


@frozen
class Workers:
    pool: Pool | None = None
    """None to work in this process."""
    count: int = 1

    def each(
        self, work: Callable[[Job], Reply], jobs: Iterable[Job], winds_down: bool = False
    ) -> Iterator[tuple[int, Reply]]:
        """Each job's position and answer, as they end. Jobs are drawn only as they are needed.

        If it `winds_down`, the jobs under way at Ctrl-C first give the answers that they have.
        """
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
        except KeyboardInterrupt:
            if winds_down:
                wait(running, _SECONDS_TO_WIND_DOWN if self.pool.interrupt() else 0)
                yield from _finished(running)
            raise
        except Exception as failure:
            # What has been finished is not lost with the rest.
            yield from _finished(running)
            if not isinstance(failure, ToolkitError):
                self.pool.check(failure)
            raise


def _finished(running: dict[Future[Reply], int]) -> Iterator[tuple[int, Reply]]:
    for future, position in running.items():
        if future.done() and not future.cancelled() and not future.exception():
            yield position, future.result()


def _next_to_end(pool: Pool, running: dict[Future[Reply], int]) -> Iterator[tuple[int, Reply]]:
    while not (ended := wait(running, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done):
        pool.check(None)
    for future in ended:
        yield running.pop(future), future.result()


def workers_lost(place: str, message: str) -> WorkersLostError:
    return WorkersLostError([Diagnostic(location=Location(place, line=0), message=message)])
