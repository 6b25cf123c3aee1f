"""The recurrence written out as a list of steps, apart from how it is then evaluated.

A step has groups, each standing for a set of partial placements: a subtree in one context.
Evaluated over weighted sums, the steps give bounds; over fronts, they give the answer.
"""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE
from toolkit.solvers.exact.shared.contexts import Choices, distinct
from toolkit.solvers.placing.space import PlacementSpace


@frozen(eq=False)
class Leaf:
    """Each group is one point, a column of `values`. It may stand for a device on `node`."""

    values: Floats
    node: int = NO_NODE
    codes: Ints | None = None

    @property
    def group_count(self) -> int:
        return int(self.values.shape[1])


@frozen(eq=False)
class Join:
    """Group `targets[i]` takes in each sum of a point of `lefts[i]` and one of `rights[i]`."""

    left: int
    right: int
    """Earlier steps, which no other step uses."""
    lefts: Ints
    rights: Ints
    targets: Ints
    """Sorted."""
    group_count: int


Recurrence = list[Leaf | Join]
"""The last step has one group: every feasible placement."""


def build_recurrence(
    space: PlacementSpace, columns: list[int], choices: list[Choices]
) -> Recurrence:
    """Writes step 3 of "Why it is exact" in docs/exact.md out, from the leaves up.

    `choices` has an entry for each node, and is used up to free its memory. `columns` are the
    measures that each point carries.
    """
    builder = _Builder(space.network.prices, columns)
    while choices:
        builder.add_node(len(choices) - 1, choices.pop())
    builder.sum_children(dict.fromkeys(space.network.tree.children[NO_NODE]), 1)
    return builder.steps


def restricted(recurrence: Recurrence, wanted: list[Bools | None]) -> Recurrence:
    """The recurrence with only the wanted groups of each join, and only what they use."""
    used = {len(recurrence) - 1: np.zeros(1, dtype=np.intp)}
    steps: Recurrence = []
    for index, step in reversed(list(enumerate(recurrence))):
        groups = used.pop(index)
        if isinstance(step, Leaf):
            codes = None if step.codes is None else step.codes[groups]
            steps.append(Leaf(step.values[:, groups], step.node, codes))
            continue
        number = np.full(step.group_count, -1, dtype=np.int32)
        number[groups] = np.arange(len(groups))
        keep = number[step.targets] >= 0
        for source, its_groups in ((step.left, step.lefts), (step.right, step.rights)):
            if (mask := wanted[source]) is not None:
                keep &= mask[its_groups]
        used[step.left], lefts = np.unique(step.lefts[keep], return_inverse=True)
        used[step.right], rights = np.unique(step.rights[keep], return_inverse=True)
        targets = number[step.targets[keep]]
        steps.append(Join(step.left, step.right, lefts, rights, targets, len(groups)))
    return steps[::-1]


def pair_count(recurrence: Recurrence) -> int:
    return sum(len(step.targets) for step in recurrence if isinstance(step, Join))


def group_count(recurrence: Recurrence) -> int:
    return sum(step.group_count for step in recurrence if isinstance(step, Join))


class _Builder:
    def __init__(self, prices: Floats, columns: list[int]) -> None:
        self.steps: Recurrence = []
        self._prices, self._columns = prices[columns], columns
        self._subtrees: dict[int, int] = {}

    def add_node(self, node: int, choices: Choices) -> None:
        """A subtree is its node's own term and device, plus its children, over all choices."""
        own_terms = choices.own_terms[self._columns]
        below, groups = self.sum_children(choices.child_contexts, own_terms.shape[1])
        added = self._prices[:, node].take(choices.codes, axis=1)
        if choices.failures is not None:
            added += choices.failures[self._columns]
        if choices.outcome_of_inner is None:
            added += own_terms.take(choices.outcomes, axis=1)
            groups = groups[choices.outcomes]
        else:
            # The best over a device's open cuts is found once, whatever context led there.
            outcomes = choices.outcome_of_inner
            below = self._shift(below, groups, Leaf(own_terms), outcomes, int(outcomes[-1]) + 1)
            groups = choices.outcomes
        device = Leaf(added, node, choices.codes)
        self._subtrees[node] = self._shift(
            below, groups, device, choices.contexts, choices.context_count
        )

    def sum_children(self, contexts: dict[int, Ints | None], count: int) -> tuple[int, Ints]:
        """The step that adds the children up, and its group for each of `count` contexts."""
        summands = [
            (self._subtrees.pop(child), np.arange(count) if groups is None else groups)
            for child, groups in contexts.items()
        ]
        if not summands:
            return self._add(Leaf(np.zeros((len(self._columns), 1)))), np.zeros(count, np.intp)
        # Smallest first: small laterals have few contexts, so their sum is widely shared.
        total, groups = summands.pop()
        while summands:
            larger, its_groups = summands.pop()
            (lefts, rights), groups = distinct(np.array([its_groups, groups]))
            total = self._join(larger, total, lefts, rights, np.arange(len(lefts)), len(lefts))
        return total, groups

    def _shift(self, step: int, groups: Ints, leaf: Leaf, targets: Ints, count: int) -> int:
        """Adds point i of the leaf to group `groups[i]` of the step, and files that under
        `targets[i]`."""
        return self._join(step, self._add(leaf), groups, np.arange(len(groups)), targets, count)

    def _join(
        self, left: int, right: int, lefts: Ints, rights: Ints, targets: Ints, count: int
    ) -> int:
        lefts, rights, targets = (x.astype(np.int32, copy=False) for x in (lefts, rights, targets))
        return self._add(Join(left, right, lefts, rights, targets, count))

    def _add(self, step: Leaf | Join) -> int:
        self.steps.append(step)
        return len(self.steps) - 1
