"""One pass over a recurrence, compiled by numba. tables.py describes the arrays, and
tests/support/reference_labels.py is the same method in plain Python.

To keep compiling short, nothing here allocates, and every integer that is passed on is an `intp`:
a literal or a narrower integer would compile the callee once more.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from toolkit.numeric.arrays import Floats
from toolkit.reliability.codes import CODE_COUNT, NO_DEVICE
from toolkit.solvers.exact.labels import tables
from toolkit.solvers.exact.labels.compiling import entry_point, inlined
from toolkit.solvers.exact.labels.tables import (
    BOUND,
    NOTHING,
    PEERS,
    STRANDED,
    SUPPLIED,
    Arc,
    Lists,
    Pruning,
    Recurrence,
    Workspace,
)

_LARGE_PRIME = 2_654_435_761
intp = cast(Callable[[float], int], np.intp)


# Making labels. `faults` and `loads` are the columns of a term's Λ and M. Those of the X and D of
# group g are `stride * g` further on.


@inlined
def _set_own(recurrence: Recurrence, node: int, own: int, code: int, labels: Floats) -> None:
    """Makes the label of the node's own faults and load."""
    measures, terms, label = recurrence.prices.shape[2], len(recurrence.terms), tables.OWN
    for measure in range(measures):
        labels[label, measure] = recurrence.own_values[own, measure]
        if code == NO_DEVICE:
            # The price of a removal. `_place` adds those of devices.
            labels[label, measure] += recurrence.prices[node, code, measure]
    for index in range(terms):
        term = recurrence.terms[index]
        faults, loads = recurrence.own_sums[node, 0, index], recurrence.own_sums[node, 1, index]
        if code == NO_DEVICE:
            # Those of a stretch that stays as it is.
            faults += recurrence.failures[node, code, index]
        labels[label, term.measure] += term.sign * faults * loads
        labels[label, measures + index], labels[label, measures + terms + index] = faults, loads


@inlined
def _join(
    recurrence: Recurrence,
    arc: Arc,
    groups: int,
    labels: Floats,
    left: int,
    right: int,
    pool: Floats,
    new: int,
) -> None:
    """Adds two labels up. Each one's open faults now also reach the other's load."""
    measures, terms, moves = recurrence.prices.shape[2], len(recurrence.terms), recurrence.moves
    stride = 2 * terms
    for measure in range(measures):
        pool[new, measure] = labels[left, measure] + labels[right, measure]
    for index in range(terms):
        term, faults, loads = recurrence.terms[index], measures + index, measures + terms + index
        added = labels[left, faults] * labels[right, loads]
        added += labels[right, faults] * labels[left, loads]
        pool[new, faults] = labels[left, faults] + labels[right, faults]
        pool[new, loads] = labels[left, loads] + labels[right, loads]
        for group in range(1, groups + 1):
            pool[new, faults + stride * group] = pool[new, loads + stride * group] = 0.0
        for side in range(2):
            ours, other = (left, right) if side == tables.LEFT else (right, left)
            for group in range(1, moves[arc.moves, term.layer, side, 0] + 1):
                move = moves[arc.moves, term.layer, side, group]
                if move != SUPPLIED:
                    load = labels[ours, loads + stride * group]
                    at_stake = labels[ours, faults + stride * group] + labels[other, faults] * load
                    pool[new, loads + stride * move] += load
                    if move == STRANDED:
                        added += at_stake
                    else:
                        pool[new, faults + stride * move] += at_stake
        pool[new, term.measure] += term.sign * added


