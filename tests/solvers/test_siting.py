import random

import pytest

import toolkit
from support import brute_force, oracle
from support.random_cases import KINDS, full_feeder_text, random_feeder_text
from support.texts import SMALL, changed, feeder_of, study_of


def constrained(*rules, text=SMALL):
    return text + "constraints {\n" + "".join(f"  {rule}\n" for rule in rules) + "}\n"


def with_bounds(make_text):
    def make(rng, size, sites):
        amounts = {"kW": [0, 100, 200, 440], "customers": [1, 10, 25]}
        rules = "".join(
            f"  {rng.choice(['max', 'min'])} {rng.choice(amounts[unit])} {unit} behind {kind}\n"
            for kind in KINDS
            for unit in amounts
            if rng.random() < 0.3
        )
        rules += f"  min {rng.choice([0, 500, 2000])} m between {rng.choice(KINDS)}\n"
        return changed(make_text(rng, size, sites), "constraints {\n", "constraints {\n" + rules)

    return make


@pytest.mark.parametrize("make_text", [random_feeder_text, full_feeder_text])
@pytest.mark.parametrize("seed", range(20))
def test_the_exact_front_is_that_of_brute_force(seed, make_text):
    study = brute_force.random_study(seed, sites=4, make_text=with_bounds(make_text))
    if solved := brute_force.solved_unless_infeasible(study):
        front, result = solved
        brute_force.assert_covers(result, front)
        if result.solver.tolerance == 0:
            brute_force.assert_is_front(result, front)


@pytest.mark.parametrize("solver", ["macs", "nsga2"])
def test_searches_keep_to_the_bounds(solver):
    text = constrained("max 200 kW behind switch", "min 61 customers behind recloser")
    study = study_of(text, f"minimize saidi, investment\nsolver {solver} {{ iterations 3 }}")
    used = {item for point in toolkit.run(study).front for item in point.placement.devices.items()}
    assert used == {("2", "recloser"), ("3", "switch"), ("4", "fuse")}


@pytest.mark.parametrize("seed", range(20))
def test_a_placement_gets_a_warning_when_the_oracle_finds_a_breach(seed):
    feeder = feeder_of(with_bounds(random_feeder_text)(random.Random(seed), 10, 3))
    is_broken = oracle.breaks_a_constraint(feeder, feeder.placements["existing"].devices)
    assert bool(toolkit.evaluate(feeder).warnings) == is_broken


@pytest.mark.parametrize(
    ("rule", "broken"),
    [
        ("max 300 kW behind fuse", None),
        ("MAX 0.3MW behind Fuses", None),
        ("min 60 customers behind fuse", None),
        ("max 0.299 MW behind fuse", "max 299 kW behind fuse"),
        ("min 61 customers behind fuse", "min 61 customers behind fuse"),
    ],
)
def test_the_bound_itself_is_allowed(rule, broken):
    warnings = toolkit.evaluate(feeder_of(constrained(rule))).warnings
    found = [warning.message.partition("breaks ")[2] for warning in warnings]
    assert found == ([f"'{broken}' at section 4"] if broken else [])


def test_rounding_in_a_sum_of_loads_is_no_breach():
    loads = ("100       10", "0         10", "200       30", "0.1       30", "300   ", "0.2   ")
    text = changed(SMALL, *loads, "  fuse 4", "  recloser 2")
    feeder = feeder_of(constrained("max 0.3 kW behind recloser", text=text))
    assert toolkit.evaluate(feeder).warnings == ()


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (["max 5 kVA behind fuse"], "cannot be in 'kVA'; use kW, MW or customers"),
        (["min 1.5 customers behind fuse"], "the number of customers must be a whole number"),
        (["min 1 kW between fuses"], "a spacing cannot be in 'kW'"),
        (["min 1 km between fuses", "min 2 mi between fuse"], "is given twice"),
        (["max -1 kW behind fuse"], "the load "),
        (["max 5 kW behind fusee"], "unknown device 'fusee'"),
        (["max 5 kW behind fuse", "max 1 MW behind fuse"], "'max … kW behind fuse' is given twice"),
    ],
)
def test_a_bad_bound_gets_one_error(rules, expected):
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(constrained(*rules))
    (error,) = raised.value.diagnostics
    assert expected in error.message
