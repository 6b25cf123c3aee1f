"""The course of a fault on a given feeder: its stages, and how long each lasts.

A period that the file does not ask for is left out, and so costs nothing.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import frozen

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Floats
from toolkit.reliability.outages import Outage, Period, damage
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
    """Makes Outages, with a row for each entry of the two times and a column for each cost."""

    feeder: Feeder
    repair_hours: Floats
    switching_hours: Floats
    costs: Sequence[tuple[str, str]]
    """A CCDF and one of its units."""

    def blink(self) -> Outage:
        zeros = np.zeros_like(self.repair_hours)
        return Outage(zeros, zeros, zeros + 1, zeros, self._costs(zeros))

    def until_repair(self, hours: Floats | float) -> Outage:
        """So many hours, or the repair time where that is shorter."""
        return self.lasting(np.minimum(self.repair_hours, hours))

    def lasting(self, hours: Floats) -> Outage:
        """An interruption of these hours, which is momentary where the threshold allows."""
        threshold = self.feeder.operation.momentary_hours
        longest_momentary = -1.0 if threshold is None else threshold * (1 + EQUAL_WITHIN)
        sustained = (hours > longest_momentary).astype(np.float64)
        return Outage(hours, sustained, 1 - sustained, hours * sustained, self._costs(hours))

    def _costs(self, durations: Floats) -> Floats:
        hours, rows = np.unique(durations, return_inverse=True)
        columns = [damage(self.feeder, ccdf, unit, hours) for ccdf, unit in self.costs]
        return np.column_stack([*columns, np.zeros_like(hours)])[rows]


class Closing(NamedTuple):
    """How the tie of one end is closed."""

    tie: Tie
    is_automated: bool = False
    is_beside_it: bool = False
    """The end is only the remote control that a plan may buy, and the tie has an end of its own."""


def permanent_periods(
    durations: Durations, saving: Bools, ties: Ties | None, ends: Sequence[Closing]
) -> Iterator[Period]:
    """In order: a blink, the wait for remote switching, for a crew, and for the repair.

    `saving` marks the nodes on which a reclosing device saves fuses. `ends` has an entry for each
    end in `ties`. Each closing time that a tie states splits the wait that it falls in.
    """
    feeder = durations.feeder
    if saving.any() or any(DEVICE_KINDS[kind].counts_trips for kind in feeder.kinds_in_use):
        blinked = PermanentBlink(role=Role.PROTECTING, scheme=saving)
        yield Period(blinked, durations.blink(), "reclosing")
    by_crew, remote_hours = durations.switching_hours, feeder.operation.remote_switching_hours
    # What the control room can do, a crew can do too.
    first_step = by_crew if remote_hours is None else np.minimum(by_crew, remote_hours)
    yield Period(Stage(role=Role.PROTECTING), durations.until_repair(first_step), "switching")
    if remote_hours is not None:
        for closed, until in _waits(durations, ties, _ready(ends, False), first_step, by_crew):
            stage = AfterRemoteSwitching(role=Role.REMOTE, ties=closed)
            yield Period(stage, durations.until_repair(until), "switching")
    *early, last = _waits(durations, ties, _ready(ends, True), by_crew, np.inf)
    for closed, until in early:
        yield Period(
            Stage(role=Role.ISOLATING, ties=closed), durations.until_repair(until), "switching"
        )
    yield Period(Stage(role=Role.ISOLATING, ties=last[0]), durations.until_repair(np.inf), "repair")


def _ready(ends: Sequence[Closing], has_crew: bool) -> Floats:
    """For each end: from when it can be closed, and from when its remote control adds nothing."""

    def times(end: Closing) -> tuple[float, float]:
        usual = 0.0 if has_crew or end.tie.is_remote else np.inf
        own = usual if end.tie.closing_hours is None else end.tie.closing_hours
        return 0.0 if end.is_automated else own, own if end.is_beside_it else np.inf

    return np.array([*map(times, ends)])


def _waits(
    durations: Durations, ties: Ties | None, ready: Floats, start: Floats, stop: Floats | float
) -> Iterator[tuple[Ties | None, Floats]]:
    """Splits the time from `start` to `stop`, by row, wherever one more tie becomes ready.

    Gives the ties that are ready in each stretch, and its end. There is at least one.
    """
    latest = np.minimum(stop, durations.repair_hours).max()
    ready, needless = ready.reshape(-1, 2).T
    splits = np.unique(ready[(ready > start.min()) & (ready < latest)]).tolist()
    for since, until in pairwise([start.min(), *splits, np.inf]):
        is_ready = (ready <= since) & (since < needless)
        closed = ties.only(is_ready) if ties and is_ready.any() else None
        yield closed, np.clip(until, start, stop)


def temporary_periods(durations: Durations, blowing: Bools) -> Iterator[Period]:
    """A blink; and where a fuse blows first, the wait for a new one.

    `blowing` marks the nodes on which a reclosing device lets fuses blow.
    """
    if not blowing.any():
        yield Period(Stage(role=Role.RECLOSING), durations.blink(), "reclosing")
        return
    likeness = Role.CLEARING if blowing.all() else Role.RECLOSING
    yield Period(TemporaryBlink(role=likeness, scheme=blowing), durations.blink(), "reclosing")
    hours = np.full_like(durations.repair_hours, durations.feeder.operation.fuse_replacement_hours)
    blown = BlownFuse(role=Role.CLEARING, scheme=blowing)
    yield Period(blown, durations.lasting(hours), "fuse replacement")