@inlined
def _place(
    recurrence: Recurrence, arc: Arc, groups: int, node: int, own: int, pool: Floats, new: int
) -> None:
    """Puts the arc's device on the node, at the root of the label's subtree."""
    measures, terms = recurrence.prices.shape[2], len(recurrence.terms)
    stride = 2 * terms
    for measure in range(measures):
        pool[new, measure] += recurrence.prices[node, arc.code, measure]
    for index in range(terms):
        term, faults, loads = recurrence.terms[index], measures + index, measures + terms + index
        added = 0.0
        if recurrence.closes[arc.code, index]:
            # The open faults end here, and their groups have supply from above.
            tripped = recurrence.tripped[own, index]
            if tripped != node:
                # But the load up to the tripped device is still out, unless remote ties feed it.
                row = arc.first_upstream + recurrence.depths[tripped]
                upstream = recurrence.upstream[row, term.layer, 0]
                if upstream == tables.ALL_OUT:
                    below = recurrence.loads_below
                    added = pool[new, faults] * (below[tripped, index] - below[node, index])
                elif upstream == tables.PARTLY_FED:
                    pool[new, faults + 1] += pool[new, faults]
                for group in range(1, groups + 1):
                    is_lost = recurrence.upstream[row, term.layer, group]
                    added += is_lost * pool[new, faults + stride * group]
            for group in range(groups + 1):
                pool[new, faults + stride * group] = 0.0
        # A device that fails is absent: its fault joins the zone above, and nothing is cut for it.
        failure = recurrence.failures[node, arc.code, index]
        added += failure * pool[new, loads]
        pool[new, faults] += failure
        for group in range(1, groups + 1):
            pool[new, faults + stride * group] += failure * pool[new, loads + stride * group]
        for group in range(groups + 1):
            move = recurrence.moves[arc.moves, term.layer, tables.CUT, group]
            if move != group:
                if move != SUPPLIED:
                    pool[new, loads + stride * move] += pool[new, loads + stride * group]
                pool[new, loads + stride * group] = 0.0
        pool[new, term.measure] += term.sign * added


@inlined
def _span(lists: Lists, step: int, context: int, state: int) -> tuple[int, int]:
    """The first row of a list, and the one after its last."""
    if step == NOTHING:
        return tables.EMPTY, tables.EMPTY + 1
    index = lists.steps[step].first_list + context * lists.steps[step].states + state
    return lists.bases[step] + lists.starts[index], lists.bases[step] + lists.starts[index + 1]


@inlined
def _operands(
    recurrence: Recurrence, lists: Lists, index: int, context: int, arc: Arc
) -> tuple[int, int, int, int, int]:
    """The row of the node's own values, and the spans of the two lists that the arc adds up."""
    step = recurrence.steps[index]
    route = step.first_route + arc.option * step.contexts + context
    left, right = intp(recurrence.routes[route, 0]), intp(recurrence.routes[route, 1])
    if left == NOTHING:
        return 0, 0, 0, 0, 0
    first, stop = _span(lists, step.left, left, arc.left_state)
    if step.node != NOTHING:
        _set_own(recurrence, step.node, right, arc.code, lists.labels)
        return right, first, stop, tables.OWN, tables.OWN + 1
    others = _span(lists, step.right, right, arc.right_state)
    return 0, first, stop, others[0], others[1]


# Comparing labels.


@inlined
def _set_box(
    recurrence: Recurrence, pruning: Pruning, space: Workspace, step: int, context: int
) -> None:
    protector = recurrence.protectors[recurrence.steps[step].first_context + context]
    inside, certain = recurrence.inside, recurrence.certain
    peers_across = peers_up = bound_across = bound_up = 1e-300
    for index in range(len(space.box)):
        side, measure = space.box[index], space.terms[index].measure
        side.least_faults, side.least_loads = certain[step, 0, index], certain[step, 1, index]
        faults = recurrence.faults_in_reach[protector, index] - inside[step, 0, index]
        loads = recurrence.loads_below[protector, index] - inside[step, 1, index]
        side.more_faults = max(faults - side.least_faults, 0.0)
        side.more_loads = max(loads - side.least_loads, 0.0)
        across = side.more_loads * inside[step, 0, index]
        up = side.more_faults * inside[step, 1, index]
        peers, bound = pruning.peers[measure].weight, pruning.bound[measure].weight
        side.peers_across, side.peers_up = peers * across, peers * up
        side.bound_across, side.bound_up = bound * across, bound * up
        peers_across, peers_up = peers_across + peers * across, peers_up + peers * up
        bound_across, bound_up = bound_across + bound * across, bound_up + bound * up
    for index in range(len(space.box)):
        side = space.box[index]
        side.peers_across, side.peers_up = (
            side.peers_across / peers_across,
            side.peers_up / peers_up,
        )
        side.bound_across, side.bound_up = (
            side.bound_across / bound_across,
            side.bound_up / bound_up,
        )


