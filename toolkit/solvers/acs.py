"""The ant colony system, for one objective (Dorigo and Gambardella, 1997)."""

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.colony import Colony
from toolkit.solvers.search import Outcome, Problem, iterate


def solve_acs(problem: Problem, settings: SolverSettings, clock: Clock) -> Outcome:
    colony = Colony(problem, settings, clock)

    def iteration() -> None:
        colony.send_ants()
        # With one objective the archive is the best solution so far, and it alone deposits.
        colony.reinforce()

    return iterate(iteration, colony.archive, settings, problem.default_iterations, clock)
