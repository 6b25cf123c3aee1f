from pathlib import Path

import pytest

import toolkit
from support.texts import SMALL, study_of

# The case that docs/planning.md works by hand. Its front has 0 to 3 switches.
SWITCHES = """\
component line {
  permanent 0.1 /km/yr
  repair 4 h
}
switching 1 h
sections {
  id  from    length[km]  load[kW]  customers
  A   source  1           100       100
  B   A       1           200       100
  C   B       1           300       100
  L   B       1           400       100
}
candidates { switch B, C, L }
costs { switch 900 /yr }
"""


@pytest.mark.parametrize("solver", ["auto", "exact", "macs", "nsga2"])
@pytest.mark.parametrize(
    ("rule", "switches"),
    [
        ("maxmin", 1),
        ("least investment", 0),
        ("least ens", 3),
        ("least saifi", 0),  # All are equal, so the cheapest.
        ("worth 0 /customer-min", 0),
        ("worth 0.16 /customer-min", 0),
        ("worth 0.17 /customer-min", 2),
        ("worth 0.5 /customer-min", 2),  # The third switch only breaks even.
        ("worth 0.51 /customer-min", 3),
        ("WORTH 10.2 /customer-h", 2),
    ],
)
def test_each_rule_recommends_what_was_worked_by_hand(rule, switches, solver):
    block = " { iterations 1 }" if solver in ("macs", "nsga2") else ""
    statements = f"minimize saidi, investment\nselect {rule}\nsolver {solver}{block}"
    result = toolkit.run(study_of(SWITCHES, statements))
    assert len(result.front[result.selected].placement.devices) == switches


@pytest.mark.parametrize("index", ["cost", "interruption_cost", "maifi", "caidi"])
def test_the_index_need_not_be_an_objective_and_leaves_the_front_alone(index):
    plain = toolkit.run(study_of(SMALL, "minimize saidi, investment"))
    result = toolkit.run(study_of(SMALL, f"minimize saidi, investment\nselect least {index}"))
    values = [getattr(point.indices, index) for point in result.front]
    assert result.front == plain.front
    assert values[result.selected] == pytest.approx(min(values))


def test_diff_shows_a_changed_worth_and_fmt_keeps_it(cli, write):
    write("a.feeder", SWITCHES)
    for name, worth in [("old", "0.5 /customer-min"), ("new", "36 /customer-h")]:
        write(f"{name}.study", f'feeder "a.feeder"\nminimize saidi\nselect   worth {worth}\n')
    cli("fmt", "old.study", "new.study")
    shown = cli("diff", "old.study", "new.study").out
    assert "worth 0.5 /customer-min" in shown
    assert "worth 0.6 /customer-min" in shown


def test_tours_have_no_index_to_choose_by(cli, write):
    write("t.study", 'tsp "a.tsp"\nselect least cost\n')
    assert "a tsp study selects by maxmin alone" in cli("check", "t.study").err


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("maxmin", "The best-balanced placement on the front"),
        ("least ens", "with the least ENS"),
        ("least investment", "with the least investment"),
        ("worth 0.5 /customer-min", "gains most, if a customer-minute is worth 0.5"),
    ],
)
def test_the_report_says_how_its_recommendation_was_chosen(rule, said, cli, write):
    write("a.feeder", SWITCHES)
    write("a.study", f'feeder "a.feeder"\nminimize saidi, investment\nselect {rule}\n')
    cli("run", "a.study", "--out", "out")
    assert said in Path("out/a.report.html").read_text(encoding="utf-8")
