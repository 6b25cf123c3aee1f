"""The stages whose terms are carried up the tree as two sums, Λ and M, as arrays by term."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from toolkit.numeric.arrays import Bools, Floats, Ints, any_in_row
from toolkit.numeric.tree import NO_NODE, Tree
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.reliability.network import Network
from toolkit.reliability.special_stages import REMOTE_SWITCHES
from toolkit.reliability.stages import Role, Stage, Term, least_failures
from toolkit.solvers.exact.labels.tie_states import End, inner_ends, relayed_ends
from toolkit.solvers.exact.shared.resources import Obstacle

_SWITCHING_ROLES = (Role.REMOTE, Role.ISOLATING)


def carried_stages(network: Network, allowed: Bools) -> tuple[Stage, ...]:
    """The stages after switching, unless the nearest protective device settles them anyway."""
    stages = tuple(stage for stage in network.stages if stage.role in _SWITCHING_ROLES)
    switches = Role.ISOLATING.codes & ~Role.PROTECTING.codes
    return stages if (allowed & switches).any() or any(stage.ties for stage in stages) else ()


def relaxation(stage: Stage, allowed: Bools) -> Obstacle | None:
    """What makes labels pick up more load in this stage than ties truly do, if anything."""
    ties = stage.ties
    if ties is None:
        return None
    has_upstream = stage.role is Role.REMOTE and (allowed & REMOTE_SWITCHES).any()
    may_fail = (allowed & stage.failing_codes & stage.cutting_codes).any()
    if (may_fail or (has_upstream and ties.has_limits)) and relayed_ends(ties):
        beside = "switching devices that fail" if may_fail else "a remote tie with a capacity"
        return Obstacle(
            f"cannot take a tie with no capacity that feeds an inner tie, together with {beside}",
            "give each tie its capacity",
        )
    return None


@frozen(eq=False)
class _Carried:
    """One term, with no negative fault weight."""

    column: int
    stage: Stage
    sign: float
    faults: Floats
    failures: Floats
    loads: Floats
    is_upstream: bool = False
    """It has no faults of its own. It takes over those of the term before it whose remote switch
    leaves the load upstream partly fed, and keeps them open up to the tripped device."""


@frozen(eq=False)
class Terms:
    """In the order of their measures. In every array the last axis is the term."""

    stages: tuple[Stage, ...]
    """The stage of each term."""
    measures: Ints
    signs: Floats
    """-1 where a longer wait lowers the measure, as it does MAIFI."""
    faults: Floats
    failures: Floats
    """By node and code, the fault weight of a device that is allowed there."""
    most_faults: Floats
    """The most that can reach the term from each node: with its most failure-prone device."""
    loads: Floats
    loads_below: Floats
    """With a last row of zeros for NO_NODE."""
    closes: Bools
    """By code, whether the device ends the term's open faults."""
    faults_in_reach: Floats
    """By protective device, the most fault weight to which it matters what is stranded below."""

    @classmethod
    def of(
        cls, network: Network, stages: tuple[Stage, ...], columns: list[int], allowed: Bools
    ) -> "Terms":
        """The terms of these stages that add to the measures in `columns`.

        `allowed` marks, by node and code, the devices that a placement may hold.
        """
        size = len(network.tree)
        terms = [
            carried
            for column, measure in enumerate(columns)
            for stage in stages
            for term in stage.terms
            if term.measure == measure
            for carried in _carried(term, column, stage, allowed, network.tree)
        ]
        is_own = np.array([not term.is_upstream for term in terms], dtype=np.bool_)
        faults = np.array([term.faults for term in terms]).reshape(-1, size)
        loads = np.array([term.loads for term in terms]).reshape(-1, size)
        failures = np.array([term.failures for term in terms]).reshape(-1, *allowed.shape)
        most_faults = faults + failures.max(axis=2)
        roles = (Role.PROTECTING if term.is_upstream else term.stage.role for term in terms)
        in_reach = [
            _faults_in_reach(network, term.stage, most, allowed)
            for term, most in zip(terms, most_faults, strict=True)
        ]
        return cls(
            stages=tuple(term.stage for term in terms),
            measures=np.array([term.column for term in terms], dtype=np.intp),
            signs=np.array([term.sign for term in terms]),
            faults=faults.T * is_own,
            failures=failures.transpose(1, 2, 0) * is_own,
            most_faults=most_faults.T,
            loads=loads.T,
            loads_below=np.vstack([network.tree.sum_below(loads).T, np.zeros(len(terms))]),
            closes=np.array([role.codes for role in roles], np.bool_).reshape(-1, CODE_COUNT).T,
            # An upstream term has the loads of the one before it, whose range covers both.
            faults_in_reach=np.array(in_reach).reshape(-1, size + 1).T * is_own,
        )

    @cached_property
    def layers(self) -> list[Stage]:
        return list(dict.fromkeys(self.stages))

    @property
    def inner_ends(self) -> frozenset[End]:
        return frozenset(end for s in self.layers if s.ties for end in inner_ends(s.ties))

    @property
    def is_worth_relaxing(self) -> bool:
        """Whether leaving inner ties untraced saves states, and can only lower the measures."""
        may_rise = any(stage.needs_tracing for stage in self.falling_stages)
        return not may_rise and any(s.ties and relayed_ends(s.ties) for s in self.layers)

    @property
    def falling_stages(self) -> list[Stage]:
        """Those in which a tie can raise a measure, as it does MAIFI."""
        return [stage for stage, sign in zip(self.stages, self.signs, strict=True) if sign < 0]


def _carried(
    term: Term, column: int, stage: Stage, allowed: Bools, tree: Tree
) -> Iterator[_Carried]:
    """A term with weights of both signs becomes two, as pruning needs Λ to be 0 or more."""
    of_devices = allowed * (0.0 if term.failures is None else term.failures)
    for sign in (1.0, -1.0):
        faults, failures = (np.maximum(sign * each, 0.0) for each in (term.faults, of_devices))
        if not (faults.any() or failures.any()):
            continue
        if failures[:, NO_DEVICE].any():
            # Pruning counts on a site's own faults, so they take what no upgrade can spare it.
            left = least_failures(failures, allowed)
            faults = faults + np.bincount(tree.parent.clip(min=0), left, len(tree))
            failures = failures - left[:, None] * allowed
        # Picking up too much load would raise a negative term, so that one goes without ties.
        its_stage = evolve(stage, ties=None) if sign < 0 and relaxation(stage, allowed) else stage
        carried = _Carried(column, its_stage, sign, faults, failures, term.loads)
        yield carried
        ties, has_upstream = its_stage.ties, (allowed & REMOTE_SWITCHES).any()
        if stage.role is Role.REMOTE and has_upstream and ties and ties.has_limits:
            yield evolve(carried, is_upstream=True)


def _faults_in_reach(network: Network, stage: Stage, faults: Floats, allowed: Bools) -> Floats:
    """By protective device and NO_NODE: the faults below the nearest device that is sure to give
    its whole subtree one supply. Above that it no longer matters which load was stranded."""
    tree, evens_out = network.tree, np.zeros_like(allowed)
    if ties := stage.ties:
        sure = ties.only(ties.other == NO_NODE) if ties.has_limits else ties
        evens_out = np.outer(sure.certain.can_feed, stage.cutting_codes)
    is_sure = evens_out[np.arange(len(tree)), network.certain] | (tree.parent < 0)
    may_pass = any_in_row(allowed & Role.PROTECTING.codes & ~evens_out)
    tops = np.where(may_pass, tree.nearest(is_sure), np.arange(len(tree)))
    return np.append(tree.sum_below(faults)[tops], 0.0)
