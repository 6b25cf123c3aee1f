"""Checks a plan's transfers before it is handed on, and gives the duty of each new device."""

import math
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from toolkit.electrical.faults import thevenins
from toolkit.electrical.reach import has_phases, reaches_of
from toolkit.language.feeder.flattening import tie_statement
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder, Tie
from toolkit.model.flow import DeviceDuty, PlanCheck
from toolkit.model.placement import Placement, changes_between
from toolkit.model.portfolio import PortfolioResult
from toolkit.model.result import Indices, Point, Result
from toolkit.model.study import Study
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import Batch, by_fault, totals
from toolkit.reliability.indices import INDEX_MEASURES, indices_from
from toolkit.reliability.network import Network
from toolkit.reliability.shared_arrays import arrays_of
from toolkit.reliability.stages import Role

if TYPE_CHECKING:
    from toolkit.analyses.transfers.replay import Replay

# Each round limits at least one more tie, and two or three are the most that real feeders need.
_MOST_ROUNDS = 20


def checks_of(
    result: Result | PortfolioResult, point: Point | None = None
) -> tuple[PlanCheck, ...]:
    """For the recommendation or that point of the front; in a portfolio, for each feeder."""
    if isinstance(result, Result):
        return (check_plan(result.study, point or result.recommended),)
    return tuple(check_plan(result.study.study_of(a.file), a.chosen) for a in result.allotments)


def check_plan(study: Study, point: Point, wants_remedy: bool = True) -> PlanCheck:
    feeder, placement = study.feeder, study.kept.with_work(point.placement)
    if not feeder.electrical:
        has_ties = bool(feeder.ties or placement.ties)
        hours = _gain_by_ties(feeder, study.baseline_devices, placement) if has_ties else None
        duties = _duties(study, placement, None) if has_phases(feeder) else ()
        return PlanCheck(feeder=feeder, unchecked_saidi=hours, duties=tuple(duties))
    from toolkit.analyses.transfers.flow import flow_with
    from toolkit.analyses.transfers.replay import Replay

    arrays = arrays_of(feeder).with_work(placement)
    replay = Replay(arrays, placement)
    check = PlanCheck(
        feeder=feeder,
        flow=flow_with(feeder, replay),
        duties=tuple(_duties(study, placement, replay)),
    )
    if not check.failing:
        return check
    zones = [each.zone for each in check.failing]
    return evolve(
        check,
        indices_without=_without(arrays, placement, study.kept, zones),
        remedy=_remedy(feeder, placement, replay) if wants_remedy else (),
    )


def _without_ties(network: Network) -> Network:
    return evolve(network, stages=tuple(evolve(stage, ties=None) for stage in network.stages))


def _gain_by_ties(feeder: Feeder, baseline: Placement, plan: Placement) -> float | None:
    """In hours of SAIDI; None where the plan makes no transfer."""
    arrays, saved = arrays_of(feeder), []
    for placement in (baseline, plan):
        network = arrays.with_work(placement).network(("saidi",))
        codes = network.encode(placement)
        saved.append((totals(_without_ties(network), codes) - totals(network, codes)).item())
    return max(saved[1] - saved[0], 0.0) if saved[1] > 1e-12 else None


def _without(
    arrays: FeederArrays, placement: Placement, kept: Placement, zones: Collection[str]
) -> Indices:
    network = arrays.network(INDEX_MEASURES, kept)
    codes = network.encode(placement)
    heads = Batch(arrays.tree, codes).nearest(Role.ISOLATING)[0]
    is_failing = np.isin(heads, [arrays.node_of[zone] for zone in zones])
    lost = by_fault(_without_ties(network), codes) - by_fault(network, codes)
    return indices_from(totals(network, codes) + lost @ is_failing, arrays.feeder)[0]


def _remedy(feeder: Feeder, placement: Placement, replay: "Replay") -> tuple[str, ...]:
    """Limits ties until every zone holds. Empty if that does not get there."""
    stated: dict[tuple[str, ...], Tie] = {}
    for _ in range(_MOST_ROUNDS):
        if not (tighter := replay.tighter_ties()):
            break
        stated |= {tie.order: tie for tie in tighter.values()}
        feeder = evolve(
            feeder,
            ties=frozenset(tighter.get(tie, tie) for tie in feeder.ties),
            candidate_ties=frozenset(tighter.get(tie, tie) for tie in feeder.candidate_ties),
        )
        replay = type(replay)(FeederArrays(feeder), placement)
    if not all(each.holds for each in replay.by_zone()):
        return ()
    return tuple(tie_statement(feeder, stated[order]) for order in sorted(stated))


def _duties(study: Study, placement: Placement, replay: "Replay | None") -> Iterator[DeviceDuty]:
    """With no `replay`, only the phases are known."""
    feeder, phases = replay.feeder if replay else study.feeder, study.feeder.live_phases()
    # In amperes times kV, so that a fault beyond a transformer counts as the device sees it.
    at_device, weakest, kv = {}, {}, {}
    for id_, near, far in thevenins(feeder):
        at_device[id_], kv[id_] = near.fault_current(phases[id_]), near.kv
        weakest[id_] = far.fault_current(phases[id_]) * far.kv
    held = {**feeder.fixed.devices, **placement.devices}
    for id_ in reversed(weakest):
        is_protected = id_ in held and DEVICE_KINDS[held[id_]].interrupts
        if (parent := feeder.sections[id_].parent) and not is_protected:
            weakest[parent] = min(weakest[parent], weakest[id_])
    reaches, back_fed = reaches_of(feeder), replay.back_fed_currents() if replay else None
    for change in changes_between(study.baseline_devices, placement):
        if change.new in DEVICE_KINDS:
            id_, node = change.section, reaches.grid.node_of(change.section)
            currents = np.full(2, np.nan)
            if back_fed is not None:
                # A transformer's current is that of its far side, and its device is on the near.
                turns = reaches.grid.kv[node] / reaches.grid.kv[reaches.grid.tree.parent[node]]
                currents = turns * np.array([reaches.limits.current[node], back_fed[node]])
            normal, most = (None if math.isnan(each) else float(each) for each in currents)
            yield DeviceDuty(
                section=id_,
                kind=change.new,
                phases=phases[id_],
                current=normal,
                back_fed_current=most,
                max_fault_current=at_device.get(id_),
                min_fault_current=weakest[id_] / kv[id_] if id_ in weakest else None,
            )
