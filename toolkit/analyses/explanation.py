"""Explains one placement of a feeder."""

from toolkit.analyses.evaluation import choose_placement, evaluation_of
from toolkit.analyses.unrelieved import unrelieved_stretches
from toolkit.electrical.reach import limits_its_ties, reaches_of
from toolkit.model.diagnostic import input_error
from toolkit.model.explanation import Explanation, FaultExplanation
from toolkit.model.feeder import Feeder
from toolkit.model.flow import TieReach, ZoneTransfers
from toolkit.model.placement import Placement
from toolkit.model.wording import unknown
from toolkit.reliability.attribution import Attribution
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.evaluator import Batch
from toolkit.reliability.fault_story import stories_of
from toolkit.reliability.stages import Role


def explain_feeder(feeder: Feeder, chosen: str | Placement | None) -> Explanation:
    arrays = FeederArrays(feeder)
    evaluation = evaluation_of(arrays, chosen)
    attribution = Attribution(arrays, evaluation.placement)
    sections = map(attribution.section, range(len(feeder.sections)))
    return Explanation(
        evaluation=evaluation,
        sections=tuple(sorted(sections, key=lambda share: -share.saidi)),
        zones=tuple(sorted(attribution.zones(), key=lambda zone: -zone.share.saidi)),
        devices=tuple(sorted(attribution.devices(), key=lambda worth: -worth.without.saidi)),
        work=tuple(sorted(attribution.work(), key=lambda worth: -worth.without.saidi)),
        unrelieved=tuple(unrelieved_stretches(arrays, evaluation.placement)),
    )


def explain_fault(feeder: Feeder, chosen: str | Placement | None, section: str) -> FaultExplanation:
    name, placement = choose_placement(feeder, chosen)
    if section not in feeder.sections:
        raise input_error(feeder.location, unknown("section", str(section), feeder.sections))
    bare = FeederArrays(feeder)
    arrays = bare.with_work(placement)
    node = arrays.node_of[section]
    limited, transfers = _electrical_limits(arrays, placement, node)
    return FaultExplanation(
        feeder=feeder,
        placement_name=name,
        section=section,
        stories=tuple(stories_of(arrays, placement, node)),
        share=Attribution(bare, placement).section(node),
        upgrade=placement.upgrades.get(section),
        limited_ties=limited,
        transfers=transfers,
    )


def _electrical_limits(
    arrays: FeederArrays, placement: Placement, node: int
) -> tuple[tuple[TieReach, ...], ZoneTransfers | None]:
    feeder, tree = arrays.feeder, arrays.tree
    if not limits_its_ties(feeder):
        return (), None
    codes = arrays.network(("saifi",)).encode(placement)
    heads = Batch(tree, codes).nearest(Role.ISOLATING)[0]
    head = int(heads[node])
    limited = tuple(
        end
        for end in reaches_of(feeder).by_end.values()
        if end.limited_by and end.tie in feeder.ties
        if head < (at := arrays.node_of[end.section]) < tree.end[head] and heads[at] != head
    )
    if not feeder.electrical:
        return limited, None
    from toolkit.analyses.transfers.replay import Replay

    zones = Replay(arrays, placement).by_zone()
    return limited, next((each for each in zones if each.zone == arrays.ids[head]), None)
