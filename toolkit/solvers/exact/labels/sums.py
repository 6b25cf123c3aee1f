"""The stages whose terms are carried up the tree as two sums, Λ and M, as arrays by term."""

import numpy as np
from attrs import evolve, frozen

from toolkit.reliability.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Stage
from toolkit.reliability.ties import Ties

_SWITCHING_ROLES = (Role.REMOTE, Role.ISOLATING)


def carried_stages(network: Network, allowed: Bools) -> tuple[Stage, ...]:
    """The stages after switching, unless the nearest protective device settles them anyway."""
    stages = tuple(stage for stage in network.stages if stage.role in _SWITCHING_ROLES)
    switches = Role.ISOLATING.codes & ~Role.PROTECTING.codes
    return stages if (allowed & switches).any() or any(stage.ties for stage in stages) else ()


@frozen(eq=False)
class Sums:
    """The terms are in the order of their measures. In every array the last axis is the term."""

    stages: tuple[Stage, ...]
    """The stage of each term."""
    measures: Ints
    signs: Floats
    """-1 where a longer wait lowers the measure, as it does MAIFI. No fault weight is negative."""
    faults: Floats
    loads: Floats
    faults_below: Floats
    loads_below: Floats
    """Like `faults_below`, with a last row of zeros for NO_NODE."""
    closes: Bools
    cuts: Bools

    @classmethod
    def of(cls, network: Network, stages: tuple[Stage, ...], columns: list[int]) -> "Sums":
        """The terms of these stages that add to the measures in `columns`.

        A term with weights of both signs becomes two, as pruning needs Λ to be 0 or more.
        """
        tree = network.tree
        terms = [
            (column, _at_most(stage, sign), sign, np.maximum(sign * term.faults, 0.0), term.loads)
            for column, measure in enumerate(columns)
            for stage in stages
            for term in stage.terms
            for sign in (1.0, -1.0)
            if term.measure == measure and (sign * term.faults > 0).any()
        ]
        faults, loads = (
            np.array([term[i] for term in terms]).reshape(-1, len(tree)) for i in (3, 4)
        )
        closes = np.zeros((CODE_COUNT, len(terms)), dtype=np.bool_)
        cuts = np.zeros((len(tree), *closes.shape), dtype=np.bool_)
        for index, (_, stage, *_) in enumerate(terms):
            closes[:, index] = stage.role.codes
            if stage.ties:
                cuts[:, :, index] = np.outer(stage.ties.can_feed, stage.cutting_codes)
        none = np.zeros((1, len(terms)))
        return cls(
            stages=tuple(term[1] for term in terms),
            measures=np.array([term[0] for term in terms], dtype=np.intp),
            signs=np.array([term[2] for term in terms]),
            faults=faults.T,
            loads=loads.T,
            faults_below=np.vstack([tree.sum_below(faults).T, none]),
            loads_below=np.vstack([tree.sum_below(loads).T, none]),
            closes=closes,
            cuts=cuts,
        )

    @property
    def is_traced(self) -> Bools:
        """The terms in whose stage an inner tie can be followed to its other end."""
        return np.array([_can_trace(stage) for stage in self.stages], dtype=np.bool_)

    @property
    def traced_ties(self) -> Ties | None:
        return next((stage.ties for stage in self.stages if _can_trace(stage)), None)

    @property
    def inner_ties(self) -> frozenset[tuple[int, int]]:
        """Each as its two nodes, the lower number first."""
        ties = self.traced_ties
        ends = zip(ties.node.tolist(), ties.other.tolist(), strict=True) if ties else ()
        return frozenset((node, other) for node, other in ends if node <= other)

    @property
    def may_overrate_ties(self) -> bool:
        """Whether taking an inner tie as live can only lower the measures."""
        return not (self.is_traced & (self.signs < 0)).any()

    def faults_in_reach(self, network: Network, allowed: Bools) -> Floats:
        """By protective device: the faults below the nearest device that is sure to be a cut.

        Above a cut it no longer matters which load was stranded below it.
        """
        tree, reach = network.tree, self.faults_below.copy()
        protecting = allowed & Role.PROTECTING.codes
        for term in range(len(self.signs)):
            is_cut = self.cuts[np.arange(len(tree)), network.standing, term]
            is_cut &= network.standing != NO_DEVICE
            tops = tree.nearest(is_cut | (tree.parent < 0))
            may_pass = any_in_row(protecting & ~self.cuts[:, :, term])
            reach[:-1, term][may_pass] = self.faults_below[tops[may_pass], term]
        return reach


def _can_trace(stage: Stage) -> bool:
    return type(stage) is Stage and stage.needs_tracing


def _at_most(stage: Stage, sign: float) -> Stage:
    """The stage, such that labels never give a term more than its true value.

    Where they cannot follow the ties exactly they pick up too much load, which would raise a
    negative term. That one then goes without ties.
    """
    return evolve(stage, ties=None) if sign < 0 and stage.is_beyond_cuts else stage
