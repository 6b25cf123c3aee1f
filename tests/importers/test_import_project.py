"""`toolkit import --project`, and a new export over an earlier one."""

import subprocess
from pathlib import Path

import pytest

import toolkit
from support.commands import real
from support.paths import PUBLIC

DATA = Path(__file__).parent.parent / "data"
YEAR = {year: str(DATA / "imports" / f"year{year}.csv") for year in (1, 2, 3)}
HEADER = "Section,Parent,Length (km),Load (kW),Customers,Device\n"
OWN_RATES = "\nsections {\n  id  permanent[/km/yr]\n  c   0.5\n  d   0.2\n}\n"
OWN, LIBRARY = Path("p/feeders/year1.feeder"), Path("p/library.feeder")


def append(path, text):
    Path(path).write_text(Path(path).read_text() + text)


def replace(path, old, new):
    assert old in Path(path).read_text()
    Path(path).write_text(Path(path).read_text().replace(old, new))


def rate_of(feeder, id_):
    section = feeder.sections[id_]
    return feeder.faults_of(section).permanent / section.length_km


def flowing(text):
    return " ".join(text.split())


@pytest.fixture
def project(cli, write):
    assert cli("import", YEAR[1], "--project", "p").status == 0


def test_three_yearly_exports_go_through_with_the_real_commands_and_git(write):
    def git(*arguments):
        identity = ("-c", "user.name=t", "-c", "user.email=t@example.org")
        done = subprocess.run(["git", *identity, *arguments], check=True, capture_output=True)
        return done.stdout.decode()

    git("init", "-q")
    assert real("import", YEAR[1], "--project", "p").returncode == 0
    append(OWN, OWN_RATES)
    git("add", ".")
    git("commit", "-qm", "Year 1")

    second = real("import", YEAR[2], "--project", "p")
    assert (second.returncode, second.stderr) == (0, b"")
    for change in ("added section e", "changed switch → recloser at b", "added fuse at e"):
        assert change in second.stdout.decode()
    assert git("status", "--short") == " M p/network/year1.feeder\n"
    feeder = toolkit.load(OWN)
    assert feeder.placements["existing"].devices == {"b": "recloser", "d": "fuse", "e": "fuse"}
    assert [rate_of(feeder, id_) for id_ in "bcd"] == pytest.approx([0.065, 0.5, 0.2])
    git("commit", "-qam", "Year 2")

    third = real("import", YEAR[3], "--project", "p")
    line = OWN.read_text().split("\n").index("  d   0.2") + 1
    assert third.returncode == 1
    assert f"{OWN}:{line}:3: no lower layer has a section d" in third.stderr.decode()
    assert "removed section d" in third.stdout.decode()
    assert git("status", "--short") == " M p/network/year1.feeder\n"
    replace(OWN, "  d   0.2\n", "")
    assert rate_of(toolkit.load(OWN), "c") == pytest.approx(0.5)
    assert real("run", "p/year1.study").returncode == 0


def test_a_project_means_what_the_one_file_does(cli, project):
    cli("import", YEAR[1], "-o", "one.feeder")
    assert toolkit.load(OWN) == toolkit.load("one.feeder")
    assert cli("fmt", "--check", "p").status == 0
    assert "0 errors, 0 warnings" in cli("check", "p").out


def test_the_same_export_changes_nothing(cli, project):
    before = {path: path.read_bytes() for path in Path("p").rglob("*.*")}
    assert "last import - nothing" in flowing(cli("import", YEAR[1], "--project", "p").out)
    assert {path: path.read_bytes() for path in Path("p").rglob("*.*")} == before


def test_an_edited_network_is_replaced_only_by_force(cli, project):
    append("p/network/year1.feeder", "tie c\n")
    refused = cli("import", YEAR[2], "--project", "p")
    assert refused.status == 2
    assert f"move the edits to {OWN}" in refused.err
    assert "removed tie c" in cli("import", YEAR[2], "--project", "p", "--force").out


