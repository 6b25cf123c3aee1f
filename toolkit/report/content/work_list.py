"""The crew's list: what each item of work is, where, on which phases, its price and its gain."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from attrs import frozen

from toolkit.model.business_case import cost_of, total_of
from toolkit.model.devices import TIE
from toolkit.model.electrical import common_phases
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Site
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.prices import Cost
from toolkit.model.result import Indices, Result, WorkOrder, WorkStep
from toolkit.model.study import Study
from toolkit.report.content import phrases
from toolkit.report.content.jobs import Job, Jobs
from toolkit.report.geography.landmarks import Landmark, Landmarks
from toolkit.report.geography.places import Places, places_of
from toolkit.report.geography.positions import Position
from toolkit.report.geography.routes import Route, routes_of

Cell = str | float | None
# The name of each column in a CSV file, and its heading for people. Attributes come after them.
_COLUMNS = {
    "feeder": "Feeder",
    "section": "Section",
    "action": "Action",
    "old": "Old",
    "new": "New",
    "year": "Year",
    "step": "Step",
    "work": "Work",
    "to_section": "To section",
    "length_km": "Length [km]",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "x": "x",
    "y": "y",
    "to_latitude": "To latitude",
    "to_longitude": "To longitude",
    "to_x": "To x",
    "to_y": "To y",
    "approximate": "Position is approximate",
    "nearest_device": "Nearest device in place",
    "nearest_device_m": "Along the line [m]",
    "phases": "Phases",
    "price": "Price [{currency}]",
    "yearly_cost": "Yearly cost [{currency}/yr]",
    "customer_minutes_saved": "Customer-minutes saved [/yr]",
    "sections": "Sections",
}
# Only where some work can have two ends.
_OF_TWO_ENDS = {"length_km", "sections", *(name for name in _COLUMNS if name.startswith("to_"))}
# About a decimetre.
_DECIMALS_OF_DEGREES = 6


@frozen(kw_only=True, eq=False)
class WorkItem:
    """What holds for one job, in whichever plan and step it comes."""

    feeder: str
    job: Job
    is_in_degrees: bool
    """Whether positions are longitude and latitude; else `x` and `y`, in no known system."""
    position: Position | None
    other_position: Position | None
    """Of the job's other end."""
    routes: tuple[Route, ...]
    """The lines that a stretch or a new tie runs along."""
    is_approximate: bool
    """Whether it is put at the nearest position that is known."""
    landmark: Landmark | None
    phases: str
    cost: Cost
    currency: str | None
    attributes: Mapping[str, str]
    year: int | None
    """In a programme."""


class Worksite:
    """One feeder of an answer, as a crew finds it."""

    def __init__(self, name: str, study: Study) -> None:
        self.name, self.study = name, study
        self.places: Places = places_of(study.feeder)
        self.jobs = Jobs.in_study(study)
        self._items: dict[tuple[Job, int | None], WorkItem] = {}

    def item(self, job: Job, year: int | None = None) -> WorkItem:
        if not (item := self._items.get((job, year))):
            item = self._items[job, year] = self._new_item(job, year)
        return item

    def _new_item(self, job: Job, year: int | None) -> WorkItem:
        feeder, places, change = self.study.feeder, self.places, job.change
        section, phases = feeder.sections[change.section], self._phases[change.section]
        start = section.id if job.tie else section.parent or section.id
        ends = [start, *filter(None, [job.other_end])]
        return WorkItem(
            feeder=self.name,
            job=job,
            is_in_degrees=places.is_in_degrees,
            position=places.far_ends.get(start),
            other_position=places.far_ends.get(job.other_end or ""),
            routes=self._routes(job),
            is_approximate=any(end in places.far_ends and end not in places.known for end in ends),
            landmark=self._landmarks.nearest_to(change.site),
            phases=common_phases(phases, job.tie.phases) if job.tie else phases,
            cost=self._cost(job),
            currency=feeder.currency,
            attributes=section.attributes,
            year=year,
        )

    def _routes(self, job: Job) -> tuple[Route, ...]:
        far_ends = self.places.far_ends
        if job.stretch:
            return routes_of(job.stretch, self.study.feeder, far_ends)
        ends = job.tie.ends if job.tie and job.spot.slot == TIE.slot else ()
        route = tuple(dict.fromkeys(far_ends[end] for end in ends if end in far_ends))
        return (route,) if len(route) > 1 else ()

    def _cost(self, job: Job) -> Cost:
        slot, sections = job.spot
        costs = [cost_of(self.study, Site(id_, slot), job.change.item) for id_ in sections]
        yearly = math.fsum(cost.yearly for cost in costs)
        return Cost(yearly, total_of(cost.purchase for cost in costs))

    @cached_property
    def _phases(self) -> dict[str, str]:
        return self.study.feeder.live_phases()

    @cached_property
    def _landmarks(self) -> Landmarks:
        return Landmarks(self.study.feeder, self.study.baseline_devices.devices)


