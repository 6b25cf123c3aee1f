"""Upgrades, automated ties and new ties between two sections, in each output of a plan."""

import io
import json
from xml.etree import ElementTree

import openpyxl
import pytest

import toolkit
from support.browser import needs_browser, opened
from support.generated import generated_feeder
from support.hand_over import blocks_in, csv_rows, go_to, shown_rows
from support.mapped import at_60_north
from support.texts import SMALL, feeder_of
from toolkit.batch.picked_point import PickedPoint
from toolkit.batch.task import Products
from toolkit.model.placement import Placement, changes_between
from toolkit.report.content import phrases
from toolkit.report.content.business_case import step_text
from toolkit.report.content.jobs import feeders_by_name
from toolkit.report.diagram.scene import upgrade_colours

TRIM = "обрезка"
# The id, its parent, its km and its customers, and the km east and north of its far end.
_ROWS = [
    (1, "source", 0, 0, 0, 0),
    (2, 1, 2, 10, 2, 0),
    (3, 2, 1, 10, 3, 0),
    (4, 2, 0.5, 10, 2, 0.5),
    (5, 3, 1, 50, 4, 0),
    (6, 5, 1.5, 90, 5.5, 0),
    (7, 1, 3, 60, 0, -3),
    (8, 7, 0.3, 70, 0.3, -3),
]
_REST = f"""\
main 1..3, 5, 6
remote_switching 2 min
upgrade covered {{
  permanent 40 %
  cost price 10000 /km life 10 yr interest 0 %
}}
upgrade {TRIM} {{
  permanent 70 %
  cost 300 /km/yr
}}
tie 8 automate 50 /yr
tie 6 to 8 candidate 100 /yr
candidates {{
  covered 2..6
  {TRIM} 5, 6
}}
fixed {{
  switch 5
  remote_recloser 7
  remote_switch 8
}}
placement existing {{
  {TRIM} 7
}}
placement other {{
  covered 7
  {TRIM} 2..4
  remote_tie 8
}}
"""
_PAGE = """() => ({
  csv: workCsv(shownPlan),
  geojson: JSON.parse(workGeoJson(shownPlan)),
  work: inOneLine(workLines(shownPlan.work.values())),
  stripes: [...document.querySelectorAll("#diagram [data-line].new .stripe")]
    .map((line) => [line.parentNode.dataset.line, line.getAttribute("stroke")]),
  automated: document.querySelectorAll("#diagram [data-remote_tie] use").length,
  built: document.querySelectorAll("#diagram [data-tie] use").length,
})"""
_LEGEND = "#map-legend li:has(.as-canvas)"


def degrees(east, north):
    return pytest.approx([*at_60_north(1000 * east, 1000 * north)], abs=1e-6)


