"""The report's map, in a browser."""

import math
from itertools import combinations

import pytest

from support.browser import needs_browser, opened
from support.mapped import STUDY, mapped_feeder
from toolkit.cli.main import main

pytestmark = needs_browser

_ODD = "</script><b>7"
_DRAWN = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_SYMBOLS = """() => [...document.querySelectorAll("#map .mark")].map((mark) => ({
  name: mark.querySelector(".name")?.textContent,
  count: mark.querySelector(".count")?.textContent,
  change: mark.querySelector(".added, .replaced, .removed")?.classList[0],
  kind: mark.querySelector("use").getAttribute("href").slice(5, -2),
  at: [mark.getCTM().e, mark.getCTM().f],
  size: Math.round(mark.querySelector("use").getBoundingClientRect().width),
}))"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    feeder = mapped_feeder().replace("\n7 3", f'\n"{_ODD}" 3').replace("2, 7", f'2, "{_ODD}"')
    (folder / "a.feeder").write_text(feeder.replace("\n8 7", f'\n8 "{_ODD}"'))
    (folder / "a.study").write_text(f'feeder "a.feeder"\n{STUDY}')
    main(["run", str(folder / "a.study"), "--out", str(folder)])
    with opened(folder / "a.report.html") as page:
        yield page


@pytest.fixture
def page(report):
    report.goto(report.url.partition("#")[0])
    report.locator("#map-view").scroll_into_view_if_needed()
    return report


def symbols(page):
    page.evaluate(_DRAWN)
    return page.evaluate(_SYMBOLS)


def named(page):
    return {symbol["name"]: symbol for symbol in symbols(page)}


def metres_per_pixel(page):
    """By the scale bar."""
    page.evaluate(_DRAWN)
    number, unit = page.text_content("#map-scale text").split()
    pixels = page.eval_on_selector("#map-scale path", "bar => bar.getBBox().width")
    return float(number) * {"m": 1, "km": 1000}[unit] / pixels


def middle(page):
    box = page.locator("#map-view").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_the_map_is_to_scale_and_follows_the_picked_point(page):
    shown = [(symbol["kind"], symbol["change"]) for symbol in symbols(page)]
    assert {("recloser", "replaced"), ("fuse", "removed"), ("tie", "added")} < set(shown)
    assert {("breaker", None), ("tie", None)} < set(shown)
    page.press("#plot", "Home")
    assert "added" not in {symbol["change"] for symbol in symbols(page)}
    assert "candidate tie" in page.inner_text("#map-legend")
    source, tie = (named(page)[name]["at"] for name in ("1", "4"))
    metres = [(b - a) * metres_per_pixel(page) for a, b in zip(source, tie, strict=True)]
    assert metres == pytest.approx([2000, 3000], rel=0.1)


def test_devices_at_one_place_are_counted_from_afar_and_parted_close_up(page):
    far = symbols(page)
    assert sum(1 + int(symbol["count"] or 0) for symbol in far) == 9
    assert "5" not in named(page)
    page.click("#picked-work a:text-is('5')")
    close = named(page)
    assert {"5", "6", _ODD} <= close.keys()
    assert page.inner_text("#map-status") == "5: remove switch"
    assert all(math.dist(a["at"], b["at"]) >= 26 for a, b in combinations(close.values(), 2))
    page.select_option("#map-work", label="2: remove fuse")
    assert named(page)["1"]["size"] == next(s["size"] for s in far if s["kind"] == "breaker")
    page.click("#map-all")
    x, y = next(symbol["at"] for symbol in symbols(page) if symbol["count"] == "+3")
    page.click("#map-view", position={"x": x, "y": y})
    assert {"5", "6", _ODD, "13"} <= named(page).keys()


def test_keys_buttons_and_the_mouse_move_the_map(page):
    whole, (x, y) = metres_per_pixel(page), named(page)["4"]["at"]
    page.press("#map-view", "ArrowDown")
    assert named(page)["4"]["at"] == pytest.approx([x, y - 80])
    left, top = middle(page)
    page.mouse.move(left, top)
    page.mouse.down()
    page.mouse.move(left + 30, top - 20)
    page.mouse.up()
    assert named(page)["4"]["at"] == pytest.approx([x + 30, y - 100])
    page.keyboard.press("+")
    page.click("#map-in")
    assert metres_per_pixel(page) == pytest.approx(whole / 4, rel=1e-3)
    page.press("#map-view", "0")
    assert named(page)["4"]["at"] == pytest.approx([x, y])


def test_the_wheel_and_one_finger_scroll_the_page_unless_they_are_meant_for_the_map(page):
    whole, top = metres_per_pixel(page), page.evaluate("scrollY")
    page.mouse.move(*middle(page))
    page.mouse.wheel(0, -50)
    page.wait_for_function("top => scrollY === top - 50", arg=top)
    assert metres_per_pixel(page) == whole
    page.mouse.click(*middle(page))
    page.mouse.wheel(0, -100)
    assert metres_per_pixel(page) == pytest.approx(whole / math.sqrt(2), rel=1e-3)
    assert page.evaluate("scrollY") == top - 50

    session, (x, y) = page.context.new_cdp_session(page), middle(page)
    session.send("Emulation.setTouchEmulationEnabled", {"enabled": True, "maxTouchPoints": 2})

    def touch(*moments):
        for kind, fingers in zip(("Start", "Move", "End"), (*moments, ()), strict=True):
            points = [{"x": x + dx, "y": y + dy} for dx, dy in fingers]
            session.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )

    page.press("#map-view", "0")
    touch([(-40, 0), (40, 0)], [(-120, 0), (120, 0)])
    assert metres_per_pixel(page) == pytest.approx(whole / 3, rel=1e-3)
    touch([(0, 0)], [(0, 90)])
    page.wait_for_function("top => scrollY < top - 50", arg=top)


def test_the_map_prints_and_fits_a_phone(page):
    page.emulate_media(media="print")
    assert (page.is_visible("#map canvas"), page.is_visible("#map-in")) == (True, False)
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 390, "height": 800})
    assert all(0 < symbol["at"][0] < 366 for symbol in symbols(page))
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.set_viewport_size({"width": 1280, "height": 900})
