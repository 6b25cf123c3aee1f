"""Transfers where a tie may be dead: it helps only while its other end has supply.

That end may itself be picked up by another tie, so supply is traced until it spreads no more.
The arrays have a row for each faulted zone and a column for each tie end.
"""

import numpy as np
from attrs import frozen

from toolkit.numeric.arrays import Bools, Codes, Ints, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.ties import Ties, Transfers


@frozen(eq=False)
class Tracing:
    zones: Ints
    """The faults with a tie in their dead region, as indices into the raveled placements: the
    head of a faulted zone, or a device that fails."""
    tops: Ints
    """The node whose subtree stays dead, but for the parts."""
    parts: Ints
    """The subtree that each end picks up, or NO_NODE. No part lies within another."""
    feeds_above: Bools
    """Whether the end picks up what lies between the tripped device and the zone's head."""
    offered: Ints
    """The subtree that each end could pick up if it had supply, or NO_NODE."""

    def transfers(self) -> Transfers:
        rows, ends = np.nonzero(self.parts != NO_NODE)
        return Transfers(self.zones[rows], self.parts[rows, ends])


def trace_supply(
    ties: Ties,
    placements: Codes,
    heads: Ints,
    tops: Ints,
    can_open: Bools,
    failing: Bools | None = None,
) -> Tracing:
    """What the ties pick up after a fault in each zone of each placement.

    The arguments are by placement and node. `heads` is the head of the node's zone. `tops` is the
    top of what is dead, which is that head or a tripped device above it. `can_open` marks the
    devices that can be opened for a transfer.

    With `failing`, the faults are instead those of the marked devices. Each counts as absent, and
    its `heads` and `tops` must be those of the zone above it.
    """
    size = len(ties.tree)
    is_fault = heads == np.arange(size) if failing is None else failing
    zones = np.flatnonzero(is_fault & (ties.count_below[tops] > 0))
    rows, faulted = np.divmod(zones, size)
    head, top = heads.ravel()[zones], tops.ravel()[zones]
    offered = np.column_stack(
        [_largest_part(ties, end, can_open, rows, faulted) for end in range(len(ties.node))]
    )
    offered[~ties.tree.holds(top[:, None], ties.node)] = NO_NODE
    built = ties.built(placements)[rows] if ties.has_candidates else None
    parts, feeds_above = supplied(ties, offered, head, top, built)
    return Tracing(zones, np.where(any_in_row(feeds_above), head, top), parts, feeds_above, offered)


def supplied(
    ties: Ties, offered: Ints, heads: Ints, tops: Ints, built: Bools | None = None
) -> tuple[Ints, Bools]:
    """Settles which tie ends have supply, for faults in the zones of `heads`.

    `offered` is, by zone and end, the part that the end would pick up if it had, and `built` marks
    the ends that are there. Gives the parts that are picked up, and `Tracing.feeds_above`.
    """
    tree, head, top = ties.tree, heads[:, None], tops[:, None]
    can_feed_above = tree.holds(top, ties.node) & ~tree.holds(head, ties.node)
    can_feed_above &= ties.carries(top, less=ties.load_below[head])
    is_live = ~tree.holds(top, ties.other)
    if built is not None:
        is_live &= built
    if ties.has_loops:
        _spread_supply(ties, offered, heads, can_feed_above, is_live, built)
    feeds_above = is_live & can_feed_above
    is_needed = tree.holds(head, offered) | ~any_in_row(feeds_above)[:, None]
    return _outermost(np.where(is_live & is_needed, offered, NO_NODE), tree.end), feeds_above


def _spread_supply(
    ties: Ties,
    offered: Ints,
    heads: Ints,
    can_feed_above: Bools,
    is_live: Bools,
    built: Bools | None,
) -> None:
    """Marks live each end whose other end lies in what a live end picks up, until none is left.

    A tie with a capacity has been matched to its own part's load, and feeds no further. The parts
    of the others do not overlap, so one search among them finds the part that holds a node.
    """
    size, passes_on = len(ties.tree), np.isinf(ties.capacity)
    feeding = np.nonzero((offered != NO_NODE) & passes_on)
    keys, part_fed = np.unique(feeding[0] * size + offered[feeding], return_inverse=True)
    keys = np.append(-size, keys)
    zones, ends = np.nonzero(~is_live if built is None else ~is_live & built)
    other = ties.other[ends]
    part = keys.searchsorted(zones * size + other, side="right") - 1
    part *= (keys[part] // size == zones) & ties.tree.holds(keys[part] % size, other)
    is_above, feeding_above = ~ties.tree.holds(heads[zones], other), can_feed_above & passes_on
    has_supply = np.zeros(len(keys), dtype=np.bool_)
    while True:
        has_supply[1 + part_fed[is_live[feeding]]] = True
        reached = has_supply[part]
        if is_above.any():
            reached |= is_above & any_in_row(is_live & feeding_above)[zones]
        if not reached.any():
            return
        is_live[zones[reached], ends[reached]] = True
        zones, ends, part = zones[~reached], ends[~reached], part[~reached]
        is_above = is_above[~reached]


def _largest_part(ties: Ties, end: int, can_open: Bools, rows: Ints, faulted: Ints) -> Ints:
    """The top of the largest subtree that the tie end can pick up: the topmost device on the end's
    path that is not on the fault's path, and that is within the tie's capacity and reach."""
    tree = ties.tree
    path = tree.path_to(ties.node[end])
    path = path[ties.carries(path, end)]
    next_open = np.full((len(can_open), len(path) + 1), len(tree))
    next_open[:, :-1] = np.where(can_open[:, path], path, len(tree))
    next_open = np.minimum.accumulate(next_open[:, ::-1], axis=1)[:, ::-1]
    shared = np.minimum(
        path.searchsorted(faulted, "right"), (-tree.end[path]).searchsorted(-faulted)
    )
    part = next_open[rows, shared]
    return np.where(part < len(tree), part, NO_NODE)


def _outermost(parts: Ints, subtree_end: Ints) -> Ints:
    """Each row without the parts that lie within, or repeat, another."""
    order = np.argsort(parts, axis=1, kind="stable")
    rising = np.take_along_axis(parts, order, axis=1)
    covered_to = np.maximum.accumulate(np.where(rising == NO_NODE, 0, subtree_end[rising]), axis=1)
    rising[:, 1:][rising[:, 1:] < covered_to[:, :-1]] = NO_NODE
    outermost = np.empty_like(parts)
    np.put_along_axis(outermost, order, rising, axis=1)
    return outermost