@inlined
def _set_keys(pruning: Pruning, space: Workspace, against: int, row: int) -> None:
    """What a candidate is first compared by, as it is if no group is lost."""
    criteria = pruning.bound if against == BOUND else pruning.peers
    pool, candidate = space.pool, space.candidates[row]
    measures, terms = len(criteria), len(space.box)
    base = across = up = candidate.second = candidate.third = 0.0
    index = 0
    for measure in range(measures):
        weight, least = criteria[measure].weight, pool[row, measure]
        while index < criteria[measure].end_of_terms:
            side, sign = space.box[index], space.terms[index].sign
            faults = sign * pool[row, measures + index]
            loads = sign * pool[row, measures + terms + index]
            least += faults * side.least_loads + loads * side.least_faults
            across += weight * faults * side.more_loads
            up += weight * loads * side.more_faults
            index += 1
        base += weight * least
        if against == PEERS and measure == pruning.second:
            candidate.second = least
        if against == PEERS and measure == pruning.third:
            candidate.third = least
    candidate.base, candidate.rise_across, candidate.rise_up = base, across, up


@inlined
def _excess(
    pruning: Pruning, space: Workspace, against: int, groups: int, rival: int, ours: int
) -> tuple[float, float, float, float]:
    """Bounds on the rival's weighted sum less ours: the most anywhere in the box, and a plane
    over the projected box. The first two are infinite if the rival cannot win at all."""
    criteria = pruning.bound if against == BOUND else pruning.peers
    pool, measures, terms = space.pool, len(criteria), len(space.box)
    base = rise = across = up = noise = 0.0
    is_better = loses_ties = weighs_objective = False
    index = 0
    for measure in range(measures):
        criterion = criteria[measure]
        excess, more = pool[rival, measure] - pool[ours, measure], 0.0
        while index < criterion.end_of_terms:
            side, term, column = space.box[index], space.terms[index], measures + index
            faults = term.sign * (pool[rival, column] - pool[ours, column])
            loads = term.sign * (pool[rival, column + terms] - pool[ours, column + terms])
            # Whichever groups are the worse for the rival to lose.
            worst_stake = worst_load = 0.0
            for group in range(groups, 0, -1):
                at = column + 2 * terms * group
                stake = term.sign * (pool[rival, at] - pool[ours, at])
                load = term.sign * (pool[rival, at + terms] - pool[ours, at + terms])
                is_nested = term.has_nested_groups
                worst_stake = max(worst_stake + stake, 0.0 if is_nested else worst_stake)
                worst_load = max(worst_load + load, 0.0 if is_nested else worst_load)
            loads += worst_load
            excess += worst_stake + faults * side.least_loads + loads * side.least_faults
            faults *= side.more_loads
            loads *= side.more_faults
            more += max(faults, 0.0) + max(loads, 0.0)
            side.across, side.up = criterion.weight * faults, criterion.weight * loads
            across += side.across
            up += side.up
            index += 1
        criterion.excess = excess + more
        if criterion.is_guarded:
            if excess + more > criterion.noise:
                return np.inf, np.inf, 0.0, 0.0
            is_better |= criterion.is_objective and excess + more < -criterion.noise
        loses_ties |= criterion.breaks_ties and excess > criterion.noise
        weighs_objective |= criterion.is_objective and criterion.weight > 0
        base += criterion.weight * excess
        rise += criterion.weight * more
        noise += criterion.weight * criterion.noise
    if loses_ties and not is_better:
        # Only a gain on an objective makes up for that, and one on a limit does not.
        if not weighs_objective:
            return np.inf, np.inf, 0.0, 0.0
        noise = -noise
    base -= noise
    most = base + rise
    if terms > 1 and not pruning.is_sketch:
        # What the projection hides: the terms do not all move in step.
        for index in range(terms):
            side = space.box[index]
            share_across = side.bound_across if against == BOUND else side.peers_across
            share_up = side.bound_up if against == BOUND else side.peers_up
            base += max(side.across - across * share_across, 0.0)
            base += max(side.up - up * share_up, 0.0)
    return most, base, across, up


