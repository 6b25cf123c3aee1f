"""Answers: the indices of a placement, the front of a study, and the order of its work."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, Literal

from attrs import asdict, field, frozen

from toolkit.model.business_case import BusinessCase, difference, purchase_to_reach
from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder
from toolkit.model.frozen_dict import EMPTY, read_only
from toolkit.model.placement import Change, Placement, changes_between
from toolkit.model.prices import Purchase
from toolkit.model.study import SolverSettings, Study, TourStudy
from toolkit.model.wording import wrong_type

StopReason = Literal["complete", "iterations", "time", "interrupted"]
Columns = dict[str, list[Any]]
"""A table, in the form that pandas and polars both take."""


@frozen(kw_only=True)
class Indices:
    """Yearly figures for the whole network. Times are in hours and `ens` is in kWh."""

    saifi: float
    saidi: float
    caidi: float
    maifi: float
    asai: float
    ens: float
    investment: float
    interruption_cost: float | None
    """None, like `cost`, where the feeder has no CCDF."""
    cost: float | None
    capital: float | None = None
    """The purchase prices of what is paid for; None where the feeder states no such price."""

    def by_name(self) -> dict[str, float | None]:
        """As the JSON gives them: `capital` only where there is any to speak of."""
        values = asdict(self)
        if self.capital is None:
            del values["capital"]
        return values


def index_columns(points: Sequence[Indices]) -> Columns:
    names = (name for name, value in points[0].by_name().items() if value is not None)
    return {name: [getattr(point, name) for point in points] for name in names}


def marked(selected: int, count: int) -> Columns:
    return {"recommended": [row == selected for row in range(count)]}


def case_between(
    before: Indices, after: Indices, customers: int, purchase: Purchase | None
) -> BusinessCase:
    """`purchase` is all that the work buys."""
    was, now = before.interruption_cost, after.interruption_cost
    return BusinessCase(
        yearly_benefit=None if was is None or now is None else difference(was, now),
        extra_investment=difference(after.investment, before.investment),
        customer_minutes_saved=difference(before.saidi, after.saidi) * 60 * customers,
        capital=purchase.price if purchase else None,
        upkeep=purchase.upkeep if purchase else None,
    )


@frozen(kw_only=True)
class LoadPoint:
    """The sustained interruptions that one section's customers see in a year."""

    section: str
    frequency: float
    hours: float


@frozen(kw_only=True)
class Evaluation(Displayed):
    """How one placement performs."""

    feeder: Feeder = field(repr=False)
    placement_name: str | None
    placement: Placement
    indices: Indices
    load_points: tuple[LoadPoint, ...] = field(repr=False)
    cemi: Mapping[int, float] = field(default=EMPTY, repr=False, converter=read_only)
    """For n from 1 to 5, the expected share of customers with at least n interruptions a year."""
    warnings: tuple[Diagnostic, ...] = ()


@frozen(kw_only=True)
class Point:
    """A placement, without the fixed and kept devices and ties, and its indices."""

    placement: Placement
    indices: Indices


@frozen(kw_only=True)
class Step:
    """What a point of the front buys beyond the next cheaper one, or beyond the baseline."""

    point: int
    """Its index in the front."""
    extra_investment: float
    customer_minutes_saved: float

    @property
    def cost_per_customer_minute(self) -> float | None:
        saved = self.customer_minutes_saved
        return self.extra_investment / saved if saved > 0 else None


@frozen(kw_only=True)
class Tour:
    """City numbers in the order visited, and the tour's length on each map."""

    cities: tuple[int, ...]
    lengths: tuple[int, ...]


@frozen(kw_only=True)
class Progress:
    """What a running solver tells whoever watches it."""

    solver: str
    fraction: float
    """From 0 to 1."""
    front_size: int | None = None
    tolerance: float | None = None
    """What is proven so far, as for `SolverRun.tolerance`."""


Watcher = Callable[[Progress], None]


