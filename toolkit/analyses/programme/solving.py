"""Solves a study that has a programme, for one feeder or for a portfolio.

Where every placement can be listed, the programme is proven from those lists. Elsewhere the best
plan for each year on its own is a bound, and a search sets out from those plans.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from operator import or_

import numpy as np
from attrs import evolve

from toolkit.analyses.programme import studies
from toolkit.analyses.programme.free_years import FreeYears
from toolkit.analyses.programme.pools import pool_of
from toolkit.analyses.programme.results import Solved, points_of, result_of
from toolkit.analyses.solving.infeasibility import check_standing_devices
from toolkit.analyses.solving.one_study import solve_file
from toolkit.analyses.solving.portfolio import solve_portfolio
from toolkit.analyses.solving.solver_choice import stated_seconds
from toolkit.analyses.work_order.plans import work_orders
from toolkit.model.diagnostic import Diagnostic, InfeasibleError
from toolkit.model.measures import SPENDING
from toolkit.model.placement import Placement
from toolkit.model.portfolio import PortfolioResult, PortfolioStudy
from toolkit.model.result import Point, Result, StopReason, Watcher
from toolkit.model.study import Programme, SolverSettings, Study
from toolkit.numeric.arrays import Ints
from toolkit.reliability.builder import FeederArrays
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.knapsack import share_budget
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.programme.bound import likely_rows, menu_of
from toolkit.solvers.programme.growth import fill
from toolkit.solvers.programme.pool import SPENT, Pool
from toolkit.solvers.programme.search import ProgrammeSearch
from toolkit.workers.pool import Workers

# The placements that are listed: of one feeder at most, of all together, and of each at least.
_MOST_LISTED, _LISTED_IN_ALL, _LEAST_LISTED = 8200, 40_000, 300
# The shares of the time by which the last year on its own is solved, and then each of them.
_FOR_THE_LAST_YEAR, _FOR_THE_FREE_YEARS = 0.35, 0.7
# And the share that turns the answer into records, and orders each year's work.
_FOR_THE_RESULT = 0.08
_MOST_SHARED_EXACTLY = 1500
_MOST_NODES_FORWARDS, _MOST_FORWARDS = 600, 8
# What the answer says of how it ended: the first of these that any part did.
_STOPS: tuple[StopReason, ...] = ("interrupted", "time", "iterations", "complete")


def solve_programme(
    study: Study | PortfolioStudy, workers: Workers, watcher: Watcher | None
) -> Result | PortfolioResult:
    assert study.programme, "only a study with a programme comes here"
    return result_of(study, _Solver(study, study.programme, workers, watcher).solve())


class _Solver:
    def __init__(
        self,
        study: Study | PortfolioStudy,
        programme: Programme,
        workers: Workers,
        watcher: Watcher | None,
    ) -> None:
        self._study, self._programme = study, programme
        self._workers, self._watcher = workers, watcher
        self._clock = clock = Clock("programme", stated_seconds(study), watcher)
        clock.kept_back = study.solvers[0].kept_back + _FOR_THE_RESULT * (clock.seconds or 0)
        self._members = studies.members_of(study)
        for member in self._members:
            check_standing_devices(member)
        self._arrays = [FeederArrays.for_solving(member) for member in self._members]
        self._pools = [
            pool_of(study, programme, *pair)
            for pair in zip(self._members, self._arrays, strict=True)
        ]
        self._settings = _settings_for_parts(study)
        self._free = FreeYears(self._pools, self._settings, workers, watcher)
        self._stops: set[StopReason] = {"complete"}

    def solve(self) -> Solved:
        pools, study = self._pools, self._study
        most = min(max(_LISTED_IN_ALL // len(pools), _LEAST_LISTED), _MOST_LISTED)
        for pool in pools:
            if self._clock.left > 0:
                fill(pool, most)
        is_listed = all(pool.is_complete for pool in pools)
        known = np.zeros((len(pools), len(self._programme.years)), dtype=np.intp)
        ends: list[Point] = []
        if studies.other_limits(study, self._programme) or study.feeder_limits:
            # All the work in the last year is a programme too.
            ends = self._last_year()
            for pool, sequence, end in zip(pools, known, ends, strict=True):
                sequence[-1:] = _rows_of(pool, [end.placement])
                pool.may_end[sequence[-1]] = True
        search = ProgrammeSearch(pools, known, 0.0, study.solvers[0].tolerance)
        try:
            if is_listed:
                search.prove(self._clock)
            else:
                self._search(search, ends)
        except (OutOfTime, KeyboardInterrupt) as error:
            self._stops.add("time" if isinstance(error, OutOfTime) else "interrupted")
            search.settle()
        stops = {*self._stops, *(run.stopped for run in self._free.runs)}
        return Solved(
            members=self._members,
            arrays=self._arrays,
            pools=pools,
            sequences=search.sequences,
            least=max(search.least, float(self._free.least.sum())),
            least_at_the_end=float(self._free.least[-1]),
            stopped=next(stop for stop in _STOPS if stop in stops),
            runs=self._free.runs,
            seconds=self._clock.elapsed,
        )

    def _search(self, search: ProgrammeSearch, ends: list[Point]) -> None:
        free, clock = self._free, self._clock_until(_FOR_THE_FREE_YEARS)
        if any(run.stopped == "interrupted" for run in free.runs):
            raise KeyboardInterrupt
        # Where the objective is money, the best year on its own is one with no work.
        if self._study.objectives[0] not in SPENDING:
            if free.needs_fronts:
                fronts = (studies.any_year(self._study, self._programme, m) for m in self._members)
                free.solve_fronts(map(PlacementSpace.of, fronts, self._arrays), clock)
            else:
                try:
                    free.solve_at_prices(clock)
                except OutOfTime:
                    self._stops.add("time")
        search.least = float(free.least.sum())
        self._add_greedy_orders(ends or self._best_ends())
        search.improve(self._clock)
        if self._can_solve_forwards and not search.is_close_enough:
            self._solve_forwards(search)
            search.improve(self._clock)

    @property
    def _can_solve_forwards(self) -> bool:
        """Whether that is quick: the fronts were proven, and are of small feeders."""
        free, nodes = self._free, sum(pool.space.size for pool in self._pools)
        is_proven = bool(free.runs) and all(run.exact for run in free.runs)
        return is_proven and free.needs_fronts and nodes <= _MOST_NODES_FORWARDS

    def _solve_forwards(self, search: ProgrammeSearch) -> None:
        """Adds the fronts that build on each year's plan, and on the best for that year alone."""
        pools, budgets = self._pools, self._free.budgets
        best = [[rows[0] for rows in likely_rows(pools, budget)] for budget in budgets[:-1]]
        starts = (
            [
                (
                    at,
                    pools[at].space.network.decode(pools[at].codes[row]),
                    pools[at].values[row, SPENT],
                )
                for at, rows in enumerate(np.vstack([*best, *search.sequences.T[:-1]]).T)
                for row in np.unique(rows[rows > 0])[:_MOST_FORWARDS]
            ]
            if best
            else []
        )
        spaces = []
        for at, work, spent in starts:
            member = studies.any_year(self._study, self._programme, self._members[at])
            later = studies.building_on(member, work, spent)
            spaces.append(PlacementSpace.of(later, FeederArrays.for_solving(later)))
        for job, outcome in self._free.solved(spaces, len(spaces), self._clock):
            (at, work, _), decode = starts[job], spaces[job].network.decode
            more = (decode(codes).items for codes in outcome.solutions)
            _rows_of(pools[at], [Placement(items={**items, **work.items}) for items in more])

    def _best_ends(self) -> list[Point]:
        """The best plan that is known for all the money."""
        pools, budget = self._pools, float(self._free.budgets[-1])
        fronts = list(map(menu_of, pools))
        if len(pools) == 1 or sum(len(rows) for rows, _ in fronts) > _MOST_SHARED_EXACTLY:
            chosen = [rows[:1] for rows in likely_rows(pools, budget)]
        else:
            places = share_budget([menu for _, menu in fronts], budget).choices[0]
            chosen = [rows[[place]] for (rows, _), place in zip(fronts, places, strict=True)]
        return [its[0] for its in map(points_of, self._members, self._arrays, pools, chosen)]

    def _add_greedy_orders(self, ends: Sequence[Point]) -> None:
        """So that the programme is no worse than that plan's order of work, cut at the budgets."""
        for member, pool, end in zip(self._members, self._pools, ends, strict=True):
            if end.placement.items and not pool.is_complete:
                self._clock.check()
                steps = work_orders(member, [end], self._clock)[0].steps
                work = ({change.site: change.item for change in step.changes} for step in steps)
                _rows_of(pool, [Placement(items=items) for items in accumulate(work, or_)])

    def _clock_until(self, share: float) -> Clock:
        """One that runs out once that share of the time has gone."""
        if (seconds := self._clock.seconds) is None:
            return self._clock
        left = self._clock.left - (1 - share) * (seconds - self._clock.kept_back)
        return Clock("programme", max(left, self._clock.left * share / 2, 0.01), self._watcher)

    def _last_year(self) -> list[Point]:
        study, programme, free = self._study, self._programme, self._free
        settings = evolve(self._settings, seconds=self._clock.seconds)
        if settings.seconds:
            # The time itself stays as stated, as it sways the order of a proof's work.
            left = self._clock_until(_FOR_THE_LAST_YEAR).left
            settings = evolve(settings, kept_back=settings.seconds - left)
        try:
            if isinstance(study, Study):
                one = solve_file(studies.last_year(study, programme), settings, self._watcher)
                free.runs.append(one.solver)
                if one.solver.tolerance is not None:
                    free.least[-1] = one.objective_values[0][0] / (1 + one.solver.tolerance)
                return [one.recommended]
            last = evolve(studies.last_year(study, programme), solvers=(settings,))
            many = solve_portfolio(last, self._workers, self._watcher)
        except InfeasibleError as error:
            raise InfeasibleError([*error.diagnostics, *self._money_note()]) from None
        free.runs += [allotment.solver for allotment in many.allotments]
        free.least[-1] = many.lower_bound
        return [allotment.chosen for allotment in many.allotments]

    def _money_note(self) -> list[Diagnostic]:
        programme, total = self._programme, sum(self._programme.allowances)
        if math.isinf(total):
            return []
        message = (
            f"no programme meets the limits by the end of {programme.years[-1]}; "
            f"its years may spend {total:,.12g} of {programme.spending} in all"
        )
        return [Diagnostic(location=programme.location, message=message)]


def _settings_for_parts(study: Study | PortfolioStudy) -> SolverSettings:
    """A part that cannot be proven widens the gap, and is no error even under `solver exact`."""
    stated, parts = study.solvers[0], len(study.feeders)
    return evolve(
        stated,
        name="auto" if stated.name == "exact" else stated.name,
        # The rest of it is for what the years cost each other.
        tolerance=stated.tolerance / 4,
        megabytes=stated.megabytes / min(parts, 2),
        # As on two cores. A proof must depend on neither the clock nor the workers.
        schedule=evolve(
            stated.schedule,
            planned_seconds=(stated_seconds(study) or math.inf) / math.ceil(parts / 2),
        ),
        kept_back=0.0,
        kept_back_a_device=0.0,
    )


def _rows_of(pool: Pool, work: Sequence[Placement]) -> Ints:
    return pool.add(np.vstack([pool.space.network.encode_work(each) for each in work]))
