"""Programmes worked by hand, and what each command says of them."""

import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest

import toolkit
from support.browser import needs_browser, opened
from support.electrical_texts import SHARED_NEIGHBOUR
from support.texts import changed, study_of
from toolkit.analyses.programme import solving
from toolkit.solvers.clock import OutOfTime

# SAIDI is 1.4 h. A fuse on a saves 0.3 h for 100 /yr, and one on b 1.0 h for 200 /yr.
FORK = """\
component line {
  permanent 0.1 /km/yr
  repair 1 h
}
switching 1 h
costs {
  fuse price 1000 life 10 yr interest 0 %
  fuse price 2000 life 10 yr interest 0 % at b
}
sections {
  id  from    length[km]  customers  load[kW]
  h   source  1           10         10
  a   h       3           0          0
  b   h       10          0          0
}
candidates { fuse a, b }
"""
MAPPED = 'crs "EPSG:4326"\n' + changed(
    FORK,
    *("load[kW]\n", "load[kW]  x  y\n"),
    *("10\n  a", "10  10  50\n  a"),
    *("0\n  b", "0  10.04  50\n  b"),
    *("0\n}", "0  10  50.09\n}"),
)
YEARLY = "minimize saidi\nprogramme 2027..2029\nlimit investment <= 100 /yr each year\n"


def outline(result):
    years = result.programme.years
    return [("".join(c.section for c in y.work), y.spent, round(y.indices.saidi, 9)) for y in years]


def solved(statements, feeder=FORK):
    return toolkit.run(study_of(feeder, statements))


@pytest.fixture
def plan(write):
    write("fork.feeder", FORK)
    return write("plan.study", f'feeder "fork.feeder"\n{YEARLY}')


@pytest.fixture
def utility(write):
    """South has three times the customers, so its fuses come first."""
    write("north.feeder", FORK)
    write("south.feeder", changed(FORK, "1           10", "1           30"))
    statements = changed(YEARLY, "100 /yr", "200 /yr")
    return write("utility.study", f'feeders "north.feeder", "south.feeder"\n{statements}')


def test_money_is_saved_up_where_that_pays():
    """Buying a at once gives 1.1 + 1.1 + 0.1."""
    result = solved(YEARLY)
    assert outline(result) == [("", 0, 1.4), ("b", 200, 0.4), ("a", 100, 0.1)]
    assert [year.carried_over for year in result.programme.years] == [100, 0, 0]
    assert (result.programme.total, result.programme.gap) == (pytest.approx(1.9), 0)
    assert result.recommended.indices == result.programme.years[-1].indices


def test_the_bound_takes_each_year_on_its_own(monkeypatch):
    monkeypatch.setattr(solving, "fill", lambda *_: None)
    programme = solved(YEARLY).programme
    assert programme.lower_bound == pytest.approx(1.1 + 0.4 + 0.1)
    assert programme.gap == pytest.approx(1.9 / 1.6 - 1)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("limit investment <= 200 /yr in 2027", [("b", 200, 0.4), ("a", 100, 0.1), ("", 0, 0.1)]),
        ("limit investment <= 0 /yr in 2028", [("", 0, 1.4), ("", 0, 1.4), ("b", 200, 0.4)]),
        ("limit fuses <= 1", [("", 0, 1.4), ("b", 200, 0.4), ("", 0, 0.4)]),
        ("limit investment <= 150 /yr", [("a", 100, 1.1), ("", 0, 1.1), ("", 0, 1.1)]),
        ("limit saifi <= 0.1", [("", 0, 1.4), ("b", 200, 0.4), ("a", 100, 0.1)]),
    ],
)
def test_a_limit_for_one_year_overrides_and_the_others_hold_at_the_end(more, expected):
    assert outline(solved(YEARLY + more)) == expected


