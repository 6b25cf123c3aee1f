"""Failure data on rows, components, ties and devices, and costs for each customer, as text."""

import pytest

import toolkit
from support.texts import changed, feeder_of
from toolkit.model.differences import differences

ROWS = """\
switching 1 h
sections {
  id from   load[kW] customers permanent[/yr] repair[min]
  1  source -        -         0.2            90
  2  1      100      10        0.1            300
}
"""
LINE = "component line {\n  permanent 0.5 /km/yr\n  repair 4 h\n}\n"
DEVICE = "device fuse {\n  permanent 0.01 /yr\n  repair 2 h\n}\n"
OWN_SWITCHING = ("[min]", "[min] switching[h]", "90", "90 2", "300", "300 2", "switching 1 h\n", "")


def saidi(text):
    return toolkit.evaluate(feeder_of(text)).indices.saidi


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        ROWS + LINE,
        ROWS + LINE + changed(LINE, "line", "cable"),
        changed(ROWS, "[/yr] repair[min]", "[/YR] Repair[h]", "90", "1.5", "300", "5"),
        changed(ROWS, "0.1  ", "-") + "component line { permanent 0.1 /yr }",
        changed(ROWS, "300", "-") + "component line { repair 5 h }",
        changed(ROWS, "[min]", "[min] length[km]", "90", "90 -", "0.1", "-", "300", "300 0.2")
        + LINE,
        changed(
            ROWS, "[/yr]", "[/mi/yr]", "[min]", "[min] length[mi]", "90", "90 1", "300", "300 1"
        ),
        changed(ROWS, "[min]", "[min] component", "90", "90 -", "300", "300 -"),
        changed(ROWS, *OWN_SWITCHING),
    ],
)
def test_a_row_needs_only_what_nothing_else_gives_it(text):
    assert saidi(text) == pytest.approx(0.2 * 1.5 + 0.1 * 5)


def test_a_rate_of_zero_is_the_rows_own():
    assert saidi(changed(ROWS, "0.2", "0") + changed(LINE, "/km", "")) == pytest.approx(0.5)


def test_a_value_that_the_section_would_have_anyway_is_no_change():
    stated, left_out = (feeder_of(changed(ROWS, "300", cell) + LINE) for cell in ("240", "-"))
    assert stated == left_out
    assert feeder_of(ROWS + "load_factor 100 %") == feeder_of(ROWS)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (ROWS, changed(ROWS, "300", "360"), "section 2: repair 5.0 h → 6.0 h"),
        (ROWS + LINE, changed(ROWS, "300", "-") + LINE, "section 2: repair 5.0 h → default"),
        (ROWS, ROWS + DEVICE, "device fuse: added (permanent 0.01 /yr; repair 2.0 h)"),
        (ROWS, ROWS + "load_factor 60 %", "feeder: load_factor 100 % → 60 %"),
        (ROWS + "tie 2", ROWS + "tie 2 switching 2 h", "tie 2: switching default → 2.0 h"),
        (
            ROWS + "ccdf a { 1 h 2 /kW }",
            ROWS + "ccdf a { 1 h 2 /customer }",
            "ccdf a: at 1.0 h 2 /kW → 2 /customer",
        ),
    ],
)
def test_diff_names_the_change(old, new, expected):
    assert expected in map(str, differences(feeder_of(old), feeder_of(new)))


def test_the_new_keywords_are_still_good_names():
    text = changed(ROWS, "  1  s", "device s", "  2  1", "switching device")
    (tie,) = feeder_of(text + "tie device to switching switching 2 h").ties
    assert (tie.ends, tie.closing_hours) == (("device", "switching"), 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (changed(ROWS, "0.2 ", "-0.2"), "4:32: permanent cannot be negative"),
        (changed(ROWS, "300", "5,5"), "5:47: repair has a comma"),
        (changed(ROWS, "300", "-"), "5:47: repair needs a value here, as no component gives one"),
        (changed(ROWS, "repair[min]", "repair"), "3:47: repair needs a unit: s, min or h"),
        (changed(ROWS, "[/yr]", "[/km]"), "3:42: permanent cannot be in '/km'"),
        (changed(ROWS, "[/yr]", "[/km/yr]"), "3:3: the table has no 'length' column"),
        (changed(ROWS, "0.1  ", "-") + LINE, "3:3: the table has no 'length' column"),
        (changed(ROWS, "repair[min]", "temporary[/yr]"), "1:1: the file has no 'component'"),
        (changed(ROWS, "switching 1 h\n", ""), "1:1: the file has no 'switching'"),
        (changed(ROWS, *OWN_SWITCHING, "300 2", "300 -"), "4:51: switching needs a value here"),
        (
            changed(ROWS, "300", "-") + LINE + changed(LINE, "line", "cable"),
            "5:47: repair needs a value here",
        ),
        (
            changed(ROWS, "[min]", "[min] component", "90", "90 x", "300", "300 -"),
            "4:50: unknown comp",
        ),
        (
            ROWS + changed(DEVICE, "fuse", "fuze"),
            "7:8: unknown device 'fuze'; did you mean 'fuse'?",
        ),
        (ROWS + changed(DEVICE, "/yr", "/km/yr"), "8:18: a device's failure rate cannot be in"),
        (ROWS + changed(DEVICE, "  repair 2 h\n", ""), "7:1: device fuse needs a line: repair 4 h"),
        (ROWS + changed(DEVICE, "repair", "temporary"), "9:3: unknown key 'temporary'"),
        (ROWS + DEVICE + DEVICE, "11:1: device fuse is given twice"),
        (ROWS + "device fuse", "7:1: 'device' needs a block"),
        (ROWS + "load_factor 0 %", "7:13: the load factor is average over peak load"),
        (ROWS + "load_factor 120 %", "7:13: the load factor is average over peak load"),
        (ROWS + "load_factor 0.6", "7:13: the load factor needs a unit: %"),
        (ROWS + "tie 2 switching 2", "7:17: the switching time needs a unit"),
        (ROWS + "ccdf a {\n1 h 2 /kW\n2 h 9 /customer\n}", "9:7: this table is in /kW"),
    ],
)
def test_a_mistake_gets_one_error_with_its_place_and_cause(text, expected):
    with pytest.raises(toolkit.InputError) as raised:
        feeder_of(text)
    (error,) = raised.value.diagnostics
    assert str(error).startswith(f"test.feeder:{expected}")
