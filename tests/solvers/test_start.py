import random

import pytest

import toolkit
from support import brute_force, methods
from support.paths import MODELS
from support.random_cases import (
    OBJECTIVES,
    block,
    full_feeder_text,
    random_feeder_text,
    random_limits,
    tied_feeder_text,
)
from support.texts import SMALL, changed, feeder_of, study_of

SEEDS = range(10)


def started_study(seed, make_text, solver="exact"):
    """About half of the sections hold a device already, so most constraints are broken."""
    rng = random.Random(seed)
    text = make_text(rng, rng.randint(6, 9), 4)
    rules = ["no fuse upstream of switch", "no recloser upstream of recloser"]
    rules += ["max 200 kW behind recloser", "max 1 switches in series"]
    text = text.replace("max 2 switches in series", "")
    more = "".join(f"  {rule}\n" for rule in rules if rng.random() < 0.4)
    text = changed(text, "constraints {\n", "constraints {\n" + more)
    feeder = feeder_of(text)
    free = [s.id for s in feeder.top_down() if s.parent and s.id not in feeder.fixed.devices]
    today = [f"{rng.choice(sorted(feeder.costs))} {id_}" for id_ in free if rng.random() < 0.55]
    text += block("placement today", today)
    statements = f"start today\nminimize {', '.join(rng.sample(OBJECTIVES, rng.randint(1, 3)))}\n"
    unlimited = study_of(text, statements)
    typical = brute_force.judged(
        unlimited, rng.choice(list(brute_force.every_placement(unlimited)))
    )
    return study_of(text, f"{statements}{random_limits(rng, typical)}solver {solver}")


@pytest.mark.parametrize("make_text", [random_feeder_text, full_feeder_text, tied_feeder_text])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_exact_method_agrees_with_brute_force(seed, make_text):
    study = started_study(seed, make_text, "auto { iterations 2 }")
    front = brute_force.true_front(study)
    for _ in methods.each_way():
        if result := brute_force.solved(study, front):
            brute_force.assert_covers(result, front)
            if result.solver.tolerance == 0:
                brute_force.assert_is_front(result, front)


@pytest.mark.parametrize("solver", ["macs", "nsga2"])
@pytest.mark.parametrize("seed", SEEDS)
def test_searches_find_the_front_and_add_no_breach(seed, solver):
    study = started_study(seed, full_feeder_text, f"{solver} {{ iterations 4 }}")
    if solved := brute_force.solved_unless_infeasible(study):
        brute_force.assert_is_front(solved[1], solved[0])


def test_rbts_bus_4_gains_at_least_what_ten_upgrades_do():
    text = (MODELS / "rbts4_full.feeder").read_text(encoding="utf-8")
    statements = "minimize saidi\nstart existing\nlimit investment <= 60000 /yr"
    result = toolkit.run(study_of(text, statements))
    assert result.solver.tolerance == 0
    assert round(result.recommended.indices.saidi, 3) <= 3.371
    assert result.baseline.indices.investment == 0
    assert "remove" not in {change.action for change in result.work}


def test_a_breach_in_place_stays_with_a_warning():
    text = SMALL + "constraints { max 100 kW behind fuse }\n"
    result = toolkit.run(study_of(text, "minimize investment\nstart existing"))
    assert result.work == ()
    (warning,) = result.warnings
    assert "breaks 'max 100 kW behind fuse' at section 4" in warning.message


def test_start_and_keep_exclude_each_other():
    with pytest.raises(toolkit.InputError, match="4:1: a study takes 'start' or 'keep', not both"):
        study_of(SMALL, "minimize saidi\nkeep existing\nstart existing")


def test_a_portfolio_upgrades_what_each_feeder_has(write):
    write("a.feeder", SMALL)
    write("b.feeder", changed(SMALL, "  fuse 4", "  switch 4"))
    statements = "minimize saifi\nstart existing\nlimit investment <= 200 /yr\n"
    write("p.study", f'feeders "a.feeder", "b.feeder"\n{statements}')
    result = toolkit.run(toolkit.load_study("p.study"))
    assert (result.baseline.investment, result.at_limit.investment) == (0, 200)
    assert result.at_limit.saifi < result.baseline.saifi
