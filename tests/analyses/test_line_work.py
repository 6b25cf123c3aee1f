"""What the analyses say of upgrades, automated ties and new ties."""

import random

import numpy as np
import pytest

import toolkit
from support import brute_force
from support.electrical_texts import SHARED_NEIGHBOUR
from support.line_work import LINE, line_with
from support.random_cases import works_feeder_text
from support.texts import changed, feeder_of, study_of
from toolkit.analyses.sensitivity.draws import Draws, zones_of
from toolkit.model.placement import Placement, Site
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.relief import least_line_saidi, line_saidi

# The trunk is two sections with no site between them.
LONGER = changed(
    LINE,
    *("  1   source  5 ", "  0   source  2  -  -\n  1   0       3 "),
    *("covered 1, 2\n  cable 1", "covered 0..2"),
)


def test_explain_points_to_the_line_that_no_device_helps(cli, write):
    path = write("a.feeder", LONGER)
    (stretch,) = cli("explain", path, "--json").json["unrelieved"]
    (offer,) = stretch.pop("upgrades")
    assert stretch.pop("sections") == ["0", "1", "2"]
    ends = {"first": "0", "last": "2", "length_km": 7}
    assert stretch == pytest.approx(ends | {"saidi": 2.8, "least_saidi": 2.8})
    figures = {"length_km": 7, "saves": 2.8 - 0.28 * 3, "investment": 7500}
    assert offer == pytest.approx({"upgrade": "covered"} | figures)
    out = " ".join(cli("explain", path).out.split())
    assert "from 0 to 2 7.0 2.8000 100 %" in out
    assert "covered on 7.0 km from 0 to 2: SAIDI -70.0 % for 7,500" in out


def test_a_tie_on_offer_relieves_the_trunk(cli, write):
    text = changed(LONGER, "covered 0..2", "") + "tie 2 to 3 candidate 400 /yr\n"
    assert [each.sections for each in toolkit.explain(feeder_of(text)).unrelieved] == [("2",)]
    assert "Line work would help" in cli("explain", write("a.feeder", text)).out


@pytest.mark.parametrize("seed", range(8))
def test_no_placement_relieves_a_fault_more_than_explain_allows(seed):
    rng = random.Random(seed)
    study = study_of(works_feeder_text(rng, 7, 3), "minimize saidi")
    arrays, options = FeederArrays(study.feeder), brute_force.choices(study)
    least = least_line_saidi(arrays, Placement())
    for _ in range(12):
        placed = {key: item for key, items in options.items() if (item := rng.choice(items))}
        sites = {
            Site(*key[::-1]) if key[0] == item else Site(key): item for key, item in placed.items()
        }
        if brute_force.keeps_to_the_rules(study, placed):
            assert (line_saidi(arrays, Placement(items=sites)) >= least - 1e-12).all()


def test_explain_gives_the_worth_of_each_stretch_and_tie(cli, write):
    ties = "tie 2 automate 300 /yr\ntie 1 to 3 candidate 400 /yr\nccdf all { 1 h 2 /kW }\n"
    work = "placement existing {\ncovered 0..2\nremote_tie 2\ntie 1\n}\n"
    path = write("a.feeder", LONGER + ties + work)
    found = cli("explain", path, "--json").json
    worth = {(w["kind"], w["section"]): w["without"] for w in found["work"]}
    assert {key: (round(w["saidi"], 9), w["investment"]) for key, w in worth.items()} == {
        ("covered", "2"): (0.8, 8200 - 3000),
        ("remote_tie", "2"): (0.44, 8200 - 300),
        ("covered", "0"): (0.24, 8200 - 4500),
        ("tie", "1"): (0.24, 8200 - 400),
    }
    costs = {each["section"]: each["cost"] for each in found["sections"]}
    assert sum(costs.values()) == pytest.approx(found["indices"]["cost"])
    assert costs["2"] == pytest.approx(3000 + 300 + 0.08 * 3 * 2 * 100)
    out = cli("explain", path).out
    assert all(it in out for it in ("covered from 0 to 1", "automation of tie 2", "new tie 1 to 3"))


def test_a_fault_has_the_upgrades_rate_and_times_and_the_automated_tie():
    feeder = line_with("tie 2 automate 300 /yr")
    work = Placement(upgrades={1: "covered", 2: "covered"}, remote_ties=[2])
    for section, rate, hours in (("1", 0.2, 2 / 60), ("2", 0.08, 3)):
        found = toolkit.explain_fault(feeder, section, work)
        (out,) = found.stories[0].interruptions
        assert (found.stories[0].rate, out.hours) == pytest.approx((rate, hours))
        assert (found.upgrade, bool(out.tie)) == ("covered", section == "1")


