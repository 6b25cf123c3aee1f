import random

import numpy as np
import pytest

import toolkit
from support.planning_cases import planning_study
from support.random_cases import full_feeder_text, random_feeder_text
from support.texts import SMALL, feeder_of
from toolkit.analyses.explanation import explain_fault, explain_feeder
from toolkit.analyses.simulation import simulate
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.incremental import changed, values_after_changes
from toolkit.solvers.placing.space import PlacementSpace

UNTIED = SMALL.replace("tie 3\n", "")
PLACEMENTS = "placement without { switch 2 }\nplacement built {\n switch 2\n tie 4\n}\n"
CANDIDATE = feeder_of(f"{UNTIED}tie 4 candidate 4000 /yr\n{PLACEMENTS}")
REAL = feeder_of(f"{UNTIED}tie 4\nplacement built {{ switch 2 }}")


def test_a_built_tie_works_as_one_that_was_always_there_and_is_paid_for():
    ours, theirs = (explain_feeder(feeder, "built") for feeder in (CANDIDATE, REAL))
    assert ours.evaluation.load_points == theirs.evaluation.load_points
    assert ours.evaluation.indices.investment == theirs.evaluation.indices.investment + 4000
    assert ours.evaluation.indices.saidi < toolkit.evaluate(CANDIDATE, "without").indices.saidi
    assert [zone.share.saidi for zone in ours.zones] == [zone.share.saidi for zone in theirs.zones]
    assert (
        explain_fault(CANDIDATE, "built", "1").stories == explain_fault(REAL, "built", "1").stories
    )


def test_a_simulation_gives_each_placement_its_own_ties():
    placements = [(name, CANDIDATE.placements[name]) for name in ("without", "built")]
    for spread in simulate(CANDIDATE, placements, 50_000, 1, {}).indices["saidi"].spreads:
        assert abs(spread.mean - spread.expected) < 2 * spread.margin


def test_a_placement_from_python_may_build_only_candidates():
    with pytest.raises(toolkit.InputError, match="section 2 has no candidate tie"):
        toolkit.evaluate(CANDIDATE, toolkit.Placement(ties={"2"}))


@pytest.mark.parametrize("seed", range(12))
def test_incremental_values_hold_for_ties_and_removals(seed):
    study = planning_study(seed, full_feeder_text if seed % 3 else random_feeder_text, "macs")
    space, rng = PlacementSpace.of(study, FeederArrays.for_solving(study)), random.Random(seed)
    options = [np.flatnonzero(allowed) for allowed in space.rules.allowed]
    drawn = np.array([[rng.choice(codes) for codes in options] for _ in range(6)], dtype=np.int8)
    placements = space.rules.repaired(drawn)
    codes, permitted = space.rules.codes, space.rules.permitted(placements)
    estimates = values_after_changes(space.network, placements, codes, permitted)
    true = space.evaluate(changed(placements, codes, np.flatnonzero(permitted)))
    exact = slice(None) if space.network.is_incremental else space.is_price_only
    assert estimates[:, exact] == pytest.approx(true[:, exact], abs=1e-9)