@frozen(kw_only=True)
class SolverRun:
    """Which solver ran, why it stopped, and what it can promise."""

    settings: SolverSettings
    """As it ran: the name is never `auto`."""
    stopped: StopReason
    iterations: int | None = None
    reason: str | None = None
    """Why this solver ran, where the study did not name it."""
    seconds: float = field(default=0.0, eq=False)
    tolerance: float | None = None
    """The proven factor, less 1, within which the front covers every feasible placement."""
    remedy: str | None = field(default=None, repr=False)
    """What would narrow the guarantee, where `auto` has not reached the stated tolerance."""

    @property
    def exact(self) -> bool:
        """Whether the front is proven complete."""
        return self.tolerance == 0


@frozen(kw_only=True)
class FeederYear:
    """One feeder in one year."""

    name: str | None
    """In a portfolio, the `name` of the feeder's allotment."""
    work: tuple[Change, ...]
    plan: Point
    """All new work up to the end of the year, and the feeder's own indices with it."""


@frozen(kw_only=True)
class ProgrammeYear:
    year: int
    indices: Indices
    """Once the year's work is done. In a portfolio, the whole utility's."""
    spent: float
    """On this year's work, in what the yearly limits are of: investment or capital."""
    carried_over: float | None
    """What is left for the next year; None once a year has had no limit."""
    feeders: tuple[FeederYear, ...] = field(repr=False)

    @property
    def work(self) -> tuple[Change, ...]:
        return tuple(change for feeder in self.feeders for change in feeder.work)


@frozen(kw_only=True)
class ProgrammeResult:
    objective: str
    spending: str
    years: tuple[ProgrammeYear, ...]
    lower_bound: float
    """No programme has a lower `total`."""
    gap: float | None
    """The proven fraction by which `total` may be above the least possible; None with no bound."""

    @property
    def rounded_gap(self) -> float | None:
        """Up to two digits, so that it stays true."""
        if not self.gap:
            return self.gap
        digits = 1 - math.floor(math.log10(self.gap))
        return round(math.ceil(self.gap * 10.0**digits * (1 - 1e-9)) / 10.0**digits, digits)

    @property
    def total(self) -> float:
        """The sum of the objective over the years."""
        return float(sum(getattr(year.indices, self.objective) for year in self.years))


