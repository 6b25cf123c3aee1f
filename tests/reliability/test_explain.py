import random
from itertools import groupby

import pytest
from attrs import evolve

import toolkit
from support.crew import Crew
from support.paths import DATA, MODELS
from support.random_cases import full_feeder_text, random_devices, utility_feeder_text
from support.switching_oracle import switching_outages
from support.texts import feeder_of
from toolkit.analyses.explanation import explain_fault, explain_feeder
from toolkit.reliability.builder import FeederArrays
from toolkit.reliability.fault_story import stories_of


def random_feeder(seed):
    rng = random.Random(seed)
    return feeder_of(
        (utility_feeder_text if seed % 2 else full_feeder_text)(rng, rng.randint(1, 15))
    )


@pytest.mark.parametrize("seed", range(40))
def test_sections_and_zones_add_up_to_the_totals(seed):
    explanation = explain_feeder(random_feeder(seed), None)
    for name in ("saifi", "saidi", "maifi", "ens", "cost"):
        total = pytest.approx(getattr(explanation.evaluation.indices, name))
        assert sum(getattr(share, name) for share in explanation.sections) == total
        assert sum(getattr(zone.share, name) for zone in explanation.zones) == total


@pytest.mark.parametrize("seed", range(40))
def test_a_devices_worth_is_the_indices_without_it(seed):
    feeder = random_feeder(seed)
    for worth in explain_feeder(feeder, None).devices:
        fixed, placed = (
            toolkit.Placement({s: k for s, k in p.devices.items() if s != worth.device.section})
            for p in (feeder.fixed, feeder.placements["existing"])
        )
        without = toolkit.evaluate(evolve(feeder, fixed=fixed), placed).indices
        assert [worth.without.saidi, worth.without.cost] == pytest.approx(
            [without.saidi, without.cost]
        )


@pytest.mark.parametrize("seed", range(40))
def test_each_faults_story_is_the_oracles(seed):
    feeder = random_feeder(seed)
    outages = list(switching_outages(feeder, feeder.placements["existing"].devices))
    loaded = {id_ for id_, s in feeder.sections.items() if s.customers or s.load_kw}
    for section in feeder.sections:
        told = [
            (section, load, story.rate, found.hours, found.is_sustained)
            for story in explain_fault(feeder, None, section).stories
            for found in story.interruptions
            for load in found.sections
        ]
        assert sorted(told) == sorted(o for o in outages if o[0] == section and o[1] in loaded)


@pytest.mark.parametrize("seed", range(80))
def test_every_switching_sequence_works_when_carried_out_in_order(seed):
    rng = random.Random(seed)
    feeder = feeder_of(utility_feeder_text(rng, rng.randint(4, 12)))
    placement = toolkit.Placement(random_devices(rng, feeder))
    feeder = evolve(feeder, placements={"existing": placement})
    arrays = FeederArrays(feeder)
    for section in feeder.sections:
        for story in stories_of(arrays, placement, arrays.node_of[section]):
            crew = Crew(feeder, section, story.opens.section)
            switched = [found for found in story.interruptions if found.remedy == "switching"]
            for _, at_once in groupby(switched, lambda found: found.hours):
                for interruption in at_once:
                    assert not crew.supplied() & set(interruption.sections), "they were back"
                    crew.carry_out(interruption)
                crew.assert_radial_and_within_capacity()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dead_tie_named", [(["B", "C"], ["C"])]),
        ("circular_tie_named", [(["C"], ["C"]), (["B"], ["B", "C"])]),
    ],
)
def test_a_tie_is_closed_only_once_it_has_supply(cli, name, expected):
    story = cli("explain", DATA / f"{name}.feeder", "--fault", "A", "--json").json["permanent"]
    assert [(found["sections"], found["tie"]) for found in story["interruptions"]] == expected


def test_a_fault_names_what_opens_and_what_restores(cli):
    story = cli("explain", MODELS / "tutorial.feeder", "--fault", "2", "--json").json["permanent"]
    assert story["opens"] == {"section": "1", "kind": "breaker"}
    moved, waiting = story["interruptions"]
    assert (moved["opened"]["section"], moved["tie"], moved["hours"]) == ("3", ["5"], 1)
    assert (waiting["sections"], waiting["remedy"], waiting["hours"]) == (["6", "7"], "repair", 4)


def test_the_tables_fit_80_columns_and_show_the_totals(cli):
    out = cli("explain", MODELS / "pea.feeder").out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count("8.6576 100 %") == 2
    assert cli("explain", MODELS / "pea.feeder", "--fault", "99").status == 2
