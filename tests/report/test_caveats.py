"""What is said beside a recommendation: placeholders, and why nothing pays."""

import html
import re
import shutil
from pathlib import Path

import pytest

import toolkit
from support.paths import ROOT, STUDIES
from support.texts import SMALL, changed, study_of
from toolkit.importers.proposals.study import propose_portfolio
from toolkit.language.placeholders import with_checksum
from toolkit.report.content.caveats import caveats

PRICES = "the prices of reclosers, switches and fuses"
WORTH = "the worth of a customer-minute"
ALL = {"fault rates", "repair times", "the switching time", PRICES, WORTH}
TIMES = {"repair times", "the switching time"}
SAME_NUMBERS = (
    "component line {\npermanent 0.065 /km/yr\ntemporary 0.095 /km/yr\nrepair 5 h\n}\n"
    "switching 1 h\ncosts {\nrecloser 6000 /yr\nswitch 2500 /yr\nfuse 1500 /yr\n}\n"
)


@pytest.fixture(autouse=True)
def released(write):
    shutil.copytree(ROOT / "tests/data/format_2/imported", ".", dirs_exist_ok=True)


def named(study):
    text = " ".join(caveats(toolkit.run(study, jobs=1)))
    found = re.search(r"placeholders: (.*?)\. State", text)
    return set(found[1].split("; ")) if found else set()


def edit(file, *replacements):
    Path(file).write_text(changed(Path(file).read_text(), *replacements))


