import json
import random
from pathlib import Path

import pytest

import toolkit
from support.gis_layers import geojson, line, point, random_drawing, write_layer, write_layers
from support.texts import feeder_of

DEFAULTS = "component line {\n permanent 0.1 /km/yr\n repair 4 h\n}\nswitching 1 h\n"
SOURCE = point(0j, device="source")
# A trunk of 2 km, and a lateral of 1 km from its middle.
TRUNK, LATERAL = line("trunk", 0j, 2000), line("lateral", 1000, 1000 + 1000j)
LOADS = [point(2000, load_kw=100, customers=10), point(1000 + 1000j, load_kw=300, customers=30)]
TEE = [SOURCE, TRUNK, LATERAL, *LOADS]


@pytest.fixture
def imported(cli, write):
    """Imports features, or a path. Gives the feeder, and what was said as one line."""

    def run(source, *flags):
        if isinstance(source, list):
            source = write("net.geojson", geojson(source))
        defaults = write("defaults.feeder", DEFAULTS)
        ran = cli("import", source, "-o", "net.feeder", "--defaults", defaults, *flags)
        feeder = toolkit.load_feeder("net.feeder") if ran.status == 0 else None
        return feeder, " ".join((ran.out + ran.err).split())

    return run


def indices(feeder):
    found = toolkit.evaluate(feeder).indices
    return found.saifi, found.saidi, found.ens


def near(*values):
    return pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_drawn_feeder_has_the_indices_of_its_text(seed, imported):
    rng = random.Random(seed)
    features, text = random_drawing(rng, rng.randint(4, 25))
    suffix = (".geojson", ".gpkg", ".shp", ".gdb", ".gdb.zip")[seed % 5]
    crs = ("EPSG:4326", "EPSG:32633", "EPSG:2263", "EPSG:3857")[seed % 4]
    feeder, said = imported(write_layers(Path("data"), suffix, features, crs))
    expected = feeder_of(DEFAULTS + text)
    assert "warning" not in said
    assert (feeder.customers, feeder.load_kw) == (expected.customers, expected.load_kw)
    assert (feeder.length_km, *indices(feeder)) == near(expected.length_km, *indices(expected))


def test_a_tap_cuts_its_line_and_the_ids_count_from_the_source(imported):
    feeder, _ = imported([SOURCE, line("trunk", 2000, 0j), LATERAL, *LOADS])
    parents = {id_: section.parent for id_, section in feeder.sections.items()}
    assert parents == {"trunk": None, "trunk-2": "trunk", "lateral": "trunk"}
    assert feeder.sections["trunk"].position == pytest.approx((10.71787, 59.9), abs=1e-5)


def test_a_cut_line_keeps_its_load_at_its_far_end_and_its_device_at_its_source_end(imported):
    spur = line(
        "spur", 2000 + 800j, 2000, device="fuse", load_kw=50, customers=5, **{"rate /yr": 0.4}
    )
    tap = line("tap", 2000 + 200j, 2300 + 200j, load_kw=1, customers=1)
    feeder, _ = imported([SOURCE, TRUNK, spur, tap])
    first, second = feeder.sections["spur"], feeder.sections["spur-2"]
    assert feeder.placements["existing"].devices == {"spur": "fuse"}
    assert (first.customers, second.customers) == (0, 5)
    assert [feeder.faults_of(s).permanent for s in (first, second)] == near(0.1, 0.3)


@pytest.mark.parametrize(
    ("place", "saifi", "is_in_doubt"),
    [
        (1000 + 0.5j, 0.2 + 0.1 * 0.75, False),
        (1000, 0.2 + 0.1 * 0.75, True),
        (1000.5, 0.2 + 0.1 * 0.25, False),
        (999.5, 0.3, False),
        (1000 + 400j, 0.24 + 0.06 * 0.75, False),
    ],
)
def test_a_device_is_on_the_line_that_it_is_drawn_on(imported, place, saifi, is_in_doubt):
    feeder, said = imported([*TEE, point(place, device="fuse")])
    assert indices(feeder)[:1] == near(saifi)
    assert ("right on a junction" in said) == is_in_doubt


