"""A bound that is cheap on a feeder of any size: every device at once, free and unfailing."""

import numpy as np
from attrs import evolve

from toolkit.numeric.arrays import Floats, any_in_row
from toolkit.numeric.tree import NO_NODE
from toolkit.reliability.codes import CODE_OF_KIND
from toolkit.reliability.evaluator import totals
from toolkit.reliability.special_stages import BlownFuse, TemporaryBlink
from toolkit.reliability.stages import Role, Stage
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
        unfailing = tuple(evolve(term, failures=None) for term in stage.terms)
        plain = Stage(role=role, terms=unfailing, ties=ties)
        everywhere = _DOES_EVERYTHING * any_in_row(space.rules.allowed & role.codes)
        unpriced = evolve(network, stages=(plain,), prices=np.zeros_like(network.prices))
        least += totals(unpriced, everywhere[None].astype(np.int8))[0]
    falling = [t.measure for stage in network.stages for t in stage.terms if (t.faults < 0).any()]
    least[falling] = 0.0
    return least


def _always_live(ties: Ties) -> Ties:
    outside = np.full_like(ties.other, NO_NODE)
    return evolve(ties, other=outside, is_candidate=np.zeros_like(ties.is_candidate))