def test_an_upgrade_prevents_some_of_the_same_simulated_faults():
    study = toolkit.new_study(line_with(), "minimize saifi", "limit investment <= 4500 /yr")
    found = toolkit.simulate(study, years=20_000).indices
    for name, expected in (("saifi", (0.7, 0.4)), ("saidi", (2.8, 1.4))):
        for spread, value in zip(found[name].spreads, expected, strict=True):
            assert spread.mean == pytest.approx(value, abs=2 * spread.margin)


def test_a_stretch_is_one_piece_of_work_in_the_sensitivity(cli, write):
    write("a.feeder", LONGER)
    path = write("a.study", 'feeder "a.feeder"\nminimize saidi\nlimit investment <= 4500 /yr\n')
    arguments = "sensitivity", path, "--draws", "3", "--spread", "1", "--jobs", "1"
    (piece,) = cli(*arguments, "--json").json["devices"]
    assert (piece["kind"], piece["sections"], piece["share"]) == ("covered", ["0", "1"], 1)
    assert "covered from 0 to 1" in " ".join(cli(*arguments).out.split())


def test_what_an_upgrade_states_outright_is_drawn_and_a_percentage_follows_its_section():
    study = study_of(LINE, "minimize saidi")
    drawn = [Draws(study.feeder, zones_of(study), 2, 1).feeder(n) for n in range(300)]
    rates = [feeder.upgrades["cable"].permanent.per_km for feeder in drawn]
    assert np.percentile(rates, [5, 50, 95]) == pytest.approx([0.01, 0.02, 0.04], rel=0.15)
    assert {feeder.upgrades["covered"].permanent.value for feeder in drawn} == {0.4}


def test_diff_tells_what_a_dearer_upgrade_does_to_a_plan_and_to_its_years(cli, write):
    for name, text in (("a", LINE), ("b", changed(LINE, "900 /km", "1200 /km", "3 h", "2 h"))):
        write(f"{name}.feeder", text)
        head = f'feeder "{name}.feeder"\nminimize saidi\nlimit investment <= 4500 /yr'
        write(f"{name}.study", head)
        write(f"{name}_years.study", f"{head} each year\nprogramme 2027..2028")
    out = " ".join(cli("diff", "a.study", "b.study", "--solve").out.split())
    assert "upgrade covered: repair 3.0 h → 2.0 h" in out
    assert "costs: covered 900 /km/yr → 1200 /km/yr" in out
    assert "add covered on 1 section at 2 remove covered on 1 section at 1" in out
    effects = cli("diff", "a_years.study", "b_years.study", "--solve", "--json").json["effects"]
    shifts = {(each["section"], each["before"], each["after"]) for each in effects[-1]["shifts"]}
    assert shifts == {("1", 2027, 2028), ("2", 2028, 2027)}


RESTRUNG = SHARED_NEIGHBOUR + (
    "conductor big {\nresistance 0.05 ohm/km\nreactance 0.1 ohm/km\nampacity 200 A\n}\n"
    "upgrade restrung {\npermanent 50 %\nconductor big\ncost 10 /km/yr\n}\n"
)


def test_transfers_that_fail_on_the_old_conductor_hold_on_the_new():
    feeder = feeder_of(RESTRUNG)
    plans = [
        Placement(feeder.placements["both"].devices, upgrades=u) for u in ({}, {"n": "restrung"})
    ]
    old, new = (toolkit.flow(feeder, plan) for plan in plans)
    assert [each.holds for each in (*old.transfers, *new.transfers)] == [False, True]
    assert new.transfers[0].max_loading == pytest.approx(old.transfers[0].max_loading / 2, rel=0.01)
    faults = [{s.section: s.fault_current for s in flow.sections}["n"] for flow in (old, new)]
    assert faults[0] < faults[1]


def test_the_indices_keep_to_the_reaches_of_the_old_conductor():
    feeder = feeder_of(changed(RESTRUNG, "-          100", "-          10"))
    plan = Placement(feeder.placements["both"].devices, upgrades={"n": "restrung"})
    assert toolkit.flow(feeder, plan).ties == toolkit.flow(feeder, "both").ties
    assert toolkit.evaluate(feeder, plan).indices.saidi == pytest.approx(1 * 4 + 0.1 * 4 + 0.1 * 1)
    assert not toolkit.flow(feeder, plan).transfers


def test_a_remedy_keeps_the_offer_to_automate():
    text = changed(RESTRUNG, "c to q", "c to q automate 5 /yr") + "remote_switching 2 min\n"
    (check,) = toolkit.check_transfers(
        toolkit.run(study_of(text, "minimize saidi"))
    ).feeders.values()
    assert check.remedy == ("tie c to q capacity 0 kW automate 5 /yr",)
