"""`solver auto`: the exact solver, with a search beside it so that no answer is a poor one.

The clock only decides whose turn it is. What each side does rests on its own counts of work, so a
run that ends before its time gives the same answer on any machine.
"""

import math

import numpy as np
from attrs import frozen

from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.exact.guarantee.corners import shortfall
from toolkit.solvers.exact.prover import Prover
from toolkit.solvers.exact.shared.resources import INTERRUPTED, Obstacle, lack_of_time
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.placing.space import PlacementSpace
from toolkit.solvers.primal_search import PrimalSearch
from toolkit.solvers.search import Outcome

_TURN_SECONDS, _FEWEST_TURNS = 0.1, 50
# A proof that has found no point for this share of the time has come to a stand.
_SILENCE = 0.2
# Once the exact solver can do no more, the search is not worth its time for a front this close.
_NOTHING_TO_GAIN = 1e-3


@frozen
class AutoOutcome:
    outcome: Outcome
    obstacle: Obstacle | None = None
    """Where the stated tolerance has not been reached."""
    is_searched: bool = False
    """Whether the answer is the search's, as the exact solver had no bound."""


def solve_auto(space: PlacementSpace, settings: SolverSettings, clock: Clock) -> AutoOutcome:
    """The proven front; or else the best of both sides, with the least tolerance that is proven."""
    prover, search = Prover(space, settings, clock), PrimalSearch(PlacementProblem(space), settings)
    clock.for_the_front = lambda: (
        settings.kept_back_a_device
        * sum(
            archive.members.cells_in_use for archive in (prover.archive, search.archive) if archive
        )
    )
    stopped: StopReason = "complete"
    obstacle = None
    try:
        clock.on_check = _Turns(prover, search, settings, clock).offer_turn
        if outcome := prover.run():
            return AutoOutcome(outcome)
        clock.on_check, obstacle = lambda: None, prover.obstacle
        outcome = prover.best_so_far(stopped)
        if (outcome.tolerance or math.inf) <= _NOTHING_TO_GAIN:
            # Without the search's points, which would depend on how many turns it had.
            return AutoOutcome(outcome, obstacle)
        while not search.is_done:
            clock.check()
            search.take_turn(_TURN_SECONDS)
    except OutOfTime:
        stopped, obstacle = "time", obstacle or lack_of_time(clock)
    except KeyboardInterrupt:
        stopped, obstacle = "interrupted", obstacle or INTERRUPTED
    finally:
        search.stop()
    is_searched = search.archive is not None and not prover.has_bounds
    if search.archive is not None:
        prover.archive.offer(search.archive.members.solutions, search.archive.members.values)
    if is_searched and stopped == "complete":
        stopped = "iterations"
    iterations = search.iterations if is_searched else None
    return AutoOutcome(prover.best_so_far(stopped, iterations), obstacle, is_searched)


class _Turns:
    """Gives the search its share of the time, whenever the exact solver looks at the clock."""

    def __init__(
        self, prover: Prover, search: PrimalSearch, settings: SolverSettings, clock: Clock
    ) -> None:
        self._prover, self._search, self._clock = prover, search, clock
        self._schedule = settings.schedule
        self._turn = min(_TURN_SECONDS, (clock.seconds or math.inf) / _FEWEST_TURNS)
        self._members = prover.archive.members
        self._last_point = self._last_look = self._earned = 0.0

    def offer_turn(self) -> None:
        now, search = self._clock.elapsed, self._search
        if search.is_done or now < self._last_look + self._turn / 5:
            return
        self._earned += (now - self._last_look) * self._share(now)
        self._last_look = now
        if (owed := self._earned - search.seconds) >= self._turn:
            search.take_turn(min(owed, self._clock.left))

    def _share(self, now: float) -> float:
        clock, schedule, prover = self._clock, self._schedule, self._prover
        if (clock.tolerance or math.inf) <= schedule.close_enough:
            return 0.0
        if clock.is_compiling:
            is_in_vain = clock.left + clock.compile_seconds < schedule.compile_seconds
            return schedule.share_when_ahead if is_in_vain else schedule.share_while_compiling
        if not np.array_equal(self._members.values, prover.archive.members.values):
            self._members, self._last_point = prover.archive.members, now
        is_silent = now - self._last_point > _SILENCE * (now + clock.left)
        if now > clock.left and is_silent:
            is_ahead = shortfall(prover.found, self._search.found) > schedule.close_enough
            if is_ahead or not prover.has_bounds:
                return schedule.share_when_ahead
        spent = now / (now + max(clock.left, 0.0))
        return schedule.search_share * min(spent / schedule.full_share_after, 1.0)
