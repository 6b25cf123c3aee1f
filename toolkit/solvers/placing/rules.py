"""Where each kind of device may go: the candidates and the constraints, as arrays."""

from collections.abc import Container
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from toolkit.model.breaches import barred_sections
from toolkit.model.constraints import LoadBehind, MaxInSeries, MinSpacing, NotOnMain, NotUpstreamOf
from toolkit.model.devices import REMOVAL
from toolkit.model.feeder import Feeder
from toolkit.numeric.arrays import Bools, Codes, Floats, Ints, any_in_row
from toolkit.numeric.tree import Tree
from toolkit.reliability.codes import CODE_COUNT, CODE_OF_KIND, NO_DEVICE, codes_counted_as
from toolkit.reliability.network import Network
from toolkit.solvers.placing.spacing import Spacing


@frozen(eq=False)
class SeriesLimit:
    """No path from the source holds more than `most` devices with these codes."""

    codes: Bools
    most: int
    is_broken: bool
    """Whether the standing devices break it. A path may then hold more, if none of them is new."""


@frozen(eq=False)
class OrderBan:
    """No device with an `upper` code stands above one with a `lower` code."""

    upper: Bools
    lower: Bools
    is_broken: bool
    """Whether the standing devices break it. A pair may then stay, if neither is new."""


def allowed_codes(feeder: Feeder, network: Network, replaceable: Container[str]) -> Bools:
    """By node and code, what a placement may hold. Each node may always stay as it stands."""

    def are_among(sections: Container[str]) -> Bools:
        return np.array([slot == "device" and id_ in sections for id_, slot in network.sites])

    allowed = np.zeros((len(network.sites), CODE_COUNT), dtype=np.bool_)
    for kind, sections in feeder.device_candidates.items():
        allowed[:, CODE_OF_KIND[kind]] = are_among(sections)
    for node, site in enumerate(network.sites if network.leaves else ()):
        if site in network.leaves:
            allowed[node, [*network.leaves[site].options]] = True
    for constraint in feeder.constraints:
        if isinstance(constraint, NotOnMain | LoadBehind):
            is_barred = are_among(barred_sections(feeder, constraint))
            codes = codes_counted_as(constraint.kind)
            allowed &= ~np.outer(is_barred & ~codes[network.standing], codes)
    is_replaceable = are_among(replaceable)
    allowed[(network.standing != NO_DEVICE) & ~is_replaceable] = False
    for node in np.flatnonzero(is_replaceable).tolist():
        allowed[node, NO_DEVICE] = bool(feeder.prices.of(REMOVAL.name, network.sites[node].section))
    allowed[np.arange(len(allowed)), network.standing] = True
    return allowed