@frozen(kw_only=True)
class Result(Displayed):
    """The answer to a feeder study."""

    study: Study = field(repr=False)
    solver: SolverRun
    baseline: Point
    front: tuple[Point, ...] = field(repr=False)
    """Sorted by the objectives, in the study's order."""
    selected: int
    best: tuple[int, ...]
    """For each objective, the index in `front` of the point that is best at it."""
    warnings: tuple[Diagnostic, ...] = ()
    programme: ProgrammeResult | None = field(default=None, repr=False)
    """Where the study has one. The front is then its last year alone."""

    @property
    def stopped(self) -> StopReason:
        return self.solver.stopped

    @property
    def recommended(self) -> Point:
        return self.front[self.selected]

    @property
    def objective_values(self) -> list[tuple[float, ...]]:
        """The front's objective vectors."""
        names = self.study.objectives
        return [tuple(getattr(point.indices, name) for name in names) for point in self.front]

    def front_table(self) -> Columns:
        """The indices, the sections of each kind of work, and which point is recommended."""
        work = [point.placement.by_column() for point in self.front]
        kinds = dict.fromkeys(kind for by_kind in work for kind in by_kind)
        indices = index_columns([point.indices for point in self.front])
        mark = marked(self.selected, len(work))
        sections = {
            # An upgrade may have the name of another column.
            "upgrade " * (kind in mark) + kind: [", ".join(its.get(kind, ())) for its in work]
            for kind in kinds
        }
        return indices | sections | mark

    @cached_property
    def work(self) -> tuple[Change, ...]:
        """What turns the baseline into the recommendation."""
        return self.work_for(self.recommended)

    @property
    def steps(self) -> tuple[Step, ...]:
        """The front by rising investment, where that is one of two objectives; else nothing."""
        if len(self.study.objectives) != 2 or "investment" not in self.study.objectives:
            return ()
        rows = sorted(range(len(self.front)), key=lambda row: self.front[row].indices.investment)
        ladder = [self.baseline.indices, *(self.front[row].indices for row in rows)]
        minutes_an_hour = 60 * self.study.feeder.customers
        return tuple(
            Step(
                point=row,
                extra_investment=after.investment - before.investment,
                customer_minutes_saved=(before.saidi - after.saidi) * minutes_an_hour,
            )
            for row, (before, after) in zip(rows, pairwise(ladder), strict=True)
            if self.front[row].placement != self.baseline.placement or before is not ladder[0]
        )

    def point_of(self, point: Point | int) -> Point:
        """A point itself, or by its row in `front`."""
        given: Any = point
        if isinstance(given, Point):
            return given
        if isinstance(given, bool) or not isinstance(given, Real) or float(given) % 1:
            raise wrong_type("point", "a Point of the result's front, or its row there", given)
        row, count = int(float(given)), len(self.front)
        if not -count <= row < count:
            message = (
                f"the front has no row {row}; its rows are 0 to {count - 1}, "
                "each one less than the number that --pick takes"
            )
            raise input_error(self.study.location, message)
        return self.front[row]

    def work_for(self, point: Point | int) -> tuple[Change, ...]:
        """What turns the baseline into `point`."""
        return changes_between(self.study.baseline_devices, self.devices_of(point))

    @property
    def business_case(self) -> BusinessCase:
        """The recommendation against the baseline."""
        return self.business_case_for(self.recommended)

    def business_case_for(self, point: Point | int) -> BusinessCase:
        study, point, purchase = self.study, self.point_of(point), None
        if study.feeder.has_purchases:
            purchase = purchase_to_reach(study, self.devices_of(point))
        return case_between(self.baseline.indices, point.indices, study.feeder.customers, purchase)

    def devices_of(self, point: Point | int) -> Placement:
        """A point of the front with the kept devices, as a `placement` block would list it."""
        return self.study.kept.with_work(self.point_of(point).placement)


@frozen(kw_only=True)
class TourResult(Displayed):
    """The answer to a `tsp` study."""

    study: TourStudy = field(repr=False)
    solver: SolverRun
    front: tuple[Tour, ...] = field(repr=False)
    selected: int
    best: tuple[int, ...]

    @property
    def stopped(self) -> StopReason:
        return self.solver.stopped

    @property
    def recommended(self) -> Tour:
        return self.front[self.selected]

    @property
    def objective_values(self) -> list[tuple[float, ...]]:
        """The front's objective vectors."""
        return [tour.lengths for tour in self.front]

    def front_table(self) -> Columns:
        lengths = zip(self.study.objectives, zip(*self.objective_values, strict=True), strict=True)
        columns: Columns = {name: list(values) for name, values in lengths}
        columns["tour"] = [" ".join(map(str, tour.cities)) for tour in self.front]
        return columns | marked(self.selected, len(self.front))


@frozen(kw_only=True)
class WorkStep:
    """One change, or several that only work together, and the running totals once it is done."""

    changes: tuple[Change, ...]
    indices: Indices
    capital: float | None
    """Spent so far; None from the first item that has no purchase price."""
    feeder: str | None = None
    """In a portfolio, the `name` of the feeder's allotment."""
    year: int | None = field(default=None, repr=False)
    """In a programme."""


@frozen(kw_only=True)
class WorkOrder:
    """Each step lowers `judged_by` the most for its investment, given the steps before it."""

    judged_by: str
    steps: tuple[WorkStep, ...]
    is_hurried: bool = False
    """Whether the time ran out, so that the later changes are in groups, each ranked alone."""
