"""Stops the exact solver before it outgrows its time or memory, and says what would help."""

import math
import os

from attrs import frozen

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock

_FEWER = "name fewer candidates or objectives"


@frozen
class Obstacle:
    cause: str
    """Completes "The exact solver …"."""
    remedy: str
    """Completes "To narrow the guarantee, …"."""


INTERRUPTED = Obstacle("was cut short", "let the run end")
STALLED = Obstacle("has come no closer", _FEWER)


def lack_of_time(clock: Clock) -> Obstacle:
    seconds = clock.seconds or 0.0
    if clock.compile_seconds > clock.elapsed / 10:
        return Obstacle(
            f"spent {clock.compile_seconds:.0f} of its {seconds:g} s on being compiled",
            "run it again with a minute or more: a compile is needed only once after an install",
        )
    more = max(4 * seconds, 60)
    return Obstacle(
        f"would need more than {seconds:g} s", f"{_FEWER}, or give the solver 'time {more:g} s'"
    )


def lack_of_memory(megabytes: float) -> Obstacle:
    return Obstacle(
        f"would need more than {megabytes:,.0f} MB",
        f"{_FEWER}, or give the solver 'memory {max(4 * megabytes, 2000):.0f} MB'",
    )


# Kept back for Python, numpy, the feeder itself and the arrays of one chunk.
_RESERVED_MEGABYTES = 250
_LEAST_SHARE = 0.25


class OutOfMemoryError(Exception):
    def __init__(self, obstacle: Obstacle) -> None:
        super().__init__(obstacle.cause)
        self.obstacle = obstacle


class Resources:
    """Memory is counted before it is taken: `reserve` for what stays, `check_room` for the rest."""

    def __init__(self, clock: Clock, settings: SolverSettings, contexts: float = math.inf) -> None:
        self.clock, self.schedule = clock, settings.schedule
        # The label method asks the system for all of its share at once.
        self._megabytes = megabytes = min(settings.megabytes, _megabytes_installed())
        self.room = 1e6 * max(megabytes - _RESERVED_MEGABYTES, megabytes * _LEAST_SHARE)
        """Bytes still to be had."""
        self.contexts = contexts
        """How many more contexts are worth their time."""

    def reserve(self, size: float) -> None:
        """Accounts for so many bytes, before they are allocated."""
        self.check_room(size)
        self.room -= size

    def check_room(self, size: float) -> None:
        if size > self.room:
            raise self.exhausted()

    def check_contexts(self, count: float) -> None:
        if count > self.contexts:
            raise self.exhausted()

    def exhausted(self) -> OutOfMemoryError:
        return OutOfMemoryError(lack_of_memory(self._megabytes))

    def check_time(self) -> None:
        """Raises OutOfTime."""
        self.clock.check()


def _megabytes_installed() -> float:
    if not hasattr(os, "sysconf"):
        return math.inf
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6
