"""A network as its `.feeder` file declares it, in km, hours, kW and years."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping

from attrs import field, frozen

from toolkit.model.constraints import Constraint
from toolkit.model.diagnostic import Diagnostic, Location, located
from toolkit.model.placement import Placement

EXISTING = "existing"


@frozen(kw_only=True)
class FaultRate:
    """Faults a year: so many for each km of a section, and so many whatever its length."""

    per_km: float = 0.0
    per_section: float = 0.0

    def on(self, length_km: float) -> float:
        return self.per_km * length_km + self.per_section


@frozen(kw_only=True)
class Component:
    """The failure data of a type of line or equipment."""

    permanent: FaultRate
    temporary: FaultRate = FaultRate()
    repair_hours: float
    location: Location = located()


@frozen(kw_only=True)
class Ccdf:
    """A composite customer damage function: the cost of an interruption, by its duration."""

    points: tuple[tuple[float, float], ...]
    """(hours, cost per kW), in order. The first, at 0 hours, is the momentary cost."""
    location: Location = located()

    def cost_per_kw(self, hours: float) -> float:
        """Linear between the points, and on with the last slope."""
        after = bisect_left(self.points, (hours,), lo=1, hi=len(self.points) - 1)
        (start, start_cost), (end, end_cost) = self.points[after - 1 : after + 1]
        return start_cost + (end_cost - start_cost) * (hours - start) / (end - start)


@frozen(kw_only=True)
class CompositeCcdf:
    """A mix of other tables."""

    shares: Mapping[str, float]
    """The fraction of each table, by name. They add up to 1."""
    location: Location = located()


@frozen(kw_only=True)
class Section:
    """A length of line. A device sits at its source end; load and ties sit at its far end."""

    id: str
    parent: str | None
    """The upstream section, or None where the section starts a feeder and holds its breaker."""
    length_km: float
    load_kw: float = 0.0
    customers: int = 0
    component: str
    ccdf: str | None = None
    position: tuple[float, float] | None = None
    """The x and y of the far end, in any unit, for a map."""
    location: Location = located()


@frozen(kw_only=True)
class Tie:
    """A normally open point to the section `other`, or to a supply outside the model."""

    section: str
    other: str | None = None
    capacity_kw: float | None = None
    is_remote: bool = False
    location: Location = located()

    @property
    def ends(self) -> tuple[str, ...]:
        return (self.section,) if self.other is None else (self.section, self.other)

    def far_from(self, end: str) -> str | None:
        """The other end, or None where that is outside the model."""
        return self.other if end == self.section else self.section

    @property
    def details(self) -> list[str]:
        capacity = [] if self.capacity_kw is None else [f"{self.capacity_kw:,.10g} kW"]
        return capacity + ["remote"] * self.is_remote

    def __str__(self) -> str:
        return f"tie {' to '.join(self.ends)}"


@frozen(kw_only=True)
class Operation:
    """How the network is run, beyond the one switching time. With the defaults, none applies."""

    remote_switching_hours: float | None = None
    momentary_hours: float | None = None
    """An interruption of this length or less counts as momentary."""
    fuse_scheme: str | None = None
    """`saving` or `blowing`, for every breaker and recloser that has no scheme of its own."""
    site_schemes: Mapping[str, str] = field(factory=dict, repr=False)
    """The scheme of a breaker or recloser on each of these sections."""
    fuse_replacement_hours: float | None = None


@frozen(kw_only=True)
class Feeder:
    """One or more radial feeders. Two are equal when they mean the same, however written."""

    title: str | None = None
    currency: str | None = None
    components: Mapping[str, Component]
    switching_hours: float
    operation: Operation = field(factory=Operation)
    ccdfs: Mapping[str, Ccdf | CompositeCcdf] = field(factory=dict)
    costs: Mapping[str, float] = field(factory=dict)
    """The yearly cost of a device, by kind."""
    site_costs: Mapping[str, Mapping[str, float]] = field(factory=dict, repr=False)
    """By kind and section, where it differs from `costs`."""
    sections: Mapping[str, Section] = field(repr=False)
    """By id, in the order of the file."""
    main: frozenset[str] = field(default=frozenset(), repr=False)
    ties: frozenset[Tie] = frozenset()
    fixed: Placement = field(factory=Placement, repr=False)
    candidates: Mapping[str, frozenset[str]] = field(factory=dict, repr=False)
    """The ids of the sections where a solver may put a device, by kind."""
    constraints: frozenset[Constraint] = frozenset()
    placements: Mapping[str, Placement] = field(factory=dict, repr=False)
    notes: str = field(default="", eq=False, repr=False)
    """The comment that the file starts with, which should say where its data come from."""
    location: Location = located()
    warnings: tuple[Diagnostic, ...] = field(default=(), eq=False, repr=False)

    @property
    def name(self) -> str:
        return self.title or self.location.stem

    @property
    def length_km(self) -> float:
        return math.fsum(section.length_km for section in self.sections.values())

    @property
    def load_kw(self) -> float:
        return math.fsum(section.load_kw for section in self.sections.values())

    @property
    def customers(self) -> int:
        return sum(section.customers for section in self.sections.values())

    @property
    def default_placement(self) -> str | None:
        return EXISTING if EXISTING in self.placements else None

    def device_cost(self, kind: str, section: str) -> float | None:
        """The yearly cost of such a device on that section, if the file gives one."""
        return self.site_costs.get(kind, {}).get(section, self.costs.get(kind))

    @property
    def kinds_in_use(self) -> set[str]:
        """The kinds that any placement of this feeder can hold."""
        return {*self.costs, *self.site_costs, *self.fixed.devices.values()}

    def cost_per_kw(self, ccdf: str, hours: float) -> float:
        """What an interruption of this duration costs under the named table."""
        table = self.ccdfs[ccdf]
        if isinstance(table, Ccdf):
            return table.cost_per_kw(hours)
        return math.fsum(
            share * self.cost_per_kw(part, hours) for part, share in table.shares.items()
        )

    def top_down(self) -> list[Section]:
        """The sections that a source reaches, each after the one upstream of it."""
        children: defaultdict[str | None, list[Section]] = defaultdict(list)
        for section in self.sections.values():
            children[section.parent].append(section)
        ordered = children[None]
        for section in ordered:
            ordered.extend(children.get(section.id, ()))
        return ordered
