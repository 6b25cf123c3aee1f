"""Why the exact solver has not reached its tolerance, and what would let it."""

from attrs import frozen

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
