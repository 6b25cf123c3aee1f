"""Stops the exact solver before it outgrows its time or memory."""

import math
import os

from toolkit.solvers.clock import Clock

# Kept back for Python, numpy, the feeder itself and the arrays of one chunk.
_RESERVED_MEGABYTES = 250
_LEAST_SHARE = 0.25


class OutOfMemoryError(Exception):
    """The message completes: "The exact solver …"."""


class Budget:
    """Memory is counted before it is taken: `reserve` for what stays, `check_room` for the rest."""

    def __init__(self, clock: Clock, megabytes: float, contexts: float = math.inf) -> None:
        self._clock = clock
        # The label method asks the system for all of its share at once.
        self._megabytes = megabytes = min(megabytes, _megabytes_installed())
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
        return OutOfMemoryError(f"would need more than {self._megabytes:,.0f} MB")

    def check_time(self) -> None:
        """Raises OutOfTime."""
        self._clock.check()


def _megabytes_installed() -> float:
    if not hasattr(os, "sysconf"):
        return math.inf
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6
