"""What every search shares: the problem it is given, its main loop, and its outcome."""

from collections.abc import Callable
from itertools import count
from typing import Protocol

import numpy as np
from attrs import frozen

from toolkit.model.result import StopReason
from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.archive import Archive, Solutions
from toolkit.solvers.clock import Clock, OutOfTime
from toolkit.solvers.goal import Goal


class Walk(Protocol):
    """Ants that build solutions side by side, one move a step. Those that are done drop out."""

    def options(self, clock: Clock) -> tuple[Ints, Floats] | None:
        """For each walking ant: the row of the trail that it reads, and the log of its weighted
        visibility for each move, -inf where the move is barred. None once all are done."""

    def take(self, moves: Ints) -> None: ...

    def offer(self, archive: Archive) -> None:
        """Offers the solutions that the ants have built so far."""

    def improve(self, archive: Archive, clock: Clock) -> None:
        """Local search from where the ants ended."""


class Problem(Protocol):
    """Placements on a feeder, or tours of cities."""

    @property
    def goal(self) -> Goal: ...

    @property
    def trail_shape(self) -> tuple[int, int]: ...

    @property
    def default_iterations(self) -> int: ...

    def first_solutions(self) -> Solutions:
        """Cheap solutions that give the first estimate of the objectives."""

    def evaluate(self, solutions: Solutions) -> Floats: ...

    def walk(self, weights: Floats, archive: Archive, rng: np.random.Generator) -> Walk:
        """One ant for each row of weights on the objectives."""

    def trail_cells(self, solutions: Solutions) -> tuple[Ints, Ints]:
        """Pairs of a solution's row and a cell of the raveled trail that it uses."""

    def explore(self, archive: Archive, rng: np.random.Generator, clock: Clock) -> None:
        """One iteration's share of Pareto local search."""


@frozen(eq=False)
class Outcome:
    """A front, sorted by its objectives. It is empty if nothing feasible was found."""

    solutions: Solutions
    values: Floats
    stopped: StopReason
    iterations: int | None = None
    nearest_miss: Floats | None = None
    """Where a search found nothing feasible, the values that came closest."""
    tolerance: float | None = None
    """Within which the front is proven to cover every feasible solution; 0 for an exact one."""


def new_archive(problem: Problem) -> Archive:
    first = problem.first_solutions()
    return Archive(problem.goal, first, problem.evaluate(first))


def iterate(
    step: Callable[[], None],
    archive: Archive,
    settings: SolverSettings,
    default_iterations: int,
    clock: Clock,
) -> Outcome:
    """Repeats `step` until the iterations or the time run out, or the user presses Ctrl-C."""
    most = settings.iterations or (None if settings.seconds else default_iterations)
    stopped: StopReason = "iterations"
    done = 0
    clock.for_the_front = lambda: settings.kept_back_a_device * archive.members.cells_in_use
    try:
        for _ in range(most) if most else count():
            shares = (done / most if most else 0.0, clock.elapsed / (clock.seconds or np.inf))
            clock.report(max(shares), len(archive))
            clock.check()
            step()
            done += 1
    except OutOfTime:
        stopped = "time"
    except KeyboardInterrupt:
        stopped = "interrupted"
    members = archive.members
    if archive.is_feasible:
        return Outcome(members.solutions, members.values, stopped, done)
    return Outcome(members.solutions[:0], members.values[:0], stopped, done, members.values[0])
