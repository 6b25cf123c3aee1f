import csv
import json
from pathlib import Path

import pytest

import toolkit
from support.browser import needs_browser, opened
from support.hand_over import shown_rows
from support.paths import MODELS, STUDIES
from support.texts import SMALL, changed, feeder_of
from toolkit.cli.main import main

OF_A_PLAN = ("placement.txt", "work.csv", "xlsx")
HOSTILE = "</script><script>alert(1)</script>"


@pytest.fixture(scope="module")
def pea(tmp_path_factory):
    """Each file of the PEA run, by the ending of its name."""
    out = tmp_path_factory.mktemp("out")
    assert main(["run", str(STUDIES / "pea_tri_exact.study"), "--out", str(out)]) == 0
    return {path.name.removeprefix("pea_tri_exact."): path for path in out.glob("pea*")}


@pytest.fixture
def hostile(cli, write):
    text = changed(
        SMALL, "Small", HOSTILE, "  4   2", '"=cmd()" 2', "2, 4", "2", "fuse 4", "switch 3"
    )
    write(
        "a.feeder",
        changed(text, "  2   1", f'"{HOSTILE}" 1 1 500 50\n  2   1') + f'currency "{HOSTILE}"',
    )
    write("a.study", f'study "{HOSTILE}"\nfeeder "a.feeder"\nminimize saifi, investment')
    assert cli("run", "a.study", "--out", "out").status == 0
    return Path("out")


def drawn_devices(page):
    return page.eval_on_selector_all(
        "#diagram [data-section]:has(use)",
        "sites => Object.fromEntries(sites.map(site => "
        "[site.dataset.section, site.querySelector('use').getAttribute('href').slice(1, -2)]))",
    )


def test_the_files_agree_with_each_other(pea):
    assert set(pea) == {"result.json", "front.csv", "front.png", "report.html", *OF_A_PLAN}
    content = json.loads(pea["result.json"].read_text())
    chosen = content["front"][content["selected"]]
    rows = list(csv.DictReader(pea["front.csv"].read_text().splitlines()))
    (row,) = (row for row in rows if row["recommended"])
    assert (len(rows), float(row["saidi"])) == (765, chosen["indices"]["saidi"])
    pasted = feeder_of((MODELS / "pea.feeder").read_text() + pea["placement.txt"].read_text())
    assert toolkit.evaluate(pasted, "recommended").indices.cost == pytest.approx(
        chosen["indices"]["cost"]
    )


def test_the_report_is_small_and_says_what_it_rests_on(pea):
    html = pea["report.html"].read_text()
    assert len(html.encode()) < 3_000_000
    assert all(words in html for words in ("reconstruction", "add 3 reclosers", "0.17 /km/yr"))


@needs_browser
def test_picking_a_point_redraws_the_diagram_and_the_numbers(pea):
    front = json.loads(pea["result.json"].read_text())["front"]

    def assert_shows(page, point):
        devices = {id_: kind for kind, ids in point["placement"].items() for id_ in ids}
        assert drawn_devices(page) == devices | {"1": "breaker"}
        assert f"{point['indices']['cost']:,.0f}" in page.inner_text("#picked-indices")

    with opened(pea["report.html"]) as page:
        first = drawn_devices(page), page.inner_text("#picked-indices")
        page.locator("#plot .point").nth(0).click(force=True)
        assert_shows(page, front[0])
        assert (drawn_devices(page), page.inner_text("#picked-indices")) != first
        page.press("#plot", "Home")
        assert_shows(page, min(front, key=lambda point: point["indices"]["cost"]))
        page.press("#plot", "ArrowRight")
        second = sorted(range(765), key=lambda row: front[row]["indices"]["cost"])[1]
        page.select_option("#y-axis", label="SAIFI [/yr]")
        assert page.inner_text("#picked-title") == f"Point {second + 1} of 765"
        page.click("#reset")
        assert (drawn_devices(page), page.inner_text("#picked-indices")) == first


