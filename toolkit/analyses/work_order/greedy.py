"""Chooses, step by step, what buys the most for its cost. Many plans advance together."""

import numpy as np

from toolkit.analyses.work_order.constraints import InterimConstraints
from toolkit.analyses.work_order.states import States, distinct
from toolkit.model.measures import EQUAL_WITHIN
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.reliability.codes import NO_DEVICE, TIE_CODE, codes_where
from toolkit.reliability.evaluator import batches, totals
from toolkit.reliability.incremental import device_deltas
from toolkit.solvers.clock import Clock

# Options × devices that one plan evaluates in full at each step, though never fewer options than:
_TRIAL_CELLS = 600
_LEAST_TRIALS = 3
_CELLS_AT_ONCE = 1 << 22
# The steps into which the work is put that is left when the time is out.
_HURRIED_STEPS = 8
_BACK_FEEDS = codes_where(lambda kind: kind.back_feeds)


def ranking_keys(added: Floats, scale: Floats) -> tuple[Floats, ...]:
    """Keys for `np.lexsort` that put the best step first.

    A row of `added` holds what a step adds to each judging index and, last, to the investment.
    `scale` is the size of those, below a tiny part of which a difference is only rounding.
    """
    added = np.where(np.abs(added) > EQUAL_WITHIN * scale, added, 0.0)
    gains, cost = -added[:, :-1], added[:, -1]
    # The first index that the step moves is the one to judge it by.
    judge = (gains != 0).argmax(axis=1)
    gain = gains[np.arange(len(gains)), judge]
    per_cost = gain / np.where(cost == 0, 1.0, np.abs(cost))
    last = 2 * gains.shape[1]
    cases = [(gain > 0) & (cost <= 0), gain > 0, gain == 0, cost < 0]
    tier = np.select(cases, [2 * judge, 2 * judge + 1, last, last + 1], last + 2)
    merit = np.select(cases, [gain, per_cost, -cost, per_cost], gain)
    # In single precision, steps that only rounding parts rank alike.
    return (-merit).astype(np.float32).astype(np.float64), tier.astype(np.float64)


