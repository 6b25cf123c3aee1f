"""Finds sites that are as good as the next one down, so that only one of each run is tried."""

import numpy as np

from toolkit.numeric.arrays import Bools, any_in_row
from toolkit.reliability.codes import CODE_OF_KIND, NO_DEVICE, codes_where
from toolkit.reliability.network import Network
from toolkit.solvers.placing.rules import Rules


def sites_with_a_twin_below(network: Network, rules: Rules) -> Bools:
    """The sites with no fault, load, tap or tie between them and the next site down.

    A device does the same on either. One on each must do no more than the better alone, which
    holds for one kind, and for a plain switch beside a kind that can also be opened for a tie.
    Where devices fail, one can cover for the other, so it holds only for one kind and live ties.
    """
    tree, allowed = network.tree, rules.allowed
    # A node's first child has the next number.
    upper = np.flatnonzero(np.bincount(tree.parent + 1, minlength=len(tree) + 1)[1:] == 1)
    lower = upper + 1
    kinds = allowed[upper]
    kinds[:, NO_DEVICE] = False
    is_single = kinds.sum(axis=1) == 1
    kinds[
        any_in_row(kinds & codes_where(lambda kind: kind.back_feeds and kind.name != "switch")),
        CODE_OF_KIND["switch"],
    ] = False
    is_twin = allowed[upper, NO_DEVICE] & (kinds.sum(axis=1) == 1)
    is_twin &= (allowed[upper] == allowed[lower]).all(axis=1)
    is_twin &= (network.prices[:, upper] == network.prices[:, lower]).all(axis=(0, 2))
    for spacing in rules.spacings:
        is_twin &= ~any_in_row(allowed[upper] & spacing.codes)
    for stage in network.stages:
        is_twin &= stage.treats_alike(upper, lower)
        may_fail = any_in_row(allowed[upper] & stage.failing_codes)
        is_twin &= ~may_fail | (is_single & (not stage.needs_tracing))
    twins = np.zeros(len(tree), dtype=np.bool_)
    twins[upper[is_twin]] = True
    return twins
