"""Where a placement's indices come from, and what one fault does."""

from typing import Literal

from attrs import field, frozen

from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.flow import TieReach, ZoneTransfers
from toolkit.model.result import Evaluation, Indices
from toolkit.model.stretches import Stretch

Remedy = Literal["reclosing", "switching", "fuse replacement", "repair"]
# A section is beyond relief if all the candidates together take no more of its SAIDI away.
MOST_RELIEF = 0.25


@frozen
class Device:
    """`kind` may be `breaker`."""

    section: str
    kind: str

    def __str__(self) -> str:
        return f"{self.kind.replace('_', ' ')} {self.section}"


@frozen(kw_only=True)
class Share:
    """What the faults on a section or in a zone add to each index."""

    section: str
    """The section, or the one whose device heads the zone."""
    saifi: float
    saidi: float
    maifi: float
    ens: float
    cost: float | None
    """The outages that those faults cause, and what the placement buys on that section."""


@frozen(kw_only=True)
class Zone:
    """A device, and the sections from it down to the next devices."""

    head: Device
    sections: int
    length_km: float
    share: Share


@frozen(kw_only=True)
class DeviceWorth:
    device: Device
    is_fixed: bool
    without: Indices
    """The indices with this device taken out and all others left as they are."""


@frozen(kw_only=True)
class WorkWorth:
    """A stretch that the placement upgrades, or a tie that it builds or automates."""

    kind: str
    """The name of an upgrade, `tie` or `remote_tie`."""
    subject: Stretch | Tie
    without: Indices
    """The indices with this work undone and all else left as it is."""


@frozen(kw_only=True)
class UpgradeOffer:
    """What an upgrade would do on those sections of a stretch for which it is a candidate."""

    upgrade: str
    length_km: float
    saves: float
    """Hours of SAIDI."""
    investment: float


@frozen(kw_only=True)
class UnrelievedStretch:
    """Line whose faults no candidate device or tie can relieve by more than MOST_RELIEF."""

    first: str
    last: str
    """The section that is the furthest from the source."""
    sections: tuple[str, ...] = field(repr=False)
    length_km: float
    saidi: float
    """What its faults add now."""
    least_saidi: float
    """No choice of the candidate devices and ties takes that any lower."""
    upgrades: tuple[UpgradeOffer, ...]
    """Those on offer that would help, the one that saves most first."""


@frozen(kw_only=True)
class Explanation(Displayed):
    """Sections add up to the totals, and so do zones. Each list runs from most SAIDI to least."""

    evaluation: Evaluation
    sections: tuple[Share, ...] = field(repr=False)
    zones: tuple[Zone, ...] = field(repr=False)
    devices: tuple[DeviceWorth, ...] = field(repr=False)
    work: tuple[WorkWorth, ...] = field(default=(), repr=False)
    unrelieved: tuple[UnrelievedStretch, ...] = field(default=(), repr=False)


@frozen
class SwitchingStep:
    action: Literal["open", "close"]
    subject: Device | Tie


@frozen(kw_only=True)
class Interruption:
    """Load points that go out together and come back together."""

    sections: tuple[str, ...]
    customers: int
    load_kw: float
    hours: float
    is_sustained: bool
    remedy: Remedy
    opened: Device | None = None
    """The device that is opened to restore them."""
    tie: Tie | None = None
    """The tie that is closed to restore them."""
    steps: tuple[SwitchingStep, ...] = ()
    """All that is done for that, in order, once the steps of the earlier interruptions are."""


@frozen(kw_only=True)
class FaultStory:
    """What one type of fault on a section does."""

    fault_type: str
    rate: float
    """A year."""
    opens: Device
    interruptions: tuple[Interruption, ...]
    """In order of restoration. One has no load points where its steps only prepare a later one."""
    failing: Device | None = None
    """The device on the section, where the fault is its own failure."""


@frozen(kw_only=True)
class FaultExplanation(Displayed):
    feeder: Feeder = field(repr=False)
    placement_name: str | None
    section: str
    stories: tuple[FaultStory, ...]
    share: Share
    upgrade: str | None = None
    """What the placement has done to the section. The stories have its rates and times."""
    limited_ties: tuple[TieReach, ...] = ()
    """The ends below the fault's zone that phases or a load flow keep from some part."""
    transfers: ZoneTransfers | None = None
    """Those for a fault in this zone, where there are any and the feeder has electrical data."""
