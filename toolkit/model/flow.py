"""What the load flow says: of normal operation, of each tie, and of a placement's transfers."""

from typing import Literal

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.result import Indices

Cause = Literal[
    "voltage", "loading", "phases", "capacity", "regulator", "voltage_level", "convergence"
]


@frozen(kw_only=True)
class Violation:
    """Why a transfer cannot be made."""

    cause: Cause
    section: str
    """Where it shows. In a linked file, that file's name follows: `18 in south`."""
    value: float | None = None
    """The voltage per unit, or the loading as a fraction."""


@frozen(kw_only=True)
class SectionFlow:
    """At the peak and for the worst phase. All are None where its feeder does not converge."""

    section: str
    voltage: float | None
    """Per unit, at its far end."""
    current: float | None
    """In amperes."""
    loading: float | None
    """Also None where it has no ampacity."""
    fault_current: float | None
    """In amperes, at its far end; None where its source states no short-circuit power."""


@frozen(kw_only=True)
class TieReach:
    """How much one end of a tie can pick up."""

    section: str
    tie: Tie
    reach: str | None
    """The highest section up to which it can pick up every part on its path, if any."""
    capacity_kw: float
    """The peak load of that part."""
    limited_by: Violation | None
    """What the next larger part would break. None where there is no larger one."""

    @property
    def to(self) -> str | None:
        """The other end, also in a linked file; or None for another supply."""
        return self.tie.link.section if self.tie.link else self.tie.far_from(self.section)


@frozen(kw_only=True)
class ZoneTransfers:
    """The switching for a fault in one zone, with all its transfers made at once."""

    zone: str
    """The section at its head."""
    ties: tuple[Tie, ...]
    min_voltage: float | None
    """Like the next, None where the load flow does not converge."""
    max_loading: float | None
    violation: Violation | None

    @property
    def holds(self) -> bool:
        return self.violation is None


@frozen(kw_only=True)
class DeviceDuty:
    """What a protection engineer needs to choose a device. Currents are in amperes."""

    section: str
    kind: str
    phases: str
    current: float | None
    """At the peak, in normal operation."""
    back_fed_current: float | None
    """The most while a tie's current passes through it, either way; None if that never happens."""
    max_fault_current: float | None
    """At the device."""
    min_fault_current: float | None
    """At the weakest point before the next devices that open on a fault."""


@frozen(kw_only=True)
class Flow(Displayed):
    """A feeder at its peak load."""

    feeder: Feeder = field(repr=False)
    placement_name: str | None
    min_voltage: float | None
    """In normal operation, like the next two. None where no feeder of the file converges."""
    max_loading: float | None
    """Also None where no section has an ampacity."""
    losses_kw: float | None
    sections: tuple[SectionFlow, ...] = field(repr=False)
    ties: tuple[TieReach, ...] = field(repr=False)
    transfers: tuple[ZoneTransfers, ...] = field(repr=False)
    """For each zone of the placement whose faults call on a tie."""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def unsolved(self) -> list[str]:
        """The first section of each feeder whose normal state does not converge."""
        dark = (self.feeder.sections[s.section] for s in self.sections if s.voltage is None)
        return [section.id for section in dark if section.parent is None]

    @property
    def converges(self) -> bool:
        return not self.unsolved


@frozen(kw_only=True)
class PlanCheck:
    """How far the transfers that one feeder's plan counts on can be trusted."""

    feeder: Feeder = field(repr=False)
    flow: Flow | None = field(default=None, repr=False)
    """With the plan as its placement. None where the feeder has no electrical data."""
    indices_without: Indices | None = None
    """Where some fail: the plan's indices if no tie is closed for a fault in those zones."""
    remedy: tuple[str, ...] = ()
    """Lines for the feeder's file, with which all the plan's transfers hold."""
    duties: tuple[DeviceDuty, ...] = ()
    """Of the plan's new devices; empty where the feeder has neither phases nor electrical data."""
    unchecked_saidi: float | None = None
    """Where the plan counts on transfers and there are no electrical data: the hours of its gain in
    SAIDI that it would not have without ties."""

    @property
    def transfers(self) -> tuple[ZoneTransfers, ...]:
        return self.flow.transfers if self.flow else ()

    @property
    def holds(self) -> bool | None:
        """None where the plan's transfers are unchecked."""
        return not self.failing if self.unchecked_saidi is None else None

    @property
    def failing(self) -> tuple[ZoneTransfers, ...]:
        return tuple(each for each in self.transfers if not each.holds)
