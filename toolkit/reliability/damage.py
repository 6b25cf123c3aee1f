"""What interruptions cost, for many durations at once: C(r) of docs/model.md."""

import math

import numpy as np

from toolkit.model.feeder import Ccdf, Feeder
from toolkit.reliability.arrays import Floats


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
