import random
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

import toolkit
from support.generated import generated_feeder
from support.paths import MODELS
from support.random_cases import full_feeder_text, random_devices
from support.texts import SMALL, changed, feeder_of
from toolkit.report.diagram import scene as shapes
from toolkit.report.diagram.folding import Span, fold
from toolkit.report.diagram.one_line import one_line_diagram


def random_case(seed):
    rng = random.Random(seed)
    if seed % 4:
        text = full_feeder_text(rng, rng.randint(1, 60))
        feeder = feeder_of(
            text.replace(" s1", " a_long_name_from_a_GIS_export_1") if seed % 3 else text
        )
    else:
        feeder = feeder_of(generated_feeder(rng.choice([300, 5000]), seed, ties=2))
    return feeder, toolkit.Placement(random_devices(rng, feeder))


def box_of(label):
    (x, y), width = label.at, shapes.text_width(label.text, label.size)
    left = x - width / 2 if label.anchor == "middle" else x
    return left, y - 0.75 * label.size, left + width, y + 0.2 * label.size


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


@pytest.mark.parametrize("seed", range(24))
def test_labels_stay_on_the_page_and_clear_of_labels_lines_and_symbols(seed):
    scene = one_line_diagram(*random_case(seed), "caption")
    labels = [box_of(s) for s in scene.shapes if isinstance(s, shapes.Text) and s.text]
    lines = [
        (min(x, u), min(y, v), max(x, u), max(y, v))
        for shape in scene.shapes
        if isinstance(shape, shapes.Path)
        for (x, y), (u, v) in pairwise(shape.points)
    ]
    symbols = [(x - 10, y - 10, x + 10, y + 10) for x, y in (site.at for site in scene.sites)]
    assert not any(overlap(a, b) for a, b in combinations(labels + symbols, 2))
    assert not any(overlap(label, line) for label in labels for line in lines)
    assert all(min(box) >= 0 and box[2] <= scene.width and box[3] <= scene.height for box in labels)


@pytest.mark.parametrize("seed", range(12))
def test_folding_loses_no_section_customer_device_or_tie(seed):
    feeder, placement = random_case(seed)
    parts = fold(feeder, {section: [kind] for section, kind in placement.devices.items()})
    for part in parts:
        parts += getattr(part, "branches", [])
    spans = [part for part in parts if isinstance(part, Span)]
    assert sum(span.sections for span in spans) == len(feeder.sections)
    assert sum(span.customers for span in spans) == feeder.customers
    assert {id_ for s in spans for id_ in (s.first.id, *s.folded_sites)} >= placement.devices.keys()
    assert len(parts) - len(spans) == sum(len(tie.ends) for tie in feeder.ties)
    assert len(spans) <= 400


def test_the_svg_holds_each_device_and_names_as_text(cli, write):
    name = "</title><script>&"
    assert cli("draw", write("a.feeder", changed(SMALL, "Small", name))).status == 0
    root = ElementTree.parse("a.svg").getroot()
    assert not root.findall(".//{*}script")
    assert any(name in text.text for text in root.findall(".//{*}text"))
    assert root.find(".//*[@data-section='4']/{*}use").get("href") == "#fuse-v"


def test_a_png_is_drawn_whatever_the_names(cli, write):
    write("a.feeder", changed(SMALL, "Small", r"$\frac$ สายป้อน"))
    assert cli("draw", "a.feeder", "-o", "pictures/a.png").status == 0
    assert Path("pictures/a.png").read_bytes().startswith(b"\x89PNG")
    assert cli("draw", MODELS / "pea.feeder", "-o", "a.feeder").status == 2


def test_a_map_puts_sections_where_their_coordinates_say(cli, write):
    text = changed(SMALL, "customers\n", "customers x y\n", "-         -", "- - 0 0")
    text = changed(text, " 10\n", " 10 5 0\n", " 30\n", " 30 - -\n", " 60\n", " 60 5 -10\n")
    assert cli("draw", write("a.feeder", text), "--map").status == 0
    root = ElementTree.parse("a.svg").getroot()
    lines = [line.get("points").replace(",", " ").split() for line in root.findall("{*}polyline")]
    steps = [(float(u) - float(x), float(v) - float(y)) for x, y, u, v in lines]
    assert steps[:2] == [(500, 0), (0, 1000)]
    assert "a map needs x and y" in cli("draw", write("b.feeder", SMALL), "--map").err
