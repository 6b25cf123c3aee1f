"""`diff` of libraries, of long runs of changes, and of two studies that differ by a layer."""

from pathlib import Path

import pytest

import toolkit
from support.project import write_project
from support.texts import SMALL, changed

STATEMENTS = """\
library "L"
attribute pole
without tie 7
tie 8 to 9 capacity 1 MW
main 1, 2
fuse_scheme saving at 4
scale load 120 % at laterals
ccdf mix = 50 % a + 50 % b
ccdf a { 30 min 2 /kW }
costs { fuse price 900 life 10 yr interest 5 % at all where pole = x }
placement existing { fuse 4, 5 }
constraints { max 500 kW behind fuse }
sections {
  id  from  length[m]  pole  x  y
  4   2     1400       007   1  2
}
"""


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (("1 MW", "1000 kW", "30 min", "0.5 h", "[m]", "[km]", "1400", "1.4", "1, 2", "2,1"), ""),
        (('"L"', "M"), "library: title L → M"),
        (("attribute pole", "attribute pole, age"), "attribute age: added"),
        (("without tie 7\n", ""), "without tie 7: removed"),
        (("1 MW", "2 MW"), "tie 8 to 9: with capacity 1000 kW → capacity 2000 kW"),
        (("main 1, 2", "main 1, 2\nmain 3"), "main: sections added 3"),
        (("saving", "blowing"), "feeder: fuse_scheme (at 4) saving → blowing"),
        (("120 %", "125 %"), "scale: load (at laterals) 120 % → 125 %"),
        (("main", "scale repair 50 %\nmain"), "scale: repair 100 % → 50 %"),
        (("% b", "% c"), "ccdf mix: shares 50 % a + 50 % b → 50 % a + 50 % c"),
        (("2 /kW", "3 /kW"), "ccdf a: at 30 min 2 /kW → 3 /kW"),
        (("900", "950"), "costs: fuse (at all where pole = x) price 900 life 10 yr interest 5 % →"),
        (("4, 5", "4"), "placement existing: fuse removed at 5"),
        (("}\nsections", "\nno fuse on main }\nsections"), "constraint 'no fuse on main': added"),
        (("1400", "1500"), "section 4: length 1.4 km → 1.5 km"),
        (("007", "7"), "section 4: pole 007 → 7"),
        (("1  2\n}", "1  -2\n}"), "section 4: position (1, 2) → (1, -2)"),
    ],
)
def test_two_libraries_are_compared_by_what_they_state(cli, write, edits, expected):
    ran = cli("diff", write("a.feeder", STATEMENTS), write("b.feeder", changed(STATEMENTS, *edits)))
    assert (ran.status, ran.out.count("\n"), ran.err) == (bool(expected), bool(expected), "")
    assert ran.out.startswith(expected)


def test_a_feeder_that_becomes_a_library_keeps_its_statements(cli, write):
    library = write("b.feeder", changed(SMALL, 'feeder "Small"', "library L"))
    out = cli("diff", write("a.feeder", SMALL), library).out
    assert out == "library: title none → L\nfeeder: title Small → none\n"


def rows(loads):
    lines = "".join(f"n{number} 4 1 {load}\n" for number, load in enumerate(loads))
    return f"sections {{\nid from length[km] load[kW]\n{lines}}}\n"


@pytest.mark.parametrize(
    ("statements", "expected", "count"),
    [
        ("scale load 120 %", "33 sections: load +20.0 %", 33),
        (rows(range(11, 41)), "30 sections: load +10.0 % to +300.0 %", 30),
        (rows([10] * 50), "20 sections added: n30, n31, n32, ", 20),
        ("scale repair 50 % at all except 1", "33 sections: repair changes, as in section 2: ", 33),
        ("scale costs 110 % at laterals", "costs of a recloser: added, with 31 values", 3),
        ("main all", "main: 31 sections added: 4, n0, n1, ", 1),
    ],
)
def test_a_long_run_of_like_changes_is_one_line(cli, write, statements, expected, count):
    write("small.feeder", SMALL)
    old = write("old.feeder", 'use "small.feeder"\ncandidates { switch 2 }\n' + rows([10] * 30))
    files = old, write("new.feeder", f'use "old.feeder"\n{statements}')
    lines = cli("diff", *files).out.splitlines()
    assert (lines[0][: len(expected)], lines[-1]) == (expected, "(--all lists each change)")
    assert len(lines) <= 4
    assert f"\n- {expected}" in cli("diff", *files, "--markdown").out
    every = cli("diff", *files, "--json").json["differences"]
    assert len(every) == count
    assert cli("diff", *files, "--all").out.splitlines() == [": ".join(d.values()) for d in every]