def test_an_edit_that_hides_a_change_in_the_source_is_reported(cli, write, project):
    append(OWN, "sections {\nid customers\nc 250\n}\nplacement existing { switch b, c }\n")
    write("new.csv", Path(YEAR[2]).read_text().replace("300,200", "300,210"))
    ran = cli("import", "new.csv", "--project", "p")
    assert ran.status == 0
    assert "the source has changed 'customers' of section c" in ran.err
    assert "leaves out the source's recloser at b, fuse at d and fuse at e" in ran.err


def test_another_feeder_joins_the_project_and_shares_its_library(cli, write, project):
    replace(LIBRARY, "switch 2500", "switch 900")
    write("south.csv", HEADER + "s1,,1,10,10,\ns2,s1,1,10,10,\n")
    assert cli("import", "south.csv", "--project", "p").status == 0
    assert toolkit.load("p/south.study").feeder.costs["switch"] == 900
    assert [*toolkit.load(OWN).sections] == [*"abcd"]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("other.csv", "a,,1,1,1,\nb,a,1,1,1,\nc,a,1,1,1,\n"),
        ("elsewhere/year1.csv", "s1,,1,10,10,\ns2,s1,1,10,10,\n"),
    ],
)
def test_a_source_that_may_or_may_not_be_the_same_feeder_needs_a_name(
    cli, write, project, name, rows
):
    ran = cli("import", write(name, HEADER + rows), "--project", "p")
    assert ran.status == 2
    assert "the project's year1, or another feeder" in ran.err
    assert cli("import", name, "--project", "p", "--name", "Old Town").status == 0
    assert toolkit.load("p/feeders/Old_Town.feeder").title == "Old Town"
    assert [*toolkit.load(OWN).sections] == [*"abcd"]


def test_defaults_start_the_library_and_remote_devices_are_offered_at_their_price(cli, write):
    write(
        "u.feeder", "# Ours.\ncosts {\n  switch 10 /yr\n  fuse 1 /yr\n  remote_switch 30 /yr\n}\n"
    )
    assert cli("import", YEAR[1], "--project", "p", "--defaults", "u.feeder").status == 0
    assert "# Ours.\ncosts {" in LIBRARY.read_text()
    assert toolkit.load(OWN).candidates == {
        "switch": {"b", "c"},
        "remote_switch": {"b", "c"},
        "fuse": {"d"},
    }
    again = cli("import", YEAR[2], "--project", "p", "--defaults", "u.feeder")
    assert "--defaults is not read" in again.err


def test_a_feeders_departures_from_the_usual_rules_are_in_its_own_file(cli, write):
    write("f.csv", HEADER + "a,,1,1,1,\nb,a,1,1200,50,fuse\nc,b,1,1,1,\n")
    cli("import", "f.csv", "--project", "p")
    assert "without no fuse on main" in Path("p/feeders/f.feeder").read_text()
    assert "max 1500 kW behind fuse" in map(str, toolkit.load("p/feeders/f.feeder").constraints)
    assert "max 1000 kW behind fuse" in LIBRARY.read_text()
    assert not cli("evaluate", "p/feeders/f.feeder").err


def test_no_fuse_is_proposed_on_a_stub_without_customers(write):
    write("f.csv", HEADER + "a,,1,1,9,\nb,a,1,1,9,\nstub,a,1,,,\ntap,a,1,1,1,\n")
    assert toolkit.import_feeder("f.csv").feeder.candidates["fuse"] == {"tap"}


def test_a_column_of_the_source_is_kept_as_an_attribute(cli, write):
    write(
        "f.csv", 'Section,Parent,km,Customers,Town,Pole no\na,,1,5,"Old ""Port""",007\nb,a,1,5,,8\n'
    )
    flags = ("--attribute", "Town", "--attribute", "pole=pole no")
    ran = cli("import", "f.csv", "-o", "f.feeder", *flags)
    assert "Town as attribute town" in flowing(ran.out)
    assert [section.attributes for section in toolkit.load("f.feeder").sections.values()] == [
        {"town": 'Old "Port"', "pole": "007"},
        {"pole": "8"},
    ]
    for flag, cause in (("Twn", "a value in a column 'Twn'"), ("load=Town", "attribute's name")):
        assert cause in cli("import", "f.csv", "-o", "g.feeder", "--attribute", flag).err


