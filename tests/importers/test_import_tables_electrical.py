"""The electrical data of tables and GIS layers."""

import json

import pytest

import toolkit
from support.paths import PUBLIC, needs_public_files
from support.workbooks import workbook
from toolkit.importers.formats.tables.phases import named_phases

# Baran and Wu (1989): from, to, R and X in ohms, and the kW and kvar at the far bus.
IEEE_33 = """
1 2 0.0922 0.0470 100 60; 2 3 0.4930 0.2511 90 40; 3 4 0.3660 0.1864 120 80;
4 5 0.3811 0.1941 60 30; 5 6 0.8190 0.7070 60 20; 6 7 0.1872 0.6188 200 100;
7 8 0.7114 0.2351 200 100; 8 9 1.0300 0.7400 60 20; 9 10 1.0440 0.7400 60 20;
10 11 0.1966 0.0650 45 30; 11 12 0.3744 0.1238 60 35; 12 13 1.4680 1.1550 60 35;
13 14 0.5416 0.7129 120 80; 14 15 0.5910 0.5260 60 10; 15 16 0.7463 0.5450 60 20;
16 17 1.2890 1.7210 60 20; 17 18 0.7320 0.5740 90 40; 2 19 0.1640 0.1565 90 40;
19 20 1.5042 1.3554 90 40; 20 21 0.4095 0.4784 90 40; 21 22 0.7089 0.9373 90 40;
3 23 0.4512 0.3083 90 50; 23 24 0.8980 0.7091 420 200; 24 25 0.8960 0.7011 420 200;
6 26 0.2030 0.1034 60 25; 26 27 0.2842 0.1447 60 25; 27 28 1.0590 0.9337 60 20;
28 29 0.8042 0.7006 120 70; 29 30 0.5075 0.2585 200 600; 30 31 0.9744 0.9630 150 70;
31 32 0.3105 0.3619 210 100; 32 33 0.3410 0.5302 60 40"""
LINES = ["ID,From,To,Length (km),Load (kW)", "a,sub,p,2,100", "b,p,q,1,200", "c,p,r,4,50"]
OHMS = {"R (ohm/km)": "0.3 0.3 0.6", "X (ohm/km)": "0.4 0.4 0.4"}


def table(**columns):
    """LINES with further columns, each as its three cells."""
    more = [[header, *cells.replace("_", "-").split()] for header, cells in columns.items()]
    return "".join(",".join(row) + "\n" for row in zip(LINES, *more, strict=True))


@pytest.fixture
def imported(write):
    def run(text, name="t.csv", **options):
        return toolkit.import_feeder(write(name, text), **({"voltage_kv": 11} | options))

    return run


def cells(result, attribute):
    return [getattr(result.feeder.sections[id_], attribute) for id_ in "abc"]


def warnings(result):
    return " ".join(each.message for each in result.warnings)


@pytest.mark.parametrize(
    ("header", "size", "flags"),
    [
        ("from,to,R ohm,X ohm,P kW,Q kvar,length km", "1.5", ()),
        ("From bus;To bus;R (Ω);X (Ω);P (kW);Q (kVAr);Faults per year", "1", ()),
        ("from,to,R,X,P,Q,km\n,,ohm,ohm,kW,kvar,", "1", ()),
        ("from,to,R,X,P,Q,km", "1", ("--impedance-unit", "ohm", "--load-unit", "kW")),
    ],
)
def test_the_ieee_33_bus_table_gives_its_losses(cli, write, header, size, flags):
    rows = "".join(f"\n{','.join(row.split())},{size}" for row in IEEE_33.split(";"))
    rows = rows.replace(",", ";").replace(".", ",") if ";" in header else rows
    source = write("33.csv", header + rows)
    ran = cli("import", source, "-o", "33.feeder", "--voltage", "12.66kV", *flags)
    assert ran.status == 0, ran.err
    flow = toolkit.flow(toolkit.load("33.feeder"))
    assert (round(flow.losses_kw, 2), round(flow.min_voltage, 4)) == (202.68, 0.9131)


