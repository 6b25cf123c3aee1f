"""When a solver must stop, and how far along it is."""

import math
import time
from collections.abc import Callable
from contextvars import ContextVar

from toolkit.model.result import Progress, Watcher

_SECONDS_BETWEEN_REPORTS = 0.25

is_abandoned: ContextVar[Callable[[], bool]] = ContextVar("is_abandoned", default=lambda: False)
"""Tells whether no one waits any more for what this thread solves."""


class Abandoned(Exception):  # noqa: N818 - like OutOfTime, no error
    """Unwinds a solver for good: unlike OutOfTime, it leaves no answer."""


class OutOfTime(Exception):  # noqa: N818 - a normal end of a search, not an error
    """Unwinds a solver from wherever it is when its time is up."""


class Clock:
    """`seconds` is the time allowed, or None for no limit."""

    def __init__(self, solver: str, seconds: float | None, watcher: Watcher | None = None) -> None:
        self._solver = solver
        self._watcher = watcher
        self._start = time.perf_counter()
        self.seconds = seconds
        self.kept_back: Callable[[], float] = lambda: 0.0
        """Gives the share of the seconds that is needed for what follows."""
        self.tolerance: float | None = None
        """The guarantee so far."""
        self._front_size: int | None = None
        self._next_report = math.inf

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def is_watched(self) -> bool:
        return self._watcher is not None

    def check(self) -> None:
        if is_abandoned.get()():
            raise Abandoned
        elapsed = self.elapsed
        if self.seconds is not None and elapsed >= self.seconds * (1 - self.kept_back()):
            raise OutOfTime
        if elapsed >= self._next_report:
            self.promise(self.tolerance, self._front_size)

    def promise(self, tolerance: float | None, front_size: int | None) -> None:
        """Reports a guarantee. From now on, the progress is the share of the time that is used."""
        self.tolerance, self._front_size = tolerance, front_size
        self._next_report = self.elapsed + _SECONDS_BETWEEN_REPORTS
        self.report(self.elapsed / (self.seconds or math.inf), front_size)

    def report(self, fraction: float, front_size: int | None = None) -> None:
        if self._watcher:
            progress = Progress(
                solver=self._solver,
                fraction=min(fraction, 1.0),
                front_size=front_size,
                tolerance=self.tolerance,
            )
            self._watcher(progress)