@frozen(eq=False)
class Rules:
    """The standing devices alone are always feasible. A device is new to a constraint unless the
    one that stood on its node counted as the same kind."""

    tree: Tree
    standing: Codes
    allowed: Bools
    series_limits: tuple[SeriesLimit, ...]
    order_bans: tuple[OrderBan, ...]
    spacings: tuple[Spacing, ...]

    @classmethod
    def of(cls, feeder: Feeder, network: Network, allowed: Bools) -> "Rules":
        """The feeder's constraints, less those that no allowed placement could break."""
        tree, standing = network.tree, network.standing
        limits, bans, spacings = [], [], []
        for rule in sorted(feeder.constraints, key=str):
            codes = codes_counted_as(rule.kind)
            in_series = tree.sum_above(any_in_row(allowed & codes).astype(np.float64))
            in_place = tree.sum_above(codes[standing].astype(np.float64))
            if isinstance(rule, MaxInSeries) and in_series.max() > rule.count:
                limits.append(SeriesLimit(codes, rule.count, in_place.max() > rule.count))
            elif isinstance(rule, MinSpacing) and in_series.max() > 1:
                spacings.append(Spacing.of(rule, feeder, network))
            elif isinstance(rule, NotUpstreamOf):
                lower = codes_counted_as(rule.downstream_kind)
                has_above = np.append(in_series, 0)[tree.parent] > 0
                if (allowed[has_above] & lower).any():
                    is_broken = (lower[standing] & (in_place > codes[standing])).any()
                    bans.append(OrderBan(codes, lower, bool(is_broken)))
        return cls(tree, standing, allowed, tuple(limits), tuple(bans), tuple(spacings))

    def on_nodes(self, tree: Tree, nodes: Ints) -> "Rules":
        """The same rules for a condensed tree, whose nodes have these numbers here."""
        return evolve(
            self,
            tree=tree,
            standing=self.standing[nodes],
            allowed=self.allowed[nodes],
            spacings=tuple(evolve(each, tree=tree, km=each.km[nodes]) for each in self.spacings),
        )

    @cached_property
    def codes(self) -> Ints:
        """NO_DEVICE, then each kind that a solver can put somewhere."""
        on_sites = self.allowed[self.allowed.sum(axis=1) > 1]
        return np.union1d(np.nonzero(on_sites)[1], [NO_DEVICE])

    @cached_property
    def moves(self) -> Ints:
        """The `codes` that are new work somewhere: NO_DEVICE only if a device may be removed."""
        can_remove = self.allowed[self.standing != NO_DEVICE, NO_DEVICE].any()
        return self.codes if can_remove else self.codes[1:]

    @cached_property
    def can_replace(self) -> bool:
        """Whether any standing device may give way to another."""
        return bool((self.allowed[self.standing != NO_DEVICE].sum(axis=1) > 1).any())

    def permitted(self, placements: Codes) -> Bools:
        """Which of `codes` could take the place of each node's device in these feasible
        placements. The shape is (codes, placements, nodes)."""
        is_new = self.codes[:, None, None] != placements
        permitted: Bools = is_new & self.allowed.T[self.codes, None]
        for ban in self.order_bans:
            upper, lower = ban.upper[placements], ban.lower[placements]
            permitted[ban.lower[self.codes]] &= lower | (self._count_above(upper) == 0)
            permitted[ban.upper[self.codes]] &= upper | (self._count_below(lower) == 0)
        for limit in self.series_limits:
            holds = limit.codes[placements]
            above = self._count_above(holds)
            is_full = above + holds >= limit.most
            has_room = ~is_full & (self._count_below(is_full) == 0)
            permitted[limit.codes[self.codes]] &= holds | has_room
        for spacing in self.spacings:
            holds = spacing.codes[placements]
            is_crowded = spacing.has_near_above(holds) | spacing.has_near_below(holds)
            permitted[spacing.codes[self.codes]] &= holds | ~is_crowded
        return permitted

    def repaired(self, placements: Codes) -> Codes:
        """The placements with each new device that breaks a constraint undone."""
        while (offends := self._offending(placements)).any():
            placements = np.where(offends, self.standing, placements)
            # Only a device that comes back can break a constraint anew.
            if not self.can_replace:
                break
        return placements

    def _offending(self, placements: Codes) -> Bools:
        offends = np.zeros(placements.shape, dtype=np.bool_)
        for ban in self.order_bans:
            upper, lower = ban.upper[placements], ban.lower[placements]
            was_upper, was_lower = ban.upper[self.standing], ban.lower[self.standing]
            offends |= upper & ~was_upper & (self._count_below(lower) > 0)
            offends |= lower & ~was_lower & (self._count_above(upper & was_upper) > 0)
        for limit in self.series_limits:
            holds, held = limit.codes[placements] & ~offends, limit.codes[self.standing]
            is_over = holds & (self._count_above(holds) + holds > limit.most)
            offends |= is_over & ~held
            offends |= holds & ~held & (self._count_below(is_over & held) > 0)
        for spacing in self.spacings:
            holds, held = spacing.codes[placements] & ~offends, spacing.codes[self.standing]
            is_crowded = spacing.has_near_above(holds) | spacing.has_near_below(holds & held)
            offends |= holds & ~held & is_crowded
        return offends

    def _count_above(self, marked: Bools) -> Floats:
        values = marked.astype(np.float64)
        return self.tree.sum_above(values) - values

    def _count_below(self, marked: Bools) -> Floats:
        values = marked.astype(np.float64)
        return self.tree.sum_below(values) - values
