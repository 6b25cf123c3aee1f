"""Upgrades, automated ties and new ties: a case of each by hand, their errors, and layers."""

import pytest

import toolkit
from support.line_work import LINE, line_with
from support.texts import changed, feeder_of

OFFERS = "tie 2 automate 300 /yr\ntie 3 to 2 candidate price 4000 life 10 yr interest 0 %\n"


@pytest.mark.parametrize(
    ("tie", "work", "saifi", "saidi", "maifi", "investment"),
    [
        ("", "", 0.7, 2.8, 1.4, 0),
        ("", "covered 1", 0.2 + 0.2, 0.2 * 3 + 0.8, 0.2 + 0.4, 5 * 900),
        ("", "covered 2", 0.5 + 0.08, 2 + 0.08 * 3, 1 + 0.08, 2 * 1500),
        ("", "cable 1", 0.1 + 0.2, 0.1 * 8 + 0.8, 0.4, 5 * (2500 + 1000)),
        ("tie 2 automate 300 /yr", "", 0.7, 0.5 * 1 + 0.8, 1.4, 0),
        ("tie 2 switching 2 h automate 300 /yr", "", 0.7, 0.5 * 2 + 0.8, 1.4, 0),
        ("tie 2 switching 2 h automate 300 /yr", "remote_tie 2", 0.2, 0.8, 1.4 + 0.5, 300),
        ("tie 2 to 3 candidate 400 /yr", "", 0.7, 2.8, 1.4, 0),
        ("tie 2 to 3 candidate 400 /yr", "tie 2", 0.7, 0.5 * 1 + 0.8, 1.4, 400),
        ("tie 2 to 3 candidate 400 /yr remote", "tie 3", 0.2, 0.8, 1.4 + 0.5, 400),
    ],
)
def test_each_statement_by_hand(tie, work, saifi, saidi, maifi, investment):
    found = toolkit.evaluate(line_with(tie, f"placement existing {{ {work} }}")).indices
    assert (found.saifi, found.saidi, found.maifi, found.investment) == pytest.approx(
        (saifi, saidi, maifi, investment)
    )


@pytest.mark.parametrize(
    ("old", "new", "at", "cause"),
    [
        ("cost 900 /km/yr", "cost 900 /yr", "/yr", "the cost of covered"),
        ("100000 /km", "100000", "100000", "/km"),
        ("repair 3 h", "repair 3 km", "km", "the repair time"),
        ("repair 3 h", "repiar 3 h", "repiar", "did you mean 'repair'"),
        ("repair 3 h", "conductor big", "big", "unknown conductor 'big'"),
        ("  cost 900 /km/yr\n", "", "covered 1", "covered has no cost at section 1"),
        ("cable 1", "cabel 1", "cabel", "did you mean 'cable'"),
        ("upgrade cable", "upgrade fuse { repair 1 h }\nupgrade cable", "fuse", "another name"),
        ("remote_switch 2", "covered 2", "covered", "only a device is fixed"),
        ("fixed", "placement p {\ncovered 1\ncable 1\n}\nfixed", "1", "takes one upgrade"),
        ("fixed", "tie 2\nplacement p { remote_tie 2 }\nfixed", "2", "has no tie to automate"),
        ("fixed", "tie 2 remote automate 3 /yr\nfixed", "3", "remote already"),
        ("fixed", "tie 2 candidate 4 /yr automate 3 /yr\nfixed", "3", "only a tie that exists"),
        ("fixed", "tie 2 to 2 candidate 4 /yr\nfixed", "", "both ends"),
    ],
)
def test_an_error_names_its_place_and_its_cause(old, new, at, cause):
    text = changed(LINE, old, new)
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(text)
    (found,) = raised.value.diagnostics
    assert cause in found.message
    assert text.split("\n")[found.location.line - 1][found.location.column - 1 :].startswith(at)


def test_fmt_and_flatten_keep_the_meaning(cli, write):
    text = LINE + OFFERS + "placement p {\ncable 1\ncovered 2\ntie 3\nremote_tie 2\n}\n"
    path = write(
        "a.feeder", changed(text, "permanent 40 %", "PERMANENT   40%", "0 /km l", "0/km l")
    )
    assert cli("fmt", path).status == 0
    assert "  permanent 40 %\n" in path.read_text()
    assert "  cost price 100000 /km life 40 yr" in path.read_text()
    assert toolkit.load(path) == feeder_of(toolkit.flatten(path)) == feeder_of(text)


