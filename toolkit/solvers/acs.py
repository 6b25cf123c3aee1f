"""The ant colony system, for one objective (Dorigo and Gambardella, 1997)."""

from functools import partial

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.colony import Colony
from toolkit.solvers.search import Outcome, Problem, iterate


def solve_acs(problem: Problem, settings: SolverSettings, clock: Clock) -> Outcome:
    colony = Colony(problem, settings, clock)
    step = partial(iterate_acs, colony)
    return iterate(step, colony.archive, settings, problem.default_iterations, clock)


def iterate_acs(colony: Colony) -> None:
    colony.send_ants()
    # With one objective the archive is the best solution so far, and it alone deposits.
    colony.reinforce()
