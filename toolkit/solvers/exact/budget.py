"""Stops the exact solver before it outgrows its time or memory."""

from toolkit.solvers.clock import Clock

# Kept back for Python, numpy, the feeder itself and the arrays of one chunk.
_RESERVED_MEGABYTES = 250
_LEAST_SHARE = 0.25


class BeyondExactError(Exception):
    """The message completes: "The exact solver …"."""


class OverBudgetError(BeyondExactError):
    """More time or memory would help."""


class Budget:
    def __init__(self, clock: Clock, megabytes: float) -> None:
        self._clock = clock
        self._megabytes = megabytes
        self.room = 1e6 * max(megabytes - _RESERVED_MEGABYTES, megabytes * _LEAST_SHARE)
        """Bytes still to be had."""

    def reserve(self, size: float) -> None:
        """Accounts for so many bytes, before they are allocated."""
        self.check_room(size)
        self.room -= size

    def check_room(self, size: float) -> None:
        if size > self.room:
            raise OverBudgetError(f"would need more than {self._megabytes:,.0f} MB")

    def check_time(self) -> None:
        seconds = self._clock.seconds
        if seconds is not None and self._clock.elapsed > seconds:
            raise OverBudgetError(f"would need more than {seconds:g} s")
