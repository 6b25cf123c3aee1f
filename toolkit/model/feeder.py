"""A network as its `.feeder` file declares it, in km, hours, kW and years."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from attrs import evolve, field, frozen

from toolkit.model.constraints import Constraint
from toolkit.model.devices import DEVICE_KINDS, REMOTE_TIE, TIE
from toolkit.model.diagnostic import Diagnostic, Location, located
from toolkit.model.display import Displayed
from toolkit.model.electrical import ALL_PHASES, Conductor, Electrical, common_phases
from toolkit.model.frozen_dict import EMPTY, read_only
from toolkit.model.placement import Placement, Site, sorted_ids
from toolkit.model.prices import Cost, PriceList, Purchase
from toolkit.model.wording import duration

EXISTING = "existing"
PER_KW, PER_CUSTOMER = "/kW", "/customer"
# Codes alone, as PROJ's other ways to state a system can name files and addresses.
CRS_CODE = re.compile(r"(EPSG|ESRI|IGNF|OGC):[A-Z0-9_]{1,40}")


@frozen(kw_only=True)
class FaultRate:
    """Faults a year: so many for each km of a section, and so many whatever its length."""

    per_km: float = 0.0
    per_section: float = 0.0

    def on(self, length_km: float) -> float:
        return self.per_km * length_km + self.per_section


@frozen(kw_only=True)
class Component:
    """The failure data of a type of line or equipment. What is None, its sections give."""

    permanent: FaultRate | None = None
    temporary: FaultRate = FaultRate()
    repair_hours: float | None = None
    switching_hours: float | None = None
    """After a fault on such a section, where it is not the feeder's."""
    location: Location = located()


_NO_COMPONENT = Component()


class SectionFaults(NamedTuple):
    """All that holds for the faults on one section. The rates are a year's."""

    permanent: float
    temporary: float
    repair_hours: float
    switching_hours: float


@frozen
class Factor:
    """A multiple of what a section has by itself: 0.4 for `40 %`."""

    value: float


@frozen(kw_only=True)
class Upgrade:
    """Work on a line, such as covered conductor. What is None stays as the section has it."""

    permanent: FaultRate | Factor | None = None
    temporary: FaultRate | Factor | None = None
    repair_hours: float | Factor | None = None
    conductor: str | None = None
    """Only the load flow of a placement sees it. The reaches of the ties stay as they are."""
    location: Location = located()

    def scaled(self, rates: float, repair: float) -> "Upgrade":
        """With the values that it states outright scaled. A Factor follows the section's own."""

        def times(value: Any, factor: float) -> Any:
            if isinstance(value, FaultRate):
                return FaultRate(
                    per_km=value.per_km * factor, per_section=value.per_section * factor
                )
            return value * factor if isinstance(value, float) else value

        return evolve(
            self,
            permanent=times(self.permanent, rates),
            temporary=times(self.temporary, rates),
            repair_hours=times(self.repair_hours, repair),
        )

    def applied_to(self, faults: SectionFaults, length_km: float) -> SectionFaults:
        def after(own: float, new: FaultRate | Factor | float | None) -> float:
            if isinstance(new, Factor):
                return own * new.value
            return new.on(length_km) if isinstance(new, FaultRate) else own if new is None else new

        changes = self.permanent, self.temporary, self.repair_hours, None
        return SectionFaults(*map(after, faults, changes))


@frozen(kw_only=True)
class DeviceFailure:
    """How every device of one kind fails: as a permanent fault on its section, with it absent."""

    rate: float
    """A year."""
    repair_hours: float


@frozen(kw_only=True)
class Ccdf:
    """A customer damage function: the cost of an interruption, by its duration."""

    points: tuple[tuple[float, float], ...]
    """(hours, cost), in order. The first, at 0 hours, is the momentary cost."""
    unit: str = PER_KW
    """PER_KW or PER_CUSTOMER."""
    location: Location = located()


@frozen(kw_only=True)
class CompositeCcdf:
    """A mix of other tables."""

    shares: Mapping[str, float] = field(converter=read_only)
    """The fraction of each table, by name. They add up to 1."""
    location: Location = located()


