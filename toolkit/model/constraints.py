"""The coordination rules that a feeder may ask for."""

from attrs import frozen

from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Location, located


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


Constraint = NotOnMain | NotUpstreamOf | MaxInSeries