def test_of_three_lines_that_end_at_a_device_it_is_on_the_one_that_branches_off(imported):
    lines = [line("a", 0j, 1000), line("b", 2000, 1000), LATERAL]
    feeder, _ = imported([SOURCE, *lines, *LOADS, point(1000, device="fuse")])
    assert feeder.placements["existing"].devices == {"lateral": "fuse"}


@pytest.mark.parametrize(
    "open_point",
    [
        point(2000, device="switch", status="open"),
        point(2000, device="tie"),
        point(1500, device="tie"),
        point(2000, tie="yes"),
        line("link", 2000, 2010, status="open"),
        line("link", 2000, 2010, device="tie"),
    ],
)
def test_an_open_point_that_leads_out_is_a_tie(imported, open_point):
    feeder, _ = imported([*TEE, open_point])
    (tie,) = feeder.ties
    assert (tie.other, feeder.customers) == (None, 40)


@pytest.mark.parametrize("words", [{"device": "tie"}, {"device": "switch", "status": "open"}])
def test_an_open_point_parts_two_feeders(imported, words):
    second = point(2000, device="source")
    feeder, _ = imported([SOURCE, second, TRUNK, LATERAL, LOADS[1], point(1500, **words)])
    assert [len(tie.ends) for tie in feeder.ties] == [2]
    assert sum(section.parent is None for section in feeder.sections.values()) == 2


def test_an_open_bypass_parts_nothing(imported):
    pole = [point(1500, device="recloser"), point(1500, id="by", device="switch", status="open")]
    feeder, said = imported([*TEE, *pole])
    assert (feeder.customers, feeder.ties) == (40, frozenset())
    assert "open bypasses of closed devices: by" in said


def test_a_short_line_is_not_joined_past(imported):
    switch = line("sw", 1000, 1000.4, device="recloser")
    lines = [line("a", 0j, 1000), switch, line("b", 1000.4, 2000)]
    feeder, _ = imported([SOURCE, *lines, point(500, load_kw=1, customers=10), LOADS[0]])
    assert indices(feeder)[:1] == near(0.1 + 0.1 / 2)


def test_lines_that_only_cross_or_run_close_are_not_joined(imported):
    close = [line("c1", 1000, 1005 + 0.5j), line("c2", 1005 + 0.5j, 1500 + 300j, 1500 - 300j)]
    feeder, said = imported([*TEE, *close, point(1500 - 300j, load_kw=1, customers=1)])
    assert (feeder.customers, feeder.sections["c2"].parent) == (41, "c1"), said


def test_gaps_islands_and_stray_points_are_listed_with_their_places(imported):
    features = [
        SOURCE,
        TRUNK,
        line("near", 500 + 0.6j, 500 + 90j),
        line("far", 1000 + 4j, 1000 + 1000j),
    ]
    features += [*LOADS, point(300j, id="lost", load_kw=7, customers=2)]
    feeder, said = imported(features)
    assert feeder.customers == 10
    assert "1 gap, the widest first: 0.60 m at (10.708934, 59.900005)" in said
    assert "far (0.996 km in all, 4.0 m from trunk at (10.717867, 59.900035))" in said
    assert "1 point on no line, with 7.0 kW and 2 customers: lost at (10.7, 59.902693)" in said
    assert imported(features, "--snap", "5")[0].customers == 40
    assert imported(features, "--snap", "20ft")[0].customers == 40


def test_bus_columns_come_before_the_geometry(imported):
    """The lateral is drawn from the trunk's middle, and backwards, but says it leaves its end."""
    trunk = line("trunk", 0j, 2000, from_bus="sub", to_bus="b")
    lateral = line("lateral", 1000 + 1000j, 1000, from_bus="b", to_bus="c")
    unnamed = line("more", 1000 + 1000j, 1000 + 1500j)
    by_bus = point(-5000, bus="c", load_kw=5, customers=3)
    feeder, _ = imported([trunk, lateral, unnamed, by_bus, point(1000 + 1500j, customers=4)])
    assert {id_: (s.parent, s.customers) for id_, s in feeder.sections.items()} == {
        "trunk": (None, 0),
        "lateral": ("trunk", 3),
        "more": ("lateral", 4),
    }