@pytest.mark.parametrize(
    ("statement", "cost"),
    [
        ("upgrade Covered { cost 1000 /km/yr }", 5000),
        ("costs { covered 2000 /km/yr at 1 }", 10000),
        ("scale costs 200 %", 9000),
        ("scale costs 300 % at 1", 13500),
        ("candidates { covered 1 }", 4500),
    ],
)
def test_a_library_that_changes_an_upgrade_stands_alone(statement, cost, cli, write):
    write("a.feeder", LINE)
    assert cli("check", write("if.feeder", f'library "If"\n{statement}\n')).status == 0
    feeder = toolkit.load(write("b.feeder", 'use "a.feeder"\nuse "if.feeder"\n'))
    assert (feeder.device_cost("covered", "1"), feeder.warnings) == (cost, ())
    assert feeder.upgrades == feeder_of(LINE).upgrades


def test_a_library_still_has_its_slips_found(cli, write):
    ran = cli("check", write("if.feeder", 'library "If"\ncosts { reclosr 2 /yr }\n'))
    assert "did you mean 'recloser'" in ran.out + ran.err


def test_a_cost_that_the_costs_block_hides_is_warned_of():
    (warning,) = line_with("costs { covered 5 /km/yr }").warnings
    assert "the costs block prices covered too" in warning.message


def test_without_takes_an_upgrade_out_with_its_costs_and_candidates(write):
    write("a.feeder", LINE)
    feeder = toolkit.load(write("b.feeder", 'use "a.feeder"\nwithout upgrade covered\n'))
    assert [*feeder.upgrades] == [*feeder.candidates] == ["cable"]
    assert feeder == line_with(without="upgrade covered")


@pytest.mark.parametrize("more", ["", "scale load 100 %\n"], ids=["in place", "by scales"])
def test_a_calibration_meets_its_targets_with_upgrades_in_place(more, cli, write):
    path = write("a.feeder", LINE + more + "placement existing {\ncable 1\ncovered 2\n}\n")
    assert cli("calibrate", path, "--saifi", "0.9", "--saidi", "9h", "--write").status == 0
    found = toolkit.evaluate(path).indices
    assert (found.saifi, found.saidi) == pytest.approx((0.9, 9), rel=1e-5)
    assert "permanent 40 %" in path.read_text()


def test_the_api_takes_such_work_wherever_it_takes_a_placement():
    feeder = line_with("tie 2 automate 300 /yr")
    work = toolkit.Placement(upgrades={2: "covered"}, remote_ties=[2])
    point = toolkit.run(toolkit.new_study(feeder, "minimize saidi, investment")).front[0]
    assert point.placement == work
    assert toolkit.evaluate(feeder, point).indices.saidi == pytest.approx(0.08 * 3)
    assert toolkit.changed_feeder(feeder, placements={"next": point}).placements["next"] == work
    with pytest.raises(toolkit.InputError, match="unknown upgrade 'coverd'; did you mean"):
        toolkit.evaluate(feeder, toolkit.Placement(upgrades={2: "coverd"}))


def test_an_offer_to_automate_adds_to_a_lower_layers_tie(write):
    write("a.feeder", LINE + "tie 2 capacity 3 MW\n")
    write("b.feeder", 'use "a.feeder"\ntie 2 automate 900 /yr\n')
    feeder = toolkit.load(write("c.feeder", 'use "b.feeder"\ntie 2 automate 300 /yr\n'))
    flat = feeder_of(LINE + "tie 2 capacity 3 MW automate 300 /yr\n")
    assert (feeder.ties, feeder.prices) == (flat.ties, flat.prices)


def test_an_offer_lapses_once_a_lower_layer_has_the_tie_as_remote(write):
    write("a.feeder", LINE + "tie 2 remote\n")
    feeder = toolkit.load(write("b.feeder", 'use "a.feeder"\ntie 2 automate 300 /yr\n'))
    assert not feeder.offers["remote_tie"]
    assert ["is remote already" in warning.message for warning in feeder.warnings] == [True]
