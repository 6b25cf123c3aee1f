"""A network as other formats give it: branches between buses, in no order or direction."""

from collections.abc import Callable, Mapping
from typing import Literal

from attrs import asdict, define, field, fields, frozen

from toolkit.importers.notes import Notes
from toolkit.model.diagnostic import Location
from toolkit.model.electrical import ALL_PHASES, Conductor, Regulator, Supply, all_phases
from toolkit.model.feeder import Component, FaultRate
from toolkit.model.wording import counted

Category = Literal["line", "secondary", "switch", "transformer"]
# Beside our kinds of device. A meter only marks where a feeder starts, and a source that says
# "fuse or breaker" gives protection.
BREAKER, METER, PROTECTION = "breaker", "meter", "protection"

MOST_SECONDARY_KV = 1.0

Nodes = tuple[int, ...]
"""The conductors at a bus. A format that knows no phases has one."""
ONE_NODE: Nodes = (1,)


@frozen(kw_only=True)
class Failure:
    """How a branch fails. What is None, the source does not say."""

    permanent: FaultRate | None = None
    temporary: FaultRate | None = None
    repair_hours: float | None = None
    switching_hours: float | None = None

    def over(self, other: "Failure | Component") -> "Failure":
        """Returns these values, with the other's wherever one is not stated."""
        own = asdict(self, recurse=False).items()
        return Failure(**{k: getattr(other, k) if value is None else value for k, value in own})


Columns = Mapping[str, float | str]
"""Values for further columns of the `sections` table, by name: in the column's unit, or the text of
an attribute."""


@frozen(kw_only=True, eq=False)
class Demand:
    """What is connected at one place. It is false where there is no load and no customer, so a
    generator or a capacitor is one with only its `columns`."""

    kw: float = 0.0
    customers: int = 0
    ccdf: str | None = None
    columns: Columns = field(factory=dict)

    def __bool__(self) -> bool:
        return bool(self.kw or self.customers)

    @property
    def is_equipment(self) -> bool:
        """Whether it is only a generator, a capacitor or a reactor."""
        return not self and bool(self.columns.keys() & {"generation", "capacitor", "reactive"})

    def __add__(self, other: "Demand") -> "Demand":
        """Numbers add up. Of two texts, the later one holds, but phases add up too."""
        columns = {**self.columns}
        for name, value in other.columns.items():
            columns[name] = value if isinstance(value, str) else value + float(columns.get(name, 0))
        if "load_phases" in columns and self.kw and other.kw:
            on = (str(each.columns.get("load_phases", ALL_PHASES)) for each in (self, other))
            columns["load_phases"] = all_phases(*on)
        kw, customers = self.kw + other.kw, self.customers + other.customers
        return Demand(kw=kw, customers=customers, ccdf=other.ccdf or self.ccdf, columns=columns)

    def at(self, bus: str, label: str) -> "Load":
        return Load(bus=bus, label=label, **{f.name: getattr(self, f.name) for f in fields(Demand)})


@frozen(kw_only=True, eq=False)
class Device:
    """A device on a branch: at `bus`, or else at the end that supply comes from or goes to."""

    kind: str
    label: str
    location: Location
    bus: str | None = None
    is_at_load_end: bool = False
    is_remote: bool = False
    is_fixed: bool = False
    """No plan may change it, as with a transformer's own fuse."""
    amperes: float | None = None
    """What it can carry for as long as a repair takes."""


@frozen(kw_only=True)
class Windings:
    """A transformer's electrical data. Impedances are per unit of its own rating."""

    kv: tuple[float, float]
    """The nominal voltage of the network at each of its branch's buses, line to line."""
    mva: float
    impedance: float
    resistance: float = 0.0
    ratio: float = 1.0
    """The voltage at the second bus over that at the first at no load, each per unit."""


