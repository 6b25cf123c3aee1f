"""A question, as its `.study` file asks it."""

from collections.abc import Iterable

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic, Location, located
from toolkit.model.feeder import Feeder, OfFeeders
from toolkit.model.measures import MEASURES
from toolkit.model.placement import Placement
from toolkit.model.schedule import Schedule
from toolkit.model.wording import percent

_SEARCH = ("seed", "iterations", "time")
_COLONY = (*_SEARCH, "ants", "alpha", "beta", "rho", "q0", "local_search")
_EXACT = ("time", "memory", "tolerance")

# The keys that each solver's block takes.
SOLVER_PARAMETERS = {
    "auto": tuple(dict.fromkeys(_COLONY + _EXACT)),
    "exact": _EXACT,
    "macs": _COLONY,
    "acs": _COLONY,
    "nsga2": (*_SEARCH, "population", "crossover", "mutation"),
}
FIELD_OF_PARAMETER = {"time": "seconds", "memory": "megabytes"}


def solver_misfit(name: str, objectives: int, has_tours: bool) -> str | None:
    """Why the named solver cannot take such a study, if it cannot."""
    if name == "acs" and objectives > 1:
        return f"acs takes one objective and this study has {objectives}; use macs"
    if name == "exact" and has_tours:
        return "the exact solver takes feeders, not tours; use macs or nsga2"
    return None


@frozen(kw_only=True)
class SolverSettings:
    """A `solver` statement. The searches' defaults are Table 1 of Tippachon (2009)."""

    name: str = "auto"
    seed: int = 1
    iterations: int | None = None
    seconds: float | None = None
    # The ant colonies.
    ants: int = 100
    alpha: float = 1.0
    beta: float = 2.0
    rho: float = 0.2
    q0: float = 0.98
    local_search: bool = True
    # NSGA-II.
    population: int = 100
    crossover: float = 0.8
    mutation: float = 0.1
    # The exact solver.
    tolerance: float = 0.0
    """A fraction: 0.005 for `tolerance 0.5 %`."""
    megabytes: float = 2000.0
    kept_back: float = field(default=0.0, repr=False, eq=False)
    """How many of the seconds the command needs before and after the solver."""
    kept_back_a_device: float = field(default=0.0, repr=False, eq=False)
    """And how many more for each new device of each point of the front."""
    schedule: Schedule = field(default=Schedule(), repr=False)
    is_one_of_many: bool = field(default=False, repr=False)
    """Many such runs share one process, and so the time that the label method takes to load."""
    location: Location = located()

    def written(self, parameter: str) -> str:
        """The value of a key of the solver's block, as a file would give it."""
        value = getattr(self, FIELD_OF_PARAMETER.get(parameter, parameter))
        if value is None or isinstance(value, bool):
            return {None: "default", True: "on", False: "off"}[value]
        if parameter == "tolerance":
            return percent(value)
        return f"{value:.15g}" + {"time": " s", "memory": " MB"}.get(parameter, "")


@frozen(kw_only=True)
class Limit:
    """An upper bound on an index, a cost or a number of new devices."""

    measure: str
    bound: float
    location: Location = located()

    @property
    def unit(self) -> str:
        return MEASURES[self.measure].limit_unit

    def __str__(self) -> str:
        return f"limit {self.measure} <= {self.bound:.12g} {self.unit}".rstrip()


@frozen(kw_only=True)
class FeederLimit(Limit):
    """One that holds for every feeder on its own."""

    def __str__(self) -> str:
        return f"{Limit.__str__(self)} each feeder"


def tightest(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    """One for each measure. Of equal ones, the first."""
    least: dict[str, Limit] = {}
    for limit in limits:
        least[limit.measure] = min(least.get(limit.measure, limit), limit, key=lambda x: x.bound)
    return tuple(least.values())


@frozen(kw_only=True)
class Programme:
    """Yearly stages, each built on the one before. What a year does not spend carries over."""

    years: range
    spending: str = "investment"
    """What the allowances are of: that, or `capital`."""
    allowances: tuple[float, ...]
    """For each year. Infinite where no limit is stated."""
    location: Location = located()


@frozen(kw_only=True)
class BaseStudy(OfFeeders):
    """What every kind of study states."""

    title: str | None = None
    solvers: tuple[SolverSettings, ...] = (SolverSettings(),)
    runs: int = 1
    select: str = "maxmin"
    select_index: str | None = None
    """What `select least` names."""
    select_worth: float | None = None
    """What `select worth` gives for a customer-minute."""
    feeder_limits: tuple[Limit, ...] = field(default=(), repr=False)
    """Those that hold for every feeder on its own: each file, and each `source` row of a file."""
    programme: Programme | None = field(default=None, repr=False)
    location: Location = located()
    warnings: tuple[Diagnostic, ...] = field(default=(), eq=False, repr=False)
    files: tuple[str, ...] = field(default=(), eq=False, repr=False)
    """Every file that was read for it, itself included."""
    text: str = field(default="", eq=False, repr=False)

    @property
    def name(self) -> str:
        return self.title or self.location.stem

    @property
    def is_comparison(self) -> bool:
        return len(self.solvers) > 1 or self.runs > 1


@frozen(kw_only=True)
class Study(BaseStudy):
    """Where should devices go on this feeder?"""

    feeder: Feeder
    objectives: tuple[str, ...]
    baseline: str | None = None
    """The placement to compare with, or None for the fixed devices alone."""
    keep: str | None = None
    start: str | None = None
    """Like `keep`, but its devices may be replaced, and may stay where they break a constraint."""
    limits: tuple[Limit, ...] = ()

    @property
    def feeders(self) -> tuple[Feeder, ...]:
        return (self.feeder,)

    @property
    def builds_on(self) -> str | None:
        return self.keep if self.start is None else self.start

    @property
    def kept(self) -> Placement:
        """The devices that are in place and paid for, by `keep` or by `start`."""
        name = self.builds_on
        return Placement() if name is None else self.feeder.placements[name]

    @property
    def uses_capital(self) -> bool:
        limited = (limit.measure for limit in (*self.limits, *self.feeder_limits))
        yearly = self.programme and self.programme.spending
        return "capital" in (*self.objectives, *limited, self.select_index, yearly)

    @property
    def baseline_devices(self) -> Placement:
        return Placement() if self.baseline is None else self.feeder.placements[self.baseline]


@frozen(kw_only=True)
class SourceStudy(Study):
    """The same question for what one `source` row of the file supplies."""

    source: str
    shared: Placement | None = None
    """Where it is settled which ties between rows are bought: those. No other is then on offer."""

    @property
    def kept(self) -> Placement:
        kept = super().kept
        return kept.with_work(self.shared) if self.shared else kept


@frozen(kw_only=True)
class CityMap:
    """A TSPLIB file: one objective of a tour."""

    name: str
    cities: tuple[int, ...] = field(repr=False)
    """The file's own city numbers, in rising order."""
    coordinates: tuple[tuple[float, float], ...] = field(repr=False)
    location: Location = located()


@frozen(kw_only=True)
class TourStudy(BaseStudy):
    """Which tours are shortest on all of these maps at once?"""

    maps: tuple[CityMap, ...]
    reference: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    """A known front to measure the solvers against."""

    @property
    def objectives(self) -> tuple[str, ...]:
        """The maps' names, numbered where two share one."""
        names = [city_map.name for city_map in self.maps]
        return tuple(
            name if names.count(name) == 1 else f"{name} ({number})"
            for number, name in enumerate(names, start=1)
        )
