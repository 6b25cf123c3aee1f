"""What the rest of a feeder must know about the candidate ties that a part of it has built.

A tie to another supply can carry the subtree of every node up to some highest one, its reach. The
reach of the best tie in the part is all that matters. A tie between two sections is built at both
ends or at neither, so a part with only one of them says which it takes to be so.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from toolkit.numeric.arrays import Bools, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import TIE_CODE
from toolkit.reliability.stages import Stage
from toolkit.reliability.ties import Ties
from toolkit.solvers.exact.labels.terms import Terms
from toolkit.solvers.exact.labels.upstream_ties import Claims, Ratings, UpstreamTies


class Built(NamedTuple):
    reaches: tuple[int, ...]
    """One for each set of candidates. Up a path the nodes' numbers fall."""
    gates: tuple[int, ...] = ()
    """Of the ties that are built, and have their other end outside the part."""
    claims: Claims = Claims()


class CandidateTies:
    """Each stage has a set. Where it matters who passes supply on, those without a capacity make
    a second one."""

    def __init__(self, terms: Terms, allowed: Bools) -> None:
        self._size = len(allowed)
        self._reaches: list[dict[tuple[int, int], int]] = []
        self._sets: dict[Stage, tuple[int, int]] = {}
        self._gates_at: defaultdict[int, set[int]] = defaultdict(set)
        for stage in terms.layers:
            if (ties := stage.ties) and ties.has_candidates:
                outer = ties.only(ties.other == NO_NODE)
                may_cut = any_in_row(allowed & stage.cutting_codes)
                feeding = passing = self._add_set(outer, may_cut)
                if ties.has_limits and ties.has_loops:
                    passing = self._add_set(outer.only(np.isinf(outer.capacity)), may_cut)
                self._sets[stage] = feeding, passing
                for node, gate in _ends_of(ties):
                    self._gates_at[node].add(gate)
        ends = self._gates_at.items()
        self._two_ended = {gate for node, gates in ends for gate in gates if gate != node}
        self._upstream = UpstreamTies(terms, allowed)
        self.none = Built((self._size,) * len(self._reaches))

    def _add_set(self, ties: Ties, may_cut: Bools) -> int:
        """Where a candidate could add nothing it does not count, which saves states."""
        adds = ties.candidates_feed & may_cut & ~ties.certain.can_feed
        reaches = np.where(any_in_row(adds), adds.argmax(axis=1), self._size).tolist()
        self._reaches.append(dict(zip(_ends_of(ties), reaches, strict=True)))
        return len(self._reaches) - 1

    def of_node(self, node: int) -> tuple[frozenset[int], list[Built]]:
        """The gates of its ends that have another end, and each way for its ends to be there."""
        gates = sorted(self._gates_at.get(node, ()))
        choices = (compress(gates, picks) for picks in product((0, 1), repeat=len(gates)))
        ways = [self._with_ends([(node, gate) for gate in chosen]) for chosen in choices]
        return frozenset(self._two_ended.intersection(gates)), ways

    def _with_ends(self, ends: Sequence[tuple[int, int]]) -> Built:
        none = self._size
        reaches = (min([none, *(its.get(end, none) for end in ends)]) for its in self._reaches)
        gates = (gate for _, gate in ends if gate in self._two_ended)
        return Built(tuple(reaches), tuple(gates), self._upstream.of_ends(ends))

    def agrees(self, node: int, way: int, code: int) -> bool:
        """Whether that of the node's own ways goes with this code. A gate has no other ends."""
        return node not in self._gates_at.get(node, ()) or bool(way) == (code == TIE_CODE)

    def joined(self, one: Built, other: Built, met: frozenset[int]) -> Built | None:
        """None where the two parts disagree. `met` are the gates with an end in each."""
        if one == other == self.none:
            return one
        if met.intersection(one.gates) != met.intersection(other.gates):
            return None
        if (claims := self._upstream.joined(one.claims, other.claims)) is None:
            return None
        gates = sorted({*one.gates, *other.gates} - met)
        return Built(tuple(map(min, one.reaches, other.reaches)), tuple(gates), claims)

    def above(self, node: int, code: int, built: Built) -> Iterator[tuple[Built, Ratings]]:
        """What is left for the nodes above this one, and what its own device then counts on."""
        reaches = tuple(reach if reach < node else self._size for reach in built.reaches)
        for claims, counted_on in self._upstream.above(node, code, built.claims):
            yield Built(reaches, built.gates, claims), counted_on

    def feed(self, stage: Stage, node: int, built: Built) -> tuple[bool, bool]:
        """Whether a built tie to another supply can carry the node's subtree, and can pass supply
        on."""
        if stage not in self._sets:
            return False, False
        feeding, passing = self._sets[stage]
        return built.reaches[feeding] <= node, built.reaches[passing] <= node


def _ends_of(ties: Ties) -> list[tuple[int, int]]:
    """The node and the gate of each end of a candidate."""
    nodes, gates = (column[ties.is_candidate].tolist() for column in (ties.node, ties.gate))
    return list(zip(nodes, gates, strict=True))
