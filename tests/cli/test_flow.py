"""`toolkit flow`, its voltage profile, and the electrical data in the other outputs."""

import math
from pathlib import Path
from xml.etree import ElementTree

import pytest

import toolkit
from support.electrical_texts import EVERYTHING, PLAIN, SHARED_NEIGHBOUR, SOUTH, electrified
from support.texts import changed, feeder_of

SVG = "{http://www.w3.org/2000/svg}"
COLLAPSING = changed(SHARED_NEIGHBOUR, "1000      60", "900000    60")


def amperes(kw, pu=1.0):
    return kw / (math.sqrt(3) * 10 * pu)


def words(text):
    return " ".join(text.split())


def svg_words(svg):
    return " ".join(ElementTree.fromstring(svg).itertext())


@pytest.fixture
def north(write):
    write("south.feeder", SOUTH)
    return write("north.feeder", EVERYTHING)


def test_the_json_has_the_flow_each_reach_and_the_transfers(cli, write):
    ran = cli("flow", write("a.feeder", SHARED_NEIGHBOUR), "--placement", "both", "--json")
    found = ran.json
    assert (ran.status, ran.err, found["converges"]) == (0, "", True)
    # 1.9 MW through 1 ohm and 1 MW through 0.1 ohm, at 10 kV.
    assert found["min_voltage"] == pytest.approx(1 - 0.019 - 0.001, abs=1e-3)
    assert found["losses_kw"] == pytest.approx(3 * amperes(1900, 0.98) ** 2 / 1000, rel=0.06)
    head = found["sections"][0]
    assert set(head) == {"section", "voltage", "current", "loading", "fault_current"}
    assert head["current"] == pytest.approx(amperes(1900, 0.98), rel=2e-3)
    assert found["max_loading"] == head["loading"] == pytest.approx(head["current"] / 400)
    overload = {"cause": "loading", "section": "n", "value": pytest.approx(1.1, abs=0.01)}
    assert found["ties"][0] == {
        **{"section": "b", "to": "p", "file": None, "phases": "ABC", "candidate": False},
        **{"reach": "b", "capacity_kw": 1000, "limited_by": overload},
    }
    assert (found["ties"][1]["reach"], found["ties"][1]["limited_by"]) == ("n", None)
    (zone,) = found["transfers"]
    assert (zone["zone"], zone["holds"], zone["violation"]) == ("a", False, overload)
    assert zone["max_loading"] == overload["value"]
    assert [tie["section"] for tie in zone["ties"]] == ["b", "c"]


def test_the_terminal_says_where_and_why(cli, write):
    out = words(cli("flow", write("a.feeder", SHARED_NEIGHBOUR), "--placement", "both").out)
    assert "Lowest voltage 0.9794 pu at section b; the limit is 0.9 pu" in out
    assert "Highest loading 28.0 % on section a" in out
    assert "b from p b and below loading of 110.3 % on n 1,000" in out
    assert "a fault in zone a with tie b to p, tie c to q: loading of 110.1 % on n" in out


def test_a_linked_tie_names_its_file_and_a_tie_of_the_wrong_phase_says_so(cli, north):
    linked, wrong = cli("flow", north, "--json").json["ties"]
    assert (linked["to"], linked["file"]) == ("18", "south.feeder")
    assert (wrong["reach"], wrong["limited_by"]["cause"]) == (None, "phases")
    out = words(cli("flow", north).out)
    assert "4 from 18 in south.feeder" in out
    assert "<b>$x$ nothing <b>$x$ needs a phase" in out


def test_with_no_ampacity_no_loading_is_known(cli, write):
    text = changed(changed(SHARED_NEIGHBOUR, "  ampacity 400 A\n", ""), "-          100\n", "- -\n")
    found = cli("flow", write("a.feeder", text), "--placement", "both", "--json").json
    assert (found["max_loading"], found["transfers"][0]["max_loading"]) == (None, None)
    assert (
        "All transfers of the placement hold" in cli("flow", "a.feeder", "--placement", "both").out
    )