class WorkList:
    """Makes the rows of the crew's list, for any plan of one answer."""

    def __init__(self, result: Result | PortfolioResult) -> None:
        if isinstance(result, Result):
            self.worksites = [Worksite(result.study.feeder.name, result.study)]
            self.baseline = result.baseline.indices
        else:
            study_of = result.study.study_of
            self.worksites = [
                Worksite(each.name, study_of(each.file)) for each in result.allotments
            ]
            self.baseline = result.baseline
        self._cells: dict[WorkItem, dict[str, Cell]] = {}
        self._by_name = {worksite.name: worksite for worksite in self.worksites}
        self._customers, self._currency = result.study.customers, result.study.currency
        feeders = result.study.feeders
        self.has_two_ends = any(map(_offers_two_ends, feeders))
        """Whether the work can hold a stretch, or a tie between two sections."""
        unused = [*["year"] * (not result.programme), *[*_OF_TWO_ENDS] * (not self.has_two_ends)]
        self._columns = {name: text for name, text in _COLUMNS.items() if name not in unused}
        taken = {*self._columns, *self.baseline.by_name(), "capital"}
        self.attributes = {
            f"attribute {name}" if name in taken else name: name
            for feeder in feeders
            for name in feeder.attributes
        }
        """By the name of its column, which is its own unless the list has one of that name."""

    @property
    def headings(self) -> dict[str, str]:
        """By the name of each column."""
        own = {
            name: heading.format(currency=self._currency or "").removesuffix(" []")
            for name, heading in self._columns.items()
        }
        return own | {column: column for column in self.attributes}

    def items(self, order: WorkOrder) -> Iterator[tuple[int, WorkItem]]:
        """Each with the number of its step."""
        for number, step in enumerate(order.steps, start=1):
            worksite = self.worksites[0] if step.feeder is None else self._by_name[step.feeder]
            jobs = worksite.jobs.of(step.changes)
            yield from ((number, worksite.item(job, step.year)) for job in jobs)

    def rows(self, order: WorkOrder) -> Iterator[tuple[dict[str, Cell], WorkStep]]:
        """Each with its step. A step's first row has what it saves, so the column adds up."""
        passed = pairwise([self.baseline, *(step.indices for step in order.steps)])
        saved = {number: self.minutes_saved(*pair) for number, pair in enumerate(passed, start=1)}
        for number, item in self.items(order):
            of_step = {"step": number, "customer_minutes_saved": saved.pop(number, None)}
            yield self.cells(item) | of_step, order.steps[number - 1]

    def minutes_saved(self, before: Indices, after: Indices) -> int:
        # Twice, so that a half goes the same way however the indices were added up.
        return round(round((before.saidi - after.saidi) * 60 * self._customers, 3))

    def cells(self, item: WorkItem) -> dict[str, Cell]:
        """A row, rounded for people, without its step and what that saves."""
        if not (cells := self._cells.get(item)):
            cells = self._cells[item] = self._new_cells(item)
        return cells

    def _new_cells(self, item: WorkItem) -> dict[str, Cell]:
        job, landmark, purchase = item.job, item.landmark, item.cost.purchase
        change, stretch = job.change, job.stretch
        own: dict[str, Cell] = {
            "feeder": item.feeder,
            "section": change.section,
            "action": change.action,
            "old": change.old,
            "new": change.new,
            "work": phrases.job_phrase(job),
            "to_section": job.other_end,
            "length_km": _plain(round(stretch.length_km, 3)) if stretch else None,
            **_position_cells("", item.position, item.is_in_degrees),
            **_position_cells("to_", item.other_position, item.is_in_degrees),
            "approximate": "yes" if item.is_approximate else None,
            "nearest_device": landmark and phrases.item_at(landmark.kind, landmark.section),
            "nearest_device_m": landmark and round(1000 * landmark.km),
            "phases": item.phases,
            "price": _money(purchase.price) if purchase else None,
            "yearly_cost": _money(item.cost.yearly),
            "year": item.year,
            "sections": ", ".join(stretch.sections) if stretch else None,
        }
        stated = {column: item.attributes.get(name) for column, name in self.attributes.items()}
        return {name: own.get(name) for name in self._columns} | stated


def _offers_two_ends(feeder: Feeder) -> bool:
    return bool(feeder.upgrades) or any(tie.other for tie in feeder.offered_ties.values())


def _position_cells(prefix: str, position: Position | None, is_in_degrees: bool) -> dict[str, Cell]:
    names = ("longitude", "latitude") if is_in_degrees else ("x", "y")
    return {
        prefix + name: _plain(round(value, _DECIMALS_OF_DEGREES) if is_in_degrees else value)
        for name, value in zip(names, position or (), strict=False)
    }


def _money(amount: float) -> float:
    """Whole units, unless the prices are stated in thousands or the like."""
    return _plain(round(amount, 0 if amount >= 100 else 2))


def _plain(number: float) -> float:
    return int(number) if number == int(number) else number
