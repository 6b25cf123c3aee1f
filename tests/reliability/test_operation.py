"""Remote control, sectionalizers, fuse schemes, tie capacity, ties inside a feeder, and costs."""

import random

import pytest

import toolkit
from support import brute_force, oracle
from support.random_cases import (
    full_feeder_text,
    random_devices,
    random_feeder_text,
    utility_feeder_text,
)
from support.switching_oracle import switching_outages
from support.texts import SMALL, changed, feeder_of, study_of


@pytest.mark.parametrize("seed", range(20))
def test_the_two_oracles_agree_on_the_plain_model(seed):
    rng = random.Random(seed)
    feeder = feeder_of(random_feeder_text(rng, 12))
    placed = random_devices(rng, feeder)
    assert sorted(switching_outages(feeder, placed)) == sorted(
        oracle.pairwise_outages(feeder, placed)
    )


@pytest.mark.parametrize("seed", range(120))
def test_the_evaluator_equals_the_switching_oracle(seed):
    rng = random.Random(seed)
    feeder = feeder_of(full_feeder_text(rng, rng.randint(2, 16)))
    for _ in range(3):
        placed = random_devices(rng, feeder)
        oracle.assert_evaluator_agrees(feeder, placed, switching_outages(feeder, placed))


@pytest.mark.parametrize("seed", range(60))
def test_auto_equals_brute_force(seed):
    study = brute_force.random_study(seed, "auto { iterations 4 }", 4, full_feeder_text)
    if answer := brute_force.solved_unless_infeasible(study):
        front, result = answer
        assert result.solver.exact
        brute_force.assert_is_front(result, front)


@pytest.mark.parametrize("solver", ["macs { iterations 2 }", "nsga2 { iterations 2 }"])
@pytest.mark.parametrize("seed", range(500, 506))
def test_the_searches_place_every_kind(seed, solver):
    text = utility_feeder_text(random.Random(seed), 12, sites=8).replace("constraints {", "#")
    text = text[: text.index("#")] + text[text.index("placement existing") :]
    brute_force.assert_sound(
        toolkit.run(study_of(text, f"minimize saidi, maifi, cost\nsolver {solver}"))
    )


def test_no_tie_stops_the_exact_solver_where_ties_do_not_matter():
    study = study_of(SMALL + "tie 3 to 4\ntie 4 capacity 1 MW", "minimize saifi, investment")
    assert toolkit.run(study).solver.exact


def test_quick_switching_alone_does_not_bring_the_momentary_threshold():
    text = changed(SMALL, "switching 1 h", "switching 2 min", "fuse 4", "switch 4")
    assert toolkit.evaluate(feeder_of(text)).indices.saifi == pytest.approx(0.8)
    with_threshold = toolkit.evaluate(feeder_of(text + "momentary_threshold 5 min"))
    assert with_threshold.indices.saifi == pytest.approx(0.5 + 0.3 * 0.6)


@pytest.mark.parametrize(
    ("written", "yearly"),
    [
        ("price 10000 life 10 yr interest 0 %", 1000),
        ("price 10000 life 2 yr interest 10 % upkeep 100 /yr", 10000 * 0.1 * 1.21 / 0.21 + 100),
        ("PRICE 10000 LIFE 1 YR INTEREST 5% UPKEEP 2%", 10500 + 200),
    ],
)
def test_a_purchase_becomes_a_yearly_cost(written, yearly):
    feeder = feeder_of(changed(SMALL, "fuse 200 /yr", f"fuse {written}"))
    assert toolkit.evaluate(feeder).indices.investment == pytest.approx(yearly)


@pytest.mark.parametrize(
    ("replacements", "expected"),
    [
        (("tie 3", "tie 3 remote"), "26:1: a remote tie needs its time; add a line such as"),
        (("tie 3", "fixed { remote_switch 3 }"), "26:9: a remote_switch needs its time"),
        (("tie 3", "remote_switching 2 h"), "26:1: remote_switching is longer than switching"),
        (("tie 3", "fuse_scheme blowing"), "26:1: fuse blowing needs its time"),
        (
            ("tie 3", "fuse_scheme savign"),
            "26:13: unknown fuse scheme 'savign'; did you mean 'saving'?",
        ),
        (("tie 3", "tie 3 capacity 3"), "26:16: a capacity needs a unit: kW or MW"),
        (("tie 3", "tie 3\ntie 3 capacity 1 MW"), "27:1: tie 3 is given twice, differently"),
        (("tie 3", "tie 3 to 3"), "26:1: both ends of this tie are at section 3"),
        (("recloser 2000 /yr", "recloser 9 /yr at 2"), "28:3: a recloser has no cost at section 4"),
        (
            ("200 /yr", "200 /yr\n fuse 1 /yr at 4\n fuse 2 /yr at 3..4"),
            "18:16: the cost of a fuse at 4",
        ),
        (("200 /yr", "price 900 life 0 yr interest 5 %"), "16:23: a life must be at least 1 yr"),
        (("200 /yr", "price 900 life 9 interest 5 %"), "16:23: a life needs a unit: yr"),
        (("200 /yr", "price 900"), "16:17: the line ends too soon; expected 'life'"),
    ],
)
def test_a_mistake_gets_one_error_with_its_place_and_cause(replacements, expected):
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(changed(SMALL, *replacements))
    (error,) = raised.value.diagnostics
    assert str(error).startswith(f"test.feeder:{expected}")
