"""The tie states of each step, and where each arc moves the groups of load in doubt."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Ints, any_in_row
from toolkit.reliability.codes import NO_DEVICE
from toolkit.reliability.special_stages import REMOTE_SWITCHES
from toolkit.reliability.stages import Role
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.candidate_ties import Built, CandidateTies
from toolkit.solvers.exact.labels.tables import NOTHING, STRANDED, SUPPLIED
from toolkit.solvers.exact.labels.terms import Terms
from toolkit.solvers.exact.labels.tie_states import (
    ALWAYS,
    NEVER,
    End,
    Groups,
    Layer,
    Supply,
    TieState,
    either,
    far,
)
from toolkit.solvers.exact.labels.upstream_ties import Ratings
from toolkit.solvers.exact.shared.resources import Resources

# Bytes for an arc while it is a Python object.
_ARC_BYTES = 600


class TooManyStatesError(Exception):
    """Tracing these ties takes more states than were allowed."""


class State(NamedTuple):
    ties: tuple[TieState, ...]
    """By layer."""
    built: Built


@frozen
class Border:
    """All that the rest of the feeder needs to know of the ties in a set of nodes."""

    leaving: frozenset[End]
    """The traced ends whose far end is outside."""
    gates: frozenset[int]
    """Of the candidate ties with one end inside and one outside."""
    states: tuple[State, ...]
    groups: tuple[tuple[Groups, ...], ...]
    """By state and layer. A group that is ALWAYS supplied is empty, and only served to make it."""


class Arc(NamedTuple):
    """As `tables.Arc`."""

    left_state: int
    right_state: int
    option: int
    code: int
    moves: int
    first_upstream: int


class _Sum(NamedTuple):
    """Two states added up, before any device is placed."""

    left: int
    right: int
    state: State
    groups: tuple[tuple[Groups, Groups], ...]
    """By layer, what each operand's groups have become."""


class _Option(NamedTuple):
    sum: _Sum
    option: int
    code: int
    cuts: tuple[Supply, ...]
    """By layer, the supply that the device gives its subtree."""
    counted_on: Ratings = ()


