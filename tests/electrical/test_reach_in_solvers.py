"""The evaluator, `explain` and the solvers keep every transfer within its tie's reach."""

import random
import re
from collections import Counter

import pytest

import toolkit
from support import brute_force, methods, oracle
from support.random_cases import electrical_feeder_text, random_devices
from support.switching_oracle import switching_outages
from support.texts import feeder_of, study_of
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.fault_story import stories_of


def without_limits(text):
    text = re.sub(r"(?m)^(electrical|conductor wire) \{[^}]*\}\n", "", text)
    return re.sub(r"(?m) [AB] (\S+)$", r" ABC \1", text)


def test_the_evaluator_and_explain_equal_the_oracle():
    biting = Counter()
    for rng in map(random.Random, range(80)):
        feeder = feeder_of(text := electrical_feeder_text(rng, 10, 4) + "ccdf c { 1 h 2 /kW }\n")
        placed = random_devices(rng, feeder)
        oracle.assert_evaluator_agrees(feeder, placed, switching_outages(feeder, placed))
        placement = toolkit.Placement(placed)
        limited, free = (
            toolkit.evaluate(its, placement).indices.saidi
            for its in (feeder, feeder_of(without_limits(text)))
        )
        arrays = FeederArrays(feeder)
        told = sum(
            story.rate * found.hours * found.customers * found.is_sustained
            for node in arrays.node_of.values()
            for story in stories_of(arrays, placement, node)
            for found in story.interruptions
        )
        assert told / feeder.customers == pytest.approx(limited)
        biting[bool(feeder.electrical)] += limited > free * (1 + 1e-9)
    assert biting[True] >= 20
    assert biting[False] >= 3


def test_every_exact_method_equals_brute_force():
    biting, statements = 0, "minimize saidi, investment\nsolver auto { iterations 1 }"
    for rng in map(random.Random, range(12)):
        text = electrical_feeder_text(rng, 9, 4)
        text += f"tie {_untied(text)} candidate 20 /yr\n"
        study = study_of(text, statements)
        result = brute_force.assert_each_way_agrees(study)
        assert result.solver.exact or not study.feeder.electrical
        free = toolkit.run(study_of(without_limits(text), statements))
        biting += free.objective_values != result.objective_values
    assert biting >= 5


def _untied(text):
    return max(n for n in range(9) if not re.search(rf"(?m)^tie {n}(?! to)", text))


def test_of_two_sites_with_nothing_between_the_one_within_reach_is_kept():
    """Only the lower one, on the single-phase lateral, can be opened for the tie."""
    rows = "a source 5 0 1 ABC\nb a 0 0 0 ABC\nc b 0 0 0 A\nd c 1 10 50 A\n"
    text = "component line {\npermanent 0.1 /km/yr\nrepair 4 h\n}\nswitching 1 h\ntie d\n"
    text += f"sections {{\nid from length[km] load[kW] customers phases\n{rows}}}\n"
    text += "costs { switch 1 /yr }\ncandidates { switch b, c }\n"
    study = study_of(text, "minimize saidi\nlimit switches <= 1")
    for way in methods.each_way(study):
        assert toolkit.run(way).recommended.placement.devices == {"c": "switch"}
