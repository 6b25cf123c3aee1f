"""Solves each year as if it were free of the others. That bounds it, and seeds the pools.

A few feeders have their fronts solved. Many are nearly as well bounded, and far sooner, by a price
on each year's money: each feeder then needs one optimum a year, of its objective plus that price.
"""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from attrs import evolve

from toolkit.analyses.solving.solver_choice import solve_placements
from toolkit.model.result import SolverRun, Watcher
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.placing.weighted import weighted_space
from toolkit.solvers.programme.bound import at_best, clearing_prices, least_by_year, menu_of
from toolkit.solvers.programme.growth import walk
from toolkit.solvers.programme.pool import OBJECTIVE, SPENT, Pool
from toolkit.solvers.search import Outcome
from toolkit.workers.pool import Workers

_Job = tuple[PlacementSpace, SolverSettings, Watcher | None]

# A price leaves about one purchase out of account, which matters with so few feeders or purchases.
_FEW_FEEDERS, _FEW_PURCHASES = 8, 25
# For a first guess at the prices, a feeder buys greedily with so many equal shares of the money.
_FIRST_SHARES = 3
# A year is priced again while that could raise the whole bound by this fraction.
_MOST_ROUNDS, _WORTH_A_ROUND = 2, 0.001
# A proof may take so many equal shares of the time that is left, as most take less than one.
_SHARES_FOR_A_PROOF, _LEAST_SECONDS = 4, 0.01


class FreeYears:
    """What it has found outlasts OutOfTime and Ctrl-C."""

    def __init__(
        self,
        pools: Sequence[Pool],
        settings: SolverSettings,
        workers: Workers,
        watcher: Watcher | None,
    ) -> None:
        self._pools, self._settings = pools, settings
        self._workers, self._watcher = workers, watcher
        self.budgets = pools[0].ceilings[: pools[0].years]
        self.least: Floats = np.zeros(len(self.budgets))
        """A bound for each year."""
        self.runs: list[SolverRun] = []

    @property
    def needs_fronts(self) -> bool:
        if len(self._pools) <= _FEW_FEEDERS or self._settings.name != "auto":
            return True
        prices = np.concatenate([pool.prices[pool.prices > 0] for pool in self._pools])
        return bool(self.budgets[-1] <= _FEW_PURCHASES * prices.min(initial=np.inf))

    def solve_fronts(self, spaces: Iterable[PlacementSpace], clock: Clock) -> None:
        """`spaces` set each feeder's objective against its spending."""
        pools, menus = self._pools, [np.zeros((1, 2))] * len(self._pools)
        try:
            for at, outcome in self.solved(spaces, len(pools), clock):
                rows = pools[at].add(outcome.solutions)
                menu = pools[at].values[rows[::-1]][:, [SPENT, OBJECTIVE]]
                menus[at] = at_best(pools[at], menu, outcome.tolerance)
        finally:
            self.least = np.maximum(self.least, least_by_year(menus, self.budgets))

    def solve_at_prices(self, clock: Clock) -> None:
        pools, budgets = self._pools, self.budgets
        most = budgets[np.isfinite(budgets)].max(initial=0.0)
        for pool in pools:
            walk(pool, np.zeros(1, np.intp), most * _FIRST_SHARES / len(pools), clock)
        tried: set[float] = set()
        for _ in range(_MOST_ROUNDS * len(budgets)):
            menus = [menu_of(pool)[1] for pool in pools]
            rises = {}
            for price, budget, least in zip(
                clearing_prices(menus, budgets), budgets, self.least, strict=True
            ):
                paid = price * budget if price else 0.0
                hoped = sum((menu @ [price, 1]).min() for menu in menus) - paid
                if price not in tried and hoped - least > _WORTH_A_ROUND * self.least.sum():
                    rises[price] = hoped - least
            if not rises:
                return
            # The weakest bound first, in case the time runs out.
            tried.add(price := max(rises, key=rises.__getitem__))
            self._solve_at(price, clock)

    def _solve_at(self, price: float, clock: Clock) -> None:
        def priced(pool: Pool) -> PlacementSpace:
            network, factors = pool.space.network, pool.weights[:, [SPENT, OBJECTIVE]] @ [price, 1]
            weights = dict(zip(network.measures, factors.tolist(), strict=True))
            return weighted_space(pool.space, weights, {}, network.standing)

        least = np.zeros(len(self._pools))
        for at, outcome in self.solved(map(priced, self._pools), len(least), clock):
            self._pools[at].add(outcome.solutions)
            if outcome.tolerance is not None:
                least[at] = outcome.values[0, 0] / (1 + outcome.tolerance)
        # One price bounds every year, and best the one whose money it clears.
        self.least = np.maximum(self.least, least.sum() - (price * self.budgets if price else 0.0))

    def solved(
        self, spaces: Iterable[PlacementSpace], count: int, clock: Clock
    ) -> Iterator[tuple[int, Outcome]]:
        """In their order, so that nothing depends on which worker was first."""
        workers, settings = (
            self._workers,
            evolve(self._settings, is_one_of_many=count > _FEW_FEEDERS),
        )
        shares = _SHARES_FOR_A_PROOF if settings.name == "auto" and count > _FEW_FEEDERS else 1

        def jobs() -> Iterator[_Job]:
            for at, space in enumerate(spaces):
                turns = max(math.ceil((count - at) / workers.count) / shares, 1)
                seconds = max(clock.left / turns, _LEAST_SECONDS) if clock.seconds else None
                watcher = self._watcher if count == 1 and not workers.pool else None
                yield space, evolve(settings, seconds=seconds), watcher

        if clock.left <= 0 and self.runs:
            raise OutOfTime
        answers: dict[int, tuple[Outcome, SolverRun]] = {}
        is_interrupted = False
        try:
            for at, answer in workers.each(_solve, jobs(), winds_down=True):
                answers[at] = answer
                if answer[1].stopped == "interrupted" and not workers.pool:
                    raise KeyboardInterrupt
                clock.report(clock.elapsed / (clock.seconds or math.inf))
        except KeyboardInterrupt:
            is_interrupted = True
        for at, (outcome, run) in sorted(answers.items()):
            self.runs.append(run)
            yield at, outcome
        if is_interrupted:
            raise KeyboardInterrupt


def _solve(job: _Job) -> tuple[Outcome, SolverRun]:
    return solve_placements(*job)
