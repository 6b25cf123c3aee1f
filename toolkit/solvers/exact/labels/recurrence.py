"""Writes the recurrence out as the tables that the kernel runs over."""

import math
from bisect import bisect_left
from itertools import accumulate, chain

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Floats, Ints
from toolkit.numeric.tree import NO_NODE
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.node_contexts import NodeContexts
from toolkit.solvers.exact.labels.tables import NOTHING, Recurrence, Step, Table, Term, table
from toolkit.solvers.exact.labels.tie_states import End
from toolkit.solvers.exact.labels.transitions import Arc, Border, Transitions
from toolkit.solvers.exact.shared.contexts import distinct
from toolkit.solvers.exact.shared.resources import Resources

# Bytes for a list's place in two passes.
_LIST_BYTES = 8


class TooManyWaysError(Exception):
    """To follow the candidate ties would multiply the lists by more than is allowed."""


@frozen(eq=False)
class _Part:
    """A step that no later one has used yet, and the nodes that it covers."""

    step: int
    border: Border
    sums: Floats
    """The most fault weight and the load of those nodes, by term."""


def build_recurrence(
    contexts: NodeContexts,
    resources: Resources,
    traced: frozenset[End],
    most_states: float = math.inf,
) -> Recurrence:
    """The inner ties whose ends are not `traced` count as always having supply."""
    return _Builder(contexts, resources, traced, most_states).build()


