"""The `min_spacing` constraint as arrays: which nodes on a path are too near each other."""

from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.model.constraints import MinSpacing
from toolkit.model.feeder import Feeder
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.codes import codes_counted_as
from toolkit.reliability.network import Network


@frozen(eq=False)
class Spacing:
    """No two devices with these codes are near each other, unless neither is new."""

    tree: Tree
    codes: Bools
    km: Floats
    """By node, how far its device is from the source."""
    too_near_km: float

    @classmethod
    def of(cls, rule: MinSpacing, feeder: Feeder, network: Network) -> "Spacing":
        by_section = feeder.km_from_source()
        km = np.array([by_section[site.section] for site in network.sites])
        return cls(network.tree, codes_counted_as(rule.kind), km, rule.too_near_km)

    @cached_property
    def beyond(self) -> Ints:
        """By node, the lowest one above it that is far enough, or NO_NODE. Those below are near."""
        km, beyond = self.km, self.tree.parent.copy()
        while (is_near := (beyond != NO_NODE) & (km - km[beyond] < self.too_near_km)).any():
            beyond[is_near] = self.tree.parent[beyond[is_near]]
        return beyond

    def has_near_above(self, marked: Bools) -> Bools:
        """By placement and node, whether a marked node is above it and near."""
        on_path = self.tree.sum_above(marked.astype(np.float64))
        far = np.where(self.beyond == NO_NODE, 0.0, on_path[:, self.beyond])
        return np.asarray(on_path - marked > far)

    def has_near_below(self, marked: Bools) -> Bools:
        """The same below: each marked node counts from itself up to where it is far."""
        counts = marked.astype(np.float64)
        rows, nodes = np.nonzero(marked & (self.beyond != NO_NODE))
        np.subtract.at(counts, (rows, self.beyond[nodes]), 1.0)
        return np.asarray(self.tree.sum_below(counts) > marked)
