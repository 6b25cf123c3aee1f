"""The statements of electrical data: their errors, their layers, and ties between files."""

from pathlib import Path

import pytest

import toolkit
from support.texts import SMALL, changed, feeder_of
from toolkit.language.formatter import format_source
from toolkit.language.text.source import Source
from toolkit.model.differences import differences
from toolkit.model.facts import digest

WIRED = toolkit.changed_feeder(
    feeder_of(SMALL),
    "electrical {\nvoltage 11 kV\nmin_voltage 93 %\nshort_circuit 0.25e3 MVA\n}",
    "conductor thick {\nresistance 0.3 ohm/mi\nreactance 0.4 ohm/km\nampacity 0.3 kA\n}",
    "conductor thin {\nresistance 1 ohm/km\nreactance 0.4 ohm/km\ncharging 3 uS/km\n}",
    "sections {\nid from length[km] load[kW] customers\nr 3 0 - -\nt r 0 9 1\n}",
    "sections {\nid conductor phases reactive[kvar]",
    "1 thick - -\n2 thick - -\n3 thick - -20\n4 thin cb -\n}",
    "source 1 { setpoint 103.5 % }",
    "regulator r {\nsetpoint 102 %\nreverse barred\n}",
    "transformer t {\nvoltage 400 V\nrating 630 kVA\nimpedance 4 %\n}",
    "tie 4 phases B",
).text


def test_flattening_and_formatting_keep_the_meaning():
    feeder = feeder_of(WIRED)
    assert (feeder.sections["4"].phases, feeder.conductors["thick"].ampacity) == ("BC", 300)
    assert feeder.electrical.supply_of("1").short_circuit_mva == 250
    assert feeder_of(toolkit.flatten(feeder)) == feeder
    assert format_source(Source("f", WIRED), "feeder") == WIRED


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("electrical { min_voltage 95 % }", "electrical: min_voltage 93 % → 95 %"),
        ("electrical { power_factor 90 % }", "electrical: power_factor 0.95 → 0.9"),
        ("conductor thin { ampacity 90 A }", "conductor thin: ampacity none → 90 A"),
        ("source 1 { setpoint 100 % }", "source 1: setpoint 103.5 % → 100 %"),
        ("regulator r { reverse neutral }", "regulator r: reverse barred → neutral"),
        ("transformer t { ratio 105 % }", "transformer t: ratio 100 % → 105 %"),
        ("sections {\nid phases\n4 -\n}", "section 4: phases BC → ABC"),
        ("tie 4", "tie 4: phases B → ABC"),
    ],
)
def test_a_layer_changes_one_entry_and_the_diff_says_so(change, said):
    old = feeder_of(WIRED)
    new = toolkit.changed_feeder(old, change)
    assert [*map(str, differences(old, new))] == [said]
    assert digest(old) != digest(new)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  voltage 11 kV\n", "", "'electrical' needs a line: voltage 20 kV"),
        ("11 kV", "11", "voltage needs a unit: V or kV"),
        ("11 kV", "0 kV", "voltage must be at least 0.1 kV"),
        ("93 %", "0.93", "min_voltage needs a unit: %"),
        ("min_voltage 93 %", "power_factor 95", "power_factor must be at most 1"),
        ("min_voltage", "min_volts", "did you mean 'min_voltage'?"),
        ("0.3 kA", "0 A", "ampacity must be above 0"),
        ("  resistance 1 ohm/km\n", "", "conductor 'thin' needs a line: resistance"),
        ("thin  cb", "thin  ad", "phases must be some of the letters A, B and C, not 'ad'"),
        ("thin  cb", "thyn  cb", "unknown conductor 'thyn'; did you mean 'thin'?"),
        ("thin  cb", "-  cb", "the load flow needs a 'conductor' for section 4"),
        ("tie 4 phases B", "tie 4 phases AA", "phases must be some of the letters"),
        ("source 1 {", "source 2 {", "section 2 starts no feeder"),
        ("regulator r", "regulator 3", "a regulator needs a section of its own, of length 0"),
        ("transformer t", "transformer x", "unknown section 'x'"),
        ("barred", "blocked", "unknown behaviour 'blocked'"),
        ("impedance 4 %", "impedance 4 %\nresistance 5 %", "is a part of its impedance"),
        ("tie 3\n", 'tie 3 to 1 in "test.feeder"\n', "this tie leads into its own feeder"),
        ("tie 3\n", 'tie 3 to 1 in "gone.feeder"\n', "gone.feeder: "),
    ],
)
def test_a_mistake_gets_one_error_with_its_place(old, new, message):
    text = changed(
        "\n".join(" ".join(line.split()) for line in WIRED.split("\n")),
        " ".join(old.split()) + "\n" * old.endswith("\n"),
        new,
    )
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(text)
    (error,) = raised.value.diagnostics
    assert message in error.message
    assert error.location.line > 1


def test_a_section_has_only_the_phases_that_reach_it():
    narrowed = toolkit.changed_feeder(feeder_of(SMALL), "sections {\nid phases\n2 AB\n4 B\n}")
    assert "not every phase of section 3 is there upstream" in narrowed.warnings[0].message
    chosen = toolkit.changed_feeder(narrowed, "candidates { switch all where phases = ba }")
    assert chosen.candidates == {"switch": {"2", "3"}}
    with pytest.raises(toolkit.InputError, match="section 4 has phases C, and only AB reaches it"):
        toolkit.changed_feeder(narrowed, "sections {\nid phases\n4 C\n}")


