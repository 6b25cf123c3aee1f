"""`use`, `library`, `without` and `scale`."""

import pickle
import random
from collections import Counter
from pathlib import Path

import pytest

import toolkit
from support.layered import districts, random_layer, write_files
from support.random_cases import utility_feeder_text
from support.texts import SMALL, changed, feeder_of
from toolkit.language.feeder.layers import MOST_NESTED
from toolkit.language.loader import load_through
from toolkit.language.text.file_system import FileSystem
from toolkit.model.facts import digest

ROW = "4   2       3           300       60"


@pytest.fixture(autouse=True)
def base(write):
    write("base.feeder", SMALL)


def on_base(statements):
    Path("top.feeder").write_text(f'use "base.feeder"\n{statements}\n')
    return toolkit.load("top.feeder")


def errors_of(call, *arguments):
    with pytest.raises(toolkit.InputError) as raised:
        call(*arguments)
    return [str(found) for found in raised.value.diagnostics]


@pytest.mark.parametrize("seed", range(24))
def test_a_layered_feeder_equals_its_flattened_text_and_the_changed_copy(seed):
    rng, ids = random.Random(seed), [f"s{index}" for index in range(12)]
    text = utility_feeder_text(rng, len(ids), sites=4)
    layers = [[districts(rng, ids)], *(random_layer(rng, ids, n) for n in range(3))]
    files = {f"lib/{n}.feeder": "\n".join(["library L", *its]) for n, its in enumerate(layers[:3])}
    uses = "".join(f'use "{name}"\n' for name in ("base.feeder", *files))
    write_files({"base.feeder": text, **files, "top.feeder": uses + "\n".join(layers[3])})
    feeder, copy = toolkit.load("top.feeder"), feeder_of(text)
    for statements in layers:
        copy = toolkit.changed_feeder(copy, *statements)
    flat = toolkit.flatten(feeder)
    assert not {"where", "scale", "use"} & {*flat.split()}
    for other in (feeder_of(flat), feeder_of(feeder.text), copy):
        assert (other, digest(other)) == (feeder, digest(feeder))
        assert other.prices.purchases() == feeder.prices.purchases()
    assert feeder != feeder_of(text)
    assert toolkit.flatten(feeder_of(flat)) == flat


@pytest.mark.parametrize(
    ("statements", "edits"),
    [
        ("switching 20 min", ("switching 1 h", "switching 20 min")),
        ("component line { repair 2 h }", ("repair 4 h", "repair 2 h")),
        ("costs { fuse 9 /yr }", ("fuse 200", "fuse 9")),
        ("placement existing { switch 2 }", ("  fuse 4\n", "  switch 2\n")),
        ("main 1\nmain 2", ("main 1..3", "main 1, 2")),
        ("without tie 3", ("tie 3\n", "")),
        ("WITHOUT  Tie 3\ntie 4", ("tie 3\n", "tie 4\n")),
        ("sections {\n id load[MW]\n 4 0.5\n}", (ROW, "4 2 3 500 60")),
        ("sections {\nid from\n4 3\n}\nsections {\nid customers\n4 1\n}", (ROW, "4 3 3 300 1")),
        ("scale load 120 %", (" 100 ", " 120 ", "200   ", "240   ", "300   ", "360   ")),
        ("scale load 200 %\nscale load 50 %\nscale load 150 % at 4", (ROW, "4 2 3 450 60")),
        ("scale customers 150 % at laterals", (ROW, "4 2 3 300 90")),
        ("scale permanent 300 %", ("permanent 0.1", "permanent 0.3")),
        ("scale temporary 0 %", ("temporary 0.2", "temporary 0")),
        ("scale repair 50 %", ("repair 4 h", "repair 2 h")),
        ("scale costs 130 %", ("2000 /", "2600 /", "800 /", "1040 /", "200 /yr", "260 /yr")),
        ("scale ccdf 200 %", ("0.5 /kW", "1 /kW", "2 /kW", "4 /kW", "10 /kW", "20 /kW")),
    ],
)
def test_a_layer_gives_the_file_as_one_would_edit_it(statements, edits):
    assert on_base(statements) == feeder_of(changed(SMALL, *edits))


