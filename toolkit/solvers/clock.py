"""When a solver must stop, and how far along it is."""

import time

from toolkit.model.result import Progress, Watcher


class OutOfTime(Exception):  # noqa: N818 - a normal end of a search, not an error
    """Unwinds a solver from wherever it is when its time is up."""


class Clock:
    """`seconds` is the time allowed, or None for no limit."""

    def __init__(self, solver: str, seconds: float | None, watcher: Watcher | None = None) -> None:
        self._solver = solver
        self._watcher = watcher
        self._start = time.perf_counter()
        self.seconds = seconds

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def check(self) -> None:
        if self.seconds is not None and self.elapsed >= self.seconds:
            raise OutOfTime

    def report(self, fraction: float, front_size: int | None = None) -> None:
        if self._watcher:
            self._watcher(
                Progress(solver=self._solver, fraction=min(fraction, 1.0), front_size=front_size)
            )
