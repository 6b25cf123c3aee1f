"""Picks the smaller parts on a tie's path that may fail although a larger one holds."""

from functools import cached_property

import numpy as np

from toolkit.electrical.grid import Grid
from toolkit.numeric.arrays import Bools, Floats, Ints

# About the least R/X of a line: by so much does a kW count beside a kvar in the voltage drop.
_KVAR_A_KW = 0.25
# More load can end an overload only where leading current is at least this share of it.
_LEAST_LEADING = 0.25
# By phase of a load and phase of the drop, on a usual overhead line with a neutral: a load on one
# phase raises the voltage of the next.
_COUPLING = np.array([[1, -0.6, 0.3], [0.3, 1, -0.6], [-0.6, 0.3, 1]])


class HarderParts:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def among(self, parts: Ints, far: int) -> list[int]:
        """Their numbers. `parts` run from the smallest, and the tie's other end is `far`."""
        kinds = self._lagging_parts(parts), self._leading_parts(parts, far), self._lopsided(parts)
        return sorted({part for each in kinds for part in each})

    def _lagging_parts(self, parts: Ints) -> list[int]:
        """Those that pull the voltage down more than every larger one."""
        strain = self._kvar_below[parts] + _KVAR_A_KW * self._kw_below[parts]
        return [*map(int, np.flatnonzero(_above_the_rest(strain)))]

    def _leading_parts(self, parts: Ints, far: int) -> list[int]:
        """Those whose capacitors may overload a line until more load takes up their current.

        From one capacitor to the next the current falls and then rises, so only the first part
        after each is tried.
        """
        if len(parts) < 2:
            return []
        kvar, supply = self._kvar_below[parts], self.grid.tree.path_to(far)
        # The way to the tie carries the part too, and the way up from it all but what is below.
        beside = np.minimum(self._kvar_below[supply].min(initial=0), -np.maximum.accumulate(kvar))
        weakest = self._most_kva[np.append(supply, parts)].min()
        is_large = -(kvar + beside) > _LEAST_LEADING * weakest
        is_first = np.diff(kvar, prepend=np.inf) < 0
        return [*map(int, np.flatnonzero(_above_the_rest(-kvar) & (is_large & is_first)[:-1]))]

    @cached_property
    def _kvar_below(self) -> Floats:
        grid = self.grid
        return grid.tree.sum_below(
            grid.peak_kvar - grid.capacitor_kvar - 1000 * grid.siemens * grid.kv**2
        )

    @cached_property
    def _most_kva(self) -> Floats:
        grid = self.grid
        each_phase = grid.max_loading * grid.ampacity * grid.kv / np.sqrt(3)
        return np.asarray(each_phase * grid.phases.sum(axis=1))

    def _lopsided(self, parts: Ints) -> list[int]:
        """For each phase, the one that lowers its voltage the most."""
        if not len(parts) or self.grid.is_balanced:
            return []
        drops = self._drops_below[:, parts]
        return [*map(int, drops.argmax(axis=1)[drops.max(axis=1) > drops[:, -1] + 1])]

    @cached_property
    def _drops_below(self) -> Floats:
        """By phase and node, in kW on that phase alone that would lower its voltage as much."""
        grid = self.grid
        shares = grid.load_phases / np.maximum(grid.load_phases.sum(axis=1, keepdims=True), 1)
        return grid.tree.sum_below((grid.peak_kw[:, None] * shares @ _COUPLING).T)

    @cached_property
    def _kw_below(self) -> Floats:
        return self.grid.tree.sum_below(self.grid.peak_kw)


def _above_the_rest(values: Floats) -> Bools:
    """For all but the last, whether it is clearly above every later one."""
    beyond = np.maximum.accumulate(values[::-1])[::-1][1:]
    return values[:-1] > beyond + 1e-3 * np.abs(beyond) + 1