def test_a_new_import_keeps_upgrades_and_the_offer_to_automate_a_tie(cli, write):
    table = write("f.csv", "Section,Parent,km,Customers,Tie\na,,1,5,\nb,a,1,5,yes\n")
    cli("import", table, "-o", "1.feeder")
    edited = toolkit.changed_feeder(
        "1.feeder",
        "upgrade covered {\n permanent 40 %\n cost 900 /km/yr\n}",
        "remote_switching 2 min",
        "tie b automate 300 /yr",
        "candidates { covered a, b }",
        "placement existing {\n covered a\n remote_tie b\n}",
    )
    assert len(toolkit.load("1.feeder").ties) == len(edited.ties) == 1
    toolkit.write_feeder(edited, "1.feeder", overwrite=True)
    assert cli("import", table, "-o", "2.feeder", "--defaults", "1.feeder").status == 0
    feeder = toolkit.load("2.feeder")
    for name in ("upgrades", "ties", "offers", "placements", "prices"):
        assert getattr(feeder, name) == getattr(edited, name)


def test_last_years_file_as_defaults_keeps_its_edits_and_takes_the_new_devices(cli, write):
    cli("import", YEAR[1], "-o", "1.feeder")
    edited = toolkit.changed_feeder("1.feeder", OWN_RATES, "tie c capacity 2 MW", "switching 2 h")
    toolkit.write_feeder(edited, "1.feeder", overwrite=True)

    second = cli("import", YEAR[2], "-o", "2.feeder", "--defaults", "1.feeder")
    feeder = toolkit.load("2.feeder")
    assert feeder.placements["existing"].devices == {"b": "recloser", "d": "fuse", "e": "fuse"}
    assert [rate_of(feeder, id_) for id_ in "bcde"] == pytest.approx([0.065, 0.5, 0.2, 0.065])
    assert (feeder.switching_hours, feeder.ties) == (2, edited.ties)
    assert "'tie c' of 1.feeder is not in the source, and is kept" in second.err
    assert "e" in feeder.candidates["switch"]

    third = cli("import", YEAR[3], "-o", "3.feeder", "--defaults", "2.feeder")
    assert "section d of 2.feeder, so these values no longer apply: permanent at d" in third.err
    assert rate_of(toolkit.load("3.feeder"), "c") == pytest.approx(0.5)

    assert cli("import", YEAR[3], "--project", "p", "--defaults", "2.feeder").status == 0
    assert toolkit.load("p/feeders/year3.feeder") == toolkit.load("3.feeder")


def test_a_device_that_only_last_years_file_has_is_kept_with_a_warning(cli, write):
    cli("import", YEAR[1], "-o", "1.feeder")
    replace("1.feeder", "  switch b\n", "  switch b, c\n")
    ran = cli("import", YEAR[2], "-o", "2.feeder", "--defaults", "1.feeder")
    assert "the source does not have the switch at c of 1.feeder" in ran.err
    devices = toolkit.load("2.feeder").placements["existing"].devices
    assert (devices["b"], devices["c"]) == ("recloser", "switch")


def test_defaults_are_a_layer(cli, write):
    write(
        "rates/u.feeder", "library rates\ncomponent line {\npermanent 0.2 /km/yr\nrepair 1 h\n}\n"
    )
    write("u.feeder", f'use "rates/u.feeder"\nscale load 200 %\n{OWN_RATES}')
    assert cli("import", YEAR[2], "-o", "out/f.feeder", "--defaults", "u.feeder").status == 0
    feeder = toolkit.load("out/f.feeder")
    assert [rate_of(feeder, id_) for id_ in "bc"] == pytest.approx([0.2, 0.5])
    assert feeder.load_kw == 2100
    gone = cli("import", YEAR[3], "-o", "g.feeder", "--defaults", "u.feeder")
    assert "u.feeder:7:3: no lower layer has a section d" in gone.err


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public files")
def test_the_planner_of_two_real_feeders_owns_under_100_lines(cli, write):
    pytest.importorskip("pyogrio", reason="needs the 'gis' extra")
    source = PUBLIC / "bdgd" / "two_feeders.gdb.zip"
    assert cli("import", source, "--project", "p", "--attribute", "CONJ").status == 0
    owned = [path for path in Path("p").rglob("*.*") if path.parent.name != "network"]
    assert len(owned) == 4
    assert sum(len(path.read_text().splitlines()) for path in owned) < 100
    replace(LIBRARY, "recloser 6000", "recloser 7800")
    feeders = toolkit.load("p/all_feeders.study").members.values()
    assert [feeder.costs["recloser"] for feeder in feeders] == [7800, 7800]
    assert all("conj" in feeder.attributes for feeder in feeders)


