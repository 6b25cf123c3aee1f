"""How long each stage of clearing a fault takes, and what an outage of that length costs."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from attrs import astuple, frozen

from toolkit.model.explanation import Remedy
from toolkit.model.feeder import Ccdf, Feeder
from toolkit.numeric.arrays import Floats, Ints
from toolkit.reliability.stages import Stage


@frozen(eq=False)
class Outage:
    """One interruption. There is a row for each distinct pair of a repair and a switching time."""

    hours: Floats
    sustained: Floats
    momentary: Floats
    """Of `sustained` and `momentary`, one is 1 and the other 0."""
    sustained_hours: Floats
    unit_cost: Floats
    """A column for each CCDF and unit, and a last one of zeros for loads that have none."""

    def __sub__(self, shorter: "Outage") -> "Outage":
        return Outage(*(a - b for a, b in zip(astuple(self), astuple(shorter), strict=True)))


@frozen(eq=False)
class Period:
    """Those whom the stage hits are out for at least this outage. Then the remedy restores
    all of them whom the next stage does not hit."""

    stage: Stage
    outage: Outage
    remedy: Remedy


@frozen(eq=False)
class Faults:
    """Faults a year in each place, and the row of an Outage that holds for them."""

    rates: Floats
    rows: Ints

    def weighted(self, by_row: Floats) -> Floats:
        return np.asarray(self.rates * by_row[self.rows])


@frozen(eq=False)
class StretchFaults:
    """Those of each section of a stretch, as it is and after each way to upgrade it."""

    faults: Faults
    leaves: Ints
    codes: Ints
    """With `leaves`, what a placement must hold for these faults to be there."""


@frozen(eq=False)
class FaultType:
    """One way in which sections fail, and the course of clearing such a fault."""

    name: str
    faults: Faults
    """Those of the sections themselves, by node."""
    periods: tuple[Period, ...]
    """In order of time. Each that lasts any time hits only loads that the earlier ones hit."""
    device_failures: Faults | None = None
    """By node and code, where some kind of device fails in this way."""
    stretches: StretchFaults | None = None
    """Where a solver may upgrade sections. Those then have no `faults` on their own nodes."""

    def increments(self) -> Iterator[tuple[Period, Outage]]:
        """Each period, and what its longer wait adds for those who are still out."""
        yield self.periods[0], self.periods[0].outage
        for before, period in pairwise(self.periods):
            yield period, period.outage - before.outage


def units_of(feeder: Feeder, ccdf: str) -> set[str]:
    """Whether the named table charges for each kW, for each customer, or as a mix for both."""
    table = feeder.ccdfs[ccdf]
    if isinstance(table, Ccdf):
        return {table.unit}
    return {unit for part in table.shares for unit in units_of(feeder, part)}


def damage(feeder: Feeder, ccdf: str, unit: str, hours: Floats) -> Floats:
    """The cost of each duration under the named table, as far as it is in this unit.

    A table is linear between its points, and goes on with its last slope.
    """
    table = feeder.ccdfs[ccdf]
    if not isinstance(table, Ccdf):
        parts = [share * damage(feeder, part, unit, hours) for part, share in table.shares.items()]
        return np.array(list(map(math.fsum, np.transpose(parts).tolist())))
    if table.unit != unit:
        return np.zeros_like(hours)
    times, costs = np.array(table.points).T
    end = times.searchsorted(hours).clip(1, len(times) - 1)
    start = end - 1
    rise = (costs[end] - costs[start]) * (hours - times[start]) / (times[end] - times[start])
    return np.asarray(costs[start] + rise)