@pytest.mark.parametrize(
    ("r", "x", "ohms"),
    [
        ("r_ohm_per_km", "x_ohm_per_km", 2),
        ("Resistance (ohms/mile)", "Reactance (ohms/mile)", 2 / 1.609344),
        ("R1 [Ω/1000 ft]", "X1 [Ω/1000 ft]", 2 / 0.3048),
        ("R per km", "X per km", 2),
        ("R (p.u.)", "X (p.u.)", 11 * 11 / 10),
    ],
)
def test_an_impedance_is_read_in_its_unit(imported, r, x, ohms):
    feeder = imported(table(**{r: "0.1 0.1 0.1", x: "0.2 0.2 0.2"}), base_mva=10).feeder
    found, _ = feeder.impedances_of(feeder.sections["a"])
    assert found == pytest.approx((0.1 + 0.2j) * ohms, rel=1e-5)
    assert len(feeder.conductors) <= 1


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Resistance": "1 1 1", "Reactance": "1 1 1"}, "no unit; give --impedance-unit"),
        ({"R (pu)": "1 1 1", "X (pu)": "1 1 1"}, "unknown base (give --base-power)"),
        ({"R (ohm)": "1 1 1"}, "only one of R and X is known for a, b and c"),
        ({"R (ohm)": "1 1 1", "X (ohm/km)": "1 1 1"}, "different kinds of unit"),
        ({"R (ohm/km)": "1 1 _", "X (ohm/km)": "1 1 _"}, "no impedance for 4.000 km, on c"),
        (OHMS | {"R (ohm/km)": "1 #REF! 1"}, "'R (ohm/km)' of t.csv cannot be read on line 3"),
        (OHMS | {"Ampacity": "100 TBD 100"}, "'Ampacity' of t.csv cannot be read"),
        (OHMS | {"Phase": "ABC design A"}, "'design' names no phases"),
        (OHMS | {"PF": "0.9 95 0.9"}, "95 is not from 0.1 to 1"),
        (OHMS | {"kV": "11 11 0.4"}, "the lines are at 0.4 kV and 11 kV"),
    ],
)
def test_bad_electrical_data_give_a_warning_and_no_limits(imported, columns, cause):
    result = imported(table(**columns))
    assert (result.feeder.electrical, result.feeder.load_kw) == (None, 350)
    assert cause in warnings(result)


def test_a_line_with_no_length_and_no_impedance_is_not_taken_as_none(imported):
    text = "From,To,Faults per year,kW,R (ohm),X (ohm)\nsub,p,0.1,5,1,1\np,q,0.1,5,,\n"
    assert "no impedance for p-q" in warnings(imported(text))


def test_columns_of_zeros_are_no_impedances(imported):
    assert not imported(table(R="0 0 0", X="0 0 0")).feeder.electrical


def test_x_is_a_coordinate_unless_it_is_beside_r(imported):
    placed = imported(table(**OHMS, X="1 2 3", Y="4 5 6"))
    assert cells(placed, "position") == [(1, 4), (2, 5), (3, 6)]
    beside = imported(table(R="1 1 1", X="1 2 3", Y="4 5 6"), impedance_unit="ohm")
    assert (cells(beside, "position"), cells(beside, "reactance_ohm")) == ([None] * 3, [1, 2, 3])


@pytest.mark.parametrize(
    ("texts", "phases"),
    [
        ("ABC abc RST 123 L1L2L3 ABCN 3ph 3-phase Three A-B-C RYB 3P4W", "ABC"),
        ("A AN R L1 a-n 1 L1N", "A"),
        ("CA TR 13 L1-L3 CAN", "AC"),
        ("1ph Single 1-Phase", 1),
        ("N AA D 4 AS", None),
    ],
)
def test_the_ways_to_write_phases(texts, phases):
    assert {named_phases(text) for text in texts.split()} == {phases}


def test_counted_phases_are_shared_out_with_a_warning(imported):
    result = imported(table(**{"No. of phases": "3 1 1"}))
    assert cells(result, "phases") == ["ABC", "A", "B"]
    assert "does not name them" in warnings(result)
    assert cells(imported(table(Phases="123 3 12")), "phases") == ["ABC", "C", "AB"]


def test_a_conductor_comes_from_a_table_of_types_or_from_the_defaults(imported, write):
    types = write("types.csv", "Name,R (ohm/km),X (ohm/km),Imax (kA)\nDog,0.3,0.4,0.3\nFox,1,1,1\n")
    own = "conductor rabbit {\n resistance 0.5 ohm/km\n reactance 0.4 ohm/km\n}\n"
    for name, rate in (("line", 0.1), ("rabbit", 0.7)):
        own += f"component {name} {{\n permanent {rate} /km/yr\n repair 1 h\n}}\n"
    result = imported(
        table(Conductor="Dog dog Rabbit"), tables=[types], defaults=write("own.feeder", own)
    )
    feeder = result.feeder
    ohms = [feeder.impedances_of(feeder.sections[id_])[0] for id_ in "abc"]
    assert ohms == pytest.approx([0.6 + 0.8j, 0.3 + 0.4j, 2 + 1.6j])
    assert feeder.ampacity_of(feeder.sections["a"]) == 300
    assert (feeder.sections["c"].component, feeder.electrical.kv) == ("rabbit", 11)