@inlined
def _clip(polygon: Floats, size: int, base: float, across: float, up: float) -> int:
    """Keeps the part of the polygon where base + across·x + up·y > 0; gives its new size."""
    kept = 0
    x, y = polygon[size - 1, 0], polygon[size - 1, 1]
    height = base + across * x + up * y
    for corner in range(size):
        next_x, next_y = polygon[corner, 0], polygon[corner, 1]
        next_height = base + across * next_x + up * next_y
        if (height > 0) != (next_height > 0):
            part = height / (height - next_height)
            polygon[kept, 2], polygon[kept, 3] = x + part * (next_x - x), y + part * (next_y - y)
            kept += 1
        if next_height > 0:
            polygon[kept, 2], polygon[kept, 3] = next_x, next_y
            kept += 1
        x, y, height = next_x, next_y, next_height
    for corner in range(kept):
        polygon[corner, 0], polygon[corner, 1] = polygon[corner, 2], polygon[corner, 3]
    return kept


@inlined
def _is_dominated(
    pruning: Pruning,
    space: Workspace,
    against: int,
    groups: int,
    ours: int,
    rival: int,
    count: int,
    margin: float,
) -> bool:
    """Whether at every point of the box one of `count` rivals, from `rival` on, beats `ours` by the
    margin.

    Each rival wins on a half-plane of the projected box. The polygon is what is left to us.
    """
    polygon, we = space.polygon, space.candidates[ours]
    our_base = we.base + 1e-12 * abs(we.base) - margin
    our_across, our_up = we.rise_across, we.rise_up
    our_second, our_third = we.second * (1 + 1e-12), we.third * (1 + 1e-12)
    left, right, bottom, top = 0.0, 1.0, 0.0, 1.0
    size, work, is_dominated = intp(0), 2, False
    while rival != NOTHING and count > 0:
        they = space.candidates[rival]
        across, up = they.rise_across - our_across, they.rise_up - our_up
        work += 1
        # Most rivals cannot win anywhere in the rectangle around the polygon.
        least = they.base + min(across * left, across * right) + min(up * bottom, up * top)
        if (least <= our_base) & (they.second <= our_second) & (they.third <= our_third):
            work += 4 + groups
            most, base, across, up = _excess(pruning, space, against, groups, rival, ours)
            is_dominated = most + margin <= 0
            base += margin
            may_clip = base + min(across * left, across * right) + min(up * bottom, up * top) <= 0
            if may_clip and not is_dominated and size < len(polygon) // 2:
                if not size:
                    size = 4
                    polygon[0, 0] = polygon[3, 0] = polygon[0, 1] = polygon[1, 1] = 0.0
                    polygon[1, 0] = polygon[2, 0] = polygon[2, 1] = polygon[3, 1] = 1.0
                size = _clip(polygon, size, base, across, up)
                is_dominated = size == 0
                left, right, bottom, top = 1.0, 0.0, 1.0, 0.0
                for corner in range(size):
                    left, right = min(left, polygon[corner, 0]), max(right, polygon[corner, 0])
                    bottom, top = min(bottom, polygon[corner, 1]), max(top, polygon[corner, 1])
            if is_dominated:
                break
        rival, count = they.next, count - 1
    space.status[0].work += work
    return is_dominated


@inlined
def _is_beaten_by_a_mix(
    pruning: Pruning, space: Workspace, groups: int, ours: int, first: int, count: int
) -> bool:
    """Whether a weighted mean of two rivals beats `ours`, so that one of the two always does.

    That drops a label which upgrades only some of the stretches that are worth the same for each
    km. The polygon misses those where terms do not move in step. A near rival is the one, and the
    other's share is what makes up for their largest difference in Λ.
    """
    pool, candidates, status = space.pool, space.candidates, space.status[0]
    we, measures, mix = candidates[ours], len(pruning.peers), len(pool) - 1
    if count < 2:
        return False
    near, distance, rival = first, np.inf, first
    for _ in range(count):
        they = candidates[rival]
        rise = max(they.rise_across - we.rise_across, 0.0) + max(they.rise_up - we.rise_up, 0.0)
        if they.base - we.base + rise < distance:
            status.work += 4 + groups
            most = _excess(pruning, space, intp(PEERS), groups, rival, ours)[0]
            near, distance = (rival, most) if most < distance else (near, distance)
        rival = they.next
    pivot, largest = 0, 0.0
    for index in range(len(space.box)):
        apart = abs(pool[near, measures + index] - pool[ours, measures + index])
        apart *= space.box[index].more_loads * pruning.peers[space.terms[index].measure].weight
        if apart > largest:
            pivot, largest = measures + index, apart
    ahead, rival = pool[near, pivot] - pool[ours, pivot], first
    near_base, our_base = candidates[near].base, we.base + 1e-12 * abs(we.base)
    status.work += 2 * count
    for _ in range(count if largest else 0):
        they = candidates[rival]
        share = ahead / (pool[near, pivot] - pool[rival, pivot])
        if 0 < share < 1 and near_base + share * (they.base - near_base) <= our_base:
            for column in range(measures + 2 * len(space.box) * (1 + groups)):
                apart = pool[rival, column] - pool[near, column]
                pool[mix, column] = pool[near, column] + share * apart
            status.work += 6 + groups
            if _excess(pruning, space, intp(PEERS), groups, mix, ours)[0] <= 0:
                return True
        rival = they.next
    return False


