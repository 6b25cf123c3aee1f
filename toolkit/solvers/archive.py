"""All the non-dominated solutions that a search has seen."""

from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Floats, Ints
from toolkit.solvers.goal import Goal
from toolkit.solvers.staircase import Staircase

Solutions = Ints
"""One a row: the device codes of a placement, or the cities of a tour."""


@frozen(eq=False)
class Members:
    solutions: Solutions
    values: Floats
    visits: Ints
    """How many times local search has set out from each."""
    objectives: int

    @cached_property
    def cells_in_use(self) -> int:
        """About how many devices, or cities, all the solutions hold together."""
        return int(np.count_nonzero(self.solutions))

    @cached_property
    def staircase(self) -> Staircase:
        return Staircase.of(self.values[:, : self.objectives])


class Archive:
    """Until a feasible solution turns up, it holds the one that is nearest to feasible."""

    def __init__(self, goal: Goal, solutions: Solutions, values: Floats) -> None:
        self.goal = goal
        self.members = self._best_of(solutions, values, np.zeros(len(values), dtype=np.intp))

    def __len__(self) -> int:
        return len(self.members.values)

    @property
    def is_feasible(self) -> bool:
        return bool(self.goal.violation(self.members.values[:1])[0] == 0)

    @property
    def objectives(self) -> Floats:
        return self.members.values[:, : self.goal.objectives]

    def promising(self, values: Floats) -> Ints:
        """The rows that would enter. Lets a caller build only the solutions that matter."""
        rows = np.arange(len(values))
        if self.is_feasible:
            rows = rows[~self.members.staircase.clearly_beats(values)]
        if not len(rows):
            return rows
        entering = self._rows_to_keep(np.concatenate([self.members.values, values[rows]]))
        return rows[entering[entering >= len(self)] - len(self)]

    def offer(self, solutions: Solutions, values: Floats) -> None:
        old = self.members
        if self.is_feasible:
            rows = ~old.staircase.clearly_beats(values)
            solutions, values = solutions[rows], values[rows]
        if len(values):
            # One assignment, so that Ctrl-C never leaves the archive half changed.
            self.members = self._best_of(
                np.concatenate([old.solutions, solutions]),
                np.concatenate([old.values, values]),
                np.concatenate([old.visits, np.zeros(len(values), dtype=np.intp)]),
            )

    def visit(self, visits: int, most: int, rng: np.random.Generator) -> tuple[Solutions, Floats]:
        """Up to `most` of the members visited `visits` times so far; counts this visit."""
        members = self.members
        rows = np.flatnonzero(members.visits == visits)
        if len(rows) > most:
            rows = rng.choice(rows, most, replace=False)
        members.visits[rows] += 1
        return members.solutions[rows], members.values[rows]

    def _best_of(self, solutions: Solutions, values: Floats, visits: Ints) -> Members:
        rows = self._rows_to_keep(values)
        return Members(solutions[rows], values[rows], visits[rows], self.goal.objectives)

    def _rows_to_keep(self, values: Floats) -> Ints:
        rows = self.goal.front_rows(values)
        return rows if len(rows) else np.argmin(self.goal.violation(values), keepdims=True)