@frozen(kw_only=True)
class Section:
    """A length of line. A device sits at its source end; load and ties sit at its far end.

    columns.py says which column of the table each attribute comes from.
    """

    id: str
    parent: str | None
    """The upstream section, or None where the section starts a feeder and holds its breaker."""
    length_km: float = 0.0
    load_kw: float = 0.0
    customers: int = 0
    component: str | None = None
    permanent: FaultRate | None = None
    """Like the next three, the section's own value; None where it has its component's."""
    temporary: FaultRate | None = None
    repair_hours: float | None = None
    switching_hours: float | None = None
    ccdf: str | None = None
    phases: str = ALL_PHASES
    load_phases: str | None = None
    conductor: str | None = None
    resistance_ohm: float | None = None
    """Like the next two, the section's own value; None where it has its conductor's."""
    reactance_ohm: float | None = None
    ampacity: float | None = None
    reactive_kvar: float | None = None
    """None where the feeder's power factor gives it."""
    capacitor_kvar: float = 0.0
    generation_kw: float = 0.0
    position: tuple[float, float] | None = None
    """The x and y of the far end, for a map: in the feeder's `crs`, else in any unit."""
    attributes: Mapping[str, str] = field(
        default=EMPTY, hash=False, repr=False, converter=read_only
    )
    """Its cells in the columns that the file declares for itself. An empty one is left out."""
    location: Location = located()


@frozen(kw_only=True)
class Link:
    """The far end of a tie, where that is in another file."""

    section: str
    name: str
    """Of that file, without its folder."""
    path: str = field(eq=False, repr=False)
    feeder: "Feeder | None" = field(default=None, eq=False, repr=False)
    """None while links are not followed. Its own links never are."""
    digest: str = field(default="", repr=False)
    """Of all in that feeder that bears on a load flow."""

    def __str__(self) -> str:
        return f"{self.section} in {self.name}"


@frozen(kw_only=True)
class Tie:
    """A normally open point to the section `other`, or to a supply outside the model."""

    section: str
    """By this end a placement names a tie that it builds or automates."""
    other: str | None = None
    capacity_kw: float | None = None
    is_remote: bool = False
    closing_hours: float | None = None
    """None where it closes in the switching time, remote or manual, of the fault at hand."""
    phases: str = field(default=ALL_PHASES, repr=False)
    link: Link | None = field(default=None, repr=False)
    """To the indices such a tie leads to another supply. Only the load flow sees its far end."""
    may_automate: bool = field(default=False, repr=False)
    """Whether a placement may make it remote. It then has no closing time of its own."""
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
        time = [] if self.closing_hours is None else [f"closes in {duration(self.closing_hours)}"]
        phases = [f"phases {self.phases}"] * (self.phases != ALL_PHASES)
        return capacity + ["remote"] * self.is_remote + time + phases

    @property
    def order(self) -> tuple[str, ...]:
        """Tells it from a feeder's other ties, and sorts them."""
        return (*self.ends, *(("", self.link.name, self.link.section) if self.link else ()))

    def __str__(self) -> str:
        far = f" to {self.link}" if self.link else ""
        return f"tie {' to '.join(self.ends)}{far}"


@frozen(kw_only=True)
class Operation:
    """How the network is run, beyond the one switching time. With the defaults, none applies."""

    remote_switching_hours: float | None = None
    momentary_hours: float | None = None
    """An interruption of this length or less counts as momentary."""
    fuse_scheme: str | None = None
    """`saving` or `blowing`, for every breaker and recloser that has no scheme of its own."""
    site_schemes: Mapping[str, str] = field(default=EMPTY, repr=False, converter=read_only)
    """The scheme of a breaker or recloser on each of these sections."""
    fuse_replacement_hours: float | None = None
    load_factor: float = 1.0
    """Average load over peak load."""


@frozen
class Origin:
    """What a feeder was read from. The language's subclass also holds the texts."""

    files: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return ""


