"""The crew's list, the workbook, and the files of `--pick`."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest

import toolkit
from support.generated import generated_feeder
from support.hand_over import FORMULA, crew_feeder, csv_rows, write_studies
from support.texts import changed, feeder_of, study_of
from toolkit.analyses.work_order.report_orders import orders_for_report
from toolkit.model.placement import Site
from toolkit.report.geography.landmarks import Landmarks

OF_A_PLAN = ("placement.txt", "work.csv", "work.geojson", "xlsx")


@pytest.fixture(autouse=True)
def studies(write, tmp_path, monkeypatch):
    write_studies(tmp_path)
    monkeypatch.setattr("toolkit.report.plots.fronts.front_plot", lambda _: b"")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def test_the_list_says_what_where_on_which_phases_the_price_and_the_gain(cli):
    case = cli("run", "one.study", "--pick", 1, "--out", "out", "--json").json["picked"]
    rows = csv_rows(Path("out/one.point-1.work.csv").read_bytes())
    by_section = {row["section"]: row for row in rows}
    assert by_section["4"].items() >= {
        ("latitude", "60"),
        ("longitude", "10.035973"),
        ("pole", f"'{FORMULA}"),
        ("nearest_device", "switch at 3"),
        ("nearest_device_m", "0"),
        ("phases", "B"),
        ("work", "add switch"),
        ("yearly_cost", "800"),
    }
    assert by_section["13"].items() >= {
        ("latitude", "60.00054"),
        ("pole", 'a, "b" é'),
        ("nearest_device_m", "60"),
        ("price", "1000"),
        ("yearly_cost", "100"),
    }
    assert [int(row["step"]) for row in rows] == sorted(int(row["step"]) for row in rows)
    saved = sum(int(row["customer_minutes_saved"] or 0) for row in rows)
    assert saved == pytest.approx(
        case["business_case"]["customer_minutes_saved"], abs=len(rows) / 2
    )


def test_the_nearest_device_is_the_nearest_along_the_line():
    feeder = feeder_of(generated_feeder(60, 3))
    sections, km = feeder.sections, feeder.km_from_source()
    devices = dict.fromkeys([id_ for id_, s in sections.items() if s.parent][::7], "fuse")
    heads = [id_ for id_, section in sections.items() if not section.parent]

    def above(id_):
        parent = sections[id_].parent
        return {parent} | above(parent) if parent else set()

    def apart(one, other):
        shared = sum(sections[id_].length_km for id_ in above(one) & above(other))
        return km[one] + km[other] - 2 * shared

    landmarks = Landmarks(feeder, devices)
    for id_ in sections.keys() - heads:
        found = landmarks.nearest_to(Site(id_))
        least = min(apart(id_, other) for other in {*devices, *heads} - {id_})
        assert (found.km, apart(id_, found.section)) == pytest.approx((least, least))


@pytest.mark.parametrize("name", ["one", "all"])
def test_pick_adds_its_files_and_changes_no_other(cli, name):
    cli("run", f"{name}.study", "--out", "plain", "--jobs", 1)
    ran = cli("run", f"{name}.study", "--out", "picked", "--jobs", 1, "--pick", 2)
    plain, picked = contents("plain"), contents("picked")
    assert plain.items() < picked.items()
    assert picked.keys() - plain.keys() == {f"{name}.point-2.{ending}" for ending in OF_A_PLAN}
    assert f"{name}.point-2.xlsx" in ran.out
    toolkit.write_outputs(toolkit.run(f"{name}.study", jobs=1), "api", pick=1)
    assert contents("api") == picked


def test_a_portfolio_keeps_its_columns_and_takes_any_pick(cli):
    found = cli("run", "all.study", "--out", "out", "--pick", "investment", "--json", "--jobs", 1)
    size = len(found.json["front"])
    assert found.json["picked"]["point"] == size - 1
    assert [feeder["work"] for feeder in found.json["picked"]["feeders"]] == [[], []]
    indices = "saifi,saidi,caidi,maifi,asai,ens,investment,interruption_cost,cost,capital,"
    work = Path("out/all.work.csv").read_text(encoding="utf-8-sig")
    assert work.startswith(f"feeder,section,action,old,new,step,{indices}")
    assert Path("out/all.curve.csv").read_text().startswith(indices)
    for row in csv_rows(Path("out/all.curve.csv").read_bytes()):
        assert float(row["saidi"]) == found.json["front"][int(row["point"]) - 1]["indices"]["saidi"]
    assert "Work to do for point 2 of" in cli("run", "all.study", "--pick", 2, "--jobs", 1).out
    refused = cli("run", "all.study", "--pick", 999, "--jobs", 1)
    assert (refused.status, f"the curve has {size} points" in refused.err) == (2, True)


@pytest.mark.parametrize("pick", [999, "1", 1.0])
def test_the_api_refuses_a_point_that_is_not_there(pick):
    with pytest.raises(toolkit.InputError, match="pick takes an index from 0 to"):
        toolkit.write_outputs(toolkit.run("one.study"), "out", pick=pick)


def test_a_block_takes_a_name_that_the_feeder_does_not_have(cli, write):
    for _ in range(2):
        cli("run", "one.study", "--out", "out", "--pick", 1)
        blocks = b"".join(path.read_bytes() for path in Path("out").glob("*.placement.txt"))
        write("a.feeder", Path("a.feeder").read_bytes() + blocks)
    names = {"existing", "recommended", "recommended_2", "one_point_1", "one_point_1_2"}
    assert toolkit.load("a.feeder").placements.keys() == names


@pytest.mark.parametrize("by_api", [False, True])
def test_an_earlier_runs_files_go_once_they_no_longer_hold(cli, write, by_api):
    def run(number):
        if by_api:
            toolkit.write_outputs(toolkit.run("one.study"), "out", pick=number - 1)
        else:
            cli("run", "one.study", "--out", "out", "--pick", number)
        return contents("out").keys()

    own = {write(f"out/{name}", "mine").name for name in ("one.notes.csv", "b.work.geojson")}
    run(1)
    assert {"one.point-1.xlsx", "one.point-2.work.geojson", "one.work.geojson"} < run(2)
    text = changed(crew_feeder(), 'crs "EPSG:4326"\n', "", "repair 4 h", "repair 5 h")
    write("a.feeder", text)
    left = run(2)
    assert {name for name in left if "geojson" in name or "point-1" in name} < own < left


def test_a_file_that_no_run_wrote_stays_and_a_removal_is_reported(cli, write):
    write("out/one.curve.csv", "mine")
    cli("run", "one.study", "--out", "out")
    write("a.feeder", changed(crew_feeder(), 'crs "EPSG:4326"\n', ""))
    removed = cli("run", "one.study", "--out", "out").out.partition("Removed")[2]
    assert ("one.work.geojson" in removed, Path("out/one.curve.csv").exists()) == (True, True)


@pytest.fixture
def odd_book(write):
    text = crew_feeder().replace("pole", "step").replace('"P-3"', '"#N/A"').replace("none", "007")
    write("a.feeder", changed(text, '"Small"', '"@SUM(1)_x0041_"'))
    write("one.study", 'study "=2+2"\nfeeder "a.feeder"\nminimize saidi, investment')
    toolkit.write_outputs(result := toolkit.run("one.study"), "out", pick=0)
    return Path("out/one.point-1.xlsx"), result


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(odd_book):
    path, result = odd_book
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Summary", "Work", "Front"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    summary = {row[0]: row[1:] for row in book["Summary"].values}
    assert {"=2+2", f"Point 1 of {len(result.front)}"} < summary.keys()
    assert summary["SAIDI [h/yr]"][1] == pytest.approx(result.front[0].indices.saidi)
    headings, *rows = book["Work"].values
    assert {FORMULA, "#N/A", "007"} <= {row[headings.index("attribute step")] for row in rows}
    front = [*book["Front"].values][1:]
    assert [row[0] for row in front] == [*range(1, len(result.front) + 1)]
    assert [row[2] for row in front] == pytest.approx([p.indices.saidi for p in result.front])
    assert (front[0][-1], front[result.selected][-1]) == ("picked", "recommended")


def test_two_escapes_that_share_an_underscore_stay_text_in_the_workbook(write):
    write("a.feeder", changed(crew_feeder(), '"Small"', '"_x0041_x0042_"'))
    toolkit.write_outputs(toolkit.run("one.study"), "out")
    strings = ElementTree.fromstring(zipfile.ZipFile("out/one.xlsx").read("xl/sharedStrings.xml"))
    # As a spreadsheet reads them: each run of a string on its own.
    escape = re.compile(r"_x([0-9A-Fa-f]{4})_")
    texts = [
        "".join(escape.sub(lambda code: chr(int(code[1], 16)), run) for run in string.itertext())
        for string in strings
    ]
    assert "_x0041_x0042_" in texts


@pytest.mark.skipif(not shutil.which("soffice"), reason="no LibreOffice on the PATH")
def test_libreoffice_opens_the_workbook_and_runs_nothing(odd_book, tmp_path):
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet, odd_book[0]]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert Path("one.point-1-Summary.csv").read_text(encoding="utf-8").startswith("=2+2,")
    rows = csv_rows(Path("one.point-1-Work.csv").read_bytes())
    assert {FORMULA, "#N/A", "007"} <= {row["attribute step"] for row in rows}
    assert rows[0]["Feeder"] == "@SUM(1)_x0041_"


def test_an_order_is_the_same_alone_as_with_the_whole_front():
    text = generated_feeder(45, 2, candidates="switch all") + "tie 20 to 44\n"
    search = "solver nsga2 {\n iterations 3\n population 20\n}"
    result = toolkit.run(study_of(text, f"minimize saidi, investment\n{search}"))
    orders = orders_for_report(result, range(len(result.front)), None)
    assert len(orders) == len(result.front) - 1 > 5
    for (_, row), found in [*orders.items()][::3]:
        alone = toolkit.order_work(result, result.front[row])
        assert [step.changes for step in found.order.steps] == [s.changes for s in alone.steps]