def test_the_new_keywords_take_over_no_id():
    ids = ["electrical", "conductor", "transformer", "regulator", "phases", "in", "reverse"]
    rows = "".join(f"{id_} 4 1 1 1\n" for id_ in ids)
    text = changed(SMALL, "}\nmain", f"{rows}}}\ntie in to phases\ntie phases\nmain")
    feeder = feeder_of(f"{text}placement p {{ switch {', '.join(ids)} }}\n")
    assert [*feeder.placements["p"].devices] == ids
    assert {tie.ends for tie in feeder.ties} == {("3",), ("phases",), ("in", "phases")}


LIBRARY = """\
library shared
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
costs { switch 1 /yr }
electrical {
  voltage 10 kV
  power_factor 1
  min_voltage 95 %
}
conductor wire {
  resistance 0.5 ohm/km
  reactance 0 ohm/km
}
"""
TABLE = "sections {{\nid from length[km] load[kW] customers\n{}\n}}\n"


@pytest.fixture
def linked(write):
    """500 kW on the 4 ohms of south leave 0.980, and 1,500 kW leave 0.936."""
    write("library.feeder", LIBRARY)
    rows = "a source 1 - -\nb a 0 1000 10\nc b 0 400 10"
    tie = 'tie c to n in "../south.feeder"\nplacement existing { switch b, c }\n'
    write("network/north.feeder", f"library north\n{TABLE.format(rows)}{tie}")
    write("north.feeder", 'use "network/north.feeder"\nuse "library.feeder"\n')
    back = 'tie n to c in "north.feeder"\n'
    write("south.feeder", f'use "library.feeder"\n{TABLE.format("n source 8 100 1")}{back}')


def test_a_tie_into_another_file_is_limited_by_that_feeder(linked):
    north = toolkit.load("north.feeder")
    (tie,) = toolkit.flow(north).ties
    assert (tie.to, tie.reach, tie.limited_by.cause) == ("n", "c", "voltage")
    assert (north.customers, toolkit.evaluate(north).indices.saidi) == (20, pytest.approx(0.25))
    assert "south.feeder" in north.files
    assert feeder_of(north.text) == feeder_of(toolkit.flatten(north)) == north
    assert toolkit.changed_feeder(north, 'tie c to n in "south.feeder" capacity 1 kW').neighbours
    assert (
        len(
            toolkit.changed_feeder(
                north, 'tie c to n in "south.feeder" remote', "remote_switching 1 min"
            ).ties
        )
        == 1
    )


def test_the_digest_follows_what_bears_on_the_load_flow_of_a_neighbour(linked):
    south, before = Path("south.feeder"), digest(toolkit.load("north.feeder"))
    south.write_text(south.read_text() + "scale permanent 200 %\n")
    assert digest(toolkit.load("north.feeder")) == before
    south.write_text(south.read_text() + "scale load 1000 %\n")
    assert digest(toolkit.load("north.feeder")) != before
    assert toolkit.flow("north.feeder").ties[0].reach is None


def test_a_portfolios_layer_goes_over_the_neighbours_too(linked, write):
    write("growth.feeder", "library growth\nscale load 250 %\n")
    study = 'feeders "north.feeder", "south.feeder"\nuse "growth.feeder"\n'
    write(
        "all.study",
        f"{study}minimize saidi\nlimit investment <= 0 /yr\nstart existing\n".replace(
            "start existing\n", ""
        ),
    )
    assert toolkit.flow(toolkit.load("all.study").members["north.feeder"]).ties[0].reach is None


def test_a_neighbour_without_the_section_or_without_data(linked, cli):
    south = Path("south.feeder")
    south.write_text(south.read_text() + "without electrical\n")
    assert "south.feeder has no 'electrical' block" in cli("check", "north.feeder").err
    assert toolkit.flow("north.feeder").ties[0].reach == "a"
    south.write_text(changed(south.read_text(), "n source", "m source", "tie n", "tie m"))
    assert (
        "network/north.feeder:8:1: south.feeder: unknown section 'n'"
        in cli("check", "north.feeder").err
    )


def test_a_neighbours_phases_count_without_its_other_data(linked):
    table = TABLE.format("n source 8 100 1 A").replace("customers", "customers phases")
    Path("south.feeder").write_text(f'use "library.feeder"\nwithout electrical\n{table}')
    assert toolkit.flow("north.feeder").ties[0].limited_by.cause == "phases"


def test_the_way_to_a_linked_end_needs_its_conductor(linked, write):
    other = "conductor other {\nresistance 1 ohm/km\nreactance 1 ohm/km\n}\n"
    write("south.feeder", f'use "library.feeder"\n{other}{TABLE.format("n source 8 - 1")}')
    with pytest.raises(toolkit.InputError, match=r"'conductor' for section n of south\.feeder"):
        toolkit.load("north.feeder")


def test_a_feeder_that_is_written_elsewhere_keeps_its_links(linked):
    toolkit.write_feeder(south := toolkit.load("south.feeder"), "deep/down/copy.feeder")
    assert toolkit.load("deep/down/copy.feeder") == south