class Greedy:
    """An option is a change of a plan, or a new tie and a device that lets it feed. It is done
    together with whatever stands in its way. No plan's order depends on the others."""

    def __init__(self, states: States, judges: tuple[str, ...], clock: Clock) -> None:
        self._clock = clock
        self._network = states.network_for((*judges, "investment"))
        self._constraints, self._targets = InterimConstraints(states), states.targets
        self._now = np.tile(states.baseline, (len(states.targets), 1))
        self._numbers = np.zeros(self._now.shape, dtype=np.intp)
        ends = totals(self._network, np.vstack([states.baseline, states.targets]))
        self._scales = np.maximum(ends[0], ends[1:])
        devices = ((states.targets != NO_DEVICE) | (states.baseline != NO_DEVICE)).sum(axis=1)
        self._most_trials = np.maximum(_TRIAL_CELLS // devices, _LEAST_TRIALS)
        # For each option: its plan and its two nodes, which are the same for a single change.
        self._options = self._all_options(states.site_ranks)
        # How far each option's estimate was out when it was last evaluated in full, or NaN.
        self._errors = np.full((len(self._options), ends.shape[1]), np.nan)

    def step_numbers(self) -> Ints:
        """By plan and node, the step that changes it, from 1; 0 where nothing does. Raises
        OutOfTime, after which `hurried_numbers` can finish the order."""
        while len(self._options):
            self._clock.check()
            self._take(*self._best_steps())
        return self._numbers

    def hurried_numbers(self) -> Ints:
        """Puts the rest in a few groups, by what each change would now buy alone."""
        now, is_left = self._now, self._now != self._targets
        plans, nodes = np.nonzero(is_left)
        codes, kinds = np.unique(self._targets[is_left], return_inverse=True)
        added = device_deltas(self._network, now, codes)[:, kinds, plans, nodes].T
        ranks = np.lexsort(ranking_keys(added, self._scales[plans]))
        for group in np.array_split(ranks, _HURRIED_STEPS):
            steps = np.zeros_like(is_left)
            steps[plans[group], nodes[group]] = True
            steps = self._constraints.cleared(steps, now, self._targets) & (now != self._targets)
            active = np.flatnonzero(steps.any(axis=1))
            self._take(active, steps[active])
        return self._numbers

    def _take(self, plans: Ints, steps: Bools) -> None:
        numbers = self._numbers
        numbers[plans] += (numbers[plans].max(axis=1, keepdims=True) + 1) * steps
        self._now[plans] = np.where(steps, self._targets[plans], self._now[plans])
        is_left = (numbers[self._options[:, :1], self._options[:, 1:]] == 0).all(axis=1)
        self._options, self._errors = self._options[is_left], self._errors[is_left]

    def _all_options(self, site_ranks: Ints) -> Ints:
        is_work = self._targets != self._now
        plans, nodes = np.nonzero(is_work)
        options = [np.column_stack([plans, nodes, nodes])]
        builds_tie = is_work & (self._targets == TIE_CODE)
        can_cut = is_work & _BACK_FEEDS[self._targets]
        for tie in np.flatnonzero(builds_tie.any(axis=0)).tolist():
            path = self._network.tree.path_to(tie)
            plans, places = np.nonzero(builds_tie[:, tie, None] & can_cut[:, path])
            options.append(np.column_stack([plans, np.full(len(plans), tie), path[places]]))
        found = np.concatenate(options)
        # The first of equals is taken, so their order must not depend on the nodes' numbers.
        first, second = site_ranks[found[:, 1:]].T
        return found[np.lexsort((second, first, first != second, found[:, 0]))]

    def _best_steps(self) -> tuple[Ints, Bools]:
        """The plans that have work left, and the nodes that each changes next."""
        plans, nodes, partners = self._options.T
        active, rows = np.unique(plans, return_inverse=True)
        now, targets = self._now[active], self._targets[active]
        codes, kinds = np.unique(targets[rows, nodes], return_inverse=True)
        # The plans of a front mostly pass through the same states.
        states, state_of = distinct(now)
        added = device_deltas(self._network, states, codes)[:, kinds, state_of[rows], nodes].T
        is_blocked = self._constraints.blocked(now, targets)
        is_blocked = is_blocked[rows, nodes] | is_blocked[rows, partners]
        is_known = (nodes == partners) & ~is_blocked & self._network.is_incremental
        if len(trials := self._worth_a_trial(is_known, added)):
            before = totals(self._network, states)[state_of]
            for batch in batches(len(trials), now.shape[1], _CELLS_AT_ONCE):
                tried, plan = trials[batch], rows[trials[batch]]
                after = np.where(self._steps_of(tried, is_blocked), targets[plan], now[plan])
                after, places = distinct(after)
                truly = totals(self._network, after, self._clock.check)[places] - before[plan]
                self._errors[tried], added[tried] = truly - added[tried], truly
            is_known[trials] = True
        return active, self._steps_of(self._best(np.flatnonzero(is_known), added), is_blocked)

    def _worth_a_trial(self, is_known: Bools, estimates: Floats) -> Ints:
        """The options to evaluate in full: those never evaluated, and those that rank among the
        best by their estimate, as it is or less its last error."""
        is_worth = np.isnan(self._errors[:, 0])
        if not is_known.all():
            plans = self._options[:, 0]
            places = np.arange(len(plans)) - np.searchsorted(plans, plans)
            corrected = estimates + np.where((is_known | is_worth)[:, None], 0.0, self._errors)
            most = self._most_trials[plans]
            for added, count in ((estimates, most - _LEAST_TRIALS + 1), (corrected, most)):
                order = np.lexsort((*ranking_keys(added, self._scales[plans]), plans))
                is_worth[order[places < count]] = True
        return np.flatnonzero(is_worth & ~is_known)

    def _best(self, options: Ints, added: Floats) -> Ints:
        """The best of these options, for each plan."""
        keys = ranking_keys(added[options], self._scales[self._options[options, 0]])
        kept = np.arange(len(options))
        for key in (*reversed(keys), kept):
            is_first = np.diff(self._options[options[kept], 0], prepend=-1) != 0
            least = np.minimum.reduceat(key[kept], np.flatnonzero(is_first))
            kept = kept[key[kept] == least[is_first.cumsum() - 1]]
        return np.asarray(options[kept])

    def _steps_of(self, options: Ints, is_blocked: Bools) -> Bools:
        steps = np.zeros((len(options), self._now.shape[1]), dtype=np.bool_)
        np.put_along_axis(steps, self._options[options, 1:], True, axis=1)
        rows = is_blocked[options]
        plans = self._options[options[rows], 0]
        steps[rows] = self._constraints.cleared(steps[rows], self._now[plans], self._targets[plans])
        return steps
