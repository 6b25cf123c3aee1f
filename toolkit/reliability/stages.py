"""The rules of the model: whom a fault puts out, in each stage of clearing it.

A rule reads only the nearest devices of a few roles above the fault. The evaluator finds those
for whole placements, and the exact solver carries them down the tree; both call these rules.
"""

from enum import Enum
from functools import cached_property
from operator import attrgetter
from typing import Protocol, Self

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Bools, Codes, Floats, Ints
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE, codes_where
from toolkit.reliability.ties import Ties


class Role(Enum):
    """A part that a device can play in clearing a fault. One kind may play several."""

    RECLOSING = "clears a temporary fault"
    CLEARING = "clears a temporary fault, or blows on one"
    PROTECTING = "opens on a permanent fault"
    REMOTE = "has tripped, or can be opened from the control room"
    ISOLATING = "can be opened by a crew"

    @cached_property
    def codes(self) -> Bools:
        """Which device codes play this role."""
        return {
            Role.RECLOSING: codes_where(lambda kind: kind.recloses),
            Role.CLEARING: codes_where(lambda kind: kind.recloses or kind.melts),
            Role.PROTECTING: codes_where(lambda kind: kind.interrupts),
            Role.REMOTE: codes_where(
                lambda kind: kind.interrupts or (kind.isolates and kind.remote)
            ),
            Role.ISOLATING: codes_where(lambda kind: kind.isolates),
        }[self]


class Trait(Enum):
    """What a rule may ask of the device that opens on a permanent fault."""

    REMOTE = "remote"
    MELTS = "melts"
    COUNTS_TRIPS = "counts_trips"

    @cached_property
    def codes(self) -> Bools:
        return codes_where(attrgetter(self.value))


class Context(Protocol):
    """What a rule may ask about many faults at once. Each answer has an entry for each fault.

    `nearest` gives the node of the nearest device of a role at or above the faulted section.
    `protector_is` says whether the device that opens on a permanent fault there has a trait.
    """

    def nearest(self, role: Role) -> Ints: ...

    def protector_is(self, trait: Trait) -> Bools: ...


@frozen(eq=False)
class Term:
    """Adds `faults[s] × loads[i]` to a measure, for each fault s and each load i that it hits."""

    measure: int
    faults: Floats
    loads: Floats
    loads_below: Floats
    """`loads` summed over each subtree, and a last 0 for NO_NODE."""
    failures: Floats | None = None
    """Like `faults`, by node and code, for those that depend on what a node holds: the failure of
    a device, or the faults of a stretch. They lie in the zone above. None where there are none."""

    def failures_of(self, placements: Codes) -> Floats:
        """The `failures` of what each node holds in these placements."""
        assert self.failures is not None, "asked only where devices fail"
        return self.failures[np.arange(len(self.failures)), placements]


def least_failures(failures: Floats, allowed: Bools) -> Floats:
    """By node, the faults that a stretch has after its best upgrade; 0 for a device's site."""
    return np.asarray(np.where(allowed, failures, failures[:, [NO_DEVICE]]).min(axis=1))


@frozen(eq=False, kw_only=True)
class Stage:
    """One summand of the equation in docs/model.md: who is still out at some point in clearing a
    fault, and what their wait adds to each measure.

    In this plain form a fault hits every load below the nearest device of `role`, but for those
    that `ties` pick up. The `terms` weigh each fault and each load.
    """

    role: Role
    """A rule of its own overrides `top`, and then this role is its nearest plain likeness."""
    terms: tuple[Term, ...] = ()
    ties: Ties | None = None

    @property
    def roles(self) -> set[Role]:
        """The roles that `top` reads."""
        return {self.role}

    @property
    def traits(self) -> set[Trait]:
        """The traits that `top` reads."""
        return set()

    @property
    def needs_tracing(self) -> bool:
        """Whether what a tie picks up can depend on more than the devices on its own path."""
        return self.ties is not None and self.ties.has_loops

    @property
    def is_beyond_cuts(self) -> bool:
        """Whether the load that ties pick up depends on more than the topmost devices below the
        zone that can be opened for them. The context method cannot take such a stage."""
        ties = self.ties
        return ties is not None and ties.has_loops and (ties.has_limits or self.has_failing_cuts)

    @property
    def has_failing_cuts(self) -> bool:
        return self.ties is not None and bool((self.failing_codes & self.cutting_codes).any())

    @property
    def is_incremental(self) -> bool:
        """Whether `role` and `ties` say it all, so that incremental evaluation is exact."""
        return type(self) is Stage and not self.needs_tracing

    @cached_property
    def failing_codes(self) -> Bools:
        """The codes whose `failures` add to a measure in this stage."""
        fails = np.zeros(CODE_COUNT, dtype=np.bool_)
        for table in (term.failures for term in self.terms if term.failures is not None):
            fails[: table.shape[1]] |= table.any(axis=0)
        return fails

    @cached_property
    def cutting_codes(self) -> Bools:
        """The devices that can be opened in this stage to let a tie feed what is behind them."""
        return codes_where(lambda kind: kind.back_feeds)

    def top(self, context: Context) -> Ints:
        """For each fault of the context, the node whose whole subtree is out before ties pick any
        of it up; or NO_NODE where no one is."""
        return context.nearest(self.role)

    def top_without_ties(self, context: Context) -> Ints:
        """`top` as it would be with no tie, which is where tracing sets out from."""
        return self.top(context)

    def treats_alike(self, upper: Ints, lower: Ints) -> Bools:
        """Whether a device does the same on each `upper` node as on its only child, `lower`."""
        alike = np.ones(len(upper), dtype=np.bool_)
        for term in self.terms:
            alike &= (term.faults[upper] == 0) & (term.loads[upper] == 0)
            if term.failures is not None:
                alike &= (term.failures[upper] == term.failures[lower]).all(axis=1)
        if ties := self.ties:
            alike &= ~np.isin(upper, ties.node)
            alike &= ~ties.part_ways(upper, lower)
        return alike

    def with_only(self, codes: Bools) -> "Stage":
        """The plainest stage that is the same for placements of only these devices."""
        return self if (codes & self.cutting_codes).any() else evolve(self, ties=None)

    def on_nodes(self, nodes: Ints) -> Self:
        """The same rule on a tree of only these nodes."""
        return self
