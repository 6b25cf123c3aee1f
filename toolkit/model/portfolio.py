"""Many feeders that share one budget, or one set of targets."""

import posixpath
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from attrs import evolve, field, frozen

from toolkit.model.business_case import BusinessCase
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.feeder import Feeder
from toolkit.model.frozen_dict import read_only
from toolkit.model.placement import Change, changes_between
from toolkit.model.prices import Purchase
from toolkit.model.result import (
    Columns,
    Indices,
    Point,
    ProgrammeResult,
    SolverRun,
    StopReason,
    WorkOrder,
    case_between,
    index_columns,
    marked,
)
from toolkit.model.study import BaseStudy, Limit, Study

PORTFOLIO_OBJECTIVES = ("saifi", "saidi", "maifi", "ens", "interruption_cost")


def short_names(files: Collection[str]) -> dict[str, str]:
    """Each file without its suffix, and without the folders that all of them share."""
    folder = posixpath.commonpath([posixpath.dirname(f"./{file}") for file in files])
    return {
        file: file.lstrip("/").removeprefix(f"{folder}/").removesuffix(".feeder") for file in files
    }


@frozen(kw_only=True)
class PortfolioStudy(BaseStudy):
    """Which feeders should get the money?"""

    members: Mapping[str, Feeder] = field(repr=False, converter=read_only)
    """By the path of each file from the study's folder."""
    objective: str
    baseline: str | None = None
    keep: str | None = None
    start: str | None = None
    spending: str = "investment"
    """What the budget is of: that, or `capital`."""
    limit: Limit | None = None
    """The budget."""
    targets: tuple[Limit, ...] = field(default=(), repr=False)
    """The other limits on the whole utility."""
    minimized: tuple[str, ...] = field(default=(), repr=False)
    """All the objectives, from `objective` on. Empty if the study only shares a budget."""

    @property
    def shares_a_budget(self) -> bool:
        """Whether its answer is the curve of one index against the money spent."""
        return not self.minimized

    @property
    def limits(self) -> tuple[Limit, ...]:
        """All that hold for the whole utility."""
        limits = (*filter(None, [self.limit]), *self.targets)
        return tuple(sorted(limits, key=lambda limit: limit.measure))

    @property
    def objectives(self) -> tuple[str, ...]:
        return self.minimized or (self.objective, self.spending)

    @property
    def uses_capital(self) -> bool:
        limited = (limit.measure for limit in (*self.limits, *self.feeder_limits))
        yearly = self.programme and self.programme.spending
        return "capital" in (*self.objectives, *limited, self.select_index, yearly)

    @property
    def feeders(self) -> tuple[Feeder, ...]:
        return tuple(self.members.values())

    def study_of(self, name: str) -> Study:
        """One feeder's own trade-off. A placement that the feeder lacks is an empty one."""
        feeder = self.members[name]
        keep = self.keep if self.keep in feeder.placements else None
        start = self.start if self.start in feeder.placements else None
        named = self.baseline if self.baseline in feeder.placements else None
        usual = named or start or feeder.default_placement or keep
        return Study(
            feeder=feeder,
            objectives=self.objectives,
            baseline=(start or keep) if self.programme else usual,
            start=start,
            keep=keep,
            limits=(self.limit,) if self.limit else (),
            feeder_limits=self.feeder_limits,
            solvers=self.solvers,
            select=self.select,
            select_index=self.select_index,
            select_worth=self.select_worth,
            location=self.location,
        )


@frozen(kw_only=True)
class Allotment:
    """What one feeder gets in the recommendation."""

    file: str
    """Its key in the study's `members`."""
    name: str
    """The file, without the suffix and the folders that all the feeders share."""
    solver: SolverRun
    baseline: Point
    chosen: Point
    work: tuple[Change, ...]


@frozen(kw_only=True)
class PortfolioResult(Displayed):
    """The answer to a portfolio study. Its indices are those of the whole utility."""

    study: PortfolioStudy = field(repr=False)
    baseline: Indices
    curve: tuple[Indices, ...] = field(repr=False)
    """The front, sorted by the objectives: for a budget, from the limit to the least spending."""
    purchases: tuple[Purchase | None, ...] = field(repr=False)
    """For each point of the curve, all that its work buys."""
    selected: int
    """The recommendation's index in `curve`: for a budget 0, unless a rule chooses."""
    allotments: tuple[Allotment, ...] = field(repr=False)
    exact: bool
    """Whether the curve is proven complete, and so the sharing at the limit optimal."""
    lower_bound: float
    """No plan within the limits has a lower first objective than this."""
    warnings: tuple[Diagnostic, ...] = ()
    solver: SolverRun | None = field(default=None, repr=False)
    """The run that solved the feeders together, with its guarantee. None for a budget alone,
    and for a programme."""
    programme: ProgrammeResult | None = field(default=None, repr=False)
    """Where the study has one. The curve is then its last year alone."""
    fronts: tuple[tuple[Point, ...], ...] = field(default=(), repr=False, eq=False)
    """Each feeder's placements, in the order of `allotments`: for a budget alone its own front,
    cheapest first, and otherwise those that some point of the curve has."""
    choices: Any = field(default=(), repr=False, eq=False)
    """An array: by point of the curve and by feeder, the index in that feeder's front."""

    def at_point(self, row: int) -> "PortfolioResult":
        """The same answer with that index of `curve` as its recommendation, and so with that
        point's allotments, business case and order of work."""
        row = range(len(self.curve))[row]
        if row == self.selected:
            return self
        allotments = []
        for each, front, choice in zip(
            self.allotments, self.fronts, self.choices[row], strict=True
        ):
            study, chosen = self.study.study_of(each.file), front[choice]
            work = changes_between(study.baseline_devices, study.kept.with_work(chosen.placement))
            allotments.append(evolve(each, chosen=chosen, work=work))
        return evolve(self, selected=row, allotments=tuple(allotments))

    @property
    def at_limit(self) -> Indices:
        return self.curve[0]

    @property
    def recommended(self) -> Indices:
        return self.curve[self.selected]

    def front_table(self) -> Columns:
        """The curve."""
        return index_columns(self.curve) | marked(self.selected, len(self.curve))

    @property
    def business_case(self) -> BusinessCase:
        """The recommendation for the whole utility, against the baseline."""
        return self.business_cases([self.selected])[0]

    def business_cases(self, rows: Iterable[int]) -> list[BusinessCase]:
        """The same for these points of the curve."""
        customers = self.study.customers
        return [
            case_between(self.baseline, self.curve[row], customers, self.purchases[row])
            for row in rows
        ]

    @property
    def stopped(self) -> StopReason:
        reasons = {allotment.solver.stopped for allotment in self.allotments}
        if "interrupted" in reasons:
            return "interrupted"
        return "time" if "time" in reasons else "complete"


@frozen
class FeederOrder:
    """One feeder's part of a point's order of work. In a portfolio, its indices are the utility's
    with no other feeder's work done."""

    order: WorkOrder
    ranks: tuple[int, ...] = ()
    """In a portfolio, of each step. Of the feeders' next steps, the lowest is taken first."""


FeederOrders = Mapping[tuple[int, int], FeederOrder]
"""By the feeder's place in the answer, and the plan's index in that feeder's front."""
