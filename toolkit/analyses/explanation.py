"""Explains one placement of a feeder."""

from toolkit.analyses.evaluation import choose_placement, evaluation_of
from toolkit.model.diagnostic import input_error
from toolkit.model.explanation import Explanation, FaultExplanation
from toolkit.model.feeder import Feeder
from toolkit.model.placement import Placement
from toolkit.model.wording import unknown
from toolkit.reliability.attribution import Attribution
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.fault_story import stories_of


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
    )


def explain_fault(feeder: Feeder, chosen: str | Placement | None, section: str) -> FaultExplanation:
    name, placement = choose_placement(feeder, chosen)
    if section not in feeder.sections:
        raise input_error(feeder.location, unknown("section", str(section), feeder.sections))
    arrays = FeederArrays(feeder).with_ties_built(placement.ties)
    node = arrays.node_of[section]
    return FaultExplanation(
        feeder=feeder,
        placement_name=name,
        section=section,
        stories=tuple(stories_of(arrays, placement, node)),
        share=Attribution(arrays, placement).section(node),
    )