@frozen(kw_only=True)
class Feeder(Displayed):
    """One or more radial feeders. Two are equal when they mean the same, however written."""

    title: str | None = None
    currency: str | None = None
    crs: str | None = None
    """The coordinate system of the sections' positions, as an authority's code: EPSG:4326."""
    crs_location: Location = located()
    components: Mapping[str, Component] = field(converter=read_only)
    switching_hours: float | None
    """None where every section has one of its own or from its component."""
    device_failures: Mapping[str, DeviceFailure] = field(
        default=EMPTY, repr=False, converter=read_only
    )
    """By kind. Other kinds never fail."""
    upgrades: Mapping[str, Upgrade] = field(default=EMPTY, repr=False, converter=read_only)
    operation: Operation = field(factory=Operation)
    ccdfs: Mapping[str, Ccdf | CompositeCcdf] = field(default=EMPTY, converter=read_only)
    electrical: Electrical | None = field(default=None, repr=False)
    """None where no load flow limits the transfers."""
    conductors: Mapping[str, Conductor] = field(default=EMPTY, repr=False, converter=read_only)
    prices: PriceList = field(factory=PriceList, eq=PriceList.yearly, repr=False)
    sections: Mapping[str, Section] = field(repr=False, converter=read_only)
    """By id, in the order of the file."""
    attributes: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """The names of the table's further columns."""
    main: frozenset[str] = field(default=frozenset(), repr=False)
    ties: frozenset[Tie] = frozenset()
    candidate_ties: frozenset[Tie] = field(default=frozenset(), repr=False)
    """Ties that a placement may build."""
    fixed: Placement = field(factory=Placement, repr=False)
    candidates: Mapping[str, frozenset[str]] = field(default=EMPTY, repr=False, converter=read_only)
    """The ids of the sections where a solver may put a device or an upgrade, by its name."""
    constraints: frozenset[Constraint] = frozenset()
    placements: Mapping[str, Placement] = field(default=EMPTY, repr=False, converter=read_only)
    notes: str = field(default="", eq=False, repr=False)
    """The comment that the file starts with, which should say where its data come from."""
    origin: Origin = field(factory=Origin, eq=False, repr=False)
    location: Location = located()
    warnings: tuple[Diagnostic, ...] = field(default=(), eq=False, repr=False)

    @property
    def name(self) -> str:
        return self.title or self.location.stem

    @property
    def text(self) -> str:
        """One file that states it all: its own, or its layers merged."""
        return self.origin.text

    @property
    def files(self) -> tuple[str, ...]:
        """Every file that went into it: its layers from the lowest, then those of its links."""
        linked = (file for each in self.neighbours.values() for file in each.origin.files)
        return tuple(dict.fromkeys([*self.origin.files, *linked]))

    @property
    def neighbours(self) -> dict[str, "Feeder"]:
        """The feeders that its ties lead to in other files, by path."""
        ties = sorted(self.ties | self.candidate_ties, key=lambda tie: tie.order)
        links = (tie.link for tie in ties if tie.link)
        return {link.path: link.feeder for link in links if link.feeder}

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
    def sources(self) -> list[str]:
        """The sections that start a feeder."""
        return sorted_ids(id_ for id_, section in self.sections.items() if section.parent is None)

    @property
    def default_placement(self) -> str | None:
        return EXISTING if EXISTING in self.placements else None

    @property
    def costs(self) -> Mapping[str, float]:
        """The usual yearly cost of each item; of an upgrade, for each km."""
        return {item: cost.yearly for item, cost in self.prices.usual.items()}

    def cost_of(self, item: str, section: str) -> Cost | None:
        """Of such an item on that section, if the file gives one."""
        cost = self.prices.of(item, section)
        if cost and item in self.upgrades:
            return cost.times(self.sections[section].length_km)
        return cost

    def device_cost(self, kind: str, section: str) -> float | None:
        """The yearly cost of such an item on that section, if the file gives one."""
        return cost.yearly if (cost := self.cost_of(kind, section)) else None

    def purchase_of(self, item: str, section: str | int) -> Purchase | None:
        """None where the file gives only a yearly cost, or none."""
        return cost.purchase if (cost := self.cost_of(item, str(section))) else None

    @cached_property
    def has_purchases(self) -> bool:
        return any(self.prices.purchases())

    @property
    def offers(self) -> dict[str, frozenset[str]]:
        """By item, the sections where a plan may add it."""
        return {
            **self.candidates,
            TIE.name: frozenset(tie.section for tie in self.candidate_ties),
            REMOTE_TIE.name: frozenset(tie.section for tie in self.ties if tie.may_automate),
        }

    @property
    def device_candidates(self) -> dict[str, frozenset[str]]:
        return {kind: ids for kind, ids in self.candidates.items() if kind in DEVICE_KINDS}

    @property
    def offered_ties(self) -> dict[Site, Tie]:
        """The ties to build or to automate, by the site of that work."""
        new = {Site(tie.section, TIE.slot): tie for tie in self.candidate_ties}
        return new | {Site(t.section, REMOTE_TIE.slot): t for t in self.ties if t.may_automate}

    def tie_at(self, site: Site) -> Tie:
        """The tie that an item on this site builds or automates."""
        return self.offered_ties[site]

    def source_of(self) -> dict[str, str]:
        """For each section, the one that starts its feeder."""
        sources: dict[str, str] = {}
        for section in self.top_down():
            sources[section.id] = sources.get(section.parent or "", section.id)
        return sources

    def offers_between_sources(self) -> dict[Site, Tie]:
        """Those of the `offered_ties` that join two feeders."""
        offered = self.offered_ties
        sources = self.source_of() if offered else {}
        return {
            site: tie
            for site, tie in sorted(offered.items())
            if len({sources[end] for end in tie.ends}) > 1
        }

    def with_ties_built(self, sections: Container[str]) -> "Feeder":
        """The same feeder once the candidate ties on these sections are there."""
        built = {tie for tie in self.candidate_ties if tie.section in sections}
        return evolve(self, ties=self.ties | built, candidate_ties=self.candidate_ties - built)

    def with_new_conductors(self, upgrades: Mapping[str, str]) -> "Feeder":
        """The same feeder with the conductors that these upgrades of sections name."""
        own: dict[str, Any] = dict.fromkeys(("resistance_ohm", "reactance_ohm", "ampacity"))
        restrung = {
            id_: evolve(self.sections[id_], conductor=conductor, **own)
            for id_, name in upgrades.items()
            if (conductor := self.upgrades[name].conductor) and self.sections[id_].length_km
        }
        return evolve(self, sections={**self.sections, **restrung}) if restrung else self

    @property
    def kinds_in_use(self) -> set[str]:
        """The kinds that any placement of this feeder can hold."""
        priced, fixed = self.prices, self.fixed.devices
        return {*priced.usual, *priced.at_sections, *fixed.values()} & DEVICE_KINDS.keys()

    def faults_of(self, section: Section) -> SectionFaults:
        """Each value is the section's own, else its component's, else the feeder's."""
        usual = self.components[section.component] if section.component else _NO_COMPONENT
        permanent = section.permanent or usual.permanent
        repair = usual.repair_hours if section.repair_hours is None else section.repair_hours
        switching = section.switching_hours
        if switching is None:
            has_its_own = usual.switching_hours is not None
            switching = usual.switching_hours if has_its_own else self.switching_hours
        if permanent is None or repair is None or switching is None:
            raise AssertionError("the reader lets no section lack these")
        temporary, km = section.temporary or usual.temporary, section.length_km
        return SectionFaults(permanent.on(km), temporary.on(km), repair, switching)

    def faults_after(self, upgrade: str, section: Section) -> SectionFaults:
        return self.upgrades[upgrade].applied_to(self.faults_of(section), section.length_km)

    def value_of(self, section: Section, attribute: str) -> Any:
        """The section's own, else its component's, else the feeder's; or None."""
        for holder in (section, self.components.get(section.component or "", _NO_COMPONENT), self):
            if (value := getattr(holder, attribute, None)) is not None:
                return value
        return None

    def conductor_of(self, section: Section) -> Conductor | None:
        if section.conductor is None and section.length_km:
            return self._only_conductor
        return self.conductors.get(section.conductor or "")

    @cached_property
    def _only_conductor(self) -> Conductor | None:
        """For a line that names none: the only one that is declared, but for those of upgrades."""
        new = {upgrade.conductor for upgrade in self.upgrades.values()}
        names = (self.conductors.keys() - new) or self.conductors.keys()
        return self.conductors[min(names)] if len(names) == 1 else None

    def ampacity_of(self, section: Section) -> float | None:
        conductor = self.conductor_of(section)
        return section.ampacity or (conductor.ampacity if conductor else None)

    def impedances_of(self, section: Section) -> tuple[complex, complex] | None:
        """In ohms, of the positive and the zero sequence. None where no conductor gives them."""
        conductor, km = self.conductor_of(section), section.length_km
        positive, zero = (km * z for z in conductor.impedances) if conductor else (0j, 0j)
        resistance, reactance = section.resistance_ohm, section.reactance_ohm
        if resistance is None and reactance is None:
            return (positive, zero) if conductor or not km else None
        own = complex(
            positive.real if resistance is None else resistance,
            positive.imag if reactance is None else reactance,
        )
        return own, zero + own - positive

    def totals_behind(self, attribute: str) -> dict[str, float]:
        """Of each section and all below it."""
        totals = dict.fromkeys(self.sections, 0.0)
        for section in reversed(self.top_down()):
            totals[section.id] += getattr(section, attribute)
            if section.parent is not None:
                totals[section.parent] += totals[section.id]
        return totals

    def live_phases(self) -> dict[str, str]:
        """Of each section, those of its phases that reach it from the source."""
        live: dict[str | None, str] = {None: ALL_PHASES}
        for section in self.top_down():
            live[section.id] = common_phases(live[section.parent], section.phases)
        return {id_: phases for id_, phases in live.items() if id_ is not None}

    def km_from_source(self) -> dict[str, float]:
        """To the source end of each section, where its device would be."""
        km: dict[str, float] = {}
        for section in self.top_down():
            above = section.parent
            km[section.id] = 0.0 if above is None else km[above] + self.sections[above].length_km
        return km

    def top_down(self) -> list[Section]:
        """The sections that a source reaches, each after the one upstream of it."""
        children: defaultdict[str | None, list[Section]] = defaultdict(list)
        for section in self.sections.values():
            children[section.parent].append(section)
        ordered = children[None]
        for section in ordered:
            ordered.extend(children.get(section.id, ()))
        return ordered


class OfFeeders:
    """A record that is about some feeders, or none."""

    __slots__ = ()

    @property
    def feeders(self) -> tuple[Feeder, ...]:
        return ()

    @property
    def customers(self) -> int:
        return sum(feeder.customers for feeder in self.feeders)

    @property
    def currency(self) -> str | None:
        return next((feeder.currency for feeder in self.feeders if feeder.currency), None)
