"""The stages whose terms are carried up the tree as two sums, Λ and M, as arrays by term."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from toolkit.reliability.arrays import Bools, Floats, Ints, any_in_row
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Stage, Term
from toolkit.reliability.ties import Ties
from toolkit.reliability.tree import NO_NODE

_SWITCHING_ROLES = (Role.REMOTE, Role.ISOLATING)


def carried_stages(network: Network, allowed: Bools) -> tuple[Stage, ...]:
    """The stages after switching, unless the nearest protective device settles them anyway."""
    stages = tuple(stage for stage in network.stages if stage.role in _SWITCHING_ROLES)
    switches = Role.ISOLATING.codes & ~Role.PROTECTING.codes
    return stages if (allowed & switches).any() or any(stage.ties for stage in stages) else ()


@frozen(eq=False)
class Terms:
    """The terms are in the order of their measures. In every array the last axis is the term."""

    stages: tuple[Stage, ...]
    """The stage of each term."""
    measures: Ints
    signs: Floats
    """-1 where a longer wait lowers the measure, as it does MAIFI. No fault weight is negative."""
    faults: Floats
    failures: Floats
    """By node and code, the fault weight of a device that is allowed there."""
    most_faults: Floats
    """`faults`, with the node's most failure-prone device."""
    loads: Floats
    faults_below: Floats
    """Of `most_faults`."""
    loads_below: Floats
    """Like `faults_below`, with a last row of zeros for NO_NODE."""
    closes: Bools
    cuts: Bools
    """By node and code, towards the ties that every placement has."""

    @classmethod
    def of(
        cls, network: Network, stages: tuple[Stage, ...], columns: list[int], allowed: Bools
    ) -> "Terms":
        """The terms of these stages that add to the measures in `columns`.

        `allowed` marks, by node and code, the devices whose failures can count.
        """
        tree = network.tree
        terms = [
            signed
            for column, measure in enumerate(columns)
            for stage in stages
            for term in stage.terms
            if term.measure == measure
            for signed in _by_sign(term, column, stage, allowed)
        ]
        faults = np.array([term.faults for term in terms]).reshape(-1, len(tree))
        loads = np.array([term.loads for term in terms]).reshape(-1, len(tree))
        failures = np.array([term.failures for term in terms]).reshape(-1, *allowed.shape)
        most_faults = faults + failures.max(axis=2)
        closes = np.zeros((CODE_COUNT, len(terms)), dtype=np.bool_)
        cuts = np.zeros((len(tree), *closes.shape), dtype=np.bool_)
        for index, stage in enumerate(term.stage for term in terms):
            closes[:, index] = stage.role.codes
            if stage.ties:
                cuts[:, :, index] = np.outer(stage.ties.certain.can_feed, stage.cutting_codes)
        none = np.zeros((1, len(terms)))
        return cls(
            stages=tuple(term.stage for term in terms),
            measures=np.array([term.column for term in terms], dtype=np.intp),
            signs=np.array([term.sign for term in terms]),
            faults=faults.T,
            failures=failures.transpose(1, 2, 0),
            most_faults=most_faults.T,
            loads=loads.T,
            faults_below=np.vstack([tree.sum_below(most_faults).T, none]),
            loads_below=np.vstack([tree.sum_below(loads).T, none]),
            closes=closes,
            cuts=cuts,
        )

    @cached_property
    def layers(self) -> list[Ties]:
        """The ties of each stage in which an inner tie can be followed to its other end."""
        return list(dict.fromkeys(s.ties for s in self.stages if s.ties and _can_trace(s)))

    @property
    def layer_of_term(self) -> Ints:
        """-1 where a term's stage is not one of those."""
        numbers: dict[Ties | None, int] = {ties: n for n, ties in enumerate(self.layers)}
        return np.array([numbers.get(stage.ties, -1) for stage in self.stages], dtype=np.intp)

    @property
    def is_traced(self) -> Bools:
        return self.layer_of_term >= 0

    @property
    def has_outer_tie(self) -> Bools:
        """By node and term, whether a tie that is never dead could carry the subtree."""
        by_layer = [ties.only(ties.other == NO_NODE).certain.can_feed for ties in self.layers]
        return np.array([*by_layer, np.ones(len(self.faults), np.bool_)])[self.layer_of_term].T

    @property
    def inner_ties(self) -> frozenset[tuple[int, int]]:
        """Each as its two nodes, the lower number first."""
        return frozenset(
            (node, other)
            for ties in self.layers
            for node, other in zip(ties.node.tolist(), ties.other.tolist(), strict=True)
            if node <= other
        )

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
            is_cut = self.cuts[np.arange(len(tree)), network.certain, term]
            is_cut &= network.certain != NO_DEVICE
            tops = tree.nearest(is_cut | (tree.parent < 0))
            may_pass = any_in_row(protecting & ~self.cuts[:, :, term])
            reach[:-1, term][may_pass] = self.faults_below[tops[may_pass], term]
        return reach


@frozen(eq=False)
class _SignedTerm:
    column: int
    stage: Stage
    sign: float
    faults: Floats
    failures: Floats
    loads: Floats


def _by_sign(term: Term, column: int, stage: Stage, allowed: Bools) -> Iterator[_SignedTerm]:
    """A term with weights of both signs becomes two, as pruning needs Λ to be 0 or more."""
    of_devices = allowed * (0.0 if term.failures is None else term.failures)
    for sign in (1.0, -1.0):
        faults, failures = (np.maximum(sign * each, 0.0) for each in (term.faults, of_devices))
        if faults.any() or failures.any():
            yield _SignedTerm(column, _at_most(stage, sign), sign, faults, failures, term.loads)


def _can_trace(stage: Stage) -> bool:
    return type(stage) is Stage and stage.needs_tracing


def _at_most(stage: Stage, sign: float) -> Stage:
    """The stage, such that labels never give a term more than its true value.

    Where they cannot follow the ties exactly they pick up too much load, which would raise a
    negative term. That one then goes without ties.
    """
    return evolve(stage, ties=None) if sign < 0 and stage.is_beyond_cuts else stage