@pytest.mark.parametrize("text", [COLLAPSING, changed(COLLAPSING, "n   source", "n   a     ")])
def test_a_normal_state_that_does_not_converge_is_status_1(cli, write, text):
    ran = cli(
        "flow", write("a.feeder", text), "--placement", "both", "--json", "--profile", "p.svg"
    )
    assert (ran.status, ran.json["converges"], ran.json["sections"][0]["voltage"]) == (
        1,
        False,
        None,
    )
    assert "does not converge" in ran.err
    assert "does not converge" in ran.json["diagnostics"][0]["message"]
    assert "does not converge: source a" in svg_words(Path("p.svg").read_text())
    assert "No solution for the feeder that starts at a" in words(cli("flow", "a.feeder").out)
    write("a.study", 'feeder "a.feeder"\nminimize saidi')
    assert cli("run", "a.study", "--json").status == 0


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (PLAIN, (), "needs electrical data"),
        (SHARED_NEIGHBOUR, ("--placement", "bth"), "did you mean 'both'"),
        (SHARED_NEIGHBOUR, ("--profile", "a.feeder"), ".svg or .png"),
    ],
)
def test_bad_input_is_status_2(cli, write, text, flags, message):
    ran = cli("flow", write("a.feeder", text), *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_large_feeder_stays_short_and_its_picture_small(cli, write):
    path = write("a.feeder", electrified(5000, ties=40))
    out = cli("flow", path, "--profile", "p.svg").out
    assert len(out.splitlines()) < 50
    assert "the 24 most limited of 40 ends" in out
    assert Path("p.svg").stat().st_size < 150_000


def test_the_profile_puts_each_voltage_at_its_distance():
    flow = toolkit.flow(feeder_of(SHARED_NEIGHBOUR))
    root = ElementTree.fromstring(toolkit.draw_profile(flow).svg())
    labels = {text.text: text for text in root.iter(f"{SVG}text")}
    left, right = (float(labels[km].get("x")) for km in ("0", "10"))
    # A label's baseline is 4 below its line.
    top, bottom = (float(labels[pu].get("y")) - 4 for pu in ("1.00", "0.90"))

    def points(line):
        pixels = (map(float, pair.split(",")) for pair in line.get("points").split())
        return [
            (10 * (x - left) / (right - left), 1 - 0.1 * (y - top) / (bottom - top))
            for x, y in pixels
        ]

    lines = list(root.iter(f"{SVG}polyline"))
    drawn = [p for line in lines if line.get("stroke-width") == "1.6" for p in points(line)]
    for km, section in zip((10, 11, 11, 1, 2, 2), flow.sections, strict=True):
        assert any(abs(x - km) < 0.02 and abs(y - section.voltage) < 3e-4 for x, y in drawn)
    limit = next(line for line in lines if line.get("stroke-dasharray"))
    assert [y for _, y in points(limit)] == pytest.approx([0.9, 0.9], abs=3e-4)


def test_the_profile_is_a_png_too_and_a_flow_shows_itself_in_a_notebook(cli, north):
    assert cli("flow", north, "--profile", "p.png").out.endswith("Wrote p.png\n")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert "at <b>$x$" in svg_words(toolkit.draw_profile(north).svg())
    shown = toolkit.flow(north)._repr_html_()
    assert all(part in shown for part in ("Lowest voltage", "<svg", "&lt;b&gt;$x$"))
    assert "<b>$" not in shown


def test_diagrams_show_phases_equipment_and_links(north):
    one_line = svg_words(toolkit.draw(north).svg())
    assert all(label in one_line for label in ("regulator", "transformer", "in south.feeder"))
    assert one_line.count("phase B") == 1
    on_a_map = svg_words(toolkit.draw(north, as_map=True).svg())
    assert all(label in on_a_map for label in ("one or two phases", "to 18 in south.feeder"))


def test_a_fault_names_the_linked_tie_and_what_keeps_it_from_more(cli, north):
    found = cli("explain", north, "--fault", "2", "--json").json
    moved = found["permanent"]["interruptions"][0]
    assert moved["tie"] == ["4"]
    assert moved["link"] == moved["steps"][-1]["link"] == {"to": "18", "file": "south.feeder"}
    (end,) = found["limited_ties"]
    assert (end["section"], end["reach"], end["limited_by"]["cause"]) == ("4", "4", "voltage")
    assert (found["transfers"]["zone"], found["transfers"]["holds"]) == ("1", True)
    assert "These transfers hold" in cli("explain", north, "--fault", "2").out


def test_a_fault_whose_transfers_fail_together_says_so(cli, write):
    out = cli("explain", write("a.feeder", SHARED_NEIGHBOUR), "--fault", "a", "--placement", "both")
    assert "Made together, these transfers fail: loading of 110.1 % on n." in out.out