def test_an_import_of_any_release_rests_on_placeholders():
    assert named("lines.study") == named(toolkit.import_feeder("lines.csv").study) == ALL
    for file in map(Path, ("lines.feeder", "lines.study")):
        file.write_bytes(b"# Mine.\r\n" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert named("lines.study") == ALL


@pytest.mark.parametrize(
    ("file", "old", "new", "left"),
    [
        ("feeder", "repair 5 h", "repair 4 h", ALL - {"repair times"}),
        ("feeder", "0.065", "0.2", ALL - {"fault rates"} | {"temporary fault rates"}),
        ("feeder", "switching 1 h", "switching 45 min", ALL - {"the switching time"}),
        ("feeder", "5 h\n}\n\nswitching 1 h  # assumed", "4 h\n}\nswitching 2 h", ALL - TIMES),
        ("feeder", "  # assumed", "", ALL - {"the switching time"}),
        ("feeder", "6000", "7000", ALL - {PRICES} | {"the prices of switches and fuses"}),
        ("feeder", "# Placeholders.\n", "", ALL - {PRICES}),
        ("feeder", "\nmain ", "\nscale costs 90 %\nmain ", ALL - {PRICES}),
        ("feeder", "\nmain ", "\nscale load 200 %\nmain ", ALL),
        ("study", "worth 0.55", "worth 2", ALL - {WORTH}),
        ("study", "# limit", "limit", ALL),
    ],
)
def test_a_value_that_the_planner_changed_is_not_named(file, old, new, left):
    edit(f"lines.{file}", old, new)
    assert named("lines.study") == left


def test_higher_layers_copies_and_calibrations_count(write):
    study = toolkit.load("lines.study")
    fitted = toolkit.calibrate(study.feeder, saifi=1.2, saidi=3).feeder
    assert named(toolkit.changed_study(study, feeder=fitted)) == ALL - {
        "fault rates",
        "repair times",
    }
    quicker = toolkit.changed_feeder(study.feeder, "switching 10 min")
    copy = toolkit.changed_study(study, "select worth 3 /customer-min", feeder=quicker)
    assert named(copy) == ALL - {"the switching time", WORTH}
    write("own.feeder", SAME_NUMBERS)
    assert named(toolkit.changed_study(study, 'use "own.feeder"')) == {WORTH}


def test_the_same_numbers_from_a_person_are_not_accused(write):
    assert named(STUDIES / "tutorial.study") == set()
    table = re.search(r"(?s)sections \{.*?\}", Path("lines.feeder").read_text())[0]
    text = f"# Imported from the thesis.\n{SAME_NUMBERS}{table}\ncandidates {{ fuse hill }}\n"
    assert named(study_of(text.replace("1 h", "1 h  # assumed"), "minimize saidi")) == set()
    imported = toolkit.import_feeder("lines.csv", defaults=write("own.feeder", SAME_NUMBERS))
    assert named(imported.study) == {WORTH}
    imported = toolkit.import_feeder("lines.csv", defaults=write("own.feeder", "switching 1 h"))
    assert named(imported.study) == ALL - {"the switching time"}
    assert named(toolkit.import_feeder("lines.csv", defaults="lines.feeder").study) == ALL


def test_a_projects_library_holds_the_placeholders(cli, write):
    assert cli("import", "lines.csv", "--project", "p").status == 0
    (study,) = Path("p").rglob("*.study")
    assert named(study) - {"the budget"} == ALL
    loaded = toolkit.load("p/feeders/lines.feeder")
    merged = toolkit.changed_feeder(loaded, "switching 10 min")
    assert named(toolkit.new_study(merged, "minimize saidi")) == ALL - {"the switching time", WORTH}
    cli("calibrate", "p/feeders/lines.feeder", "--saifi", "1.2", "--saidi", "3h", "--write")
    assert named(study) - {"the budget"} == ALL - {"fault rates", "repair times"}
    cli("import", "lines.csv", "--project", "q", "--defaults", write("own.feeder", SAME_NUMBERS))
    assert named(toolkit.new_study("q/feeders/lines.feeder", "minimize saidi")) == set()


def test_a_portfolio_names_its_budget_and_counts_its_feeders(write):
    text = Path("lines.feeder").read_text()
    write("other.feeder", changed(text, "repair 5 h", "repair 4 h"))
    write("all.study", with_checksum(propose_portfolio(".", 2, 950, 288)))
    feeders = ALL - {"repair times"} | {"repair times on 1 feeder"}
    assert named("all.study") == feeders | {"the budget"}
    edit("all.study", "<= 40000", "<= 30000")
    assert named("all.study") == feeders


@pytest.mark.parametrize("subject", ['feeder "lines.feeder"', 'feeders "*.feeder"'])
def test_the_first_step_pays_at_the_worth_that_is_named(write, subject):
    def solved(worth):
        objectives = "saidi" if "*" in subject else "saidi, investment"
        text = f"start existing\nminimize {objectives}\nselect worth {worth:f} /customer-min\n"
        return toolkit.run(write("s.study", f"{subject}\n{text}"), jobs=1)

    said = caveats(solved(0.001))[0]
    point, worth = re.search(r"point (\d+) of.* were worth (.*)\.$", said).groups()
    paying = solved(float(worth))
    assert paying.selected == int(point) - 1
    assert not any("first step" in each for each in caveats(paying))
    assert "first step" in caveats(solved(0.99 * float(worth)))[0]


def test_the_first_step_pays_at_the_factor_that_is_named():
    def solved(factor):
        feeder = f"{SMALL}\nscale ccdf {0.1 * factor:f} %\n"
        return toolkit.run(
            study_of(feeder, "start existing\nminimize saidi, cost\nselect least cost")
        )

    (said,) = caveats(solved(1))
    factor = float(re.search(r"outages cost (.*) times", said)[1])
    (change,) = solved(factor).work
    assert f"1 {change.new} at {change.section} " in said
    assert not solved(0.99 * factor).work


def test_the_terminal_and_the_json_say_the_same(cli):
    edit("lines.study", "worth 0.55", "worth 0.001")
    said = cli("run", "lines.study", "--json").json["caveats"]
    assert len(said) == 2
    assert " ".join(said) in " ".join(cli("run", "lines.study").out.split())


@pytest.mark.parametrize("subject", ['feeder "lines.feeder"', 'feeders "*.feeder"'])
def test_the_report_says_it_too(write, subject):
    result = toolkit.run(write("s.study", f"{subject}\nminimize saidi\n"), jobs=1)
    (said,) = caveats(result)
    assert said in html.unescape(toolkit.html_report(result))
