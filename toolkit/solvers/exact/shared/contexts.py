"""The pass down the tree: every context that each node can be in, and where each choice leads.

A context is all that a subtree's value and freedom depend on: the nearest device of each role
above it, the cut that the zones above have counted on, and what the constraints still allow.
Contexts are the columns of an integer array, with one row for each of those fields.
"""

from collections.abc import Collection, Iterator
from itertools import count

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Floats, Ints, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import NO_DEVICE
from toolkit.reliability.extent import without_rounding_error
from toolkit.reliability.network import Network
from toolkit.reliability.stages import Role, Term, Trait
from toolkit.solvers.exact.shared.cuts import Cuts
from toolkit.solvers.exact.shared.resources import Resources
from toolkit.solvers.placing.rules import Rules

# A cut that the device just chosen leaves free to be any of those below it.
_OPEN = -1
# Bytes for each field of a context while it is worked on, and for a context that is kept.
_WORKING_BYTES, _KEPT_BYTES = 64, 16


@frozen(eq=False)
class Choices:
    """The devices that one node can hold in each of its contexts. An outcome is the context just
    below the node's device. An inner context is an outcome with one choice of cut, and is what the
    children see."""

    context_count: int
    contexts: Ints
    """Sorted. With `codes` and `outcomes`: this device in this context has this outcome."""
    codes: Ints
    outcomes: Ints
    outcome_of_inner: Ints | None
    """Sorted. None where each outcome is its own inner context."""
    own_terms: Floats
    """What the node's own faults add, by measure and inner context."""
    failures: Floats | None
    """What the failure of the node's device adds, by measure, for each entry of `codes`."""
    child_contexts: dict[int, Ints | None]
    """For each child, its context in each inner context; None where they are the same."""


@frozen(eq=False)
class _Allowance:
    """A constraint, as how many more devices of some kinds a path may hold."""

    row: int
    needed_by: Bools
    spent_by: Bools
    most: Ints
    """By node, the allowance past which more makes no difference to its subtree."""
    new_row: int | None
    """Where the standing devices break the constraint: whether a new device above has spent any.
    If none has, a standing device needs no allowance."""


class Fields:
    """Answers, for many contexts at once, what a `Stage` asks about the devices above a fault."""

    def __init__(self, contexts: Ints, device_rows: dict[Role | Trait, int]) -> None:
        self._contexts, self._device_rows = contexts, device_rows

    def __len__(self) -> int:
        return int(self._contexts.shape[1])

    def has(self, role: Role) -> bool:
        return role in self._device_rows

    def nearest(self, role: Role) -> Ints:
        return np.asarray(self._contexts[self._device_rows[role]])

    def protector_is(self, trait: Trait) -> Bools:
        return np.asarray(self._contexts[self._device_rows[trait]] == 1)