@pytest.fixture
def what_if(cli, write):
    """Compares a study with a copy in another folder that has these statements on top."""
    write_project(write)

    def compare(study, statements, *flags):
        write("if/layer.feeder", f"library L\n{statements}")
        text = changed(Path(study).read_text(), '"feeders/', '"../feeders/')
        return cli("diff", study, write(f"if/{study}", f'use "layer.feeder"\n{text}'), *flags)

    return compare


def test_a_what_if_shows_the_plan_and_what_the_old_one_would_now_do(what_if):
    out = " ".join(what_if("north.study", "scale costs 150 %", "--solve").out.split())
    assert "SAIDI [h/yr] 1.7300 2.1200 +22.5 %" in out
    assert "From the old plan to the new remove 1 switch at 3" in out
    assert (
        "The old plan would now have SAIDI 1.7300 h/yr and investment 2,400 EUR/yr, "
        "and break 'limit investment <= 1700 /yr'." in out
    )
    assert "The plan stays the same." in what_if("north.study", "scale load 200 %", "--solve").out


def test_the_old_plan_is_judged_by_the_new_data(what_if):
    layer = "scale costs 150 %\nswitching 2 h"
    effect = what_if("north.study", layer, "--solve", "--json").json["effects"][1]
    result = toolkit.run("north.study")
    judged = toolkit.evaluate(
        toolkit.load("if/north.study").feeder, result.devices_of(result.recommended)
    )
    indices = effect["old_plan"]["indices"]
    assert indices["saidi"] == pytest.approx(judged.indices.saidi)
    # The existing fuse is paid for.
    assert indices["investment"] == judged.indices.investment - 300


def test_an_old_plan_that_cannot_be_carried_out_is_left_out(what_if):
    layer = "fixed { recloser 2 }\ncandidates { switch 3 }"
    assert "old_plan" not in what_if("north.study", layer, "--solve", "--json").json["effects"][1]


@pytest.mark.usefixtures("one_core")
def test_two_portfolios_show_a_shared_change_once_and_the_work_by_feeder(what_if):
    ran = what_if("utility.study", "costs { switch 1200 /yr }", "--solve")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    owners = "../feeders/north.feeder and ../feeders/south.feeder"
    assert lines[:2] == [f"{owners}: costs: switch 800 /yr → 1200 /yr", ""]
    assert "north remove 2 switches at 2, 3 1.7300 → 2.7200 1,600 → 0" in lines
    effect = what_if("utility.study", "costs { switch 1200 /yr }", "--solve", "--json").json
    old_plan, before = effect["effects"][1]["old_plan"], effect["effects"][1]["before"]
    assert old_plan["breaks"] == ["limit investment <= 3400 /yr"]
    assert old_plan["indices"]["saidi"] == pytest.approx(before["saidi"])
    assert old_plan["indices"]["investment"] == 1.5 * before["investment"]


@pytest.mark.usefixtures("one_core")
def test_a_feeder_that_joins_a_portfolio_has_its_work_listed(cli, write):
    write_project(write)
    alone = write("alone.study", changed(Path("utility.study").read_text(), "*", "north"))
    effect = cli("diff", alone, "utility.study", "--solve", "--json").json["effects"][1]
    south = next(each for each in effect["feeders"] if each["subject"] == "south")
    assert (south["before"], {move["new"] for move in south["moves"]}) == ({}, {"switch"})
    assert "- → 1,600" in cli("diff", alone, "utility.study", "--solve").out


def test_a_difference_between_two_searches_comes_with_a_caution(what_if, write):
    write("north.study", Path("north.study").read_text() + "solver acs { iterations 1 }")
    assert "Not both answers are proven" in what_if("north.study", "switching 2 h", "--solve").out