def test_a_target_can_cost_the_earlier_years():
    """Only b meets it, and so a is not bought, though that would give 4 × 1.1 = 4.4."""
    statements = changed(YEARLY, "2029", "2030", "100 /yr each", "0 /yr each")
    statements += "limit investment <= 100 /yr in 2027\nlimit investment <= 100 /yr in 2030\n"
    assert solved(statements).programme.total == pytest.approx(4.4)
    assert solved(f"{statements}limit saidi <= 0.5 h").programme.total == pytest.approx(4.6)


def test_the_years_may_spend_capital():
    result = solved(changed(YEARLY, "investment <= 100 /yr", "capital <= 1500"))
    assert outline(result) == [("a", 1000, 1.1), ("b", 2000, 0.1), ("", 0, 0.1)]
    assert result.study.uses_capital
    steps = toolkit.order_work(result).steps
    assert [(step.year, step.capital) for step in steps] == [(2027, 1000), (2028, 3000)]


def test_with_no_yearly_limit_all_is_built_at_once():
    result = solved("minimize saidi\nprogramme 2027..2028")
    assert outline(result) == [("ab", 300, 0.1), ("", 0, 0.1)]
    assert result.programme.years[0].carried_over is None


def test_the_least_spending_meets_its_target_as_late_as_it_can():
    result = solved(changed(YEARLY, "minimize saidi", "minimize capital\nlimit saidi <= 0.5 h"))
    assert outline(result) == [("", 0, 1.4), ("", 0, 1.4), ("b", 200, 0.4)]


def test_a_target_beyond_the_money_says_how_near_it_can_come():
    with pytest.raises(toolkit.InfeasibleError) as raised:
        solved(changed(YEARLY, "2029", "2028") + "limit saidi <= 0.2 h")
    assert "the least possible is 0.4000 h/yr" in str(raised.value)
    assert "by the end of 2028; its years may spend 200 of investment in all" in str(raised.value)


def test_a_programme_builds_on_its_start_and_warns_if_it_has_none():
    feeder = f"{FORK}placement existing {{ fuse b }}\n"
    started = solved(f"{YEARLY}start existing", feeder)
    assert outline(started) == [("a", 100, 0.1), ("", 0, 0.1), ("", 0, 0.1)]
    bare = solved(YEARLY, feeder)
    assert outline(bare) == outline(solved(YEARLY))
    assert bare.baseline.indices.saidi == pytest.approx(1.4)
    assert "state: start existing" in bare.study.warnings[0].message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("saidi", "saidi, saifi", "test.study:2:17: a programme minimizes one objective"),
        ("\nprog", "\nselect least saifi\nprog", "nothing to select from"),
        ("\nprog", "\nruns 3\nprog", "solved in one run"),
        ("\nprog", "\nsolver acs\nsolver exact\nprog", "takes one solver"),
        ("2027..2029", "2029..2027", "runs backwards"),
        ("each year", "in 2030", "2030 is not a year of the programme"),
    ],
)
def test_what_a_programme_cannot_take_is_an_error(old, new, message):
    with pytest.raises(toolkit.InputError, match=message):
        study_of(FORK, changed(YEARLY, old, new))


def test_a_limit_after_a_year_without_one_is_warned_of():
    (warning,) = study_of(FORK, changed(YEARLY, "each year", "in 2028")).warnings
    assert "no effect, as 2027 has none" in warning.message


@pytest.mark.parametrize("solver", ["exact", "acs { iterations 2 }", "nsga2 { iterations 3 }"])
def test_any_solver_can_seed_it(solver, monkeypatch):
    monkeypatch.setattr(solving, "fill", lambda *_: None)
    programme = solved(f"{YEARLY}solver {solver}").programme
    assert programme.total == pytest.approx(1.9)
    assert (programme.gap is None) == (solver != "exact")