@inlined
def _is_merged(
    pruning: Pruning, space: Workspace, most_slack: float, groups: int, ours: int, rival: int
) -> bool:
    """Whether a rival has been lowered until it beats `ours`, and so now stands for both.

    It is then a lower bound and no placement, too low by at most its slack.
    """
    pool, criteria, status = space.pool, pruning.bound, space.status[0]
    while rival != NOTHING:
        room = most_slack - space.candidates[rival].slack
        is_near = room > 0
        for measure in range(len(criteria)):
            gap = room * criteria[measure].slack_unit + criteria[measure].noise
            is_near &= pool[rival, measure] - pool[ours, measure] <= gap
        status.work += 1
        if is_near:
            status.work += 4
            _excess(pruning, space, intp(BOUND), groups, rival, ours)
            needed = 0.0
            for measure in range(len(criteria)):
                if criteria[measure].excess > criteria[measure].noise:
                    needed = max(needed, criteria[measure].excess / criteria[measure].slack_unit)
            if needed <= room:
                for measure in range(len(criteria)):
                    pool[rival, measure] -= max(criteria[measure].excess, 0.0)
                space.candidates[rival].slack += needed
                _set_keys(pruning, space, intp(PEERS), rival)
                return True
        rival = space.candidates[rival].next
    return False


# Filling one list.


@inlined
def _is_over(space: Workspace) -> bool:
    status = space.status[0]
    return bool(status.must_stop != 0 or status.work > status.most_work)


@inlined
def _load_bound(
    pruning: Pruning, space: Workspace, bound: Lists, step: int, context: int, state: int
) -> int:
    """Copies a list of the bounding pass to the start of the pool, each label less its reduced
    cost, and gives their number. That is 0 if no placement within the margin uses the list."""
    pool, is_near = space.pool, False
    first, stop = _span(bound, step, context, state)
    for label in range(first, stop):
        is_near |= bound.reduced_costs[label] <= pruning.margin
    if not is_near:
        return 0
    heaviest, count = pruning.heaviest, min(stop - first, len(pool) - 1)
    for row in range(count):
        for column in range(pool.shape[1]):
            is_known = column < bound.labels.shape[1]
            pool[row, column] = bound.labels[first + row, column] if is_known else 0.0
        pool[row, heaviest] -= bound.reduced_costs[first + row] / pruning.bound[heaviest].weight
        _set_keys(pruning, space, intp(BOUND), row)
        space.candidates[row].next = row - 1
    return count