def test_a_scale_with_a_list_changes_those_sections_alone():
    feeder = on_base("scale permanent 300 % at 4\nscale costs 200 % at 2\nscale ccdf 50 % at 4")
    rates = [feeder.faults_of(section).permanent for section in feeder.sections.values()]
    assert rates == pytest.approx([0.2, 0.2, 0.1, 0.9])
    assert [feeder.device_cost("recloser", id_) for id_ in "24"] == [4000, 2000]
    assert [feeder.ccdfs[feeder.sections[id_].ccdf].points[-1][1] for id_ in "34"] == [10, 5]


def test_scaled_prices_scale_the_capital_and_the_candidate_ties():
    bought = "price 1000 life 10 yr interest 0 % upkeep 20 /yr"
    feeder = on_base(f"costs {{ fuse {bought} }}\ntie 4 candidate 500 /yr\nscale costs 130 %")
    assert feeder.purchase_of("fuse", "4") == toolkit.Purchase(price=1300, upkeep=26)
    assert [feeder.device_cost(item, "4") for item in ("fuse", "tie")] == [156, 650]


def test_scaled_customers_are_whole_and_keep_their_total():
    rows = "".join(f"n{n} 4 1 1\n" for n in range(10))
    feeder = on_base(f"sections {{\nid from length[km] customers\n{rows}}}\nscale customers 120 %")
    assert feeder.customers == 132
    assert Counter(feeder.sections[f"n{n}"].customers for n in range(10)) == {1: 8, 2: 2}


def test_a_rule_sees_what_the_higher_layers_and_the_scales_leave(write):
    write("rules.feeder", "library R\ncandidates { switch all where load behind >= 600 kW }\n")
    uses = 'use "rules.feeder"\n'
    assert on_base(uses).candidates == {"switch": {"2"}}
    assert on_base(f"{uses}scale load 200 %").candidates == {"switch": {"2", "4"}}
    heavy = on_base("scale repair 200 % at all where load >= 600 kW\nscale load 200 %")
    assert [heavy.faults_of(each).repair_hours for each in heavy.sections.values()] == [4, 4, 4, 8]


def test_a_rate_by_length_can_be_laid_over_a_column_of_rates_by_section(write):
    write("a.feeder", 'use "base.feeder"\nsections {\nid permanent[/yr]\n3 0.5\n}')
    write("b.feeder", 'use "a.feeder"\nsections {\nid permanent[/km/yr]\n4 0.5\n}')
    feeder = toolkit.load("b.feeder")
    assert [feeder.faults_of(feeder.sections[id_]).permanent for id_ in "34"] == [0.5, 1.5]
    assert feeder_of(feeder.text) == feeder


