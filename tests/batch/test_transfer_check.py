"""The check of a plan's transfers in `toolkit run`, in each of its outputs."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest

import toolkit
from support.browser import needs_browser, opened
from support.electrical_texts import EVERYTHING, PLAIN, SHARED_NEIGHBOUR, SOUTH, electrified
from support.generated import with_columns
from support.texts import SMALL, changed, study_of
from toolkit.batch.check_time import seconds_to_check
from toolkit.batch.timetable import Timetable

STRONG = changed(SHARED_NEIGHBOUR, "-          100\n", "-          200\n")
REMEDY = "tie c to q capacity 0 kW"


@pytest.fixture
def study(write):
    def write_both(text, statements="minimize saidi", name="a"):
        write(f"{name}.feeder", text)
        return write(f"{name}.study", f'feeder "{name}.feeder"\n{statements}')

    return write_both


def words(text):
    return " ".join(text.split())


def page_words(path):
    """Of an HTML report."""
    body = re.search(r"<main>.*</main>", Path(path).read_text(), re.DOTALL)[0]
    return words(html.unescape(re.sub(r"<[^>]*>", " ", body)))


def test_failing_transfers_come_with_why_the_indices_without_them_and_a_line(cli, study):
    ran = cli("run", study(SHARED_NEIGHBOUR), "--out", "out")
    assert (ran.status, ran.err) == (0, "")
    for text in (words(ran.out), page_words("out/a.report.html")):
        assert "Transfers of the recommendation fail in 1 zone, of 1 checked." in text
        assert "zone a with tie b to p, tie c to q: loading of 110.1 % on n" in text
        # The one fault a year on `a` takes 4 h and not 1.
        assert "SAIDI [h/yr] 1.5000 4.5000 +200.0 %" in text
        assert f"in place of any line for the same tie, and run again: {REMEDY}" in text
        assert "switch at b ABC 59 - 2,679 2,535" in text
        assert "Curves and settings are out of scope." in text
    assert "b from p b and below loading of 110.3 % on n" in page_words("out/a.report.html")


def test_the_line_settles_it(cli, study):
    check = cli("run", study(SHARED_NEIGHBOUR), "--json").json["transfer_check"]
    assert (check["holds"], check["remedy"], check["unchecked_saidi"]) == (False, [REMEDY], None)
    assert check["indices_without"]["saidi"] == pytest.approx(4.5)
    ran = cli("run", study(changed(SHARED_NEIGHBOUR, "tie c to q", REMEDY)))
    assert "All transfers of the recommendation hold" in ran.out


def test_a_long_line_is_not_wrapped(cli, study):
    long = "q" * 80
    assert (
        f"  tie c to {long} capacity 0 kW\n"
        in cli("run", study(re.sub(r"\bq\b", long, SHARED_NEIGHBOUR))).out
    )


def test_a_device_on_the_way_of_a_tie_has_its_back_fed_current(cli, study):
    text = changed(STRONG, "candidates { switch b, c }", "candidates { switch b, c, p }")
    result = toolkit.run(study(changed(text, "p   n       1           -         -", "p n 1 0 5")))
    (plan,) = toolkit.check_transfers(result).feeders.values()
    duty = next(duty for duty in plan.duties if duty.section == "p")
    # All of b's 1,000 kW, at 10 kV.
    assert (duty.current, duty.back_fed_current) == pytest.approx((0, 57.9), abs=0.3)


def test_a_device_ahead_of_a_transformer_has_the_currents_of_its_own_voltage(cli, study, write):
    write("south.feeder", SOUTH)
    ran = cli("run", study(EVERYTHING), "--json")
    duties = {duty["section"]: duty for duty in ran.json["transfer_check"]["duties"]}
    beyond = next(s for s in toolkit.flow("a.feeder").sections if s.section == "7")
    assert duties["t"]["current"] == pytest.approx(beyond.current * 4 / 10, rel=1e-3)
    assert duties["t"]["min_fault_current"] == pytest.approx(beyond.fault_current * 4 / 10)
    assert duties["<b>$x$"]["phases"] == "B"


def test_phases_alone_give_each_new_device_its_phases(cli, study):
    out = words(cli("run", study(with_columns(PLAIN, "phases", lambda _: "AB"))).out)
    assert "switch at b AB switch at c AB Currents need electrical data." in out


def test_a_picked_point_gets_its_own_check(cli, study):
    path = study(SHARED_NEIGHBOUR, "minimize saidi, investment\nselect least saidi")
    found = cli("run", path, "--pick", "2", "--json").json
    assert found["transfer_check"]["holds"] is False
    assert found["picked"]["transfer_check"]["holds"] is True
    assert "All transfers of placement 2 of the front hold" in cli("run", path, "--pick", "2").out
    result = toolkit.run(path)
    assert toolkit.check_transfers(result, result.front[1]).holds
    assert REMEDY in toolkit.check_transfers(result)._repr_html_()


@needs_browser
def test_the_report_warns_that_another_point_is_not_the_one_checked(cli, study):
    path = study(SHARED_NEIGHBOUR, "minimize saidi, investment\nselect least saidi")
    cli("run", path, "--out", "out")
    with opened(Path("out/a.report.html")) as page:
        assert page.locator("#transfers .profile svg").is_visible()
        assert not page.locator("#not-checked").is_visible()
        page.focus("#plot")
        page.keyboard.press("Home")
        assert "--pick 3" in page.locator("#not-checked").inner_text()
        page.click("#reset")
        assert not page.locator("#not-checked").is_visible()


def test_a_portfolio_gives_the_indices_of_the_whole_utility(cli, write):
    for name, text in {"weak": SHARED_NEIGHBOUR, "strong": STRONG, "plain": PLAIN}.items():
        write(f"{name}.feeder", text)
    path = write("all.study", 'feeders "*.feeder"\nminimize saidi')
    found = cli("run", path, "--json", "--jobs", "1").json
    check = found["transfer_check"]
    assert check["holds"] is False
    assert check["indices_without"]["saidi"] == pytest.approx((4.5 + 1.5 + 1.5) / 3)
    assert check["unchecked_saidi"] == pytest.approx(3 / 3)
    assert {each["file"]: each["transfer_check"]["holds"] for each in found["feeders"]} == {
        "plain.feeder": None,
        "strong.feeder": True,
        "weak.feeder": False,
    }
    out = cli("run", path, "--out", "out", "--jobs", "1").out
    for text in (words(out), page_words("out/all.report.html")):
        assert "state this in weak.feeder, in place of any line for the same tie" in text
        assert "SAIDI [h/yr] 1.5000 2.5000" in text
        assert "the transfers on plain are unchecked" in text
    result = toolkit.run(path, jobs=1)
    with pytest.raises(ValueError, match="takes no point"):
        toolkit.check_transfers(result, result.allotments[0].chosen)


def test_a_batch_marks_a_failing_check_also_when_it_skips_the_study(cli, study):
    paths = study(SHARED_NEIGHBOUR, name="weak"), study(PLAIN, name="plain")
    for flags in ((), ("--out", "out"), ("--out", "out")):
        out = words(cli("run", *paths, "--jobs", "1", *flags).out)
        assert out.count("transfers fail") == 1
        assert "Transfers of the recommendation fail in weak." in out
        assert "the transfers of 1 study are unchecked. Up to 91 %" in out
    assert out.endswith("2 skipped")


def test_with_no_data_the_run_says_once_how_much_is_unchecked(cli, study):
    ran = cli("run", study(PLAIN), "--out", "out")
    assert ran.err == ""
    for text in (words(ran.out), page_words("out/a.report.html")):
        assert text.count("unchecked") == 1
        assert "Of the gain in SAIDI of 3.3000 h/yr, 3.0000 (91 %) hangs on them." in text
    untied = toolkit.changed_feeder(toolkit.load_feeder("a.feeder"), without=["tie"])
    gain = toolkit.evaluate(untied).indices.saidi - toolkit.evaluate(untied, "both").indices.saidi
    assert gain == pytest.approx(3.3 - 3.0)


def test_a_portfolio_with_no_data_says_so_once(cli, write):
    for name in "abc":
        write(f"{name}.feeder", PLAIN)
    out = cli("run", write("p.study", 'feeders "*.feeder"\nminimize saidi'), "--jobs", "1").out
    assert words(out).count("unchecked") == 1
    assert "3.0000 (91 %)" in words(out)


def test_nothing_is_said_of_a_plan_that_makes_no_transfer(cli, study):
    path = study(changed(SMALL, "switch main", ""), "minimize saidi\nlimit investment <= 200 /yr")
    assert "transfer" not in cli("run", path).out
    assert cli("run", path, "--json").json["transfer_check"]["holds"] is True


def test_a_run_with_no_electrical_data_never_loads_the_engine(study):
    path = study(with_columns(PLAIN, "phases", lambda _: "AB"))
    script = (
        "import sys; from toolkit.cli.main import main\n"
        f"assert main(['run', '{path}', '--out', 'out', '--jobs', '1']) == 0\n"
        "assert main(['explain', 'a.feeder', '--fault', 'a', '--placement', 'both']) == 0\n"
        "assert 'power_grid_model' not in sys.modules"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert "unchecked" in ran.stdout


def test_ctrl_c_during_the_check_still_shows_the_answer(cli, study, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("toolkit.analyses.transfers.answers.checks_of", interrupt)
    path = study(SHARED_NEIGHBOUR)
    for flags in ((), ("--pick", "1")):
        ran = cli("run", path, *flags)
        assert (ran.status, "add 2 switches" in ran.out) == (130, True)
        assert "before any transfers were checked" in ran.out
    assert cli("run", path, "--json").json["transfer_check"] is None


def test_the_solver_leaves_time_for_each_check():
    text, timed = electrified(1000), "\nsolver auto { time 10 s }"
    every, usual = (study_of(text, f"minimize {x}{timed}") for x in ("saidi", "saidi, investment"))
    assert seconds_to_check(every) > seconds_to_check(usual) > 0.05

    def kept_back(checks):
        return Timetable(every, False, False, None, checks).study_to_solve().solvers[0].kept_back

    assert kept_back(2) > 0.4 + 2 * seconds_to_check(every)


def test_the_assumptions_state_the_electrical_data_as_text(study, write):
    write("south.feeder", SOUTH)
    write("a.html", toolkit.html_report(toolkit.run(study(EVERYTHING))))
    text = page_words("a.html")
    for part in (
        "Electrical 10 kV, held at 102 %",
        "Phases ABC on 7 sections; B on 2 sections",
        "Regulator r setpoint 103 %",
        "Transformer t voltage 4 kV",
        "tie 4 to 18 in south.feeder",
        "fuse at <b>$x$ B",
    ):
        assert part in text
    assert "any load" not in text
    assert "<b>$x$" not in Path("a.html").read_text()


def test_a_hundred_conductors_take_one_row(study, write):
    names = iter(range(100))
    text = electrified(100, candidates="switch 2, 3")
    text = with_columns(text, "conductor", lambda _: f"c{next(names)}") + "".join(
        f"conductor c{n} {{\n resistance {n + 1}e-3 ohm/km\n reactance 0.3 ohm/km\n}}\n"
        for n in range(100)
    )
    shown = page_words(write("a.html", toolkit.html_report(toolkit.run(study(text)))))
    assert "Conductors 100 types; resistance 0.001 to 0.1 ohm/km; reactance 0.3 ohm/km" in shown
    assert shown.count("ohm/km") == 2
