"""The course of a fault on a given feeder: its stages, and how long each lasts.

A phase that the file does not ask for is left out, and so costs nothing.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.reliability.arrays import Bools, Floats
from toolkit.reliability.outages import Outage, Phase
from toolkit.reliability.special_stages import (
    AfterRemoteSwitching,
    BlownFuse,
    PermanentBlink,
    TemporaryBlink,
)
from toolkit.reliability.stages import Role, Stage
from toolkit.reliability.ties import Ties


@frozen(eq=False)
class Durations:
    """Makes Outages, with a row for each repair time and a column for each CCDF."""

    feeder: Feeder
    repair_hours: Floats
    ccdfs: Sequence[str]

    def blink(self) -> Outage:
        zeros = np.zeros_like(self.repair_hours)
        return Outage(zeros, zeros, zeros + 1, zeros, self._costs(zeros))

    def until_repair(self, hours: float) -> Outage:
        """So many hours, or the repair time where that is shorter."""
        return self.lasting(np.minimum(self.repair_hours, hours))

    def lasting(self, hours: Floats) -> Outage:
        """An interruption of these hours, which is momentary where the threshold allows."""
        threshold = self.feeder.operation.momentary_hours
        longest_momentary = -1.0 if threshold is None else threshold * (1 + EQUAL_WITHIN)
        sustained = (hours > longest_momentary).astype(np.float64)
        return Outage(hours, sustained, 1 - sustained, hours * sustained, self._costs(hours))

    def _costs(self, durations: Floats) -> Floats:
        cost = self.feeder.cost_per_kw
        return np.array(
            [[*(cost(ccdf, hours) for ccdf in self.ccdfs), 0.0] for hours in durations.tolist()]
        )


def permanent_phases(
    durations: Durations, saving: Bools, ties: Ties | None, remote_ties: Ties | None
) -> Iterator[Phase]:
    """In order: a blink, the wait for remote switching, for a crew, and for the repair.

    `saving` marks the nodes on which a reclosing device saves fuses.
    """
    feeder = durations.feeder
    if saving.any() or any(DEVICE_KINDS[kind].counts_trips for kind in feeder.kinds_in_use):
        blinked = PermanentBlink(role=Role.PROTECTING, scheme=saving)
        yield Phase(blinked, durations.blink(), "reclosing")
    awaiting_crew = tripped = Stage(role=Role.PROTECTING)
    if (remote_hours := feeder.operation.remote_switching_hours) is not None:
        yield Phase(tripped, durations.until_repair(remote_hours), "switching")
        awaiting_crew = AfterRemoteSwitching(role=Role.REMOTE, ties=remote_ties)
    yield Phase(awaiting_crew, durations.until_repair(feeder.switching_hours), "switching")
    yield Phase(Stage(role=Role.ISOLATING, ties=ties), durations.until_repair(np.inf), "repair")


def temporary_phases(durations: Durations, blowing: Bools) -> Iterator[Phase]:
    """A blink; and where a fuse blows first, the wait for a new one.

    `blowing` marks the nodes on which a reclosing device lets fuses blow.
    """
    if not blowing.any():
        yield Phase(Stage(role=Role.RECLOSING), durations.blink(), "reclosing")
        return
    likeness = Role.CLEARING if blowing.all() else Role.RECLOSING
    yield Phase(TemporaryBlink(role=likeness, scheme=blowing), durations.blink(), "reclosing")
    hours = np.full_like(durations.repair_hours, durations.feeder.operation.fuse_replacement_hours)
    blown = BlownFuse(role=Role.CLEARING, scheme=blowing)
    yield Phase(blown, durations.lasting(hours), "fuse replacement")