class Transitions:
    """Works out the arcs step by step, and collects the tables of moves and upstream outcomes."""

    def __init__(
        self,
        terms: Terms,
        allowed: Bools,
        traced: frozenset[End],
        resources: Resources,
        most: float,
    ) -> None:
        """`most` is the number of tie states in one step past which it gives up."""
        self._most_states = most
        self._stages, self._allowed, self._resources = terms.layers, allowed, resources
        self.layers = [
            Layer(stage.ties, traced, any_in_row(allowed & stage.cutting_codes))
            if stage.ties
            else None
            for stage in self._stages
        ]
        self._candidates = CandidateTies(terms, allowed)
        self._ends_at: defaultdict[int, set[End]] = defaultdict(set)
        for end in traced:
            self._ends_at[end[0]].add(end)
        # By layer and code, whether faults stay open past the device, or start at it.
        stays_open = terms.failures.any(axis=0) | ~terms.closes
        self._stays_open = [
            any_in_row(stays_open[:, [its is stage for its in terms.stages]])
            for stage in self._stages
        ]
        self._no_cuts = (NEVER,) * len(self.layers)
        self._moves: dict[tuple[tuple[Sequence[int], ...], ...], int] = {}
        self._upstream: list[tuple[int, int, Ints]] = []
        self._upstream_rows = 0
        self._first_upstream: dict[Hashable, int] = {}
        self.nothing = self._border_of(NOTHING)

    def of_sum(self, left: Border, right: Border) -> tuple[Border, list[list[Arc]]]:
        """The border of two subtrees together, and the arcs to each of its states."""
        leaving, sums = self._add_up(left, right, NOTHING)
        options = ((each.state, _Option(each, 0, NO_DEVICE, self._no_cuts)) for each in sums)
        return self._numbered(leaving, left.gates ^ right.gates, options, NOTHING, 0)

    def of_node(self, node: int, depth: int, below: Border) -> tuple[Border, list[list[Arc]]]:
        """The same for a node above the sum of its children, with each device that it may hold."""
        own = self._border_of(node)
        leaving, sums = self._add_up(below, own, node)
        codes = np.flatnonzero(self._allowed[node]).tolist()
        options = (
            found
            for (option, code), each in product(enumerate(codes), sums)
            if self._candidates.agrees(node, each.right, code)
            for found in self._with_device(node, leaving, each, option, code)
        )
        return self._numbered(leaving, below.gates ^ own.gates, options, node, depth)

    def moves_table(self, groups: int) -> Ints:
        table = np.zeros((len(self._moves), len(self.layers), 3, 1 + groups), dtype=np.intp)
        table[:, :, tables.CUT] = np.arange(1 + groups)
        for row, layers in zip(table, self._moves, strict=True):
            for cells, (left, right, cut) in zip(row, layers, strict=True):
                cells[tables.LEFT, : 1 + len(left)] = len(left), *left
                cells[tables.RIGHT, : 1 + len(right)] = len(right), *right
                cells[tables.CUT, : len(cut)] = cut
        return table

    def upstream_table(self, groups: int) -> Ints:
        shape = self._upstream_rows, len(self.layers), 1 + groups
        self._resources.reserve(np.prod(shape, dtype=np.float64))
        table = np.zeros(shape, dtype=np.int8)
        table[:, :, 0] = tables.ALL_OUT
        for first, layer, rows in self._upstream:
            table[first : first + len(rows), layer, : rows.shape[1]] = rows
        return table

    def _border_of(self, node: int) -> Border:
        """Of that node alone."""
        empty, (gates, ways) = ((),) * len(self.layers), self._candidates.of_node(node)
        states = tuple(State(empty, built) for built in ways)
        return Border(frozenset(self._ends_at.get(node, ())), gates, states, (empty,) * len(ways))

    def _add_up(self, left: Border, right: Border, node: int) -> tuple[frozenset[End], list[_Sum]]:
        both, sums = left.leaving | right.leaving, []
        met = {end for end in both if far(end) in both}
        self._resources.check_room(len(left.states) * len(right.states) * _ARC_BYTES)
        for (ours, one), (theirs, other) in product(
            enumerate(left.states), enumerate(right.states)
        ):
            if theirs == 0:
                self._resources.check_time()
            built = self._candidates.joined(one.built, other.built, left.gates & right.gates)
            if built is None:
                continue
            states: list[TieState] = []
            groups: list[tuple[Groups, Groups]] = []
            for number, layer in enumerate(self.layers):
                known = dict(one.ties[number] + other.ties[number])
                operands = left.groups[ours][number], right.groups[theirs][number]
                state: TieState = ()
                if layer and (both or any(operands)):
                    state, operands = layer.joined(known, operands, met, node)
                states.append(state)
                groups.append(operands)
            sums.append(_Sum(ours, theirs, State(tuple(states), built), tuple(groups)))
        return both - met, sums

    def _with_device(
        self, node: int, leaving: frozenset[End], before: _Sum, option: int, code: int
    ) -> Iterator[tuple[State, _Option]]:
        states, built = list(before.state.ties), before.state.built
        cuts = list(self._no_cuts)
        for number, (stage, layer) in enumerate(zip(self._stages, self.layers, strict=True)):
            if layer and stage.cutting_codes[code]:
                by_new_tie = self._candidates.feed(stage, node, built)
                cuts[number], states[number] = layer.cut(node, leaving, built.gates, *by_new_tie)
        for left, counted_on in self._candidates.above(node, code, built):
            yield State(tuple(states), left), _Option(before, option, code, tuple(cuts), counted_on)

    def _numbered(
        self,
        leaving: frozenset[End],
        gates: frozenset[int],
        options: Iterator[tuple[State, _Option]],
        node: int,
        depth: int,
    ) -> tuple[Border, list[list[Arc]]]:
        by_state: defaultdict[State, list[_Option]] = defaultdict(list)
        for state, option in options:
            by_state[state].append(option)
        if len({state.ties for state in by_state}) > self._most_states:
            raise TooManyStatesError
        self._resources.reserve(sum(map(len, by_state.values())) * _ARC_BYTES)
        states, groups, arcs = sorted(by_state, key=lambda state: state.built), [], []
        for its_options in map(by_state.__getitem__, states):
            found = [self._groups(layer, its_options) for layer in range(len(self.layers))]
            groups.append(tuple(kept for _, kept in found))
            used = [used for used, _ in found]
            arcs.append([self._arc(option, used, node, depth) for option in its_options])
            self._resources.check_time()
        return Border(leaving, gates, tuple(states), tuple(groups)), arcs

    def _groups(self, layer: int, options: list[_Option]) -> tuple[Groups, Groups]:
        """The groups that these arcs use, the first to be lost first; and the same for a border."""
        used: set[Supply] = set()
        kept: set[Supply] = set()
        for before, _, code, cuts, _ in options:
            joined = [*chain.from_iterable(before.groups[layer])]
            used.update(joined)
            kept.update(cuts[layer : layer + 1], (either(group, cuts[layer]) for group in joined))
            if self._stays_open[layer][code]:
                kept.update(joined)
        ordered = tuple(sorted((used | kept) - {ALWAYS, NEVER}, reverse=True))
        return ordered, tuple(group if group in kept else ALWAYS for group in ordered)

    def _arc(self, option: _Option, groups: list[Groups], node: int, depth: int) -> Arc:
        before, moves = option.sum, []
        for its, (left, right), cut in zip(groups, before.groups, option.cuts, strict=True):
            number = {ALWAYS: SUPPLIED, NEVER: STRANDED} | {g: n for n, g in enumerate(its, 1)}
            # A group that only other arcs fill may stay where it is.
            by_cut = [number.get(either(group, cut), number[group]) for group in its]
            moves.append(
                (
                    tuple(map(number.__getitem__, left)),
                    tuple(map(number.__getitem__, right)),
                    (number[cut], *by_cut),
                )
            )
        first = (
            self._rows_upstream(option, groups, node, depth) if REMOTE_SWITCHES[option.code] else 0
        )
        row = self._moves.setdefault(tuple(moves), len(self._moves))
        return Arc(before.left, before.right, option.option, option.code, row, first)

    def _rows_upstream(self, option: _Option, groups: list[Groups], node: int, depth: int) -> int:
        """Adds a remote switch's rows to that table unless they are there, and gives the first."""
        states = option.sum.state.ties
        key = node, states, tuple(groups), option.counted_on
        if key not in self._first_upstream:
            first = self._first_upstream[key] = self._upstream_rows
            self._upstream_rows += depth + 1
            for index, (stage, layer) in enumerate(zip(self._stages, self.layers, strict=True)):
                if layer and stage.role is Role.REMOTE:
                    counted_on = (rating for its, rating in option.counted_on if its == index)
                    rows = layer.upstream(node, states[index], groups[index], counted_on)
                    self._resources.reserve(rows.size)
                    self._upstream.append((first, index, rows.astype(np.int8)))
        return self._first_upstream[key]