@needs_browser
def test_the_case_and_the_order_follow_the_picked_point(pea):
    result = toolkit.run(STUDIES / "pea_tri_exact.study")
    with opened(pea["report.html"]) as page:
        for row in (0, 400, result.selected, 764):
            page.evaluate("row => pickRow(row)", row)
            point = result.front[row]
            ratio = result.business_case_for(point).benefit_over_cost
            assert dict(shown_rows(page, "#picked-case"))["Benefit over cost"] == f"{ratio:.2f}"
            steps = toolkit.order_work(result, point).steps
            for cells, step in zip(shown_rows(page, "#picked-order")[1:], steps, strict=True):
                assert all(change.section in cells[1] for change in step.changes)
                assert cells[2] == f"{step.indices.investment:,.0f}"
                assert cells[-1] == f"{step.indices.saidi:.4f}"
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 390


@needs_browser
def test_a_point_without_an_order_says_how_to_get_one(cli, monkeypatch):
    monkeypatch.setattr("toolkit.analyses.work_order.report_orders._MOST_STEPS", 0)
    cli("run", STUDIES / "tutorial.study", "--out", "out")
    with opened(Path("out/tutorial.report.html")) as page:
        page.locator("#plot .point").nth(0).click(force=True)
        assert "--pick 1." in page.inner_text("#no-order")
        assert page.is_hidden("#picked-order")
        assert [cells[0] for cells in shown_rows(page, "#picked-crew")][:2] == ["", ""]
        assert page.is_visible("#picked-case")
        page.click("#nearest-order")
        assert "the recommendation" in page.inner_text("#picked-title")
        assert page.is_visible("#picked-order")
        assert page.is_hidden("#no-order")


@needs_browser
def test_a_new_tie_a_warning_and_the_rule_of_choice_are_shown(cli, write):
    write("a.feeder", changed(SMALL, "tie 3", "tie 4 candidate 100 /yr"))
    statements = "minimize saidi, investment\nselect worth 9 /customer-min"
    cli("run", write("a.study", f'feeder "a.feeder"\n{statements}'), "--out", "out")
    with opened(Path("out/a.report.html")) as page:
        assert "if a customer-minute is worth 9." in page.inner_text("#plan")
        assert page.inner_text(".warning code >> visible=true") == "select least cost"
        assert "add 1 tie at 4" in page.inner_text("#picked-order")
        assert "  tie 4\n" in page.text_content("#picked-block")
        assert page.locator("#diagram [data-tie] use").count() == 1
        page.press("#plot", "Home")
        assert "tie" not in page.inner_text("#picked-work")
        assert page.locator("#diagram [data-tie] use").count() == 0


@needs_browser
def test_names_stay_text_in_the_browser(hostile):
    with opened(hostile / "a.report.html") as page:
        page.press("#plot", "End")
        assert page.inner_text("h1") == HOSTILE
        assert HOSTILE in page.inner_text("#picked-work")
        assert HOSTILE in page.inner_text("#picked-order")


def test_names_stay_text_in_html_and_csv(hostile):
    assert HOSTILE not in (hostile / "a.report.html").read_text()
    cells = [
        cell
        for row in csv.reader((hostile / "a.front.csv").read_text().splitlines())
        for cell in row
    ]
    assert "'=cmd()" in cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("objectives", ["saidi", "saifi, saidi, maifi, cost"])
def test_any_number_of_objectives_gets_its_files(cli, write, objectives):
    write("a.feeder", SMALL)
    cli("run", write("a.study", f'feeder "a.feeder"\nminimize {objectives}'), "--out", "out")
    assert Path("out/a.front.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("more", "figures"), [("", 1), ("solver nsga2 { iterations 2 }\nruns 2", 2)]
)
def test_tours_and_comparisons_get_a_report_of_figures(cli, write, more, figures):
    maps = f'"{MODELS}/kroA100.tsp", "{MODELS}/kroB100.tsp"'
    write("t.study", f"tsp {maps}\nsolver macs {{\n iterations 1\n local_search off\n}}\n{more}")
    assert cli("run", "t.study", "--out", "out", "--jobs", "1").status == 0
    assert Path("out/t.report.html").read_text().count("data:image/png") == figures


def test_a_folder_that_cannot_be_made_is_refused_before_solving(cli, write):
    ran = cli("run", STUDIES / "tutorial.study", "--out", write("taken", "a file"))
    assert (ran.status, ran.out, Path("taken").read_text()) == (2, "", "a file")
