"""Writes the recurrence out as the tables that the kernel runs over."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, chain

import numpy as np
from attrs import evolve, frozen

from toolkit.reliability.arrays import Bools, Floats, Ints
from toolkit.reliability.codes import NO_DEVICE, TIE_CODE
from toolkit.reliability.ties import Ties
from toolkit.reliability.tree import NO_NODE
from toolkit.solvers.exact.labels import tables as at
from toolkit.solvers.exact.labels.candidate_ties import CandidateTies
from toolkit.solvers.exact.labels.node_contexts import NodeContexts
from toolkit.solvers.exact.labels.tables import NOTHING, SUPPLIED, Plan
from toolkit.solvers.exact.labels.tie_states import (
    Border,
    Ends,
    Meeting,
    Moves,
    State,
    after_cut,
    meetings,
    ties_leaving,
)
from toolkit.solvers.exact.shared.budget import Budget
from toolkit.solvers.exact.shared.contexts import distinct

# Bytes for an arc while it is a Python object, and for a list's place in two passes.
_ARC_BYTES, _LIST_BYTES = 400, 8


@frozen(eq=False)
class _Part:
    """A step that no later one has used yet, and the nodes that it covers."""

    step: int
    border: Border
    sums: Floats
    """The most FAULTS and the LOADS of those nodes, by term."""


@frozen
class _Arc:
    meeting: Meeting
    option: int = 0
    code: int = NO_DEVICE
    supply: int = 0
    cut_moves: tuple[int, ...] = ()
    """By layer, where the load goes that a cut sets apart."""


@frozen(eq=False)
class _Cut:
    """What it does to open a node's device towards the ties below."""

    supply: int
    is_traced: Bools
    """By code, whether the device can be opened in a stage whose ties can be dead."""
    ends: tuple[Ends, ...]
    fates: tuple[int, ...]


@frozen(eq=False)
class _Layer:
    traced: set[int]
    """The numbers of the traced ties that it has."""
    has_other_supply: Bools
    """By node, whether one of its other ties could carry the subtree, candidates apart."""
    ties: Ties | None = None

    @classmethod
    def of(cls, ties: Ties, traced: list[tuple[int, int]]) -> "_Layer":
        ends = zip(ties.node.tolist(), ties.other.tolist(), strict=True)
        pairs = [(min(pair), max(pair)) for pair in ends]
        is_live = np.array([pair not in traced for pair in pairs])
        numbers = {n for n, pair in enumerate(traced) if pair in pairs}
        return cls(numbers, ties.only(is_live).certain.can_feed, ties)


def build_plan(skeleton: NodeContexts, budget: Budget, traced: frozenset[tuple[int, int]]) -> Plan:
    """`traced` names inner ties by their nodes. The others count as always having supply."""
    return _Builder(skeleton, budget, traced).build()