def test_files_come_in_the_order_of_their_use_lines_and_count_once(write):
    write("lib/a.feeder", 'library A\nuse "../base.feeder"\nswitching 10 min\nscale load 200 %')
    write("lib/b.feeder", 'library B\nuse "..\\base.feeder"\nuse "a.feeder"\ncurrency EUR')
    write("top.feeder", 'currency USD\nuse "lib/a.feeder"\nuse "lib/b.feeder"')
    feeder = toolkit.load("top.feeder")
    assert (feeder.switching_hours, feeder.load_kw, feeder.currency) == (1 / 6, 1200, "USD")
    assert feeder.name == "Small"
    assert feeder.files == ("base.feeder", "lib/a.feeder", "lib/b.feeder", "top.feeder")
    twice = on_base('use "lib/a.feeder"\nuse "lib/a.feeder"')
    assert twice.load_kw == 1200
    assert "3:5: warning: this file is used twice" in str(twice.warnings[0])


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ('use "none.feeder"\ntie 99', "top.feeder:2:5: none.feeder: no such file"),
        ('use "top.feeder"', "top.feeder:2:5: 'use' goes in a circle: top.feeder → top.feeder"),
        ("sections {\n id load[kW]\n 9 5\n}", "top.feeder:4:2: no lower layer has a section 9"),
        ("sections {\n id from\n 9 -\n}", "top.feeder:4:2: no lower layer has a section 9"),
        ("sections {\n id load[kW]\n 4 x\n}", "top.feeder:4:4: load must be a number"),
        ("sections {\n id from\n 4 7\n}", "top.feeder:4:4: unknown section '7'"),
        ("sections {\n id load[kW]\n 4 1\n 4 2\n}", "top.feeder:5:2: section 4 is given twice"),
        ("sections {\n load[kW]\n 4\n}", "top.feeder:3:2: a change to the sections needs"),
        ("sections {\n id pole\n 4 x\n}", "top.feeder:3:5: unknown column 'pole'"),
        ("without tie 4", "top.feeder:2:9: no statement or constraint of a lower layer starts"),
        ("without costs", "base.feeder:28:3: a recloser has no cost"),
        ("switching 1 h\nswitching 2 h", "top.feeder:3:1: 'switching' is given twice"),
        ("costs {\nfuse 1 /yr\nfuse 2 /yr\n}", "top.feeder:4:1: the cost of a fuse is given twice"),
        ("fixed { switch 4 }", "base.feeder:28:15: section 4 holds a fixed switch"),
        ("scale lod 120 %", "top.feeder:2:7: unknown quantity 'lod'; did you mean 'load'?"),
        ("scale load 1.2", "top.feeder:2:12: a scale needs a unit: %"),
        ("scale load -5 %", "top.feeder:2:12: a scale cannot be negative"),
        ("scale load 1e14 %", "top.feeder:2:12: this scales load past the limit"),
        ("scale customers 0 %", "base.feeder:20:3: no section has any customers"),
        ("attribute load", "top.feeder:2:11: 'load' is a word of the language"),
        ("library L", "top.feeder:2:1: a library cannot be evaluated alone"),
    ],
)
def test_an_error_is_at_the_file_and_line_that_states_the_thing(statements, expected):
    assert errors_of(on_base, statements)[0].startswith(expected)


def test_an_error_that_spans_two_files_names_both(write):
    write("a.feeder", "library A\ncosts { fuse 5 /yr at 3, 4 }")
    (error,) = errors_of(on_base, 'use "a.feeder"\ncosts { fuse 6 /yr at 4 }')
    assert error.endswith("the cost of a fuse at 4 is given twice; first on line 2 of a.feeder")


def test_a_circle_is_reported_where_it_closes(write):
    write("a.feeder", 'library A\nuse "sub/b.feeder"')
    write("sub/b.feeder", 'library B\n\nuse "../a.feeder"')
    circle = "a.feeder → sub/b.feeder → a.feeder"
    expected = [f"sub/b.feeder:3:5: 'use' goes in a circle: {circle}"]
    assert errors_of(on_base, 'use "a.feeder"') == expected


def test_nesting_has_a_limit(write):
    write("0.feeder", SMALL)
    for depth in range(1, MOST_NESTED + 2):
        write(f"{depth}.feeder", f'use "{depth - 1}.feeder"')
    assert toolkit.load(f"{MOST_NESTED}.feeder") == feeder_of(SMALL)
    assert errors_of(toolkit.load, f"{MOST_NESTED + 1}.feeder") == [
        f"1.feeder:1:5: 'use' is nested deeper than the limit of {MOST_NESTED} files"
    ]


LIBRARY = """\
library "Prices"
without tie 77

costs {
  recloser 9000 /yr at main where district = hill except 99
}

sections {
  id      load[kW]  pole
  77      5         x
}

scale load 120 % at all where holds fuse
"""