class _Builder:
    """Adds a step for each node, from the leaves up, and one for each sum of two subtrees."""

    def __init__(
        self,
        contexts: NodeContexts,
        resources: Resources,
        traced: frozenset[End],
        most_states: float,
    ) -> None:
        self._contexts, self._resources, self._terms = contexts, resources, contexts.terms
        self._tree = contexts.network.tree
        self._depths = self._tree.sum_above(np.ones(len(self._tree))).astype(np.intp) - 1
        self._own_sums = np.stack([self._terms.faults, self._terms.loads], axis=1)
        self._most_sums = np.stack([self._terms.most_faults, self._terms.loads], axis=1)
        self._transitions = Transitions(
            self._terms, contexts.rules.allowed, traced, resources, most_states
        )
        self._operands: list[tuple[int, int, int]] = []
        self._lists_for_ways = 0
        self._parts: list[_Part] = []
        self._routes: list[Ints] = []
        self._protectors: list[Ints] = []
        self._arcs: list[list[Arc]] = []
        self._certain: list[Floats] = []
        self._subtrees: dict[int, _Part] = {}
        self._nothing = _Part(NOTHING, self._transitions.nothing, np.zeros_like(self._own_sums[0]))

    def build(self) -> Recurrence:
        contexts, terms, nodes = self._contexts, self._terms, self._contexts.nodes
        first_own = [0, *accumulate(len(node.tripped) for node in nodes)]
        for node in reversed(range(len(nodes))):
            self._add_node(node, first_own[node])
        roots = dict.fromkeys(self._tree.children[NO_NODE])
        self._add_up(NO_NODE, roots, np.array([NO_NODE], dtype=np.int32))
        steps = self._step_table()
        recurrence = Recurrence(
            steps=steps,
            arcs=self._arc_table(),
            terms=self._term_table(),
            routes=np.concatenate(self._routes, dtype=np.int32),
            protectors=np.concatenate(self._protectors),
            first_arcs=np.cumsum([0, *map(len, self._arcs)]),
            untraced_states=np.concatenate([_untraced_states(p.border) for p in self._parts]),
            moves=self._transitions.moves_table(steps.groups.max()),
            upstream=self._transitions.upstream_table(steps.groups.max()),
            depths=self._depths,
            inside=np.array([part.sums for part in self._parts]),
            certain=np.array(self._certain),
            own_values=np.concatenate([node.own_values for node in nodes]),
            tripped=np.concatenate([node.tripped for node in nodes]),
            own_sums=self._own_sums,
            loads_below=terms.loads_below,
            faults_in_reach=terms.faults_in_reach,
            prices=contexts.network.prices[contexts.columns].transpose(1, 2, 0),
            closes=terms.closes,
            failures=terms.failures,
        )
        # Arrays of any other memory order would compile the kernel once more.
        return Recurrence._make(np.require(array, requirements="C") for array in recurrence)

    def _add_node(self, node: int, first_own: int) -> None:
        """The sum of the node's children, then the node itself with each device it can hold."""
        known = self._contexts.nodes[node]
        choices = known.choices
        below, groups = self._add_up(node, choices.child_contexts, known.inner_protectors)
        codes = np.flatnonzero(self._contexts.rules.allowed[node])
        routes = np.full((len(codes), choices.context_count, 2), NOTHING, dtype=np.int32)
        chosen = codes.searchsorted(choices.codes), choices.contexts
        routes[*chosen, 0] = groups[choices.outcomes]
        routes[*chosen, 1] = first_own + known.own_rows
        self._subtrees[node] = self._add_step(
            (node, below.step, NOTHING),
            routes.reshape(-1, 2),
            known.protectors,
            *self._transitions.of_node(node, int(self._depths[node]), below.border),
            below.sums + self._most_sums[node],
            int(self._tree.parent[node]),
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
            total = self._add_step(
                (NOTHING, total.step, other.step),
                routes.T,
                its_protectors,
                *self._transitions.of_sum(total.border, other.border),
                total.sums + other.sums,
                node,
            )
        return total, groups

    def _add_step(
        self,
        operands: tuple[int, int, int],
        routes: Ints,
        protectors: Ints,
        border: Border,
        arcs: list[list[Arc]],
        sums: Floats,
        next_node: int,
    ) -> _Part:
        """`next_node` is the one above, whose own faults and load are sure to join the step's."""
        self._resources.reserve(routes.nbytes + len(protectors) * len(arcs) * _LIST_BYTES)
        self._count_ways(border, len(protectors))
        self._operands.append(operands)
        self._routes.append(routes)
        self._protectors.append(protectors)
        self._arcs += arcs
        is_last = next_node == NO_NODE
        self._certain.append(self._nothing.sums if is_last else self._own_sums[next_node])
        self._parts.append(_Part(len(self._parts), border, sums))
        return self._parts[-1]

    def _count_ways(self, border: Border, contexts: int) -> None:
        schedule = self._resources.schedule
        ways = len({(state.built.gates, state.built.claims) for state in border.states})
        if ways > schedule.few_ways_to_build and not any(
            s.ties for s in self._terms.falling_stages
        ):
            self._lists_for_ways += ways * contexts
            if self._lists_for_ways > schedule.most_lists_for_ways:
                raise TooManyWaysError

    def _step_table(self) -> Table[Step]:
        steps, borders = table(Step, len(self._parts)), [part.border for part in self._parts]
        steps.node[:], steps.left[:], steps.right[:] = np.array(self._operands).T
        steps.contexts[:] = [*map(len, self._protectors)]
        steps.states[:] = [len(border.states) for border in borders]
        steps.groups[:] = [max(map(len, chain(*b.groups)), default=0) for b in borders]
        for firsts, sizes in (
            (steps.first_context, steps.contexts),
            (steps.first_route, np.array([*map(len, self._routes)])),
            (steps.first_state, steps.states),
            (steps.first_list, steps.contexts * steps.states + 1),
        ):
            firsts[:] = np.cumsum(sizes) - sizes
        return steps

    def _arc_table(self) -> Table[tables.Arc]:
        columns = np.array([*chain.from_iterable(self._arcs)]).T
        arcs = table(tables.Arc, columns.shape[1])
        for name, column in zip(Arc._fields, columns, strict=True):
            getattr(arcs, name)[:] = column
        return arcs

    def _term_table(self) -> Table[Term]:
        terms, layers = table(Term, len(self._terms.stages)), self._transitions.layers
        terms.measure[:], terms.sign[:] = self._terms.measures, self._terms.signs
        terms.layer[:] = [*map(self._terms.layers.index, self._terms.stages)]
        terms.has_nested_groups[:] = [
            bool((layer := layers[number]) and layer.has_nested_groups) for number in terms.layer
        ]
        return terms


def _untraced_states(border: Border) -> list[int]:
    built = sorted({state.built for state in border.states})
    return [bisect_left(built, state.built) for state in border.states]
