import math
import random

import pytest

import toolkit
from support.paths import MODELS, STUDIES
from support.random_cases import utility_feeder_text
from support.texts import SMALL, changed, feeder_of
from toolkit.analyses.simulation import simulate

PEA = MODELS / "pea.feeder"


@pytest.mark.parametrize(
    ("bus", "expected"), [(2, (0.248, 0.77, 8_844)), (4, (0.300, 3.47, 54_293))]
)
def test_the_full_rbts_has_the_reference_results_of_allan_et_al(bus, expected):
    indices = toolkit.evaluate(MODELS / f"rbts{bus}_full.feeder").indices
    assert (round(indices.saifi, 3), round(indices.saidi, 2), round(indices.ens)) == expected


def test_calibration_prints_the_change_and_makes_it_only_when_asked(cli, write):
    text = changed(SMALL, "repair 4 h", "repair 240 min  # from the log")
    path = write("a.feeder", text)
    ran = cli("calibrate", path, "--saifi", "1.36", "--saidi", "8.16 h")
    assert "component line: permanent 0.1 /km/yr → 0.2 /km/yr" in ran.out
    assert path.read_text() == text
    cli("calibrate", path, "--saifi", "1.36", "--saidi", "489.6min", "--write")
    assert path.read_text() == changed(
        text, "0.2 /km", "0.4 /km", "0.1 /km", "0.2 /km", "240", "360"
    )


@pytest.mark.parametrize("seed", range(15))
def test_calibration_reaches_the_measured_indices(cli, write, seed):
    path = write("a.feeder", utility_feeder_text(random.Random(seed), 15))
    before = toolkit.evaluate(path).indices
    saifi, saidi = 1.7 * before.saifi, 2.3 * before.saidi
    assert cli("calibrate", path, "--saifi", saifi, "--saidi", f"{saidi}h", "--write").status == 0
    after = toolkit.evaluate(path).indices
    assert [after.saifi, after.saidi] == pytest.approx([saifi, saidi], rel=2e-6)


def test_one_measured_index_leaves_the_other_factor_alone(cli):
    assert cli("calibrate", PEA, "--saifi", "4", "--json").json["factors"]["repair_times"] == 1
    assert cli("calibrate", PEA, "--saidi", "20h", "--json").json["factors"]["rates"] == 1


@pytest.mark.parametrize(
    ("options", "status", "expected"),
    [
        (["--saidi", "9"], 2, "'9' needs a unit: s, min or h"),
        ([], 2, "give --saifi, --saidi or both"),
        (["--saifi", "1", "--saidi", "1e9 h"], 1, "no scaling gives these indices"),
    ],
)
def test_what_cannot_be_calibrated_is_said(cli, options, status, expected):
    ran = cli("calibrate", PEA, *options)
    assert (ran.status, expected in ran.err) == (status, True)


def test_the_mean_agrees_with_the_analytic_indices_within_its_interval(cli):
    content = cli("simulate", PEA, "--placement", "thesis_tri", "--json").json
    for placement, name in zip(content["placements"], ("existing", "thesis_tri"), strict=True):
        for index in ("saifi", "saidi"):
            spread, analytic = placement[index], getattr(toolkit.evaluate(PEA, name).indices, index)
            assert abs(spread["mean"] - analytic) <= spread["margin"] < 0.01 * analytic
            assert sum(spread["histogram"]) == 10_000


def test_the_intervals_hold_the_analytic_value_95_times_in_100_with_every_feature():
    held = []
    for seed in range(200):
        feeder = feeder_of(utility_feeder_text(random.Random(seed), 12))
        simulation = simulate(feeder, [("a", feeder.placements["existing"])], 4000, seed, {})
        spreads = [index.spreads[0] for index in simulation.indices.values()]
        held += [abs(each.mean - each.expected) <= each.margin + 1e-12 for each in spreads]
    assert 0.91 <= sum(held) / len(held) <= 0.99


def test_the_chance_of_missing_a_target_is_poissons_on_a_bare_feeder():
    # With no device, each of the 0.8 faults a year puts everyone out: SAIFI is their number.
    simulation = simulate(
        feeder_of(SMALL), [("bare", toolkit.Placement())], 100_000, 1, {"saifi": 1}
    )
    (spread,) = simulation.indices["saifi"].spreads
    assert spread.chance_of_missing == pytest.approx(1 - math.exp(-0.8) * 1.8, abs=0.004)
    assert spread.percentiles[50] == pytest.approx(1)


def test_a_seed_repeats_and_a_study_brings_its_recommendation(cli):
    first, again, other = (
        cli("simulate", STUDIES / "tutorial.study", "--seed", s).out for s in (1, 1, 2)
    )
    assert first == again != other
    assert "recommended" in first
    assert max(map(len, first.splitlines())) <= 80


def test_a_device_fails_only_in_the_placement_that_holds_it():
    feeder = feeder_of(SMALL + "device fuse {\n permanent 2 /yr\n repair 1 h\n}")
    placements = [("bare", toolkit.Placement()), ("fused", feeder.placements["existing"])]
    bare, fused = simulate(feeder, placements, 20_000, 1, {}).indices["saifi"].spreads
    assert [bare.mean, fused.mean] == pytest.approx([0.8, 2.68], abs=0.04)


def test_a_share_of_the_measured_indices_may_come_from_outside(cli, write):
    flags = write("a.feeder", SMALL), "--saifi", 2, "--saidi", "8h", "--outside-share", "25%"
    found = cli("calibrate", *flags, "--json").json
    assert found["outside"] == {"saifi": 0.5, "saidi": 2, "caidi": 4}
    ran = cli("calibrate", *flags, "--outside-saidi-share", 0.1, "--write")
    assert "low-voltage side: SAIFI 0.5 /yr and SAIDI 0.8 h/yr" in ran.out
    after = toolkit.evaluate("a.feeder").indices
    assert (after.saifi, after.saidi) == pytest.approx((1.5, 7.2), rel=1e-5)
    assert cli("calibrate", *flags[:-1], 25).status == 2
    assert cli("calibrate", flags[0], "--history", "log.csv", *flags[-2:]).status == 2


def test_repairs_below_the_switching_time_give_a_warning_with_ways_out(cli, write):
    flags = "calibrate", write("a.feeder", SMALL), "--saifi", 4
    assert "switches and ties are worthless" in cli(*flags, "--saidi", "1h").err
    assert cli(*flags).err == ""
    shares = "--outside-share", "90%", "--outside-saidi-share", "10%"
    assert cli(*flags, "--saidi", "1h", *shares).err == ""
    assert "see the unit of --saidi" in cli(*flags, "--saidi", "540h").err
