"""Whom each fault puts out in one stage, for many placements at once."""

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE, Tree, flat, sum_by
from toolkit.reliability.stages import Term
from toolkit.reliability.ties import Transfers

# What is left of a subtraction, relative to its terms, below which it is rounding error.
_ROUNDING = 1e-13


@frozen(eq=False)
class Extent:
    """Whom a fault on each node hits in one stage: the subtree of `top`, less the transfers."""

    tree: Tree
    top: Ints
    zones: Ints | None = None
    transfers: Transfers | None = None

    def load_hit(self, term: Term) -> Floats:
        """By placement and faulted node, the sum of the term's loads that are out.

        For the last stage of SAIDI this is N(D(s)) − B(D(s)) of docs/model.md.
        """
        hit = term.loads_below[self.top]
        if self.zones is None or self.transfers is None:
            return hit
        moved = term.loads_below[self.transfers.parts]
        spared = np.bincount(self.transfers.zones, moved, minlength=hit.size)
        return without_rounding_error(hit - spared[self.zones], hit)

    def faults_felt(self, faults: Floats) -> Floats:
        """By placement and node, the sum of these fault weights that put a load there out."""
        hits_someone = self.top != NO_NODE
        starting = sum_by(flat(self.top * hits_someone), faults * hits_someone)
        felt = self.tree.sum_above(starting)
        if self.zones is None or self.transfers is None:
            return felt
        zones, parts = self.transfers.zones, self.transfers.parts
        in_zone = sum_by(self.zones, faults).ravel()[zones]
        ending = np.bincount(zones - zones % len(self.tree) + parts, in_zone, minlength=felt.size)
        spared = self.tree.sum_above(ending.astype(np.float64).reshape(felt.shape))
        return without_rounding_error(felt - spared, felt)


@frozen(eq=False)
class CutlessExtent:
    """Whom the failure of a device puts out, where every tie has supply. Those are the loads that a
    fault just above it puts out, plus those that only this device could have handed to a tie."""

    _of_sections: Extent
    _above: Ints
    _is_cut: Bools

    def load_hit(self, term: Term) -> Floats:
        stranded = self._own_zones().load_hit(term) * self._is_cut
        return np.asarray(self._of_sections.load_hit(term)[:, self._above] + stranded)

    def faults_felt(self, faults: Floats) -> Floats:
        moved_up = sum_by(flat(np.broadcast_to(self._above, faults.shape)), faults)
        stranded = self._own_zones().faults_felt(faults * self._is_cut)
        return self._of_sections.faults_felt(moved_up) + stranded

    def _own_zones(self) -> Extent:
        nodes = np.broadcast_to(np.arange(len(self._above)), self._is_cut.shape)
        return evolve(self._of_sections, top=nodes)


def without_rounding_error(difference: Floats, scale: Floats | float) -> Floats:
    """Makes 0 of what should be 0, so that equal placements compare equal."""
    return np.where(np.abs(difference) <= _ROUNDING * np.abs(scale), 0.0, difference)
