"""The rules of the model: whom a fault puts out, in each stage of clearing it.

A rule reads only the nearest devices of a few roles above the fault. The evaluator finds those
for whole placements, and the exact solver carries them down the tree; both call these rules.
"""

from enum import Enum
from functools import cached_property
from typing import Protocol

from attrs import frozen

from toolkit.reliability.arrays import Bools, Floats, Ints
from toolkit.reliability.codes import codes_where
from toolkit.reliability.ties import Ties


class Role(Enum):
    RECLOSING = "clears a temporary fault"
    PROTECTING = "opens on a permanent fault"
    ISOLATING = "can be opened by a crew"

    @cached_property
    def codes(self) -> Bools:
        """Which device codes play this role."""
        return {
            Role.RECLOSING: codes_where(lambda kind: kind.recloses),
            Role.PROTECTING: codes_where(lambda kind: kind.interrupts),
            Role.ISOLATING: codes_where(lambda kind: True),
        }[self]


class Context(Protocol):
    """The devices above each of many faults."""

    def nearest(self, role: Role) -> Ints: ...


@frozen(eq=False)
class Term:
    """Adds `faults[s] × loads[i]` to a measure, for each fault s and each load i that it hits."""

    measure: int
    faults: Floats
    loads: Floats
    loads_below: Floats
    """`loads` summed over each subtree, and a last 0 for NO_NODE."""


@frozen(eq=False, kw_only=True)
class Stage:
    """A fault hits all below the nearest device of `role`, but for what `ties` pick up."""

    role: Role
    terms: tuple[Term, ...] = ()
    ties: Ties | None = None

    @property
    def roles(self) -> set[Role]:
        """The roles that `top` reads."""
        return {self.role}

    @cached_property
    def cutting_codes(self) -> Bools:
        """The devices that can be opened in this stage to let a tie feed what is behind them."""
        return codes_where(lambda kind: kind.back_feeds)

    def top(self, context: Context) -> Ints:
        """The node whose subtree each fault hits, or NO_NODE."""
        return context.nearest(self.role)