def feeder_text():
    rows = "".join(
        "{} {} {} {} 10 {:.9f} {:.9f}\n".format(*row, *at_60_north(1000 * east, 1000 * north))
        for *row, east, north in _ROWS
    )
    table = f"sections {{\nid from length[km] customers load[kW] x y\n{rows}}}\n"
    return f'crs "EPSG:4326"\n{SMALL.partition("ccdf")[0]}{table}{_REST}'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line_work")
    goal = "minimize saidi, investment\nselect least saidi"
    years = "minimize saidi\nprogramme 2030..2031\nlimit investment <= 3700 /yr each year"
    texts = {
        "a.feeder": feeder_text(),
        "b.feeder": feeder_text(),
        "one.study": f'feeder "a.feeder"\nstart existing\n{goal}',
        "anew.study": f'feeder "a.feeder"\nbaseline other\n{goal}',
        "years.study": f'feeders "*.feeder"\nstart existing\n{years}',
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def results(folder):
    return {path.stem: toolkit.run(path, jobs=1) for path in folder.glob("*.study")}


def files_of(result, row):
    picked = PickedPoint(result, row)
    picked.order = toolkit.order_work(result, row)
    picked.check = picked.find_check()
    files = picked.added_to(Products()).files
    return picked.order, {name.split(".", 1)[1]: content for name, content in files.items()}


def test_the_work_is_worded_by_length_and_ends(results):
    feeder = results["one"].study.feeder
    plan, other = results["one"].recommended.placement, feeder.placements["other"]

    def words(old, new):
        return phrases.in_one_line(phrases.work_lines(changes_between(old, new), feeder))

    assert words(Placement(), plan) == (
        "build tie 6 to 8; automate tie 8; add covered on 6.0 km from 2 to 6"
    )
    assert words(other, Placement(upgrades={"4": "covered", "7": "covered"})) == (
        f"replace {TRIM} by covered on 500 m at 4; remove the automation of tie 8; "
        f"remove {TRIM} on 3.0 km from 2 to 3"
    )
    assert phrases.in_one_line(phrases.device_lines(other)) == (
        f"1 remote tie at 8; covered on 1 section at 7; {TRIM} on 3 sections at 2, 3, 4"
    )


def test_a_stretch_is_one_row_and_one_line_feature(results):
    result = results["one"]
    _, files = files_of(result, result.selected)
    rows = {(row["work"], row["section"]): row for row in csv_rows(files["work.csv"])}
    columns = ("to_section", "length_km", "sections", "price", "yearly_cost")
    assert {key: [row[name] for name in columns] for key, row in rows.items()} == {
        ("add covered", "2"): ["3", "3.5", "2, 3, 4", "35000", "3500"],
        ("add covered", "5"): ["6", "2.5", "5, 6", "25000", "2500"],
        ("automate tie", "8"): ["", "", "", "", "50"],
        ("build tie", "6"): ["8", "", "", "", "100"],
    }
    ends = [float(rows["add covered", "5"][name]) for name in ("to_longitude", "to_latitude")]
    assert ends == degrees(5.5, 0)
    saved = sum(int(row["customer_minutes_saved"] or 0) for row in rows.values())
    assert saved == pytest.approx(result.business_case.customer_minutes_saved, abs=2)
    assert openpyxl.load_workbook(io.BytesIO(files["xlsx"]))["Work"].max_row == 1 + len(rows)

    features = json.loads(files["work.geojson"])["features"]
    found = {f["properties"]["section"]: [*f["geometry"].values()] for f in features}
    trunk, branch = [degrees(0, 0), degrees(2, 0), degrees(3, 0)], [degrees(2, 0), degrees(2, 0.5)]
    assert found == {
        "2": ["MultiLineString", [trunk, branch]],
        "5": ["LineString", [degrees(3, 0), degrees(4, 0), degrees(5.5, 0)]],
        "6": ["LineString", [degrees(5.5, 0), degrees(0.3, -3)]],
        "8": ["Point", degrees(0.3, -3)],
    }
    lengths = {f["properties"]["section"]: f["properties"]["length_km"] for f in features}
    assert lengths == {"2": 3.5, "5": 2.5, "6": None, "8": None}

    pasted = feeder_of(feeder_text() + files["placement.txt"].decode())
    assert pasted.placements[f"one_point_{result.selected + 1}"] == result.devices_of(0)


def test_a_saved_result_holds_the_upgrades_and_is_fresh(folder, cli):
    study = folder / "one.study"
    assert "add covered on 3.5 km from 2 to 3" in " ".join(cli("run", study, "--save").out.split())
    assert "recommended: covered 2..6" in study.with_suffix(".result").read_text(encoding="utf-8")
    assert cli("run", study, "--check").status == 0
    spans = cli("run", study, "--json").json["spans"]
    assert [(s["section"], s["to_section"], s["length_km"]) for s in spans] == [
        ("2", "3", 3.5),
        ("5", "6", 2.5),
        ("6", "8", None),
    ]


@pytest.mark.parametrize("as_map", [False, True])
def test_a_drawing_has_a_stripe_and_a_legend_entry_for_each_upgrade(as_map):
    svg = ElementTree.fromstring(
        toolkit.draw(feeder_of(feeder_text()), "other", as_map=as_map).svg()
    )
    colours = upgrade_colours(["covered", TRIM])
    stripes = {g.get("data-line"): g[0].get("stroke") for g in svg.findall(".//*[@data-line]")}
    assert stripes == dict.fromkeys("234", colours[TRIM]) | {"7": colours["covered"]}
    assert {"covered", TRIM, "tie, automated"} <= {*svg.itertext()}
    assert svg.find(".//*[@data-remote_tie='8']")[1].get("href").startswith("#remote_tie")


def test_an_upgrade_is_never_folded_away():
    feeder = feeder_of(generated_feeder(600) + "upgrade u {\n repair 1 h\n cost 1 /km/yr\n}\n")
    ids = [id_ for id_ in feeder.sections if int(id_) % 7 == 0]
    svg = ElementTree.fromstring(
        toolkit.draw(feeder, Placement(upgrades=dict.fromkeys(ids, "u"))).svg()
    )
    drawn = {group.get("data-line") for group in svg.findall(".//*[@data-line]")}
    assert {id_ for id_ in ids if feeder.sections[id_].parent not in ids} <= drawn <= {*ids}


def test_an_upgrade_may_have_the_name_of_a_column(tmp_path):
    (tmp_path / "a.feeder").write_text(feeder_text().replace("covered", "recommended"), "utf-8")
    (tmp_path / "a.study").write_text('feeder "a.feeder"\nminimize saidi')
    table = toolkit.run(tmp_path / "a.study", jobs=1).front_table()
    assert (table["upgrade recommended"], table["recommended"]) == (["2, 3, 4, 5, 6"], [True])


@needs_browser
def test_the_page_the_files_and_pick_agree_on_plans_with_upgrades(folder, results):
    for name, result in results.items():
        (folder / f"{name}.html").write_text(toolkit.html_report(result), encoding="utf-8")
    colours = upgrade_colours(["covered", TRIM])
    with opened(folder / "years.html", folder) as page:
        page.select_option("#year", "2031")
        assert "covered, new" in page.locator(_LEGEND).all_inner_texts()
        assert all(
            text.startswith("2031")
            for text in page.locator("#map-work option").all_inner_texts()[1:]
        )
        for name in ("one", "anew"):
            page.goto((folder / f"{name}.html").as_uri())
            result, last = results[name], len(results[name].front) - 1
            for row in (last // 2, 0 if name == "one" else last):
                go_to(page, row + 1)
                (order, files), shown = files_of(result, row), page.evaluate(_PAGE)
                work, plan = result.work_for(row), result.devices_of(row)
                assert shown["work"] == phrases.in_one_line(
                    phrases.work_lines(work, result.study.feeder)
                )
                assert [cells[1] for cells in shown_rows(page, "#picked-order")[1:]] == [
                    step_text(step, feeders_by_name(result.study)) for step in order.steps
                ]
                listed = csv_rows(files["work.csv"])
                for ours, theirs in zip(csv_rows(shown["csv"].encode()), listed, strict=True):
                    assert ours.items() < theirs.items()
                assert shown["geojson"] == json.loads(files["work.geojson"])
                block = files["placement.txt"].decode()
                assert blocks_in(page.text_content("#picked-block")) == blocks_in(block)

                lines = [change for change in work if change.site.slot == "line"]
                assert dict(shown["stripes"]) == {
                    change.section: colours.get(change.new, "none") for change in lines
                }
                assert (shown["automated"], shown["built"]) == (
                    len(plan.remote_ties),
                    2 * len(plan.ties),
                )
                legend = {*page.locator(_LEGEND).all_inner_texts()}
                assert legend - {f"{TRIM}, in place"} == {
                    f"{c.new}, new" if c.new else f"{c.old}, removed" for c in lines
                }
        page.click("#picked-work a:text('from 2 to 3')")
        assert page.inner_text("#map-status") == f"2 to 3: remove {TRIM} on 3.5 km"
