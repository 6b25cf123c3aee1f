"""Holds switching states against a grid's limits of voltage and loading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from toolkit.electrical.grid import Grid
from toolkit.electrical.load_flow import Move, Solution, Solved, State, solve
from toolkit.model.flow import Violation
from toolkit.numeric.arrays import Bools
from toolkit.numeric.tree import NO_NODE

# Per unit. Less than this is the engine's own error, and makes nothing worse.
_NOISE = 1e-6


class Verdict(NamedTuple):
    solution: Solution | None
    violation: Violation | None


class Limits:
    """Solves normal operation first, as a limit that it breaks bars only what makes that worse."""

    def __init__(self, grid: Grid, solved: Solved | None = None) -> None:
        self.grid, self._solved = grid, solved
        heads = np.flatnonzero(grid.tree.parent == NO_NODE).tolist()
        solutions = solve(grid, [State(grid.feeder_of(head)) for head in heads], solved)
        self.normal = dict(zip(heads, solutions, strict=True))
        """By each feeder's first node."""
        self.voltage, self.current, self.loading = np.full((3, len(grid.tree)), np.nan)
        for found in filter(None, solutions):
            self.voltage[found.nodes], self.current[found.nodes] = found.voltage, found.current
            self.loading[found.nodes] = found.loading
        self._least = np.fmin(grid.min_voltage, self.voltage - _NOISE)
        self._most = np.fmax(grid.max_loading, self.loading + _NOISE)

    def state_with(self, moves: Sequence[Move], dead: Bools | None = None) -> State:
        """The parts and the feeders that take them. With `dead`, also the rest of the feeder that
        has those nodes."""
        grid = self.grid
        is_live = np.zeros(len(grid.tree), dtype=np.bool_)
        for top, _, far in moves:
            is_live[top : grid.tree.end[top]] = True
            for node in (far, NO_NODE if dead is None else top):
                if node != NO_NODE:
                    is_live[grid.head[node] : grid.tree.end[grid.head[node]]] = True
        return State(np.flatnonzero(is_live if dead is None else is_live & ~dead), tuple(moves))

    def verdicts(self, states: Sequence[State]) -> list[Verdict]:
        return [
            Verdict(found, self._violation(state, found))
            for state, found in zip(states, solve(self.grid, states, self._solved), strict=True)
        ]

    def verdicts_after_a_fault(self, states: Sequence[State]) -> list[Verdict]:
        """A fault can itself lower a voltage, by cutting off a capacitor or one phase's load. The
        transfers answer only for what is worse than without them."""
        verdicts, tree = self.verdicts(states), self.grid.tree
        for number, (state, (found, violation)) in enumerate(zip(states, verdicts, strict=True)):
            tops = np.array([move.top for move in state.moves])[:, None]
            if (
                found
                and violation
                and len(rest := state.nodes[~tree.holds(tops, state.nodes).any(axis=0)])
            ):
                (without,) = solve(self.grid, [State(rest)], self._solved)
                verdicts[number] = Verdict(found, self._violation(state, found, without))
        return verdicts

    def _violation(
        self, state: State, found: Solution | None, anyway: Solution | None = None
    ) -> Violation | None:
        """An overload comes first, as it often causes the low voltage too."""
        name_of = self.grid.name_of
        if found is None:
            return Violation(cause="convergence", section=name_of(state.moves[0].top))
        nodes, least, most = found.nodes, self._least[found.nodes], self._most[found.nodes]
        if anyway:
            rows = nodes.searchsorted(anyway.nodes)
            least[rows] = np.minimum(least[rows], anyway.voltage - _NOISE)
            most[rows] = np.maximum(most[rows], anyway.loading + _NOISE)
        if (is_over := found.loading > most).any():
            at = int(np.argmax(np.round(found.loading * is_over, 6)))
            return Violation(
                cause="loading", section=name_of(nodes[at]), value=float(found.loading[at])
            )
        if (is_under := found.voltage < least).any():
            at = int(np.argmin(np.where(is_under, np.round(found.voltage, 6), np.inf)))
            return Violation(
                cause="voltage", section=name_of(nodes[at]), value=float(found.voltage[at])
            )
        return None
