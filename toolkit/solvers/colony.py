"""The ants that ACS and MACS share. Equation numbers are those of Tippachon (2009)."""

import numpy as np

from toolkit.model.study import SolverSettings
from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.clock import Clock
from toolkit.solvers.search import Problem, new_archive
from toolkit.solvers.weights import spread_weights

# Added to each objective, as a share of its size, so that 1/f stays finite where f reaches 0.
_OFFSET = 0.01
_SOLUTIONS_AT_ONCE = 4096


class Colony:
    """The trail is kept as a multiple of τ0, which leaves every choice as it is."""

    def __init__(self, problem: Problem, settings: SolverSettings, clock: Clock) -> None:
        self.archive = new_archive(problem)
        self._problem = problem
        self._settings = settings
        self._clock = clock
        self._rng = np.random.default_rng(settings.seed)
        self._trail = np.ones(problem.trail_shape)
        self._reference = self.archive.objectives.mean(axis=0)

    def send_ants(self, ants: int | None = None) -> None:
        """Each ant builds a solution; then local search, if it is on, works on the archive."""
        settings = self._settings
        weights = spread_weights(ants or settings.ants, self._problem.goal.objectives, self._rng)
        walk = self._problem.walk(weights, self.archive, self._rng)
        try:
            while options := walk.options(self._clock):
                rows, visibility = options
                moves = self._choose(rows, visibility)
                self._wear(rows, moves)
                walk.take(moves)
                self._clock.check()
        finally:
            walk.offer(self.archive)
        if settings.local_search:
            walk.improve(self.archive, self._clock)
            self._problem.explore(self.archive, self._rng, self._clock)

    def quality(self, objectives: Floats) -> Floats:
        """1 / (f1 · f2 · …) as a multiple of τ0, for each row (eq. 33 and 34)."""
        size = np.maximum(self._reference, self.archive.objectives.max(axis=0))
        offset = _OFFSET * np.where(size > 0, size, 1.0)
        return np.asarray(np.prod((self._reference + offset) / (objectives + offset), axis=-1))

    def reset_trail(self, reference: Floats) -> None:
        """Takes τ0 from these objective values, and sets the whole trail to it."""
        self._reference = reference
        self._trail[:] = 1.0

    def reinforce(self) -> None:
        """The global update: each archived solution deposits its own quality (eq. 13).

        A cell that m solutions use moves m times towards their mean, so order plays no part.
        """
        solutions, quality = self.archive.members.solutions, self.quality(self.archive.objectives)
        users, deposits = np.zeros((2, self._trail.size))
        for start in range(0, len(solutions), _SOLUTIONS_AT_ONCE):
            rows, cells = self._problem.trail_cells(solutions[start : start + _SOLUTIONS_AT_ONCE])
            users += np.bincount(cells, minlength=len(users))
            deposits += np.bincount(cells, quality[start + rows], minlength=len(users))
        mean = deposits / np.maximum(users, 1)
        trail = self._trail.ravel()
        trail += (1 - (1 - self._settings.rho) ** users) * (mean - trail)

    def _choose(self, rows: Ints, visibility: Floats) -> Ints:
        """The pseudo-random proportional rule (eq. 28 and 30), in logarithms."""
        settings = self._settings
        is_open = np.isfinite(visibility)
        appeal = settings.alpha * np.log(self._trail[rows])
        appeal += settings.beta * np.where(is_open, visibility, 0.0)
        appeal[~is_open] = -np.inf
        # Gumbel noise turns the argmax into a spin of the roulette wheel.
        spins = self._rng.random(len(rows)) > settings.q0
        appeal[spins] += self._rng.gumbel(size=(int(spins.sum()), appeal.shape[1]))
        return np.asarray(appeal.argmax(axis=1))

    def _wear(self, rows: Ints, moves: Ints) -> None:
        """The local update (eq. 32), once for each ant that takes a move."""
        cells, ants = np.unique(rows * self._trail.shape[1] + moves, return_counts=True)
        trail = self._trail.ravel()
        trail[cells] = 1 + (trail[cells] - 1) * (1 - self._settings.rho) ** ants
