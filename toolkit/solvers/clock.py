"""When a solver must stop, and how far along it is."""

import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar

from toolkit.model.result import Progress, Watcher

_SECONDS_BETWEEN_REPORTS = 0.25
# However long the rest takes, a solver has this share of the time, and up to so many seconds.
_LEAST_SHARE, _LEAST_SECONDS = 0.2, 0.8
MOST_FOR_THE_FRONT = 0.25
"""The share of the time, and of the memory, that handing on an unproven front may take."""

is_abandoned: ContextVar[Callable[[], bool]] = ContextVar("is_abandoned", default=lambda: False)
"""Tells whether no one waits any more for what this thread solves."""


interruption = threading.Event()
"""Set in a worker process, which cannot be sent Ctrl-C itself, to have the same effect."""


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
        self.kept_back = 0.0
        """How many of the seconds are needed before and after the solver, for any answer."""
        self.for_the_front: Callable[[], float] = lambda: 0.0
        """Gives how many more are needed to hand on what has been found so far."""
        self.on_check: Callable[[], None] = lambda: None
        """Other work that takes turns with the solver."""
        self.is_compiling, self.compile_seconds = False, 0.0
        self.tolerance: float | None = None
        """The guarantee so far."""
        self._front_size: int | None = None
        self._next_report = math.inf

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def left(self) -> float:
        if self.seconds is None:
            return math.inf
        seconds = self.seconds
        allowed = seconds - self.kept_back - min(self.for_the_front(), seconds * MOST_FOR_THE_FRONT)
        return max(allowed, seconds * _LEAST_SHARE, min(seconds, _LEAST_SECONDS)) - self.elapsed

    @property
    def is_watched(self) -> bool:
        return self._watcher is not None

    def check(self) -> None:
        if is_abandoned.get()():
            raise Abandoned
        if interruption.is_set():
            raise KeyboardInterrupt
        if self.left <= 0:
            raise OutOfTime
        if self.elapsed >= self._next_report:
            self.promise(self.tolerance, self._front_size)
        self.on_check()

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
