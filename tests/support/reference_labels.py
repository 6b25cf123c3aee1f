"""The label method in plain Python, to read before the kernel. See docs/exact.md.

It finds the front of investment and SAIDI for switches, which may fail, on a feeder with one
breaker, one component and a capacity on every tie. The kernel adds other devices and stages,
ties that pass supply on, bounds, and a dominance test that drops more labels.
"""

from collections import Counter
from itertools import product
from typing import NamedTuple

ALWAYS = -1


class Label(NamedTuple):
    """One placement in a subtree. A level is the depth of an inner tie's meeting point: the tie
    has supply while the head of the faulted zone is deeper than that."""

    price: float
    hours: float
    """Customer-hours of waiting for repair, from the pairs of fault and load settled so far."""
    faults: float
    """Λ: the weight of the faults whose zone is still open at the top."""
    stranded: float
    """M: the customers whom no tie can supply."""
    at_stake: Counter
    """X, by level: what `hours` gains if the open zone reaches up to that level."""
    in_doubt: Counter
    """D, by level: the customers who are then stranded too."""


def joined(one, other):
    """Each one's open faults now also reach the other's customers."""
    at_stake = one.at_stake + other.at_stake
    for ours, theirs in ((one, other), (other, one)):
        at_stake.update({level: theirs.faults * load for level, load in ours.in_doubt.items()})
    hours = one.hours + other.hours + one.faults * other.stranded + other.faults * one.stranded
    faults, stranded = one.faults + other.faults, one.stranded + other.stranded
    in_doubt = one.in_doubt + other.in_doubt
    return Label(one.price + other.price, hours, faults, stranded, at_stake, in_doubt)


def past_level(label, level):
    """The open zone has reached this meeting point, so its ties are dead."""
    at_stake, in_doubt = label.at_stake.copy(), label.in_doubt.copy()
    hours = label.hours + at_stake.pop(level, 0)
    stranded = label.stranded + in_doubt.pop(level, 0)
    return Label(label.price, hours, label.faults, stranded, at_stake, in_doubt)


def with_switch(label, price, failure, level):
    """It closes the zone. Its own failure is a fault of the zone above, for which it cuts nothing.
    For other faults it hands its subtree to the best tie that can carry it, of this `level`."""
    at_stake = Counter({its: failure * load for its, load in label.in_doubt.items()})
    stranded, in_doubt = label.stranded, label.in_doubt
    if level is not None:
        stranded, in_doubt = 0, Counter({level: label.stranded})
        for its, load in label.in_doubt.items():
            in_doubt[min(its, level)] += load
        del in_doubt[ALWAYS]
    hours = label.hours + failure * label.stranded
    return Label(label.price + price, hours, failure, stranded, at_stake, in_doubt)


def undominated(labels):
    """Without those that another matches or beats in every number."""
    levels = sorted({level for label in labels for level in label.at_stake + label.in_doubt})
    rows = {(*x[:4], *(by[level] for by in x[4:] for level in levels)): x for x in labels}
    kept = []
    for row in sorted(rows):
        if not any(all(a <= b + 1e-12 for a, b in zip(its, row, strict=True)) for its in kept):
            kept.append(row)
    return [rows[row] for row in kept]


def reference_front(sections, ties, price, failure):
    """Pairs of a price and the customer-hours of waiting for repair, cheapest first.

    `sections` are (parent, fault weight, customers, kW, whether a switch may go there); the first
    has no parent. `ties` are (section, far section or None, capacity), one for each end.
    """

    def path(node):
        return [] if node is None else [*path(sections[node][0]), node]

    def best_level(node):
        load = sum(row[3] for other, row in enumerate(sections) if node in path(other))
        far_ends = [far for near, far, most in ties if node in path(near) and load <= most]
        levels = [len({*path(node)} & {*path(far)}) - 1 for far in far_ends]
        # A tie with both ends in the subtree cannot supply it.
        return min((level for level in levels if level < len(path(node)) - 1), default=None)

    def labels_of(node):
        _, weight, customers, _, is_site = sections[node]
        labels = [Label(0, weight * customers, weight, customers, Counter(), Counter())]
        for child in (child for child, row in enumerate(sections) if row[0] == node):
            labels = undominated([joined(*pair) for pair in product(labels, labels_of(child))])
        labels = [past_level(label, len(path(node)) - 1) for label in labels]
        if is_site:
            labels += [with_switch(label, price, failure, best_level(node)) for label in labels]
        return undominated(labels)

    whole = (Label(x.price, x.hours, 0, 0, Counter(), Counter()) for x in labels_of(0))
    return [(label.price, label.hours) for label in undominated(list(whole))]