class _Builder:
    """Adds a step for each node, from the leaves up, and one for each sum of two subtrees.

    An arc is one way to fill a step's list: which lists it adds up, and with which device.
    """

    def __init__(
        self, skeleton: NodeContexts, budget: Budget, traced: frozenset[tuple[int, int]]
    ) -> None:
        self._skeleton, self._budget, self._sums = skeleton, budget, skeleton.sums
        self._tree = skeleton.network.tree
        self._own_sums = np.stack([self._sums.faults, self._sums.loads], axis=1)
        self._most_sums = np.stack([self._sums.most_faults, self._sums.loads], axis=1)
        self._ends_at: defaultdict[int, set[int]] = defaultdict(set)
        for tie, ends in enumerate(sorted(traced)):
            for node in ends:
                self._ends_at[node] ^= {tie}
        self._layers = [_Layer.of(ties, sorted(traced)) for ties in self._sums.layers] or [
            _Layer(set(), np.ones(len(self._tree), dtype=np.bool_))
        ]
        self._is_traced = self._sums.is_traced
        self._supplies = CandidateTies(self._sums, skeleton.rules.allowed)
        self._steps: list[list[int]] = []
        self._untraced_states: list[int] = []
        self._routes: list[Ints] = []
        self._protectors: list[Ints] = []
        self._arcs: list[list[_Arc]] = []
        self._spans: list[Floats] = []
        self._subtrees: dict[int, _Part] = {}
        self._nothing = _Part(NOTHING, self._border(()), np.zeros_like(self._own_sums[0]))

    def _border(self, ties: Iterable[int]) -> Border:
        return Border.of_node(ties, len(self._layers), self._supplies.none)

    def build(self) -> Plan:
        skeleton, sums, nodes = self._skeleton, self._sums, self._skeleton.nodes
        first_own = [0, *accumulate(len(node.tops) for node in nodes)]
        for node in reversed(range(len(nodes))):
            self._add_node(node, first_own[node])
            self._budget.check_time()
        roots = dict.fromkeys(self._tree.children[NO_NODE])
        self._add_up(NO_NODE, roots, np.array([NO_NODE], dtype=np.int32))
        steps = np.array(self._steps)
        sizes = [
            steps[:, at.CONTEXTS],
            np.array([len(routes) for routes in self._routes]),
            steps[:, at.STATES],
            steps[:, at.CONTEXTS] * steps[:, at.STATES] + 1,
        ]
        slots = int(steps[:, at.GROUPS_IN_DOUBT].max())
        cut_moves = at.MOVES + sums.layer_of_term.clip(0) * (1 + 2 * slots)
        tables = Plan(
            steps=np.column_stack([steps, *(np.cumsum(size) - size for size in sizes)]),
            routes=np.concatenate(self._routes, dtype=np.int32),
            protectors=np.concatenate(self._protectors),
            first_arcs=np.cumsum([0, *map(len, self._arcs)]),
            arcs=_arc_table(list(chain.from_iterable(self._arcs)), slots),
            untraced_states=np.array(self._untraced_states),
            spans=np.array(self._spans),
            own_values=np.concatenate([node.own_values for node in nodes]),
            own_tops=np.concatenate([node.tops for node in nodes]),
            own_sums=self._own_sums,
            loads_below=sums.loads_below,
            faults_in_reach=sums.faults_in_reach(skeleton.network, skeleton.rules.allowed),
            prices=skeleton.network.prices[skeleton.columns].transpose(1, 2, 0),
            closes=sums.closes,
            cuts=np.array(self._supplies.cuts),
            failures=sums.failures,
            has_outer_tie=np.array(self._supplies.has_outer_tie),
            is_traced=self._is_traced,
            move_columns=cut_moves[:, None] + np.array([0, 1, 1 + slots]),
            signs=sums.signs,
            measure_of_term=sums.measures,
        )
        # Arrays of any other memory order would compile the kernel once more.
        return Plan._make(map(np.ascontiguousarray, tables))

    def _add_node(self, node: int, first_own: int) -> None:
        """The sum of the node's children, then the node itself with each device it can hold."""
        known = self._skeleton.nodes[node]
        choices = known.choices
        below, groups = self._add_up(node, choices.child_contexts, known.inner_protectors)
        codes = np.flatnonzero(self._skeleton.rules.allowed[node])
        routes = np.full((len(codes), choices.context_count, 2), NOTHING, dtype=np.int32)
        chosen = codes.searchsorted(choices.codes), choices.contexts
        routes[*chosen, 0] = groups[choices.outcomes]
        routes[*chosen, 1] = first_own + known.own_rows
        own = self._border(self._ends_at.get(node, ()))
        ties = ties_leaving(below.border, own)
        arcs = self._device_arcs(node, codes.tolist(), list(meetings(below.border, own)), ties)
        parent = int(self._tree.parent[node])
        self._subtrees[node] = self._add_step(
            [node, below.step, NOTHING],
            routes.reshape(-1, 2),
            known.protectors,
            ties,
            arcs,
            below.sums + self._most_sums[node],
            parent,
        )

    def _device_arcs(
        self, node: int, codes: list[int], met: list[Meeting], ties: tuple[int, ...]
    ) -> Iterator[tuple[State, _Arc]]:
        supplies = self._supplies
        under = {
            heights: self._cut(node, supplies.feeding(node, heights), ties)
            for heights in {meeting.state.heights for meeting in met}
        }
        for option, code in enumerate(codes):
            for meeting in met:
                ends, heights = meeting.state
                cut = under[heights]
                arc = _Arc(meeting, option, code, cut.supply)
                if cut.is_traced[code]:
                    # The groups that are still in doubt now share the fate of the whole part.
                    moves = tuple(
                        tuple(fate if move > 0 else move for move in layer)
                        for layer, fate in zip(meeting.left_moves, cut.fates, strict=True)
                    )
                    arc = evolve(
                        arc, meeting=evolve(meeting, left_moves=moves), cut_moves=cut.fates
                    )
                    ends = cut.ends
                elif code == TIE_CODE:
                    heights = supplies.of_tie(node)
                yield State(ends, supplies.above(node, heights)), arc

    def _cut(self, node: int, feeding: tuple[Ties, ...], ties: tuple[int, ...]) -> _Cut:
        supply = self._supplies.row(node, feeding)
        ends, fates = zip(
            *(
                after_cut(ties, layer.traced, layer.has_other_supply[node] or layer.ties in feeding)
                for layer in self._layers
            ),
            strict=True,
        )
        return _Cut(
            supply, (self._supplies.cuts[supply] & self._is_traced).any(axis=1), ends, fates
        )

    def _add_up(
        self, node: int, children: dict[int, Ints | None], protectors: Ints
    ) -> tuple[_Part, Ints]:
        """The children's sum, and its context for each of the node's inner contexts."""
        count = len(protectors)
        summands = [
            (self._subtrees.pop(child), np.arange(count) if groups is None else groups)
            for child, groups in children.items()
        ]
        if not summands:
            return self._nothing, np.zeros(count, np.intp)
        # The last made first, as the kernel keeps the steps' labels on a stack.
        summands.sort(key=lambda summand: summand[0].step)
        total, groups = summands.pop()
        while summands:
            other, its_groups = summands.pop()
            routes, groups = distinct(np.array([groups, its_groups]))
            its_protectors = np.empty(routes.shape[1], dtype=np.int32)
            its_protectors[groups] = protectors
            self._budget.check_room(
                len(total.border.states) * len(other.border.states) * _ARC_BYTES
            )
            total = self._add_step(
                [NOTHING, total.step, other.step],
                routes.T,
                its_protectors,
                ties_leaving(total.border, other.border),
                ((met.state, _Arc(met)) for met in meetings(total.border, other.border)),
                total.sums + other.sums,
                node,
            )
        return total, groups

    def _add_step(
        self,
        operands: list[int],
        routes: Ints,
        protectors: Ints,
        ties: tuple[int, ...],
        arcs: Iterator[tuple[State, _Arc]],
        sums: Floats,
        next_node: int,
    ) -> _Part:
        """`next_node` is the one above, whose own faults and load are sure to join the step's."""
        by_state: defaultdict[State, list[_Arc]] = defaultdict(list)
        for state, arc in arcs:
            by_state[state].append(arc)
        border = Border(ties, tuple(sorted(by_state, key=lambda state: state.heights)))
        heights = sorted({state.heights for state in border.states})
        self._untraced_states += [bisect_left(heights, state.heights) for state in border.states]
        self._budget.reserve(
            routes.nbytes
            + len(protectors) * len(by_state) * _LIST_BYTES
            + sum(map(len, by_state.values())) * _ARC_BYTES
        )
        sure = self._nothing.sums if next_node == NO_NODE else self._own_sums[next_node]
        self._steps.append([*operands, len(protectors), len(by_state), border.most_groups])
        self._routes.append(routes)
        self._protectors.append(protectors)
        self._arcs += map(by_state.__getitem__, border.states)
        self._spans.append(np.concatenate([sums, sure]))
        return _Part(len(self._steps) - 1, border, sums)


def _arc_table(arcs: list[_Arc], slots: int) -> Ints:
    def padded(moves: Moves) -> Moves:
        return moves + (SUPPLIED,) * (slots - len(moves))

    def row(arc: _Arc) -> list[int]:
        met = arc.meeting
        cells = [met.left, met.right, arc.option, arc.code, arc.supply]
        for layer, (left, right) in enumerate(zip(met.left_moves, met.right_moves, strict=True)):
            cells += (
                arc.cut_moves[layer] if arc.cut_moves else SUPPLIED,
                *padded(left),
                *padded(right),
            )
        return cells

    return np.array(list(map(row, arcs)), dtype=np.intp)
