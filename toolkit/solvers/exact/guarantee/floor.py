"""A bound that is cheap on a feeder of any size: all the work at once, free and unfailing."""

import numpy as np
from attrs import evolve

from toolkit.numeric.arrays import Floats, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import CODE_OF_KIND
from toolkit.reliability.evaluator import totals
from toolkit.reliability.special_stages import BlownFuse, TemporaryBlink
from toolkit.reliability.stages import Role, Stage, Term, least_failures
from toolkit.reliability.ties import Ties
from toolkit.solvers.placing.space import PlacementSpace

_DOES_EVERYTHING = CODE_OF_KIND["remote_recloser"]


def least_of_each(space: PlacementSpace) -> Floats:
    """For each measure, a value that no placement goes below."""
    network = space.network
    least = np.zeros(len(network.measures))
    for stage in network.stages:
        if isinstance(stage, BlownFuse):
            continue
        role = Role.CLEARING if isinstance(stage, TemporaryBlink) else stage.role
        ties = stage.ties and _always_live(stage.ties)
        at_best = tuple(_at_best(term, space) for term in stage.terms)
        plain = Stage(role=role, terms=at_best, ties=ties)
        everywhere = _DOES_EVERYTHING * any_in_row(space.rules.allowed & role.codes)
        unpriced = evolve(network, stages=(plain,), prices=np.zeros_like(network.prices))
        least += totals(unpriced, everywhere[None].astype(np.int8))[0]
    for term in (term for stage in network.stages for term in stage.terms):
        if (term.faults < 0).any() or (term.failures is not None and (term.failures < 0).any()):
            least[term.measure] = 0.0
    return least


def _at_best(term: Term, space: PlacementSpace) -> Term:
    if term.failures is None:
        return term
    left = least_failures(term.failures, space.rules.allowed)
    return evolve(term, faults=term.faults + left, failures=None)


def _always_live(ties: Ties) -> Ties:
    outside = np.full_like(ties.other, NO_NODE)
    return evolve(ties, other=outside, gate=outside)
