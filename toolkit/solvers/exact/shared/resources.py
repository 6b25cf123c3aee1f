"""Stops the exact solver before it outgrows its time or memory."""

import math
import os

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.exact.shared.obstacles import Obstacle, lack_of_memory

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