def test_check_and_fmt_take_a_library_whose_feeder_they_do_not_know(cli, write):
    path = write("lib.feeder", LIBRARY)
    assert cli("check", path).out == "1 file checked: 0 errors, 0 warnings\n"
    write("lib.feeder", LIBRARY.replace("where district = hill", "WHERE  District=hill"))
    assert (cli("fmt", path).status, path.read_text()) == (0, LIBRARY)
    assert "a library cannot be evaluated alone" in cli("evaluate", path).err


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (("9000 /yr", "9000"), "5:12: a recloser's cost needs a unit"),
        (("district = hill", "load behind > 5"), "5:49: load behind needs a unit"),
        (("district", "lenght"), "5:35: unknown column 'lenght'; did you mean 'length'?"),
        (("77      5 ", "77      -5"), "10:11: load cannot be negative"),
        (("holds fuse", "holds fuze"), "13:37: unknown device 'fuze'"),
        (("without tie 77", "feeder F"), "2:1: a file takes one 'feeder' or one 'library'"),
    ],
)
def test_check_finds_what_is_wrong_in_a_library_for_any_feeder(cli, write, edits, expected):
    assert (
        f"lib.feeder:{expected}" in cli("check", write("lib.feeder", changed(LIBRARY, *edits))).err
    )


def test_a_layer_without_a_table_is_told_of_library(cli, write):
    assert "start it with: library" in cli("check", write("x.feeder", "switching 1 h")).err


def test_a_study_lays_its_files_on_top_of_its_feeder(write):
    write("what/dear.feeder", "library Dear\nscale costs 130 %")
    plain = 'feeder "../base.feeder"\nminimize saidi, investment\n'
    study = toolkit.load(write("what/if.study", f'use "dear.feeder"\n{plain}'))
    assert study.feeder == on_base("scale costs 130 %")
    assert study.files == ("what/if.study", "base.feeder", "what/dear.feeder")
    assert feeder_of(toolkit.flatten("what/if.study")) == study.feeder
    # A copy neither loses the layer nor gets it twice.
    quick = toolkit.changed_feeder(study.feeder, "switching 1 min")
    assert toolkit.changed_study(study, "minimize saifi").feeder == study.feeder
    assert toolkit.changed_study(study, feeder=quick).feeder == quick
    assert toolkit.changed_study(study, feeder=feeder_of(SMALL)).feeder == study.feeder
    assert toolkit.changed_study(study, without="use").feeder == feeder_of(SMALL)
    asked = toolkit.new_study("base.feeder", 'use "what/dear.feeder"', "minimize saidi")
    assert asked.feeder == toolkit.changed_feeder("base.feeder", 'use "what/dear.feeder"')
    assert asked.feeder == study.feeder


def test_a_layered_feeder_needs_its_files_no_more(write):
    feeder = on_base("# Measured in May.\nswitching 20 min  # by radio\ncosts { fuse 9 /yr }")
    sent = pickle.dumps(feeder)
    Path("base.feeder").unlink()
    toolkit.write_feeder(pickle.loads(sent), "elsewhere/one.feeder")
    assert toolkit.load("elsewhere/one.feeder") == feeder
    assert "# Measured in May.\nswitching 20 min  # by radio\n" in feeder.text


def portfolio(write, feeders, statements=""):
    write("lib.feeder", "library L\ncosts { fuse 9 /yr }")
    for number in range(feeders):
        write(f"f/{number}.feeder", 'use "../base.feeder"\nuse "../lib.feeder"')
    return write("all.study", f'feeders "f/*.feeder"\nminimize saidi\n{statements}')


def test_the_feeders_of_a_portfolio_read_their_library_once(write):
    reads = Counter()

    class Counting(FileSystem):
        def read_bytes(self, path):
            reads[path.name] += 1
            return super().read_bytes(path)

    write("dear.feeder", "library Dear\nscale costs 200 %")
    study = load_through(Counting(), portfolio(write, 30, 'use "dear.feeder"'))
    assert [feeder.costs["fuse"] for feeder in study.feeders] == [18] * 30
    assert set(reads.values()) == {1}


