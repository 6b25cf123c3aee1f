"""NSGA-II (Deb et al., 2002) on pymoo, with the evaluator and the archive that the ants have."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination

from toolkit.model.study import SolverSettings
from toolkit.solvers.clock import Clock
from toolkit.solvers.genetic_operators import operators_for
from toolkit.solvers.search import Outcome, Problem, iterate, new_archive

# A generation is far less work than an iteration of the ants.
_GENERATIONS_AN_ITERATION = 10

# pymoo would print this to standard output, in the middle of the JSON.
Config.warnings["not_compiled"] = False


def solve_nsga2(problem: Problem, settings: SolverSettings, clock: Clock) -> Outcome:
    archive, goal = new_archive(problem), problem.goal
    first = problem.first_solutions()

    class Rival(PymooProblem):  # type: ignore[misc]
        def _evaluate(self, genes: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            solutions = genes.astype(first.dtype)
            values = problem.evaluate(solutions)
            archive.offer(solutions, values)
            out["F"], out["G"] = values[:, : goal.objectives], goal.violation(values)[:, None]

    algorithm = NSGA2(pop_size=settings.population, **operators_for(problem, settings))
    rival = Rival(n_var=first.shape[1], n_obj=goal.objectives, n_ieq_constr=1, vtype=int)
    algorithm.setup(rival, termination=NoTermination(), seed=settings.seed)

    def generation() -> None:
        # On a tiny problem, mating can run out of solutions that are new.
        offspring = algorithm.ask()
        if offspring is not None:
            algorithm.evaluator.eval(rival, offspring)
            with np.errstate(invalid="ignore"):
                algorithm.tell(infills=offspring)

    generations = _GENERATIONS_AN_ITERATION * problem.default_iterations
    return iterate(generation, archive, settings, generations, clock)