class ContextPass:
    """Walks down the tree, trying each allowed device in each context that can reach a node.

    It prices nothing but a node's own faults. The pass up the tree then adds subtrees together.
    """

    def __init__(
        self,
        network: Network,
        rules: Rules,
        resources: Resources,
        also_read: Collection[Role | Trait] = (),
    ) -> None:
        """Contexts hold what the network's stages read, and the fields in `also_read`."""
        self._network, self._rules, self._resources = network, rules, resources
        self._tree, stages = network.tree, network.stages
        rows = count()
        read = {field for stage in stages for field in (*stage.roles, *stage.traits)}
        read.update(also_read)
        fields: list[Role | Trait] = [*Role, *Trait]
        self._device_rows = {field: next(rows) for field in fields if field in read}
        self._cuts = {
            stage: (Cuts(stage, rules.allowed, resources), next(rows), next(rows))
            for stage in stages
            if stage.ties
        }
        limited = [(r.codes, r.codes, r.most, r.is_broken) for r in rules.series_limits]
        limited += [(ban.lower, ban.upper, 1, ban.is_broken) for ban in rules.order_bans]
        self._allowances = [
            _Allowance(
                row=next(rows),
                needed_by=needing,
                spent_by=spending,
                most=self._most_in_series(needing).clip(max=most),
                new_row=next(rows) if is_broken else None,
            )
            for needing, spending, most, is_broken in limited
        ]
        # The nearest device above that is too near, and the nearest new one: its node + 1, or 0.
        self._spacings = [(spacing, next(rows), next(rows)) for spacing in rules.spacings]
        self._has_failures = any(stage.failing_codes.any() for stage in stages)
        # What a failing cut adds depends on both its kind and the cut below it.
        self._code_row = next(rows) if any(stage.has_failing_cuts for stage in stages) else None
        self._field_count = next(rows)

    def each(self) -> Iterator[tuple[Choices, Fields, Fields]]:
        """Node by node: its choices, its contexts, and its inner contexts."""
        waiting = {root: self._at_root(root) for root in self._tree.children[NO_NODE]}
        for node in range(len(self._tree)):
            yield self._choose(node, waiting)
            self._resources.check_time()

    def _at_root(self, root: int) -> Ints:
        contexts = np.zeros((self._field_count, 1), dtype=np.intp)
        for cuts, cut_row, _ in self._cuts.values():
            contexts[cut_row] = _OPEN if cuts.below[root] > 1 else 0
        for allowance in self._allowances:
            contexts[allowance.row] = allowance.most[root]
        return contexts

    def _choose(self, node: int, waiting: dict[int, Ints]) -> tuple[Choices, Fields, Fields]:
        contexts = waiting.pop(node)
        codes = np.flatnonzero(self._rules.allowed[node])
        self._resources.check_room(contexts.size * len(codes) * _WORKING_BYTES)
        fitting, after = zip(
            *(self._apply(node, code, contexts) for code in codes.tolist()), strict=True
        )
        sources = np.concatenate(fitting)
        outcomes, outcome_ids = distinct(np.concatenate(after, axis=1))
        inner, outcome_of_inner = self._settle_cuts(node, outcomes)
        child_contexts = {}
        for child in self._tree.children[node]:
            waiting[child], child_contexts[child] = self._hand_down(child, inner)
        own_terms = self._own_terms(node, inner)
        chosen = np.repeat(codes.astype(np.int8), [len(rows) for rows in fitting])
        failures = self._failures(node, contexts, sources, chosen)
        if failures is not None and self._code_row is not None:
            least, more = self._stranded_by_failure(node, inner, outcome_of_inner)
            failures += least[:, outcome_ids]
            own_terms += more
        kept = len(sources) + inner.shape[1] * len(child_contexts)
        self._resources.reserve(kept * _KEPT_BYTES + own_terms.nbytes)
        self._resources.contexts -= contexts.shape[1] + inner.shape[1] * max(
            len(child_contexts) - 1, 0
        )
        self._resources.check_contexts(0)
        order = np.argsort(sources, kind="stable")
        choices = Choices(
            context_count=contexts.shape[1],
            contexts=sources[order].astype(np.int32),
            codes=chosen[order],
            outcomes=outcome_ids[order].astype(np.int32),
            outcome_of_inner=outcome_of_inner,
            own_terms=own_terms,
            failures=None if failures is None else np.maximum(failures[:, order], 0.0),
            child_contexts=child_contexts,
        )
        return choices, Fields(contexts, self._device_rows), Fields(inner, self._device_rows)

    def _apply(self, node: int, code: int, contexts: Ints) -> tuple[Ints, Ints]:
        """The contexts in which the node can hold this device, and what each becomes."""
        fits = np.ones(contexts.shape[1], dtype=np.bool_)
        for cuts, cut_row, _ in self._cuts.values():
            fits &= (contexts[cut_row] == cuts.at_node[node]) == cuts.cutting[node, code]
        stood = self._rules.standing[node]
        for allowance in self._allowances:
            if allowance.needed_by[code]:
                has_room = contexts[allowance.row] > 0
                if allowance.new_row is not None and allowance.needed_by[stood]:
                    has_room |= contexts[allowance.new_row] == 0
                fits &= has_room
        spacings = [each for each in self._spacings if each[0].codes[code]]
        for spacing, any_row, new_row in spacings:
            fits &= contexts[new_row if spacing.codes[stood] else any_row] == 0
        fitting = np.flatnonzero(fits)
        after = contexts.take(fitting, axis=1)
        for field, row in self._device_rows.items():
            if isinstance(field, Role) and field.codes[code]:
                after[row] = node
            elif isinstance(field, Trait) and Role.PROTECTING.codes[code]:
                after[row] = field.codes[code]
        for stage, (cuts, cut_row, spared_row) in self._cuts.items():
            if cuts.cutting[node, code]:
                after[cut_row] = _OPEN if cuts.below[node] > 1 else 0
            if cuts.cutting[node, code] and stage.failing_codes[code]:
                after[self._code_row] = code
            if stage.role.codes[code]:
                cut = after[cut_row]
                after[spared_row] = np.where(cut == _OPEN, 0, cuts.spared_id(node, cut))
        for allowance in self._allowances:
            if allowance.spent_by[code]:
                after[allowance.row] = np.maximum(after[allowance.row] - 1, 0)
                if allowance.new_row is not None and not allowance.spent_by[stood]:
                    after[allowance.new_row] = 1
        for spacing, any_row, new_row in spacings:
            after[any_row] = node + 1
            if not spacing.codes[stood]:
                after[new_row] = node + 1
        return fitting, after

    def _settle_cuts(self, node: int, outcomes: Ints) -> tuple[Ints, Ints | None]:
        """One inner context for each cut that an outcome leaves open."""
        inner, origin = outcomes, None
        for cuts, cut_row, spared_row in self._cuts.values():
            is_open = inner[cut_row] == _OPEN
            if not is_open.any():
                continue
            size = inner.shape[1] + int(is_open.sum()) * cuts.below[node]
            self._resources.check_contexts(size)
            self._resources.check_room(size * self._field_count * _WORKING_BYTES)
            copied = np.repeat(np.arange(len(is_open)), np.where(is_open, cuts.below[node], 1))
            inner, origin = inner.take(copied, axis=1), copied if origin is None else origin[copied]
            settled = np.tile(np.arange(cuts.below[node]), int(is_open.sum()))
            inner[cut_row, is_open[copied]] = settled
            inner[spared_row, is_open[copied]] = cuts.spared_id(node, settled)
        return inner, origin

    def _hand_down(self, child: int, inner: Ints) -> tuple[Ints, Ints | None]:
        """The child's contexts: without what cannot matter below it, many are the same."""
        contexts = inner.copy()
        if self._code_row is not None:
            contexts[self._code_row] = NO_DEVICE
        for cuts, cut_row, _ in self._cuts.values():
            contexts[cut_row] = cuts.share_of(child, inner[cut_row])
        for allowance in self._allowances:
            contexts[allowance.row] = np.minimum(inner[allowance.row], allowance.most[child])
        for spacing, *rows in self._spacings:
            # Up a path the nodes' numbers fall.
            contexts[rows] *= inner[rows] > spacing.beyond[child] + 1
        if np.array_equal(contexts, inner):
            return inner, None
        return distinct(contexts)

    def _own_terms(self, node: int, inner: Ints) -> Floats:
        """By measure and inner context, what the faults on this node add over all the stages."""
        sums = np.zeros((len(self._network.measures), inner.shape[1]))
        for term, hit in self._loads_hit(inner):
            sums[term.measure] += term.faults[node] * hit
        return np.maximum(sums, 0.0)

    def _failures(self, node: int, contexts: Ints, sources: Ints, codes: Ints) -> Floats | None:
        """By measure, what the failure of device `codes[i]` adds in context `sources[i]`.

        With the device absent, that is a fault in the context from before the choice.
        """
        if not self._has_failures:
            return None
        sums = np.zeros((len(self._network.measures), len(sources)))
        self._resources.reserve(sums.nbytes)
        for term, hit in self._loads_hit(contexts):
            if term.failures is not None:
                sums[term.measure] += term.failures[node, codes] * hit[sources]
        return sums

    def _stranded_by_failure(
        self, node: int, inner: Ints, outcome_of_inner: Ints | None
    ) -> tuple[Floats, Floats]:
        """What a cut adds by failing, as it then leaves its own zone's load without a tie.

        That can lower MAIFI, and no point may be negative. So this gives the least for each
        outcome, which joins the rest of the failure, and what each inner context adds to that.
        """
        sums, codes = np.zeros((len(self._network.measures), inner.shape[1])), inner[self._code_row]
        for stage, (cuts, _, spared_row) in self._cuts.items():
            for index, term in enumerate(stage.terms):
                if term.failures is not None:
                    below = term.loads_below[node]
                    stranded = without_rounding_error(
                        below - cuts.spared[inner[spared_row], index], below
                    )
                    sums[term.measure] += (term.failures[node] * cuts.cutting[node])[
                        codes
                    ] * stranded
        origins = np.arange(inner.shape[1]) if outcome_of_inner is None else outcome_of_inner
        least = np.minimum.reduceat(sums, np.flatnonzero(np.diff(origins, prepend=-1)), axis=1)
        return least, sums - least[:, origins]

    def _loads_hit(self, contexts: Ints) -> Iterator[tuple[Term, Floats]]:
        """Each term, and the sum of its loads that a fault puts out in each of these contexts."""
        fields = Fields(contexts, self._device_rows)
        for stage in self._network.stages:
            top = stage.top(fields)
            for index, term in enumerate(stage.terms):
                hit = term.loads_below[top]
                if stage in self._cuts:
                    cuts, _, spared_row = self._cuts[stage]
                    hit = without_rounding_error(
                        hit - cuts.spared[contexts[spared_row], index], hit
                    )
                yield term, hit

    def _most_in_series(self, codes: Bools) -> Ints:
        """The most such devices that a path can hold, from each node down."""
        can_hold = any_in_row(self._rules.allowed & codes).tolist()
        most = [0] * (len(self._tree) + 1)
        for node, parent in reversed(list(enumerate(self._tree.parent.tolist()))):
            most[node] += can_hold[node]
            most[parent] = max(most[parent], most[node])
        return np.array(most)


def distinct(columns: Ints) -> tuple[Ints, Ints]:
    """The distinct columns, and which of them each column is."""
    keys, span = np.zeros(columns.shape[1], dtype=np.int64), 1
    if columns.size:
        for row, low, high in zip(
            columns, columns.min(axis=1).tolist(), columns.max(axis=1).tolist(), strict=True
        ):
            if span * (high - low + 1) >= 1 << 62:
                keys, span = np.unique(keys, return_inverse=True)[1], len(keys)
            if high > low:
                keys, span = keys * (high - low + 1) + (row - low), span * (high - low + 1)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return columns.take(first, axis=1), inverse
