"""The placements that are one permitted change of device away from given ones."""

import numpy as np

from toolkit.reliability.arrays import Codes, Ints
from toolkit.reliability.incremental import changed, values_after_changes
from toolkit.solvers.placing.space import PlacementSpace


class Neighbourhood:
    """All are priced incrementally, and only those that are asked for are built."""

    def __init__(self, space: PlacementSpace, placements: Codes) -> None:
        self._placements, self._codes = placements, space.rules.codes
        permitted = space.rules.permitted(placements)
        self._changes = np.flatnonzero(permitted)
        self.estimates = values_after_changes(space.network, placements, self._codes, permitted)
        """A row of measures for each neighbour."""

    def built(self, rows: Ints) -> Codes:
        return changed(self._placements, self._codes, self._changes[rows])
