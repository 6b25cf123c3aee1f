"""`evaluate` of several feeders."""

from collections import Counter

import pytest

import toolkit
from support.paths import MODELS
from support.project import LIBRARY, network, own_edits, write_project
from support.texts import SMALL, changed
from toolkit.language.text import file_system

FEEDERS = ["feeders/north.feeder", "feeders/south.feeder"]


@pytest.fixture(autouse=True)
def _project(write):
    write_project(write)


def test_the_totals_equal_those_of_the_same_network_in_one_file():
    parts = toolkit.evaluate_utility(MODELS / "rbts4_feeders")
    whole = toolkit.evaluate(MODELS / "rbts4.feeder")
    assert (len(parts.feeders), parts.customers) == (7, whole.feeder.customers)
    assert parts.indices.by_name() == pytest.approx(whole.indices.by_name())
    assert parts.cemi == pytest.approx(whole.cemi)


@pytest.mark.parametrize(
    "given",
    [
        ["."],
        ["feeders"],
        ["**/*.feeder"],
        ["library.feeder", *FEEDERS, "network/north.feeder"],
        [*FEEDERS, "network/../feeders/north.feeder"],
    ],
)
def test_each_feeder_counts_once_and_no_library_does(cli, given):
    ran = cli("evaluate", *given, "--json")
    alone = [{"file": file} | cli("evaluate", file, "--json").json for file in FEEDERS]
    assert (ran.status, ran.err, ran.json["feeders"]) == (0, "", alone)
    total = ran.json["total"]
    assert total.items() >= {"sections": 8, "customers": 300, "currency": "EUR"}.items()
    assert total["indices"]["saifi"] == pytest.approx((100 * 0.68 + 200 * 0.82) / 300)
    assert total["indices"]["ens"] == pytest.approx(1560 + 1680)


def test_it_prints_a_row_for_each_and_the_total(cli):
    rows = [line.split() for line in cli("evaluate", ".").out.splitlines()[6:9]]
    assert [row[:3] for row in rows] == [
        ["north", "100", "0.6800"],
        ["south", "200", "0.8200"],
        ["Total", "300", "0.7733"],
    ]


def test_a_folder_or_a_pattern_of_one_feeder_has_the_json_of_many(cli):
    assert [*cli("evaluate", "feeders/n*.feeder", "--json").json] == ["feeders", "total"]
    assert [*cli("run", "n*.study", "--json", "--jobs", 1).json] == ["studies"]


def test_a_lower_layer_and_a_feeder_without_customers_are_passed_over_aloud(cli, write):
    write("feeders/next.feeder", 'use "north.feeder"\nscale load 120 %')
    write("feeders/south.feeder", own_edits("south") + "scale customers 0 %")
    ran = cli("evaluate", "feeders", "--json")
    assert [row["file"] for row in ran.json["feeders"]] == ["feeders/next.feeder"]
    assert "north.feeder: warning: this is a layer of feeders/next.feeder" in ran.err
    assert "south.feeder: warning: this feeder has no customers" in ran.err


def test_the_library_is_read_once(monkeypatch):
    reads, read = Counter(), file_system.read_bytes
    monkeypatch.setattr(file_system, "read_bytes", lambda p: reads.update([p.name]) or read(p))
    toolkit.evaluate_utility(".")
    assert reads["library.feeder"] == 1


def test_a_feeder_without_the_placement_counts_as_it_stands(cli, write):
    write(FEEDERS[0], own_edits("north") + "placement plan { recloser 4 }")
    ran = cli("evaluate", ".", "--placement", "plan", "--json")
    assert [row["placement_name"] for row in ran.json["feeders"]] == ["plan", "existing"]
    assert "there is no placement 'plan' in feeders/south.feeder" in ran.err
    assert "did you mean 'plan'?" in cli("evaluate", ".", "--placement", "plann").err


def test_an_outage_cost_that_one_feeder_lacks_has_no_total(write):
    write(FEEDERS[0], own_edits("north") + "without ccdf homes")
    utility = toolkit.evaluate_utility(FEEDERS)
    assert (utility.indices.cost, utility.feeder_table()["cost"]) == (None, [None, 4940])


@pytest.mark.parametrize(
    ("files", "given", "expected"),
    [
        ({}, ["network"], "there is no feeder with customers among these files"),
        ({}, ["x*.feeder"], "x*.feeder:1:1: this pattern matches no .feeder file"),
        ({}, ["feeders", "gone.feeder"], "gone.feeder:1:1: no such file"),
        ({}, ["feeders", "north.study"], "this is a .study file, not a .feeder file"),
        ({"us.feeder": SMALL + "currency USD"}, ["."], "has EUR and us.feeder has USD"),
        ({"library.feeder": LIBRARY + "load_factor 5"}, ["."], "needs a unit"),
        ({"network/south.feeder": changed(network(1), "tie 3", "tie 9")}, ["."], "section '9'"),
    ],
)
def test_bad_input_gives_one_error_and_no_totals(cli, write, files, given, expected):
    for name, text in files.items():
        write(name, text)
    ran = cli("evaluate", *given)
    assert (ran.status, ran.out, ran.err.count(expected)) == (2, "", 1)


def test_the_function_takes_feeders_and_paths_and_shows_in_a_notebook():
    quick = toolkit.changed_feeder(FEEDERS[0], "switching 1 min")
    utility = toolkit.evaluate_utility([quick, FEEDERS[1]])
    assert [*utility.evaluations.values()] == [*map(toolkit.evaluate, (quick, FEEDERS[1]))]
    assert "All the feeders together" in utility._repr_html_()
    with pytest.raises(toolkit.InputError, match="two different feeders come from this file"):
        toolkit.evaluate_utility([quick, toolkit.changed_feeder(quick, "switching 2 min")])