@inlined
def _gather(
    recurrence: Recurrence,
    pruning: Pruning,
    space: Workspace,
    lists: Lists,
    step: int,
    context: int,
    arc: Arc,
    bounding: int,
    new: int,
) -> int:
    """Puts what the arc makes in buckets, but for what is dominated by the `bounding` labels at
    the start of the pool, or by its bucket so far. Gives the next free row, or NOTHING."""
    labels, pool, status = lists.labels, space.pool, space.status[0]
    node, groups = recurrence.steps[step].node, recurrence.steps[step].groups
    own, first, stop, first_right, stop_right = _operands(recurrence, lists, step, context, arc)
    price, per_bucket = pruning.bucket_by, 1 / pruning.bucket_widths[step]
    for turn in range(stop_right - first_right):
        # In order of price each sum would tend to beat the last, and none would be turned away.
        right = first_right + turn * _LARGE_PRIME % (stop_right - first_right)
        if new + stop - first >= len(pool):
            return NOTHING
        room = pruning.ceilings[price] - labels[right, price]
        for left in range(first, stop):
            if labels[left, price] > room or _is_over(space):
                continue
            _join(recurrence, arc, groups, labels, left, right, pool, new)
            other = space.origins[right]
            if arc.code != NO_DEVICE:
                _place(recurrence, arc, groups, node, own, pool, new)
                other = -(node * CODE_COUNT + arc.code)
            is_out = False
            for measure in range(len(pruning.ceilings)):
                is_out |= pool[new, measure] > pruning.ceilings[measure]
            bucket = max(0, min(int(pool[new, price] * per_bucket + 0.5), len(space.buckets) - 1))
            against, is_long = intp(BOUND if bounding else PEERS), new > pruning.long_list
            while against >= PEERS and not is_out:
                rival = bounding - 1 if against == BOUND else space.buckets[bucket]
                _set_keys(pruning, space, against, new)
                margin = pruning.margin if against == BOUND else -pruning.epsilon * is_long
                is_out = _is_dominated(pruning, space, against, groups, new, rival, new, margin)
                against -= 1
            if not is_out and pruning.most_slack[step] > 0:
                rival = space.buckets[bucket]
                is_out = _is_merged(pruning, space, pruning.most_slack[step], groups, new, rival)
            if not is_out:
                candidate = space.candidates[new]
                candidate.slack = space.slacks[left] + space.slacks[right]
                candidate.one_origin, candidate.other_origin = space.origins[left], other
                candidate.next, space.buckets[bucket] = space.buckets[bucket], new
                status.lowest_bucket = min(status.lowest_bucket, bucket)
                status.highest_bucket = max(status.highest_bucket, bucket)
                new += 1
    return new


@inlined
def _keep_undominated(
    pruning: Pruning, space: Workspace, groups: int, width: int, labels: Floats
) -> None:
    """Empties the buckets into `labels`, but for those that a later or a cheaper one dominates."""
    candidates, status = space.candidates, space.status[0]
    cheaper = intp(NOTHING)
    for bucket in range(status.lowest_bucket, status.highest_bucket + 1):
        ours = tail = space.buckets[bucket]
        space.buckets[bucket] = NOTHING
        # A queue of the bucket, oldest first, which runs on into the cheaper buckets.
        head, count = cheaper, intp(0)
        while ours != NOTHING:
            older = candidates[ours].next
            candidates[ours].next, head, ours = head, ours, older
            count += 1
        # Each in turn leaves the queue, meets the rest, and unless beaten rejoins at the tail.
        for _ in range(count):
            ours, head, count = head, candidates[head].next, count - 1
            if _is_over(space) or _is_dominated(
                pruning, space, intp(PEERS), groups, ours, head, count + pruning.window, 0.0
            ):
                continue
            if pruning.mixes and _is_beaten_by_a_mix(pruning, space, groups, ours, head, count):
                continue
            candidate = candidates[ours]
            candidate.next = cheaper
            if count:
                candidates[tail].next = ours
            else:
                head = ours
            tail, count = ours, count + 1
            row, pair = status.labels, status.pairs
            for column in range(width):
                labels[row, column] = space.pool[ours, column]
            one, other = candidate.one_origin, candidate.other_origin
            space.origins[row], space.slacks[row] = one + other, candidate.slack
            if one != 0 and other != 0:
                space.pairs[pair, 0], space.pairs[pair, 1] = one, other
                space.origins[row], status.pairs = pair, pair + 1
            status.labels = row + 1
        cheaper = head
    status.lowest_bucket, status.highest_bucket = len(space.buckets), NOTHING


@inlined
def _drop_operands(space: Workspace, lists: Lists, index: int, width: int) -> None:
    """The labels are a stack, on which the step's own now move down over those that it used."""
    step, status = lists.steps[index], space.status[0]
    lowest = step.left if step.right == NOTHING else step.right
    drop = 0 if lowest == NOTHING else lists.bases[index] - lists.bases[lowest]
    for row in range(lists.bases[index], status.labels):
        space.origins[row - drop], space.slacks[row - drop] = space.origins[row], space.slacks[row]
        for column in range(width):
            lists.labels[row - drop, column] = lists.labels[row, column]
    lists.bases[index] -= drop
    status.labels -= drop


