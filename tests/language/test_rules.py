"""`where` in lists, and attributes."""

import random

import pytest

import toolkit
from support.layered import districts, random_list
from support.random_cases import full_feeder_text
from support.texts import SMALL, changed, feeder_of
from toolkit.language.formatter import format_source
from toolkit.language.text.source import Source
from toolkit.model.differences import differences

TAGGED = toolkit.changed_feeder(
    feeder_of(SMALL),
    "attribute district, pole",
    'sections {\nid district pole x y\n2 hill P-12 -1 5\n3 "old port" 7/B 2 5\n4 hill - 3 5\n}',
).text


def with_lines(statements):
    return feeder_of(f"{TAGGED}\n{statements}\n")


def chosen(selection):
    return sorted(with_lines(f"placement p {{ switch {selection} }}").placements["p"].devices)


def test_each_rule_equals_a_plain_loop_over_the_sections():
    biting = 0
    for seed in range(40):
        rng, ids = random.Random(seed), [f"s{index}" for index in range(14)]
        lists = [random_list(rng, ids) for _ in range(12)]
        plans = (f"placement p{n} {{ switch {text} }}" for n, (text, _) in enumerate(lists))
        base = feeder_of(full_feeder_text(rng, len(ids)))
        feeder = toolkit.changed_feeder(base, districts(rng, ids), *plans)
        free = [
            s for s in feeder.sections.values() if s.parent and s.id not in feeder.fixed.devices
        ]
        for number, (text, holds) in enumerate(lists):
            expected = {section.id for section in free if holds(feeder, section)}
            assert feeder.placements[f"p{number}"].devices.keys() == expected, (seed, text)
            biting += 0 < len(expected) < len(free)
    assert biting > 200


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ("all where customers behind >= 60", "24"),
        ("main where customers behind >= 60 and not at tap", "2"),
        ("all where load behind <= 0.3 MW except all where toward tie", "4"),
        ("all where distance = 4 km", "34"),
        ("all where length behind > 3 km", "2"),
        ("1..4 where district = hill", "24"),
        ('all where district = "old port"', "3"),
        ("all where pole = 7/B", "3"),
        ("all where pole != -", "23"),
        ("all where x < -0.5", "2"),
        ("all where permanent = 0.1 /km/yr and permanent >= 0.2/yr", "24"),
        ("all where behind 2 and not behind 3, 4", "2"),
        ("all where holds fuse", "4"),
        ("all where off main", "4"),
        ("all where past load", "34"),
    ],
)
def test_rules_worked_by_hand(selection, expected):
    assert chosen(selection) == [*expected]


def test_a_price_for_named_sections_comes_before_one_by_rule():
    costs = "costs {\nrecloser 9 /yr at 4\nrecloser 5 /yr at all where district = hill"
    feeder = feeder_of(changed(TAGGED, "costs {", costs))
    assert [feeder.device_cost("recloser", id_) for id_ in "234"] == [5, 2000, 9]


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ("all where distrct = hill", "unknown column 'distrct'; did you mean 'district'?"),
        ("all where district > hill", "district holds text, so it takes only = and !="),
        ("all where district = old port", "a value with a space goes in double quotes"),
        ("all where load > 5", "load needs a unit: kW or MW"),
        ("all where load > much", "load must be a number"),
        ("all where customers > 5 kW", "customers takes no unit"),
        ("all where repair behind > 5 h", "unknown total 'repair'"),
        ("all where behind 9", "unknown section '9'"),
        ("all where load 5 kW", "expected 'behind' or a comparison such as = or >="),
        ("all where", "the line ends too soon"),
    ],
)
def test_a_bad_condition_is_an_error(selection, message):
    with pytest.raises(toolkit.InputError) as raised:
        chosen(selection)
    assert message in raised.value.diagnostics[0].message


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (("fuse 4\n", "fuse all where holds switch\n"), "'holds' follows from main, fixed and"),
        (("main 1..3", "main all where off main"), "the main line cannot be defined by 'main'"),
    ],
)
def test_a_rule_cannot_rest_on_itself(edits, message):
    with pytest.raises(toolkit.InputError, match=message):
        feeder_of(changed(SMALL, *edits))


@pytest.mark.parametrize(
    ("condition", "warnings"),
    [
        ("district = Hill", ["no section has district 'Hill'; did you mean 'hill'?"]),
        ("component != cable", ["no section has component 'cable'"]),
        ("district = coast", []),
        ("pole = P-13", []),
    ],
)
def test_a_value_that_no_section_has_is_a_warning_only_if_it_looks_like_a_slip(condition, warnings):
    feeder = with_lines(f"placement p {{ switch all where {condition} }}")
    assert [found.message for found in feeder.warnings] == warnings


@pytest.mark.parametrize(
    "id_", ["where", "and", "not", "behind", "use", "scale", "library", "without", "attribute"]
)
def test_no_new_keyword_takes_over_an_id(id_):
    edits = (
        "  4   2",
        f"  {id_} 2",
        "2, 4",
        f"2, {id_}",
        "fuse 4",
        f"fuse {id_}",
        "tie 3",
        f"tie {id_}",
    )
    text = changed(SMALL, *edits, "main 1..3", f"main all except {id_}")
    feeder = feeder_of(format_source(Source("f", text), "feeder"))
    assert feeder.placements["existing"].devices == {id_: "fuse"}
    assert (feeder.main, feeder.candidates["recloser"]) == ({"1", "2", "3"}, {"2", id_})


def test_attributes_are_text_that_shows_in_a_diff():
    feeder = feeder_of(TAGGED)
    assert feeder.sections["3"].attributes == {"district": "old port", "pole": "7/B"}
    moved = toolkit.changed_feeder(feeder, "sections {\nid Pole\n3 007\n}")
    assert [*map(str, differences(feeder, moved))] == ["section 3: pole 7/B → 007"]