def test_lines_may_name_their_parents(imported):
    lines = [line("a", 0j, 1000, parent=None), line("b", 5000, 7000, parent="a", customers=2)]
    feeder, _ = imported(lines)
    assert (feeder.sections["b"].parent, feeder.length_km) == ("a", pytest.approx(3))


@pytest.mark.parametrize(
    ("columns", "km"),
    [
        ({"length_m": 2100}, 2.1),
        ({"length": 6890}, 2.1),
        ({"Shape_Length": 0.0357}, 2),
        ({"len_m": None}, 2),
    ],
)
def test_a_stated_length_comes_first_and_the_geometry_shows_its_unit(imported, columns, km):
    feeder, _ = imported([SOURCE, line("trunk", 0j, 2000, **columns), LOADS[0]])
    assert [feeder.length_km] == near(km)


def test_further_files_and_the_names_of_layers(imported, write):
    for name, features in {
        "overhead": [TRUNK],
        "cables": [LATERAL],
        "fuses": [point(1000 + 0.5j, id="F1")],
        "substation": [point(0j, id="S")],
        "solar": [point(2000, kw=999)],
        "poles": [point(77 + 77j, id="P1")],
    }.items():
        write_layer(Path("net.gpkg"), name, features, "EPSG:32633")
    write_layer(Path("loads.shp"), "loads", LOADS[:1], "EPSG:32633")
    write("more.csv", "section,load (kW),customers\nlateral,300,30")
    feeder, said = imported("net.gpkg", "--loads", "loads.shp", "--loads", "more.csv")
    assert (feeder.load_kw, feeder.placements["existing"].devices) == (400, {"lateral": "fuse"})
    assert feeder.sections["trunk-2"].generation_kw == 999
    assert "points with no load, device or source in net.gpkg[poles]: feature 1" in said
    assert (
        imported("net.gpkg", "--loads", "loads.shp", "--without-sheet", "cables")[0].length_km < 2.1
    )


def local_grid(*features, **members):
    def shape(places):
        xy = [[z.real, z.imag] for z in places]
        return (
            {"type": "LineString", "coordinates": xy}
            if len(xy) > 1
            else {"type": "Point", "coordinates": xy[0]}
        )

    drawn = [{"type": "Feature", "properties": its, "geometry": shape(at)} for its, at in features]
    return json.dumps({"type": "FeatureCollection", **members, "features": drawn})


def test_coordinates_in_no_stated_system_need_an_option(imported, write):
    source = write("local.json", local_grid(*TEE))
    assert "no longitudes and latitudes; give --crs" in imported(source)[1]
    assert [imported(source, "--length-unit", "ft")[0].length_km] == near(3 * 0.3048)
    assert imported(source, "--crs", "EPSG:32633")[0].length_km == pytest.approx(3)


def test_the_source_may_be_given_by_its_place_or_be_the_one_breaker(imported):
    assert "no point on a line is a source" in imported(TEE[1:])[1]
    assert "the source lies on no line" in imported([point(-9, device="source"), *TEE[1:]])[1]
    assert imported(TEE[1:], "--source", "10.7,59.9")[0].customers == 40
    assert imported([point(0j, device="breaker"), *TEE[1:]])[0].customers == 40


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([*TEE, point(500, device="fuze")], "net.geojson[net]:6:1: unknown device 'fuze'"),
        ([*TEE, line("ring", 2000, 1000 + 1000j)], "form a loop"),
        ([*TEE, line("trunk", 2000, 3000)], "section trunk is given twice"),
        ([SOURCE, *LOADS], "no layer holds lines"),
    ],
)
def test_a_slip_names_its_place_and_cause(imported, features, message):
    feeder, said = imported(features)
    assert (feeder, message in said) == (None, True), said