def test_ratings_and_loads(imported):
    more = {"Ampacity (A)": "300 200 200", "Device": "_ switch fuse", "Fuse link": "_ 400 30K"}
    more |= {"cos phi": "0.8 _ 1", "Capacitor (Mvar)": "_ 0.3 _", "PV (kWp)": "_ _ 70"}
    result = imported(table(**OHMS, **more, **{"Voltage (V)": "22000 22000 22000"}))
    feeder = result.feeder
    assert [feeder.ampacity_of(feeder.sections[id_]) for id_ in "abc"] == [300, 200, 45]
    assert cells(result, "reactive_kvar") == [75, None, 0]
    assert cells(result, "capacitor_kvar") + cells(result, "generation_kw") == [0, 300, 0, 0, 0, 70]
    assert feeder.electrical.kv == 22


def test_rows_of_loads_keep_their_phases_and_their_generation(imported, write):
    rows = "Bus,Type,kW,Phase\nq,,10,A\nq,,10,B\nr,PV,80,\nr,,-5,\nr,PV,soon,\n"
    lines = table(**OHMS).replace(",200,", ",,")
    result = imported(lines, tables=[write("loads.csv", rows)])
    assert (result.feeder.load_kw, result.feeder.sections["b"].load_phases) == (170, "AB")
    assert cells(result, "generation_kw") == [0, 0, 85]
    assert "cannot be read on line 6" in warnings(result)
    assert result.feeder.electrical


def test_sheets_of_generators_and_capacitors_add_no_load_and_stop_nothing(imported):
    sheets = {
        "Lines": [row.split(",") for row in table(**OHMS).splitlines()],
        "Generation": [["Bus", "P (MW)"], ["q", 1.5], ["elsewhere", 2]],
        "Capacitors": [["Bus", "kvar"], ["r", 600]],
        "Solar": [["Bus", "Node", "kW"], ["q", "q", 7]],
    }
    result = imported(workbook(**sheets), "t.xlsx")
    assert (result.feeder.load_kw, result.feeder.customers) == (350, 3)
    assert cells(result, "generation_kw") + cells(result, "capacitor_kvar") == [
        0,
        1500,
        0,
        0,
        0,
        600,
    ]
    assert "[Solar] cannot be read" in warnings(result)
    assert any("rows of no bus" in entry for entry in result.left_out)


def test_a_cut_line_shares_its_ohms_and_points_bring_their_data(imported, write):
    pytest.importorskip("shapely", reason="needs the 'gis' extra")

    def layer(*features):
        shaped = [
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "Point", "coordinates": [east[0], 0]}
                if len(east) == 1
                else {"type": "LineString", "coordinates": [[x, 0] for x in east]},
            }
            for properties, *east in features
        ]
        return json.dumps({"type": "FeatureCollection", "features": shaped})

    network = layer(
        ({"id": "a", "r_ohm": 4, "x_ohm": 2, "phases": "RST"}, 0, 0.04),
        ({"device": "source", "kV": 20}, 0),
        ({"device": "fuse", "fuse_link": "40T"}, 0.01),
        ({"load_kw": 90, "q_kvar": 30}, 0.04),
    )
    solar = write("solar.geojson", layer(({"kW": 25}, 0.04), ({"kW": 9}, 0.5)))
    feeder = imported(network, "net.geojson", tables=[solar]).feeder
    near, far = feeder.sections.values()
    assert (near.resistance_ohm, far.resistance_ohm) == pytest.approx((1, 3))
    assert (far.ampacity, far.reactive_kvar, far.generation_kw) == (60, 30, 25)
    assert (feeder.electrical.kv, feeder.load_kw) == (20, 90)


@needs_public_files
def test_cineldi_gives_the_voltages_that_its_files_hold():
    def path(name):
        return PUBLIC / f"cineldi/CINELDI_MV_reference_{name}.csv"

    tables = [path(name) for name in ("grid_base_bus", "grid_base_branch", "system_switchgear")]
    result = toolkit.import_feeder(
        path("system_reldata"), tables=tables, load_unit="MW", base_mva=10
    )
    solved = [float(row.split(";")[7]) for row in tables[0].read_text().splitlines()[1:]]
    # The files' solution has the lines' charging, which adds 0.0017 pu and is not imported.
    assert toolkit.flow(result.feeder).min_voltage == pytest.approx(min(solved), abs=0.002)
