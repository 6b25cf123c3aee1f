"""Which devices must go before another may come, for the feeder's constraints to hold meanwhile."""

import numpy as np

from toolkit.analyses.work_order.states import States
from toolkit.numeric.arrays import Bools, Codes, Floats
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.solvers.placing.rules import Rules


class InterimConstraints:
    """Taking a device out breaks no constraint. So all that can be in the way of a new device is
    one that the plan removes or replaces, and the two can always be done as one step."""

    def __init__(self, states: States) -> None:
        baseline, targets = states.baseline, states.targets
        allowed = np.zeros((len(baseline), CODE_COUNT), dtype=np.bool_)
        allowed[np.arange(len(baseline)), np.vstack([baseline, targets])] = True
        self._rules = rules = Rules.of(states.feeder, states.network, allowed)
        any_leaves = ((targets != baseline) & (baseline != NO_DEVICE)).any()
        self._can_arise = any_leaves and (rules.order_bans or rules.series_limits or rules.spacings)

    def blocked(self, states: Codes, targets: Codes) -> Bools:
        """By state and node, whether the change to its target would add a breach, made alone."""
        if not self._can_arise:
            return np.zeros(states.shape, dtype=np.bool_)
        is_wanted = self._rules.codes[:, None, None] == targets
        return np.asarray((is_wanted & ~self._rules.permitted(states)).any(axis=0))

    def cleared(self, steps: Bools, states: Codes, targets: Codes) -> Bools:
        """Each step, as the nodes that it changes, with the changes that must come with it."""
        steps, rows = steps.copy(), np.arange(len(steps))
        while len(rows):
            more = self._in_the_way(steps[rows], states[rows], targets[rows])
            steps[rows] |= more
            rows = rows[more.any(axis=1)]
        return steps

    def _in_the_way(self, steps: Bools, states: Codes, targets: Codes) -> Bools:
        rules, after = self._rules, np.where(steps, targets, states)

        def coming(codes: Bools) -> Bools:
            return np.asarray(codes[after] & ~codes[states])

        def leaving(codes: Bools) -> Bools:
            return np.asarray(codes[after] & ~codes[targets])

        def on_path(marked: Bools) -> Floats:
            return rules.tree.sum_above(marked.astype(np.float64))

        def in_subtree(marked: Bools) -> Floats:
            return rules.tree.sum_below(marked.astype(np.float64))

        found = np.zeros(steps.shape, dtype=np.bool_)
        for ban in rules.order_bans:
            found |= leaving(ban.upper) & (in_subtree(coming(ban.lower)) > 0)
            found |= leaving(ban.lower) & (on_path(coming(ban.upper)) > 0)
        for spacing in rules.spacings:
            new = coming(spacing.codes)
            is_near = spacing.has_near_above(new) | spacing.has_near_below(new)
            found |= leaving(spacing.codes) & is_near
        for limit in rules.series_limits:
            is_over = on_path(limit.codes[after]) > limit.most
            is_over &= on_path(coming(limit.codes)) > 0
            crowding = leaving(limit.codes) & (in_subtree(is_over) > 0)
            # One may be enough, and the topmost lies on the most paths.
            found |= crowding & (crowding.cumsum(axis=1) == 1) & ~found.any(axis=1, keepdims=True)
        return found
