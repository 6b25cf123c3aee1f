"""A programme's answer: what is built in each year, and where that leaves the indices."""

import math
from typing import TYPE_CHECKING

from attrs import field, frozen

from toolkit.model.placement import Change

if TYPE_CHECKING:
    from toolkit.model.result import Indices, Point


@frozen(kw_only=True)
class FeederYear:
    """One feeder in one year."""

    name: str | None
    """In a portfolio, the `name` of the feeder's allotment."""
    work: tuple[Change, ...]
    plan: "Point"
    """All new work up to the end of the year, and the feeder's own indices with it."""


@frozen(kw_only=True)
class ProgrammeYear:
    year: int
    indices: "Indices"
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