@define(kw_only=True, eq=False)
class Branch:
    id: str | None
    """None to name it after the bus at its far end."""
    label: str
    """What messages call it."""
    buses: tuple[str, str]
    location: Location
    nodes: tuple[Nodes, Nodes] = (ONE_NODE, ONE_NODE)
    """At each bus. The nth at one is joined to the nth at the other, unless it `is_coupled`."""
    is_coupled: bool = False
    """As in most transformers, supply on one side gives it to every node of the other."""
    length_km: float = 0.0
    systems: int = 1
    """How many alike run side by side between the same devices. Each has the faults of one."""
    lacks_unit: bool = False
    """It has a length in no known unit, so no rate by the km can stand for its faults."""
    category: Category = "line"
    code: str | None = None
    """Its line code or type, by which a user's own component can take it over."""
    usual: Failure | None = None
    """Data that the format gives every branch, and that a user's own component replaces."""
    own: Failure = field(factory=Failure)
    """Data that someone has stated for this branch, and that no component replaces."""
    devices: list[Device] = field(factory=list)
    transformer: "Branch | None" = None
    """One at its load end that the source gives no buses of its own."""
    is_open: bool = False
    secondary_bus: str | None = None
    """For a service transformer, its low-voltage side."""
    columns: Columns = field(factory=dict)
    """Of the line itself, such as its `phases` and its `conductor`."""
    windings: Windings | None = None
    regulator: Regulator | None = None
    """It regulates the side that is further from the source."""
    load: Demand = field(factory=Demand)
    is_loaded_along: bool = False
    """Its own load lies before the devices at its far end, and not beyond them."""

    def disconnect_at(self, bus: str) -> "Branch":
        """Takes this end off its bus, and gives the open point that is now between the two."""
        side = self.buses.index(bus)
        # No name in a source holds a line break.
        loose = f"{bus}\n{id(self)}"
        self.buses = (loose, self.buses[1]) if side == 0 else (self.buses[0], loose)
        return Branch(
            id=None,
            label=f"{self.label} at {bus}",
            buses=(loose, bus),
            nodes=(self.nodes[side], self.nodes[side]),
            location=self.location,
            is_open=True,
        )


@frozen(kw_only=True, eq=False)
class Load(Demand):
    label: str
    bus: str
    nodes: Nodes = ONE_NODE
    needs: int = 1
    """How many of its nodes must have supply: two for a load between phases."""


@frozen(kw_only=True)
class Measured:
    """The indices that a feeder's customers really had."""

    saifi: float
    saidi_hours: float
    basis: str


@define(kw_only=True)
class Circuit:
    name: str
    location: Location
    sources: dict[str, Nodes] = field(factory=dict)
    has_every_source: bool = False
    """Then load that none of them reaches is dead, and not of a feeder that was left out."""
    dead_ends: set[str] = field(factory=set)
    """An open point that leads out of the model to one of these buses finds no supply."""
    borders: dict[Branch, str] = field(factory=dict)
    """The open branches that lead to another feeder of a `FeederList`, with its code. That one's
    circuit has a branch of the same `location`."""
    branches: list[Branch] = field(factory=list)
    disabled: list[Branch] = field(factory=list)
    """Lines that are out of service. One may lead from an open switch to its far side."""
    loads: list[Load] = field(factory=list)
    bus_devices: list[Device] = field(factory=list)
    """Devices of which only the bus is known."""
    device_failures: dict[str, Failure] = field(factory=dict)
    """How every device of a kind fails."""
    positions: dict[str, tuple[float, float]] = field(factory=dict)
    crs: str | None = None
    """The coordinate system of `positions`, such as EPSG:4326 for longitude and latitude."""
    supplies: dict[str, Supply] = field(factory=dict)
    """The electrical data of the `sources`, by bus."""
    conductors: dict[str, Conductor] = field(factory=dict)
    load_factor: float | None = None
    """Where the loads are averages, and the source tells their peak."""
    power_factor: float | None = None
    """Of the loads with no reactive power of their own."""
    electrical_faults: list[str] = field(factory=list)
    """What is wrong with the electrical data. Any entry leaves the limits off."""
    measured: Measured | None = None
    notes: Notes = field(factory=Notes)


@frozen(kw_only=True)
class FeederList:
    """A source that lists its feeders, each of which is a circuit of its own."""

    names: Mapping[str, str]
    """By each feeder's code. A name may be empty, or shared."""
    empty: frozenset[str]
    """The codes of the feeders with no customers."""
    circuit_of: Callable[[str], Circuit]
    notes: Notes
    """What concerns no one feeder."""


def rounded(value: float) -> float:
    """To six digits, for electrical data."""
    return float(f"{value:.6g}")


def bus_name(bus: str) -> str:
    """As the source calls it, also for an end that has been parted from it."""
    return bus.partition("\n")[0] or bus.strip()


def open_point(bus: str, other: str | None, location: Location) -> Branch:
    """A tie to the `other` bus, or to a supply outside the circuit."""
    ends = bus, other or f"\noutside {bus}"
    return Branch(id=None, label=f"the tie at {bus}", buses=ends, location=location, is_open=True)


def leave_out_branches(notes: Notes, reason: str, branches: list[Branch]) -> None:
    km = sum(branch.length_km for branch in branches)
    notes.leave_out(f"({km:,.3f} km) {reason}", branches, "branch")


def describe_loads(loads: list[Load]) -> str:
    total = sum(loads, Demand())
    return f"{total.kw:,.1f} kW and {counted(total.customers, 'customer')}"