# The two passes.


@entry_point
def run_pass(
    recurrence: Recurrence,
    pruning: Pruning,
    space: Workspace,
    lists: Lists,
    bound: Lists,
    keeps_all: bool,
) -> int:
    """Fills `lists` from where the status stands, and says how that ended. A step's labels give
    way to those of the step that uses them, unless the pass `keeps_all` to bound a later one."""
    status, first_arcs = space.status[0], recurrence.first_arcs
    for index in range(status.step, len(recurrence.steps)):
        step = recurrence.steps[index]
        width = len(pruning.ceilings) + 2 * len(recurrence.terms) * (1 + step.groups)
        if not status.list:
            lists.bases[index] = status.labels
        for number in range(status.list, step.contexts * step.states):
            if status.work > status.pause_after:
                status.step, status.list = index, number
                return tables.PAUSED
            context, state = number // step.states, number % step.states
            _set_box(recurrence, pruning, space, index, context)
            bounding, row = intp(0), step.first_state + state
            stop_arc = first_arcs[row + 1]
            if len(bound.bases):
                if bound.steps[index].states != step.states:
                    state = recurrence.untraced_states[row]
                bounding = _load_bound(pruning, space, bound, index, context, state)
                stop_arc = stop_arc if bounding else 0
            new = bounding
            for which in range(first_arcs[row], stop_arc):
                arc = recurrence.arcs[which]
                new = _gather(recurrence, pruning, space, lists, index, context, arc, bounding, new)
                if new == NOTHING:
                    return tables.FULL
            if status.labels + new > len(lists.labels) or status.pairs + new > len(space.pairs):
                return tables.FULL
            first = status.labels
            _keep_undominated(pruning, space, step.groups, width, lists.labels)
            if new > pruning.long_list:
                drop = pruning.epsilon / pruning.peers[pruning.heaviest].weight
                status.lowered_lists += 1
                for label in range(first, status.labels):
                    lists.labels[label, pruning.heaviest] -= drop
            if _is_over(space):
                return tables.STOPPED
            lists.starts[step.first_list + number + 1] = status.labels - lists.bases[index]
        status.list = 0
        if not keeps_all:
            _drop_operands(space, lists, index, width)
    return tables.DONE


@entry_point
def find_reduced_costs(
    recurrence: Recurrence, pruning: Pruning, space: Workspace, bound: Lists
) -> int:
    """Lowers `bound.reduced_costs`, which start past the margin, from the last step to the first.

    A label's is the least of those of the sums that it can go into. A sum's is at least that of
    any label in its list, less the most by which that label can be the worse of the two.
    """
    pool, costs, first_arcs = space.pool, bound.reduced_costs, recurrence.first_arcs
    for index in range(len(recurrence.steps) - 1, -1, -1):
        step = recurrence.steps[index]
        for number in range(step.contexts * step.states):
            context, state = number // step.states, number % step.states
            _set_box(recurrence, pruning, space, index, context)
            first, stop = _span(bound, index, context, state)
            new = _load_bound(pruning, space, bound, index, context, state)
            least = np.inf
            for label in range(first, stop):
                least = min(least, costs[label])
            row = step.first_state + state
            for which in range(first_arcs[row], first_arcs[row + 1] if new else 0):
                arc = recurrence.arcs[which]
                own, first, stop, first_right, stop_right = _operands(
                    recurrence, bound, index, context, arc
                )
                for right in range(first_right, stop_right):
                    if _is_over(space):
                        return tables.STOPPED
                    for left in range(first, stop):
                        _join(recurrence, arc, step.groups, bound.labels, left, right, pool, new)
                        if arc.code != NO_DEVICE:
                            _place(recurrence, arc, step.groups, step.node, own, pool, new)
                        cost = least
                        for rival in range(new):
                            excess = _excess(pruning, space, intp(BOUND), step.groups, rival, new)
                            cost = max(cost, -excess[0])
                            space.status[0].work += 3
                            if cost > pruning.margin:
                                break
                        costs[left], costs[right] = min(costs[left], cost), min(costs[right], cost)
    return tables.DONE
