"""Estimates, before a study is solved, how long the check of its transfers will take."""

from collections import Counter

from toolkit.electrical.reach import has_phases
from toolkit.model.answer import AnyStudy
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.feeder import Feeder
from toolkit.model.measures import SPENDING
from toolkit.model.portfolio import PortfolioStudy
from toolkit.model.study import Study

# Rough costs in seconds, as measured on one core: of each section with no electrical data and with
# them, and of each section in a switching state that is balanced and in one that is not.
_A_PLAIN_SECTION, _A_SECTION = 2e-6, 5e-5
_IN_A_STATE, _IN_AN_UNBALANCED_STATE = 3e-6, 9e-6
# A plan that weighs its cost seldom has more new devices than this on the ways to a feeder's ties.
_USUAL_NEW_ZONES = 20
_STATES_FOR_A_REACH = 6


def seconds_to_check(study: AnyStudy) -> float:
    return _of_one_plan(study) * (len(study.programme.years) if study.programme else 1)


def _of_one_plan(study: AnyStudy) -> float:
    if isinstance(study, PortfolioStudy):
        # The reaches were found in the workers, and so are found again.
        return sum(_of_feeder(study.study_of(file), _STATES_FOR_A_REACH) for file in study.members)
    return _of_feeder(study, 0) if isinstance(study, Study) else 0.0


def _of_feeder(study: Study, states_an_end: int) -> float:
    """There is a switching state for each zone on the way to a tie."""
    feeder = study.feeder
    ends = [(end, tie) for tie in feeder.ties | feeder.candidate_ties for end in tie.ends]
    if not feeder.electrical:
        return _A_PLAIN_SECTION * len(feeder.sections) * bool(ends)
    heads = feeder.source_of()
    ways = _on_the_ways(feeder, [end for end, _ in ends])
    standing = ways & {*feeder.fixed.devices, *study.kept.devices}
    offered = (ids for kind, ids in feeder.device_candidates.items() if DEVICE_KINDS[kind].isolates)
    new = Counter(heads[id_] for id_ in ways.intersection(frozenset().union(*offered)) - standing)
    measures = {*study.objectives, *(limit.measure for limit in study.limits)}
    if not measures.isdisjoint((*SPENDING, "cost")):
        new &= Counter(dict.fromkeys(new, _USUAL_NEW_ZONES))
    states = new + Counter(heads[id_] for id_ in [*standing, *[e for e, _ in ends] * states_an_end])
    # A neighbour is taken to be as large as the feeder itself.
    feeders_a_state = 2 if any(tie.other or tie.link for _, tie in ends) else 1
    sizes = Counter(heads.values())
    cells = feeders_a_state * sum(count * sizes[head] for head, count in states.items())
    is_unbalanced = has_phases(feeder) or any(s.load_phases for s in feeder.sections.values())
    each = _IN_AN_UNBALANCED_STATE if is_unbalanced else _IN_A_STATE
    return _A_SECTION * len(heads) + each * cells


def _on_the_ways(feeder: Feeder, ends: list[str]) -> set[str]:
    """The sections from the sources to these."""
    found: set[str] = set()
    for end in ends:
        at: str | None = end
        while at is not None and at not in found:
            found.add(at)
            at = feeder.sections[at].parent
    return found
