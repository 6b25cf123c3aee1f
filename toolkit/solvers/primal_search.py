"""The ant colony as `auto` runs it: in turns with the exact solver, for as long as it gains.

It shares nothing with the exact solver, so when its turns come has no effect on what either finds.
"""

import threading
from concurrent.futures import Future

import numpy as np

from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats
from toolkit.solvers.acs import iterate_acs
from toolkit.solvers.archive import Archive
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.colony import Colony
from toolkit.solvers.exact.guarantee.corners import shortfall
from toolkit.solvers.macs import iterate_macs
from toolkit.solvers.search import Problem

# A few ants go first, as a whole colony on a large feeder would take long to give any answer.
_SCOUTS = (2, 8)
# The search ends once the later half of its iterations has gained less than this.
_LEAST_GAIN = 1e-3


class _Turns(Clock):
    """The search's clock. Once a turn is over, a look at it waits for the next one."""

    def __init__(self) -> None:
        super().__init__("search", None)
        self.has_turn, self.turn_ends, self.is_over = False, 0.0, False
        self.change = threading.Condition()

    def check(self) -> None:
        if self.elapsed >= self.turn_ends and not self.is_over:
            self.hand_back()
            with self.change:
                self.change.wait_for(lambda: self.has_turn or self.is_over)
        if self.is_over:
            raise OutOfTime

    def hand_back(self) -> None:
        with self.change:
            self.has_turn = False
            self.change.notify_all()


class PrimalSearch:
    """It runs in a thread only so that it can pause anywhere. `stop` must end its use."""

    def __init__(self, problem: Problem, settings: SolverSettings) -> None:
        self._problem, self._settings = problem, settings
        self._turns, self._ending = _Turns(), Future[None]()
        self._thread = threading.Thread(target=self._run, name="search", daemon=True)
        self.archive: Archive | None = None
        self.iterations = 0
        self.seconds = 0.0
        """The length of its turns so far."""

    @property
    def is_done(self) -> bool:
        return self._ending.done()

    @property
    def found(self) -> Floats:
        """The objectives of its feasible front so far."""
        if self.archive is None or not self.archive.is_feasible:
            return np.empty((0, self._problem.goal.objectives))
        return self.archive.objectives

    def take_turn(self, seconds: float) -> None:
        turns, start = self._turns, self._turns.elapsed
        with turns.change:
            turns.has_turn, turns.turn_ends = True, start + seconds
            turns.change.notify_all()
            if self._thread.ident is None:
                self._thread.start()
            turns.change.wait_for(lambda: not turns.has_turn)
        self.seconds += turns.elapsed - start
        if self.is_done:
            self._ending.result()

    def stop(self) -> None:
        """The ants that are under way still hand in what they have built."""
        with self._turns.change:
            self._turns.is_over = True
            self._turns.change.notify_all()
        if self._thread.ident is not None:
            self._thread.join()

    def _run(self) -> None:
        try:
            self._search()
            self._ending.set_result(None)
        except OutOfTime:
            pass
        except BaseException as error:
            self._ending.set_exception(error)
        finally:
            self._turns.hand_back()

    def _search(self) -> None:
        problem, settings = self._problem, self._settings
        colony = Colony(problem, settings, self._turns)
        self.archive = colony.archive
        for ants in _SCOUTS:
            colony.send_ants(min(ants, settings.ants))
        iterate = iterate_acs if problem.goal.objectives == 1 else iterate_macs

        def go_on_to(iterations: int) -> Floats:
            while self.iterations < iterations:
                self._turns.check()
                iterate(colony)
                self.iterations += 1
            return self.found

        later = go_on_to(settings.iterations or (problem.default_iterations + 1) // 2)
        while not settings.iterations:
            earlier, later = later, go_on_to(2 * self.iterations)
            if shortfall(earlier, later) < _LEAST_GAIN:
                return