def test_a_pattern_passes_over_libraries_and_the_layers_of_other_feeders(write):
    portfolio(write, 2)
    study = toolkit.load(write("every.study", 'feeders "**/*.feeder"\nminimize saidi'))
    assert [*study.members] == ["f/0.feeder", "f/1.feeder"]
    assert "base.feeder is a layer of f/1.feeder, and is passed over" in str(study.warnings[0])


def test_an_error_in_a_shared_layer_is_given_once_and_names_its_feeders(write):
    study = portfolio(write, 3)
    write("lib.feeder", "library L\nswitching 5\nmain 1..3\ntie 5")
    write("f/1.feeder", 'use "../base.feeder"\nuse "../lib.feeder"\nwithout tie 5')
    first, second = errors_of(toolkit.load, study)
    assert first.startswith("lib.feeder:2:11: the switching time needs a unit")
    assert second.startswith("lib.feeder:4:5: for f/0.feeder and f/2.feeder: unknown section '5'")


def test_a_saved_result_and_a_batch_go_stale_with_a_library(cli, write):
    write("lib.feeder", "library L\ncosts { fuse 9 /yr }")
    on_base('use "lib.feeder"')
    for name in "ab":
        write(f"s/{name}.study", 'feeder "../top.feeder"\nminimize saidi, investment')
    batch = ("run", "s", "--jobs", 1, "--out", "out", "--json")
    assert cli("run", "s/a.study", "--save").status == cli(*batch).status == 0
    write("lib.feeder", "library L  # the same\ncosts { fuse 9.0 /yr }")
    assert cli("run", "s/a.study", "--check").status == 0
    before = Path("out/a.front.csv").read_text()
    write("lib.feeder", "library L\ncosts { fuse 11 /yr }")
    assert cli("run", "s/a.study", "--check").status == 1
    assert cli(*batch).status == 0
    assert Path("out/a.front.csv").read_text() != before


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_calibration_goes_into_the_top_layer_and_adds_its_lines_once(cli, write, ending):
    own = f'use "base.feeder"{ending}device fuse {{ permanent 0.1 /yr{ending}repair 2 h }}'
    top = write("top.feeder", own)
    for saifi, saidi in ((2, 9), (1, 3)):
        assert (
            cli("calibrate", top, "--saifi", saifi, "--saidi", f"{saidi}h", "--write").status == 0
        )
        indices = toolkit.evaluate(top).indices
        assert (indices.saifi, indices.saidi) == pytest.approx((saifi, saidi), rel=1e-5)
        text = top.read_bytes().decode()
        assert text.startswith(own)
        assert text.count(f"{ending}scale ") == text.count("scale ") == 3
    assert Path("base.feeder").read_text() == SMALL


def test_a_fit_to_a_log_gives_the_same_rates_as_rules_and_reaches_new_sections(cli, write):
    rows = (f"2024-{n + 1:02}-03 10:00,{60 + 30 * n},60,4\n" for n in range(12))
    log = write("log.csv", "Start,Minutes,Customers,Device\n" + "".join(rows))
    in_rows = toolkit.calibrate("base.feeder", history=log).feeder
    on_base("")
    assert cli("calibrate", "top.feeder", "--history", log, "--write").status == 0
    by_rules = toolkit.load("top.feeder")
    assert "% at all where behind 1 and not behind 4\n" in Path("top.feeder").read_text()
    for id_, section in in_rows.sections.items():
        theirs = in_rows.faults_of(section)
        assert by_rules.faults_of(by_rules.sections[id_]) == pytest.approx(theirs, rel=1e-4)
    write("base.feeder", changed(SMALL, ROW, f"{ROW}\n5 4 3 1 1"))
    grown = toolkit.load("top.feeder")
    assert grown.faults_of(grown.sections["5"]) == grown.faults_of(grown.sections["4"])
