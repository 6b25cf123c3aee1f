"""How long each stage of clearing a fault takes, and what an outage of that length amounts to."""

from collections.abc import Iterator
from itertools import pairwise

from attrs import astuple, frozen

from toolkit.model.explanation import Remedy
from toolkit.reliability.arrays import Floats
from toolkit.reliability.stages import Stage


@frozen(eq=False)
class Outage:
    """One interruption. There is a row for each distinct repair time."""

    hours: Floats
    sustained: Floats
    momentary: Floats
    """Of `sustained` and `momentary`, one is 1 and the other 0."""
    sustained_hours: Floats
    cost_per_kw: Floats
    """A column for each CCDF, and a last one of zeros for loads that have none."""

    def __sub__(self, shorter: "Outage") -> "Outage":
        return Outage(*(a - b for a, b in zip(astuple(self), astuple(shorter), strict=True)))


@frozen(eq=False)
class Phase:
    """Those whom the stage hits are out for at least this outage. Then the remedy restores
    all of them whom the next stage does not hit."""

    stage: Stage
    outage: Outage
    remedy: Remedy


@frozen(eq=False)
class FaultType:
    """One way in which sections fail, and the course of clearing such a fault."""

    name: str
    rates: Floats
    """Faults a year on each node."""
    phases: tuple[Phase, ...]
    """In order of time. Each hits only loads that the one before it hits."""

    def increments(self) -> Iterator[tuple[Phase, Outage]]:
        """Each phase, and what its longer wait adds for those who are still out."""
        yield self.phases[0], self.phases[0].outage
        for before, phase in pairwise(self.phases):
            yield phase, phase.outage - before.outage
