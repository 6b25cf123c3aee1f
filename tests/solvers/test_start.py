import pytest

import toolkit
from support import brute_force, methods
from support.paths import MODELS
from support.planning_cases import planning_study
from support.random_cases import (
    block,
    full_feeder_text,
    random_feeder_text,
    tied_feeder_text,
    utility_feeder_text,
)
from support.texts import SMALL, changed, study_of

SEEDS = range(10)


@pytest.mark.parametrize(
    "make_text", [random_feeder_text, full_feeder_text, tied_feeder_text, utility_feeder_text]
)
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_each_exact_method_agrees_with_brute_force(seed, make_text):
    brute_force.assert_each_way_agrees(planning_study(seed, make_text, "auto { iterations 2 }"))


@pytest.mark.parametrize(("solver", "size"), [("macs", "ants"), ("nsga2", "population")])
def test_searches_add_no_breach_and_seldom_miss_a_point(solver, size):
    """A search can miss a plan that first makes a device worse, to make room for another."""
    missed = 0
    for seed in SEEDS:
        study = planning_study(
            seed, full_feeder_text, f"{solver} {{\n iterations 4\n {size} 30\n}}"
        )
        if solved := brute_force.solved_unless_infeasible(study):
            front, found = [row[:-1] for row in solved[0]], solved[1].objective_values
            missed += not all(any(brute_force.no_worse(f, row) for f in found) for row in front)
    assert missed <= 1


@pytest.mark.parametrize("rule", ["min 2 km between reclosers", "max 1 reclosers in series"])
def test_rules_hold_where_sites_that_are_alike_are_merged(rule):
    """Nothing lies between the switch sites 2, 3 and 4, so the label method tries only one."""
    rows = [f"{n} {n - 1} {int(n > 3)} {10 * (n > 3)} {n * (n > 3)}" for n in range(2, 10)]
    header = ["id from length[km] load[kW] customers", "1 source 1 10 10"]
    text = SMALL[: SMALL.index("sections")] + block("sections", header + rows) + "tie 9\n"
    text += block("candidates", ["switch 2..4, 6", "recloser 5, 7..9"])
    text += block("constraints", [rule]) + block("placement today", ["recloser 5, 6"])
    study = study_of(text, "minimize saidi, investment\nstart today")
    front = brute_force.true_front(study)
    for way in methods.each_way(study):
        brute_force.assert_is_front(brute_force.solved(way, front), front)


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


@pytest.mark.usefixtures("one_core")
def test_a_portfolio_upgrades_what_each_feeder_has(write):
    write("a.feeder", SMALL)
    write("b.feeder", changed(SMALL, "  fuse 4", "  switch 4"))
    statements = "minimize saifi\nstart existing\nlimit investment <= 200 /yr\n"
    write("p.study", f'feeders "a.feeder", "b.feeder"\n{statements}')
    result = toolkit.run(toolkit.load_study("p.study"))
    assert (result.baseline.investment, result.at_limit.investment) == (0, 200)
    assert result.at_limit.saifi < result.baseline.saifi
