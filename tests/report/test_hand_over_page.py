"""The picked plan on its way to other people, in a browser."""

import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import toolkit
from support.browser import needs_browser, opened
from support.generated import generated_feeder
from support.hand_over import FORMULA, blocks_in, csv_rows, go_to, shown_rows, write_studies
from support.texts import feeder_of
from toolkit.batch.picked_point import PickedPoint
from toolkit.batch.task import Products
from toolkit.report.content.business_case import step_text
from toolkit.report.content.jobs import feeders_by_name

pytestmark = needs_browser

_FILES = """() => ({ csv: workCsv(shownPlan), geojson: JSON.parse(workGeoJson(shownPlan)) })"""
_MARKED = """() => [...document.querySelectorAll("#diagram :is(circle.added, circle.removed)")]
  .map(({ parentNode: { dataset } }) => dataset.section ?? dataset.tie).sort()"""
# The height in pixels of the smallest label that is drawn.
_SMALLEST = """() => Math.min(...[...document.querySelectorAll("svg text")]
  .filter((text) => text.getBoundingClientRect().height)
  .map((text) => parseFloat(getComputedStyle(text).fontSize) * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)))"""  # noqa: E501
_LIGHTNESS = """([selector, property]) => {
  const colour = getComputedStyle(document.querySelector(selector))[property];
  return colour.match(/\\d+/g).slice(0, 3).reduce((sum, part) => sum + +part, 0) / 765;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_studies(folder := tmp_path_factory.mktemp("hand_over"))
    (folder / "long").mkdir()
    text = generated_feeder(400, main_share=0.1, candidates="switch 380..390")
    fuses = ", ".join(map(str, range(41, 380, 2)))
    (folder / "long/a.feeder").write_text(f"{text}placement existing {{\n fuse {fuses}\n}}\n")
    statements = "start existing\nminimize saidi, investment"
    (folder / "long.study").write_text(f'feeder "long/a.feeder"\n{statements}')
    return folder


@pytest.fixture(scope="module")
def results(folder):
    found = {name: toolkit.run(folder / f"{name}.study", jobs=1) for name in ("one", "all", "long")}
    for name, result in found.items():
        (folder / f"{name}.html").write_text(toolkit.html_report(result), encoding="utf-8")
    return found


@pytest.fixture(scope="module")
def browser_page(folder, results):
    with opened(folder / "one.html", folder) as page:
        yield page


@pytest.fixture
def visit(browser_page, folder):
    def visit_report(name, fragment=""):
        browser_page.goto("about:blank")
        browser_page.goto(f"{(folder / name).as_uri()}.html#{fragment}")
        return browser_page

    yield visit_report
    browser_page.emulate_media(media="null", color_scheme="light")
    browser_page.set_viewport_size({"width": 1280, "height": 900})


def title(page):
    return page.inner_text("#picked-title")


def changes_of(steps):
    return [
        (str(number), change["section"], change["old"] or "", change["new"] or "")
        for number, step in enumerate(steps, start=1)
        for change in step["changes"]
    ]


@pytest.mark.parametrize("name", ["one", "all"])
def test_the_page_the_files_pick_and_the_api_agree_on_every_point(
    name, visit, results, folder, cli
):
    page, result = visit(name), results[name]
    size = len(result.front if name == "one" else result.curve)
    assert size > 4
    for row in range(size):
        go_to(page, row + 1)
        if name == "one":
            order = toolkit.order_work(result, result.front[row])
        else:
            order = toolkit.order_work(result.at_point(row))
        work = [
            (str(number), change.section, change.old or "", change.new or "")
            for number, step in enumerate(order.steps, start=1)
            for change in step.changes
        ]
        shown = shown_rows(page, "#picked-order")[1:]
        assert [cells[1] for cells in shown] == [
            step_text(step, feeders_by_name(result.study)) for step in order.steps
        ]
        for cells, step in zip(shown, order.steps, strict=True):
            assert cells[2] == f"{step.indices.investment:,.0f}"
            assert float(cells[-2]) == pytest.approx(step.indices.saidi, abs=5.1e-5)

        ran = cli("run", folder / f"{name}.study", "--pick", row + 1, "--json", "--jobs", 1)
        assert changes_of(ran.json["picked"]["work_order"]["steps"]) == work

        picked = PickedPoint(result, row)
        picked.order, picked.check = order, picked.find_check()
        files = {k.split(".", 1)[1]: v for k, v in picked.added_to(Products()).files.items()}
        listed, from_page = csv_rows(files["work.csv"]), page.evaluate(_FILES)
        assert [(r["step"], r["section"], r["old"], r["new"]) for r in listed] == work
        for ours, theirs in zip(csv_rows(from_page["csv"].encode()), listed, strict=True):
            assert ours.items() < theirs.items()
        assert from_page["geojson"] == json.loads(files["work.geojson"])
        block = files["placement.txt"].decode()
        assert blocks_in(page.text_content("#picked-block")) == blocks_in(block)
        assert len(blocks_in(block)) == (name == "one" or len({r["feeder"] for r in listed}))
        sheet = [*openpyxl.load_workbook(io.BytesIO(files["xlsx"]))["Work"].values][1:]
        assert [(str(cells[0]), cells[3]) for cells in sheet] == [each[:2] for each in work]
        for cells, its in zip(shown_rows(page, "#picked-crew"), listed, strict=True):
            assert f"{its['work']} at {its['section']}" in cells[1]
            assert (cells[0], cells[2]) == (its["step"], its["phases"])
            assert cells[-1].replace(",", "") == (its["customer_minutes_saved"] or "with the above")


def test_the_address_keeps_the_point_and_the_axes(visit, results):
    page, size = visit("one"), len(results["one"].front)
    recommended = title(page)
    page.press("#plot", "End")
    assert (title(page), page.url.endswith("#point=1")) == (f"Point 1 of {size}", True)
    page.select_option("#x-axis", label="SAIFI [/yr]")
    page.click("#picked-work a >> nth=0")
    page.reload()
    assert title(page) == f"Point 1 of {size}"
    page.fill("#point-number", "2")
    page.press("#point-number", "Enter")
    page.select_option("#x-axis", label="ENS [kWh/yr]")
    assert title(page) == f"Point 2 of {size}"
    page.goto("about:blank")
    for number, axis in ((2, "ENS [kWh/yr]"), (1, "SAIFI [/yr]")):
        page.go_back()
        page.wait_for_function("n => document.title.endsWith(` ${n}`)", arg=number)
        assert page.inner_text("#x-axis option:checked") == axis
        assert axis in page.text_content("#plot")
    page.click("#reset")
    assert title(page) == recommended


@pytest.mark.parametrize("asked", ["0", "999", "1.5", "%3Cb%3E"])
def test_a_point_that_is_not_there_gets_a_notice(visit, asked):
    page = visit("one", f"point={asked}&x=nothing")
    assert "the recommendation" in title(page)
    assert "There is no point" in page.inner_text("#no-point")
    assert page.locator("#no-point *").count() == 0
    page.press("#plot", "End")
    assert page.is_hidden("#no-point")


def test_a_point_that_a_long_curve_leaves_out_says_so(visit, results, folder, monkeypatch):
    monkeypatch.setattr("toolkit.report.content.plans._MOST_CURVE_POINTS", 3)
    (folder / "thin.html").write_text(toolkit.html_report(results["all"]), encoding="utf-8")
    page = visit("thin", "point=2")
    assert "--pick 2" in page.inner_text("#no-point")
    number, shown = int(title(page).split()[1]), shown_rows(page, "#picked-crew")
    assert number > 2
    assert shown == shown_rows(visit("all", f"point={number}"), "#picked-crew")


def test_the_work_is_beside_the_plot_and_the_map_and_downloads(visit):
    page = visit("one", "point=1")
    plot, map_, crew = (page.locator(f"#{id_}").bounding_box() for id_ in ("plot", "map", "crew"))
    assert crew["x"] > max(box["x"] + box["width"] for box in (plot, map_))
    assert crew["y"] < map_["y"]
    assert f"pole {FORMULA}" in page.inner_text("#picked-crew")
    with page.expect_download() as download:
        page.click("#download-csv")
    assert download.value.suggested_filename == "one.point-1.work.csv"
    poles = {row["pole"] for row in csv_rows(Path(download.value.path()).read_bytes())}
    assert {f"'{FORMULA}", 'a, "b" é'} <= poles


def test_a_smaller_budget_has_its_own_shares_and_map(visit, results):
    page, result = visit("all"), results["all"]
    for row in range(len(result.curve)):
        go_to(page, row + 1)
        working = [each for each in result.at_point(row).allotments if each.work]
        assert [(c[0], c[2], c[4]) for c in shown_rows(page, "#picked-work tbody")] == [
            (a.name, f"{a.chosen.indices.investment:,.0f}", f"{a.chosen.indices.saidi:.4f}")
            for a in working
        ]
        assert page.locator("#map-work option").count() - 1 == sum(len(a.work) for a in working)


def test_new_work_is_never_folded_away(visit, results):
    page, result = visit("long"), results["long"]
    assert "devices" in page.text_content("#diagram .frame")
    for row, point in enumerate(result.front):
        go_to(page, row + 1)
        assert page.evaluate(_MARKED) == sorted(c.section for c in result.work_for(point))
    assert len(result.work_for(result.front[0])) > 5


def test_a_pasted_block_says_what_evaluate_gives_and_clashes_with_no_other(visit, results, folder):
    page, front = visit("one"), results["one"].front
    text = (folder / "a.feeder").read_text(encoding="utf-8")
    for number in (1, 2):
        go_to(page, number)
        text += (block := page.text_content("#picked-block"))
        found = toolkit.evaluate(feeder_of(text), f"one_point_{number}").indices
        planned = front[number - 1].indices
        assert found.saidi == pytest.approx(planned.saidi)
        assert f"of {found.investment:,.0f} a year, of which {planned.investment:,.0f} is" in block


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on the PATH")
@pytest.mark.parametrize("name", ["one", "long"])
def test_the_print_is_about_the_picked_plan_and_can_be_read(name, visit, results, tmp_path):
    page, result = visit(name, "point=1"), results[name]
    page.pdf(path=tmp_path / "a.pdf", format="A4")
    command = ["pdftotext", "-bbox", tmp_path / "a.pdf", "-"]
    pages = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split(
        "<page"
    )
    words = [re.findall(r'yMin="(\S+)" xMax="\S+" yMax="(\S+)">(.*)</word>', p) for p in pages[1:]]
    first = " ".join(word for *_, word in words[0])
    assert f"Point 1 of {len(result.front)} The recommendation is point" in first
    listed = first.partition("Work to do")[2].replace(",", "").split()
    assert {change.section for change in result.work_for(result.front[0])} <= set(listed)
    labels = [float(low) - float(top) for its in words for top, low, word in its if word == "cust."]
    assert min(labels) > 6


def test_the_printed_map_names_every_site(visit, results):
    page, result = visit("one", "point=1"), results["one"]
    page.click("#map-in")
    page.emulate_media(media="print")
    sections = sorted(change.section for change in result.work_for(result.front[0]))
    names = page.locator("#map .work .name")
    names.nth(len(sections) - 1).wait_for()
    assert sorted(name.split()[0] for name in names.all_text_contents()) == sections


@pytest.mark.parametrize("name", ["one", "all", "long"])
def test_a_phone_shows_whole_numbers_and_labels_that_can_be_read(name, visit):
    page = visit(name, "point=1")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("byId('plot').viewBox.baseVal.width < 390")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    cut_off = "parts => parts.filter((part) => part.scrollWidth > part.clientWidth + 1).length"
    assert page.eval_on_selector_all(".scroll, td, .card", cut_off) == 0
    assert page.evaluate(_SMALLEST) > 8.9


def test_the_dark_theme_covers_the_drawings_and_stays_off_paper(visit):
    page = visit("one", "point=1")
    page.emulate_media(color_scheme="dark")
    grounds = [("body", "backgroundColor"), ("#diagram svg > rect", "fill")]
    inks = [("h1", "color"), ("#diagram svg > polyline", "stroke"), ("#map-scale text", "fill")]
    page.wait_for_selector("#map-scale text")
    assert all(page.evaluate(_LIGHTNESS, each) < 0.2 for each in grounds)
    assert all(page.evaluate(_LIGHTNESS, each) > 0.8 for each in inks)
    page.emulate_media(media="print")
    assert all(page.evaluate(_LIGHTNESS, each) == 1 for each in grounds)
