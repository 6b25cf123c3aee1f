"""The coordination rules that a feeder may ask for."""

from typing import Literal

from attrs import frozen

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Location, located
from toolkit.model.measures import EQUAL_WITHIN


@frozen(kw_only=True)
class NotOnMain:
    kind: str
    location: Location = located()

    def __str__(self) -> str:
        return f"no {self.kind} on main"


@frozen(kw_only=True)
class NotUpstreamOf:
    kind: str
    downstream_kind: str
    location: Location = located()

    def __str__(self) -> str:
        return f"no {self.kind} upstream of {self.downstream_kind}"


@frozen(kw_only=True)
class MaxInSeries:
    kind: str
    count: int
    location: Location = located()

    def __str__(self) -> str:
        noun = self.kind if self.count == 1 else DEVICE_KINDS[self.kind].plural
        return f"max {self.count} {noun} in series"


@frozen(kw_only=True)
class LoadBehind:
    """A bound on what a device's section and all sections below it supply."""

    kind: str
    side: Literal["max", "min"]
    amount: float
    unit: Literal["kW", "customers"]
    location: Location = located()

    def __str__(self) -> str:
        return f"{self.side} {self.amount:.12g} {self.unit} behind {self.kind}"

    def admits(self, behind: float) -> bool:
        excess = behind - self.amount if self.side == "max" else self.amount - behind
        return excess <= EQUAL_WITHIN * self.amount


@frozen(kw_only=True)
class MinSpacing:
    """The least length of line between two devices of a kind on one path from a source."""

    kind: str
    km: float
    location: Location = located()

    def __str__(self) -> str:
        return f"min {self.km:.12g} km between {DEVICE_KINDS[self.kind].plural}"

    @property
    def too_near_km(self) -> float:
        """Less than this breaks it. A sum of lengths may miss `km` by rounding alone."""
        return self.km * (1 - EQUAL_WITHIN)


Constraint = NotOnMain | NotUpstreamOf | MaxInSeries | LoadBehind | MinSpacing