@pytest.mark.parametrize(
    ("cause", "stop"), [(OutOfTime, "time"), (KeyboardInterrupt, "interrupted")]
)
def test_cut_short_it_gives_what_it_has(cause, stop, monkeypatch):
    def cut(*_):
        raise cause

    monkeypatch.setattr(solving, "fill", lambda *_: None)
    monkeypatch.setattr(solving.ProgrammeSearch, "improve", cut)
    result = solved(YEARLY)
    assert (result.stopped, result.programme.total) == (stop, pytest.approx(1.9))


def test_a_portfolio_shares_each_years_money(utility, cli):
    """The gains are 0.75 for south's b, 0.25 for north's b, and 0.225 and 0.075 for the two a."""
    answer = json.loads(cli("run", utility, "--json", "--jobs", 1).out)
    years = answer["programme"]["years"]
    assert [[(w["feeder"], w["section"]) for w in year["work"]] for year in years] == [
        [("south", "b")],
        [("north", "a"), ("south", "a")],
        [("north", "b")],
    ]
    assert [year["indices"]["saidi"] for year in years] == pytest.approx([0.65, 0.35, 0.1])
    assert [(year["year"], year["spent"]) for year in years] == [
        (y, 200) for y in (2027, 2028, 2029)
    ]
    assert (answer["programme"]["gap"], answer["exact"]) == (0, True)
    steps = [(s["year"], s["feeder"], s["capital"]) for s in answer["work_order"]["steps"]]
    assert steps == [
        (2027, "south", 2000),
        (2028, "south", 3000),
        (2028, "north", 4000),
        (2029, "north", 6000),
    ]


def test_the_workers_do_not_change_the_answer(utility, monkeypatch):
    monkeypatch.setattr(solving, "fill", lambda *_: None)
    assert toolkit.run(utility, jobs=1).programme == toolkit.run(utility, jobs=2).programme


def test_a_limit_for_each_feeder_tests_each_source_on_its_own():
    """The second source has 0.3 h whatever is built, and the first needs b."""
    feeder = changed(FORK, "  a   h ", "  k   source  3  90  10\n  a   h ")
    study = study_of(feeder, f"{YEARLY}limit saidi <= 0.5 h each feeder")
    pool = solving.pool_of(study, study.programme, study, solving.FeederArrays.for_solving(study))
    solving.fill(pool, 10)
    ends = ["".join(pool.space.network.decode(each).devices) for each in pool.codes[pool.may_end]]
    assert sorted(map(sorted, ends)) == [["a", "b"], ["b"]]


def test_saved_results_and_diff_show_what_moved_between_years(plan, write, cli):
    assert cli("run", plan, "--save").status == 0
    assert "year 2029: fuse a\n" in Path("plan.result").read_text()
    assert cli("run", plan, "--check").status == 0
    old = write("old.study", plan.read_text())
    write(plan, changed(plan.read_text(), "100 /yr", "150 /yr"))
    stale = cli("run", plan, "--check")
    assert stale.status == 1
    assert {"+year 2027: fuse a", "-year 2029: fuse a"} <= set(stale.out.split("\n"))
    text = cli("diff", old, plan, "--solve").out
    assert "add 1 fuse at a 2029 2027" in " ".join(text.split())
    *_, first, last = json.loads(cli("diff", old, plan, "--solve", "--json").out)["effects"]
    assert first["subject"] == "Year 2028"
    assert [(s["section"], s["before"], s["after"]) for s in last["shifts"]] == [("a", 2029, 2027)]


def test_commands_that_need_a_front_refuse_a_programme(plan, cli):
    for arguments in (("run", plan, "--pick", 1), ("sensitivity", plan)):
        ran = cli(*arguments)
        assert ran.status == 2
        assert "programme" in ran.err
    with pytest.raises(toolkit.InputError, match="no solvers to compare"):
        toolkit.compare(plan)


