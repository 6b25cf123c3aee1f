"""NSGA-II's sampling, crossover, mutation and repair, for each encoding."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.ux import UniformCrossover

from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Ints
from toolkit.solvers.placing.problem import PlacementProblem
from toolkit.solvers.search import Problem
from toolkit.solvers.touring.distances import canonical
from toolkit.solvers.touring.two_opt import reversed_between

Generator = np.random.Generator


def operators_for(problem: Problem, settings: SolverSettings) -> dict[str, Any]:
    """Keyword arguments for pymoo's NSGA2. Both probabilities are for a whole solution."""
    genes = _PlacementGenes(problem) if isinstance(problem, PlacementProblem) else _TourGenes()
    first = problem.first_solutions()

    def sample(count: int, rng: Generator) -> Ints:
        """The solutions that the ants start from too, then random ones."""
        return np.concatenate([first, genes.random(count, first.shape[1], rng)])[:count]

    return {
        "sampling": _Sampling(sample),
        "crossover": genes.crossover(prob=settings.crossover),
        "mutation": _Mutation(genes.mutated, settings.mutation),
        "repair": _Repair(genes.repaired),
        "eliminate_duplicates": _Duplicates(),
    }


class _PlacementGenes:
    """A gene is a node, and holds one of the devices that the node allows."""

    crossover = UniformCrossover

    def __init__(self, problem: PlacementProblem) -> None:
        self._space = problem.space
        allowed = problem.space.rules.allowed
        self._choices, self._counts = np.argsort(~allowed, kind="stable"), allowed.sum(axis=1)
        self._sites = np.flatnonzero(self._counts > 1)

    def random(self, count: int, size: int, rng: Generator) -> Ints:
        """From nearly empty to full, so that the first population spans the front."""
        devices = self._choices[np.arange(size), rng.integers(self._counts, size=(count, size))]
        is_filled = rng.random((count, size)) < rng.random((count, 1))
        return np.where(is_filled, devices, self._space.network.standing)

    def mutated(self, genes: Ints, rng: Generator) -> Ints:
        """Changes one site, and half the time a second, so that a device can move."""
        genes = genes.copy()
        for share in (1.0, 0.5) if len(self._sites) else ():
            rows = np.flatnonzero(rng.random(len(genes)) < share)
            nodes = rng.choice(self._sites, len(rows))
            held = (self._choices[nodes] == genes[rows, nodes, None]).argmax(axis=1)
            other = (held + rng.integers(1, self._counts[nodes])) % self._counts[nodes]
            genes[rows, nodes] = self._choices[nodes, other]
        return genes

    def repaired(self, genes: Ints) -> Ints:
        return self._space.rules.repaired(genes)


class _TourGenes:
    """A tour is a permutation. Order crossover and inversion both keep most of its edges."""

    crossover = OrderCrossover

    def random(self, count: int, size: int, rng: Generator) -> Ints:
        return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)

    def mutated(self, genes: Ints, rng: Generator) -> Ints:
        # pymoo's InversionMutation draws against its probability twice, so 0.1 would act as 0.01.
        first, second = rng.integers(genes.shape[1], size=(2, len(genes)))
        return reversed_between(genes, first, second)

    def repaired(self, genes: Ints) -> Ints:
        """Each tour in its canonical form, so that parents line up and duplicates are seen."""
        return canonical(genes)


class _Sampling(Sampling):  # type: ignore[misc]
    def __init__(self, sample: Callable[[int, Generator], Ints]) -> None:
        super().__init__()
        self._sample = sample

    def _do(self, _: Any, count: int, *args: Any, random_state: Generator, **kwargs: Any) -> Ints:
        return self._sample(count, random_state)


class _Mutation(Mutation):  # type: ignore[misc]
    def __init__(self, mutate: Callable[[Ints, Generator], Ints], probability: float) -> None:
        super().__init__(prob=probability)
        self._mutate = mutate

    def _do(self, _: Any, genes: Ints, *args: Any, random_state: Generator, **kwargs: Any) -> Ints:
        return self._mutate(genes, random_state)


class _Repair(Repair):  # type: ignore[misc]
    def __init__(self, repair: Callable[[Ints], Ints]) -> None:
        super().__init__()
        self._repair = repair

    def _do(self, _: Any, genes: Ints, **kwargs: Any) -> Ints:
        return self._repair(genes)


class _Duplicates(DuplicateElimination):  # type: ignore[misc]
    """By hashing. pymoo's default measures all distances, which would cost NSGA-II its time."""

    def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
        seen = set() if others is None else {_spelling(other) for other in others}
        for row, individual in enumerate(population):
            spelling = _spelling(individual)
            is_duplicate[row] = spelling in seen
            seen.add(spelling)
        return is_duplicate


def _spelling(individual: Any) -> bytes:
    return bytes(individual.X.astype(np.int16).tobytes())
