"""Where each kind of device may go: the candidates and the constraints, as arrays."""

from functools import cached_property

import numpy as np
from attrs import frozen

from toolkit.model.breaches import barred_sections
from toolkit.model.constraints import LoadBehind, MaxInSeries, NotOnMain, NotUpstreamOf
from toolkit.model.feeder import Feeder
from toolkit.reliability.arrays import Bools, Codes, Floats, Ints, any_in_row
from toolkit.reliability.codes import CODE_COUNT, CODE_OF_KIND, NO_DEVICE, codes_counted_as
from toolkit.reliability.network import Network
from toolkit.reliability.tree import Tree


@frozen(eq=False)
class SeriesLimit:
    """No path from the source holds more than `most` devices with these codes."""

    codes: Bools
    most: int


@frozen(eq=False)
class OrderBan:
    """No device with an `upper` code stands above one with a `lower` code."""

    upper: Bools
    lower: Bools


def allowed_codes(feeder: Feeder, network: Network) -> Bools:
    """By node and code, what a placement may hold. A free node may always stay empty."""
    allowed = np.zeros((len(network.ids), CODE_COUNT), dtype=np.bool_)
    for kind, sites in feeder.candidates.items():
        allowed[:, CODE_OF_KIND[kind]] = [id_ in sites for id_ in network.ids]
    for constraint in feeder.constraints:
        if isinstance(constraint, NotOnMain | LoadBehind):
            barred = barred_sections(feeder, constraint)
            is_barred = np.array([id_ in barred for id_ in network.ids])
            allowed &= ~np.outer(is_barred, codes_counted_as(constraint.kind))
    allowed[network.standing != NO_DEVICE] = False
    allowed[np.arange(len(allowed)), network.standing] = True
    return allowed


@frozen(eq=False)
class Rules:
    """Taking a device away never breaks a rule, so every subset of a placement is feasible."""

    tree: Tree
    allowed: Bools
    series_limits: tuple[SeriesLimit, ...]
    order_bans: tuple[OrderBan, ...]

    @classmethod
    def of(cls, feeder: Feeder, tree: Tree, allowed: Bools) -> "Rules":
        """The feeder's constraints, less those that no allowed placement could break."""
        limits, bans = [], []
        for rule in sorted(feeder.constraints, key=str):
            codes = codes_counted_as(rule.kind)
            in_series = tree.sum_above(any_in_row(allowed & codes).astype(np.float64))
            if isinstance(rule, MaxInSeries) and in_series.max() > rule.count:
                limits.append(SeriesLimit(codes, rule.count))
            elif isinstance(rule, NotUpstreamOf):
                lower = codes_counted_as(rule.downstream_kind)
                has_above = np.append(in_series, 0)[tree.parent] > 0
                if (allowed[has_above] & lower).any():
                    bans.append(OrderBan(codes, lower))
        return cls(tree, allowed, tuple(limits), tuple(bans))

    @cached_property
    def codes(self) -> Ints:
        """NO_DEVICE, then each kind that a solver can put somewhere."""
        on_free_nodes = self.allowed[self.allowed[:, NO_DEVICE]]
        return np.union1d(np.nonzero(on_free_nodes)[1], [NO_DEVICE])

    def permitted(self, placements: Codes) -> Bools:
        """Which of `codes` could take the place of each node's device in these feasible
        placements. The shape is (codes, placements, nodes)."""
        is_new = self.codes[:, None, None] != placements
        permitted: Bools = is_new & self.allowed.T[self.codes, None]
        for ban in self.order_bans:
            permitted[ban.lower[self.codes]] &= self._count_above(ban.upper[placements]) == 0
            permitted[ban.upper[self.codes]] &= self._count_below(ban.lower[placements]) == 0
        for limit in self.series_limits:
            holds = limit.codes[placements]
            above = self._count_above(holds)
            is_full = above + holds >= limit.most
            has_room = ~is_full & (self._count_below(is_full) == 0)
            permitted[limit.codes[self.codes]] &= holds | has_room
        return permitted

    def repaired(self, placements: Codes) -> Codes:
        """The placements without the devices that break a constraint. Standing ones stay."""
        is_free = self.allowed[:, NO_DEVICE]
        offends = np.zeros(placements.shape, dtype=np.bool_)
        for ban in self.order_bans:
            upper, lower = ban.upper[placements], ban.lower[placements]
            offends |= upper & is_free & (self._count_below(lower) > 0)
            offends |= lower & is_free & (self._count_above(upper & ~is_free) > 0)
        for limit in self.series_limits:
            holds = limit.codes[placements] & ~offends
            in_series = self._count_above(holds) + holds
            offends |= holds & is_free & (in_series > limit.most)
            crowded = holds & ~is_free & (in_series > limit.most)
            offends |= holds & is_free & (self._count_below(crowded) > 0)
        return np.where(offends, np.int8(NO_DEVICE), placements)

    def _count_above(self, marked: Bools) -> Floats:
        values = marked.astype(np.float64)
        return self.tree.sum_above(values) - values

    def _count_below(self, marked: Bools) -> Floats:
        values = marked.astype(np.float64)
        return self.tree.sum_below(values) - values