def test_every_years_transfers_are_checked(write, cli):
    """The two switches overload the neighbour together, though each holds alone."""
    write("a.feeder", SHARED_NEIGHBOUR)
    price = toolkit.load_feeder("a.feeder").costs["switch"]
    statements = changed(YEARLY, "100 /yr", f"{price} /yr")
    path = write("a.study", f'feeder "a.feeder"\n{statements}')
    answer = cli("run", path, "--json").json
    holds = [year["transfer_check"]["holds"] for year in answer["programme"]["years"]]
    assert (holds, answer["transfer_check"]["holds"]) == ([True, False, False], False)
    out = " ".join(cli("run", path).out.split())
    assert "After the work of 2028, transfers FAIL for a fault in 1 zone, at a." in out
    assert "After the work of 2027" not in out


def test_the_files_carry_the_year(write, cli):
    write("fork.feeder", MAPPED)
    path = write("plan.study", f'feeder "fork.feeder"\n{YEARLY}limit saidi <= 0.5 h')
    assert cli("run", path, "--out", "out").status == 0
    rows = csv.DictReader(Path("out/plan.work.csv").read_text().splitlines())
    features = json.loads(Path("out/plan.work.geojson").read_text())["features"]
    for items in (rows, [feature["properties"] for feature in features]):
        assert [(item["section"], int(item["year"])) for item in items] == [
            ("b", 2028),
            ("a", 2029),
        ]
    sheet = openpyxl.load_workbook("out/plan.xlsx")["Work"]
    assert [cell.value for cell in sheet["A"]] == ["Year", 2028, 2029]
    page = re.sub(r"<[^>]*>", " ", Path("out/plan.report.html").read_text())
    assert "Target 0.5000 Met from 2028" in " ".join(page.split())


@needs_browser
@pytest.mark.parametrize(
    ("feeder", "ringed"),
    [(MAPPED, "#map-marks .added"), (FORK, ".by-year svg .added")],
    ids=["map", "diagram"],
)
def test_the_report_shows_each_years_work(feeder, ringed, write):
    from playwright.sync_api import expect

    path = write("report.html", toolkit.html_report(solved(YEARLY, feeder)))
    with opened(path) as page:
        for year, count in (("", 2), ("2027", 0), ("2028", 1), ("2029", 1)):
            page.select_option("#year", year)
            expect(page.locator(ringed)).to_have_count(count)


def test_a_target_for_each_feeder_can_cost_the_whole_utility(utility, write, cli):
    """Without it the second year buys both a, and north stays at 1.1 h."""
    text = changed(utility.read_text(), "2029", "2028")
    write(utility, f"{text}limit saidi <= 0.5 h each feeder\nlimit saifi <= 1\n")
    result = toolkit.run(utility, jobs=1)
    assert outline(result) == [("b", 200, 0.65), ("b", 200, 0.4)]
    assert result.programme.gap == 0
    _, last_year = toolkit.simulate(utility, years=2, jobs=1).indices["saidi"].spreads
    assert last_year.expected == pytest.approx(0.4)
    assert cli("run", utility, "--out", "out", "--jobs", 1).status == 0
    page = Path("out/utility.report.html").read_text()
    assert "each feeder" in page
    assert "each feeder each feeder" not in page


@pytest.mark.parametrize(
    "objectives", ["capital", "saidi", "saidi, investment", "saidi, saifi, investment"]
)
def test_any_portfolio_without_years_has_points_to_pick(objectives, utility, write, cli):
    head = utility.read_text().partition("minimize")[0]
    write(utility, f"{head}minimize {objectives}\nlimit saidi <= 1.1 h each feeder\n")
    result = toolkit.run(utility, jobs=1)
    for row, indices in enumerate(result.curve):
        north, south = (each.chosen.indices.saidi for each in result.at_point(row).allotments)
        assert (north + 3 * south) / 4 == pytest.approx(indices.saidi)
    ran = cli("run", utility, "--pick", len(result.curve), "--out", "out", "--jobs", 1)
    assert ran.status == 0
    assert Path("out/utility.report.html").exists()