def test_devices_that_were_fixed_or_deleted_by_hand_are_not_lost_in_silence(cli, write):
    cli("import", YEAR[1], "-o", "1.feeder")
    replace("1.feeder", "  switch b\n  fuse d\n}", "}\nfixed { switch b }")
    ran = cli("import", YEAR[1], "-o", "2.feeder", "--defaults", "1.feeder")
    assert "the source has a fuse at d, which 1.feeder does not" in ran.err
    assert toolkit.load("2.feeder").fixed.devices == {"b": "switch"}


def test_candidates_that_are_listed_by_id_outlast_a_section_that_is_gone(cli, write):
    cli("import", YEAR[1], "-o", "1.feeder")
    write("listed.feeder", toolkit.flatten("1.feeder"))
    ran = cli("import", YEAR[3], "-o", "3.feeder", "--defaults", "listed.feeder")
    assert (ran.status, "listed by id" in ran.err) == (0, True)
    assert toolkit.load("3.feeder").candidates == {"recloser": {"b", "c"}, "switch": {"b", "c"}}


def test_only_the_prices_of_single_sites_leave_a_new_library(cli, write):
    write("u.feeder", "costs {\n  switch 7 /yr\n  fuse 1 /yr\n  switch 9 /yr at c\n}\n")
    assert cli("import", YEAR[1], "--project", "p", "--defaults", "u.feeder").status == 0
    assert "costs {\n  switch 7 /yr\n  fuse 1 /yr\n" in LIBRARY.read_text()
    assert toolkit.load(OWN).device_cost("switch", "c") == 9


def test_a_sources_own_rates_come_before_placeholders_and_a_hidden_change_is_told(
    cli, write, project
):
    pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")
    script = "New Circuit.s bus1=a\nNew Line.l bus1=a bus2=b length=2 units=km repair=9 pctperm=100"
    script += " faultrate={}\nNew Load.m bus1=b kw=5\n"
    cli("import", write("s.dss", script.format(0.5)), "--project", "p")
    assert toolkit.evaluate("p/feeders/s.feeder").indices.saidi == pytest.approx(9)
    replace(LIBRARY, "permanent 0.065", "permanent 0.1")
    cli("import", "s.dss", "--project", "p")
    assert toolkit.evaluate("p/feeders/s.feeder").indices.saidi == pytest.approx(1)
    ran = cli("import", write("s.dss", script.format(2)), "--project", "p")
    assert "the source has changed 'permanent' of component line" in ran.err


WIRED = "Section,Parent,km,Load (kW),Customers,Device,Device rating (A),R (ohm),X (ohm),Tie\n"
WIRED += "a,,1,,,,,1,1,\nb,a,1,100,9,switch,,1,1,yes\nspur,a,1,500,1,fuse,10,1,1,\n"


def test_limits_in_the_library_hold_for_the_sources_that_have_the_data(cli, write):
    write("u.feeder", "electrical { min_voltage 95 % }\n")
    assert cli("import", YEAR[1], "-o", "one.feeder", "--defaults", "u.feeder").status == 0
    assert cli("import", YEAR[1], "--project", "p", "--defaults", "u.feeder").status == 0
    ran = cli("import", write("w.csv", WIRED), "--project", "p", "--name", "w", "--voltage", "11kV")
    assert toolkit.load(OWN).electrical is toolkit.load("one.feeder").electrical is None
    assert toolkit.load("p/feeders/w.feeder").electrical.min_voltage == 0.95
    assert "is above the rating of the device at spur" in ran.err
    assert not toolkit.flow("p/feeders/w.feeder").warnings
