"""The crew's list: what each item of work is, where, on which phases, its price and its gain."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from attrs import frozen

from toolkit.model.business_case import cost_of
from toolkit.model.devices import TIE
from toolkit.model.electrical import common_phases
from toolkit.model.placement import Change
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.prices import Cost
from toolkit.model.result import Indices, Result, WorkOrder
from toolkit.model.study import Study
from toolkit.report.content import phrases
from toolkit.report.geography.landmarks import Landmark, Landmarks
from toolkit.report.geography.places import Places, places_of
from toolkit.report.geography.positions import Position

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
    "latitude": "Latitude",
    "longitude": "Longitude",
    "x": "x",
    "y": "y",
    "approximate": "Position is approximate",
    "nearest_device": "Nearest device in place",
    "nearest_device_m": "Along the line [m]",
    "phases": "Phases",
    "price": "Price [{currency}]",
    "yearly_cost": "Yearly cost [{currency}/yr]",
    "customer_minutes_saved": "Customer-minutes saved [/yr]",
}
# About a decimetre.
_DECIMALS_OF_DEGREES = 6


@frozen(kw_only=True)
class WorkItem:
    """What holds for one change, in whichever plan and step it comes."""

    feeder: str
    change: Change
    degrees: Position | None
    """Longitude and latitude."""
    position: Position | None
    """`x` and `y`, where their system is unknown."""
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

    def item(self, change: Change, year: int | None = None) -> WorkItem:
        feeder, places = self.study.feeder, self.places
        section, phases = feeder.sections[change.section], self._phases[change.section]
        end = section.parent or section.id
        if change.site.slot == TIE.slot:
            end = section.id
            phases = common_phases(phases, self._tie_phases[end])
        position = places.far_ends.get(end)
        return WorkItem(
            feeder=self.name,
            change=change,
            degrees=position if places.is_in_degrees else None,
            position=None if places.is_in_degrees else position,
            is_approximate=position is not None and end not in places.known,
            landmark=self._landmarks.nearest_to(change.site),
            phases=phases,
            cost=cost_of(self.study, change.site, change.item),
            currency=feeder.currency,
            attributes=section.attributes,
            year=year,
        )

    @cached_property
    def _phases(self) -> dict[str, str]:
        return self.study.feeder.live_phases()

    @cached_property
    def _tie_phases(self) -> dict[str, str]:
        return {tie.section: tie.phases for tie in self.study.feeder.candidate_ties}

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
        self._by_name = {worksite.name: worksite for worksite in self.worksites}
        self._customers, self._currency = result.study.customers, result.study.currency
        feeders = result.study.feeders
        self._columns = {k: v for k, v in _COLUMNS.items() if k != "year" or result.programme}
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
            yield from ((number, worksite.item(change, step.year)) for change in step.changes)

    def rows(self, order: WorkOrder) -> Iterator[dict[str, Cell]]:
        """Where a step has several items, the first has what it saves, so the column adds up."""
        passed = pairwise([self.baseline, *(step.indices for step in order.steps)])
        saved = {number: self.minutes_saved(*pair) for number, pair in enumerate(passed, start=1)}
        for number, item in self.items(order):
            yield self.cells(item) | {
                "step": number,
                "customer_minutes_saved": saved.pop(number, None),
            }

    def minutes_saved(self, before: Indices, after: Indices) -> int:
        # Twice, so that a half goes the same way however the indices were added up.
        return round(round((before.saidi - after.saidi) * 60 * self._customers, 3))

    def cells(self, item: WorkItem) -> dict[str, Cell]:
        """A row, rounded for people, without its step and what that saves."""
        change, landmark, purchase = item.change, item.landmark, item.cost.purchase
        longitude, latitude = _rounded(item.degrees)
        x, y = item.position or (None, None)
        own: dict[str, Cell] = {
            "feeder": item.feeder,
            "section": change.section,
            "action": change.action,
            "old": change.old,
            "new": change.new,
            "work": phrases.item_phrase(change),
            "latitude": latitude,
            "longitude": longitude,
            "x": None if x is None else _plain(x),
            "y": None if y is None else _plain(y),
            "approximate": "yes" if item.is_approximate else None,
            "nearest_device": landmark and phrases.item_at(landmark.kind, landmark.section),
            "nearest_device_m": landmark and round(1000 * landmark.km),
            "phases": item.phases,
            "price": _money(purchase.price) if purchase else None,
            "yearly_cost": _money(item.cost.yearly),
        }
        stated = {column: item.attributes.get(name) for column, name in self.attributes.items()}
        own |= {} if item.year is None else {"year": item.year}
        return dict.fromkeys(self._columns) | own | stated


def _rounded(degrees: Position | None) -> list[float | None]:
    return [_plain(round(d, _DECIMALS_OF_DEGREES)) for d in degrees] if degrees else [None, None]


def _money(amount: float) -> float:
    """Whole units, unless the prices are stated in thousands or the like."""
    return _plain(round(amount, 0 if amount >= 100 else 2))


def _plain(number: float) -> float:
    return int(number) if number == int(number) else number
