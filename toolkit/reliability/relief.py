"""How much of each section's SAIDI the candidate devices and ties could take away, at the most."""

import numpy as np
from attrs import evolve

from toolkit.model.breaches import barred_sections
from toolkit.model.constraints import LoadBehind, NotOnMain
from toolkit.model.devices import DEVICE_KINDS, REMOTE_TIE, TIE
from toolkit.model.placement import Placement
from toolkit.numeric.arrays import Bools, Codes, Floats
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.codes import CODE_COUNT, CODE_OF_KIND, NO_DEVICE
from toolkit.reliability.evaluator import by_fault
from toolkit.reliability.network import Network
from toolkit.reliability.special_stages import BlownFuse
from toolkit.reliability.stages import Stage

# The one plays every role that lasts, and the other can also be opened for a tie.
_ONLY_OPENS, _ALSO_CUTS = CODE_OF_KIND["fuse"], CODE_OF_KIND["remote_recloser"]


def line_saidi(arrays: FeederArrays, placement: Placement) -> Floats:
    """By node, what the faults of the line add. The failures of devices are left out."""
    network = _of_lines(arrays.with_work(placement))
    return np.asarray(by_fault(network, network.encode(placement))[0])


def least_line_saidi(arrays: FeederArrays, placement: Placement) -> Floats:
    """A bound on that: every tie is built and automated, and in each stage every site holds what
    serves that stage best. Only the constraints on single sites are heeded."""
    offers = arrays.feeder.offers
    ties = Placement(ties=offers[TIE.name], remote_ties=offers[REMOTE_TIE.name])
    network = _of_lines(arrays.with_work(placement).with_work(ties))
    possible = _possible(arrays, network.encode(placement)[0])
    least = np.zeros(len(possible))
    for stage in (each for each in network.stages if not isinstance(each, BlownFuse)):
        plays = possible & stage.role.codes
        tests = [(plays & stage.cutting_codes).any(axis=1), plays.any(axis=1)]
        codes = np.select(tests, [_ALSO_CUTS, _ONLY_OPENS], NO_DEVICE).astype(np.int8)
        plain = Stage(role=stage.role, terms=stage.terms, ties=stage.ties)
        least += by_fault(evolve(network, stages=(plain,)), codes[None])[0]
    return least


def _of_lines(arrays: FeederArrays) -> Network:
    network = arrays.network(("saidi",))
    stages = (
        evolve(stage, terms=tuple(evolve(term, failures=None) for term in stage.terms))
        for stage in network.stages
    )
    return evolve(network, stages=tuple(stages))


def _possible(arrays: FeederArrays, held: Codes) -> Bools:
    """By node and code: the device that is there, and the candidates."""
    feeder, possible = arrays.feeder, np.eye(CODE_COUNT, dtype=np.bool_)[held]
    bans = [each for each in feeder.constraints if isinstance(each, NotOnMain | LoadBehind)]
    for kind, ids in feeder.device_candidates.items():
        its = (ban for ban in bans if DEVICE_KINDS[kind].counts_as(ban.kind))
        free = ids.difference(*(barred_sections(feeder, ban) for ban in its))
        possible[[arrays.node_of[id_] for id_ in free], CODE_OF_KIND[kind]] = True
    return possible
