"""The multiple ant colony system, for two or more objectives (Tippachon, 2009, eq. 28 to 35)."""

from functools import partial

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.colony import Colony
from toolkit.solvers.search import Outcome, Problem, iterate


def solve_macs(problem: Problem, settings: SolverSettings, clock: Clock) -> Outcome:
    colony = Colony(problem, settings, clock)
    step = partial(iterate_macs, colony)
    return iterate(step, colony.archive, settings, problem.default_iterations, clock)


def iterate_macs(colony: Colony) -> None:
    colony.send_ants()
    mean = colony.archive.objectives.mean(axis=0)
    # τ0' > τ0: the front has moved on, so the old trail is forgotten (eq. 34).
    if colony.quality(mean) > 1:
        colony.reset_trail(mean)
    else:
        colony.reinforce()
