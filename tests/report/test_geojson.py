"""Where a feeder lies, and the work list for a GIS."""

import json
import math
import sys
from pathlib import Path
from xml.etree import ElementTree

import pyogrio
import pyproj
import pytest
from attrs import evolve

from support.mapped import STUDY, at_60_north, mapped_feeder
from support.texts import feeder_of
from toolkit.report.geography.coordinates import DEGREES
from toolkit.report.geography.places import places_of


@pytest.fixture
def run(cli, write, monkeypatch):
    monkeypatch.setattr("toolkit.report.plots.fronts.front_plot", lambda _: b"")

    def run_with(feeder):
        write("a.feeder", feeder)
        return cli("run", write("a.study", f'feeder "a.feeder"\n{STUDY}'), "--out", "out", "--json")

    return run_with


def features(name="a"):
    return json.loads(Path(f"out/{name}.work.geojson").read_bytes())["features"]


def in_system(crs):
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return lambda *metres: transformer.transform(*at_60_north(*metres))


def test_each_item_of_work_is_a_point_where_it_stands_and_needs_no_extra(run, monkeypatch):
    with monkeypatch.context() as without_extra:
        without_extra.setitem(sys.modules, "pyproj", None)
        steps = run(mapped_feeder()).json["work_order"]["steps"]
    rows = {feature["properties"]["section"]: feature for feature in features()}
    for number, step in enumerate(steps, start=1):
        for change in step["changes"]:
            assert (
                rows[change["section"]]["properties"].items() >= (change | {"step": number}).items()
            )
    for section, metres, costs in [
        ("2", (0, 0), [0, 0]),
        ("3", (2000, 0), [2000, None]),
        ("13", (3000, 60), [100, 1000]),
    ]:
        at, facts = rows[section]["geometry"]["coordinates"], rows[section]["properties"]
        assert at == pytest.approx(at_60_north(*metres), abs=1e-7)
        assert [facts["yearly_cost"], facts["capital"], facts["approximate"]] == [*costs, False]
    layer = pyogrio.read_info("out/a.work.geojson")
    assert (layer["crs"], layer["geometry_type"], layer["features"]) == ("EPSG:4326", "Point", 7)


def test_a_borrowed_position_is_marked_unless_no_line_lies_between(run):
    run(mapped_feeder(s2="- -", s3="- -"))
    guessed = {f["properties"]["section"] for f in features() if f["properties"]["approximate"]}
    assert guessed == {"3", "4"}


# 3035 lists its northing first, and 27393 is on another datum.
@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:3035", "EPSG:27393", "EPSG:3857", *DEGREES])
def test_any_system_gives_the_same_longitudes_and_latitudes(crs):
    places = places_of(feeder_of(mapped_feeder(crs, in_system(crs))))
    assert places.warnings == ()
    assert places.far_ends["4"] == pytest.approx(at_60_north(2000, -3000), abs=1e-6)


def test_proj_is_offline_whatever_its_user_has_set(monkeypatch):
    feeder, switched = feeder_of(mapped_feeder("EPSG:25832", in_system("EPSG:25832"))), []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: True)
    monkeypatch.setattr(pyproj.network, "set_network_enabled", switched.append)
    assert places_of(feeder).is_in_degrees
    assert switched == [False, True]


def in_metres(east, north):
    return 555_000 + east, 6_650_000 + north


@pytest.mark.parametrize(
    ("crs", "place", "reason"),
    [
        ("EPSG:999999", in_metres, "EPSG:999999 is no known code"),
        ("EPSG:5703", in_metres, "EPSG:5703 is no known code"),
        ("EPSG:4326", in_metres, "section 1 lies outside it, at (555000, 6650000)"),
        ("EPSG:32632", lambda *metres: in_metres(*metres)[::-1], "section 1 lies outside it"),
        ("EPSG:32632", at_60_north, "do not fit EPSG:32632: in it, a km of line spans"),
    ],
)
def test_a_system_that_does_not_fit_is_named_with_the_cause(crs, place, reason):
    places = places_of(feeder_of("\n" + mapped_feeder(crs, place)))
    [warning] = places.warnings
    assert (warning.location.line, places.is_in_degrees) == (2, False)
    assert reason in warning.message


def test_only_a_code_reaches_proj_even_from_a_program():
    [warning] = places_of(evolve(feeder_of(mapped_feeder()), crs="+proj=longlat")).warnings
    assert "is no known code" in warning.message


def test_a_missing_extra_costs_only_the_geojson(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    done = run(mapped_feeder("EPSG:25832", in_metres))
    assert done.status == 0
    assert "no GeoJSON: EPSG:25832 needs the 'gis' extra" in done.err
    assert len(list(Path("out").glob("a.*"))) == 7
    assert 'id="map"' in Path("out/a.report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "cells", [{"s4": "0 0"}, {"s4": "60 10"}, {f"s{id_}": "0 0" for id_ in range(4, 13)}]
)
def test_strays_lie_with_the_section_above(cells):
    places = places_of(feeder_of(mapped_feeder(**cells)))
    assert places.far_ends["4"] == places.far_ends["2"]
    assert "the x and y of section 4" in places.warnings[0].message


def test_a_source_at_the_origin_and_a_feeder_in_another_town_are_no_strays():
    town = "20 source 1 1 1 900000 0\n21 20 1 1 1 901000 0\n}\nmain"
    text = mapped_feeder(None, lambda *metres: metres).replace("}\nmain", town)
    assert places_of(feeder_of(text)).warnings == ()


@pytest.mark.parametrize("shift", [0, 169.98])
def test_a_drawn_map_is_true_to_shape_even_across_the_180th_meridian(cli, write, shift):
    def place(*metres):
        longitude, latitude = at_60_north(*metres)
        return math.remainder(longitude + shift, 360), latitude

    cli("draw", write("a.feeder", mapped_feeder(place=place)), "--map")
    lines = ElementTree.parse("a.svg").getroot().findall("{*}polyline")[:3]
    ends = [[[*map(float, end.split(","))] for end in line.get("points").split()] for line in lines]
    two, one, three = (math.dist(*pair) for pair in ends)
    assert (two / one, three / one) == pytest.approx((2, 3), rel=0.002)


def test_a_portfolio_lists_all_work_and_places_what_it_can(cli, write):
    write("north.feeder", mapped_feeder())
    write("plain.feeder", mapped_feeder(None))
    study = write("all.study", 'feeders "*.feeder"\nstart existing\nminimize saidi\n')
    done = cli("run", study, "--out", "out", "--json", "--jobs", "1")
    assert len(features("all")) == sum(len(each["work"]) for each in done.json["feeders"])
    placed = {(f["properties"]["feeder"], bool(f["geometry"])) for f in features("all")}
    assert placed == {("north", True), ("plain", False)}
    assert "for want of a known position: 13 sections" in Path("out/all.report.html").read_text(
        "utf-8"
    )
