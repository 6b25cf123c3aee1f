"""Networks whose headers mislead. Each comes in right, or with advice that works."""

import json
import shlex

import pytest

import toolkit
from support.advice import Import
from support.gis_layers import geojson, line, point
from support.paths import DATA
from support.workbooks import workbook

GRAPH = (
    "graph_export --column from=u --column to=v --column bus=osmid --column load=el_dmd "
    "--load-unit mw --source 1"
)
PYPSA = "pypsa/lines.csv --loads pypsa/loads.csv --length-unit km --load-unit mw --source station"
LINES = "From,To,Length (km)\nsource,a,1\na,b,2\na,c,4\n"
LOADS = "Bus,Load (kW),Customers\nb,100,10\nc,50,5\n"
RIGHT = 7, 150, 15


@pytest.fixture
def run(cli, write, tmp_path):
    def imported(command="lines.csv --loads loads.csv", lines=LINES, loads=LOADS):
        write("lines.csv", lines), write("loads.csv", loads)
        return Import(cli, shlex.split(command), tmp_path / "out.feeder")

    return imported


@pytest.fixture
def case(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(DATA / "imports/networks")
    return lambda command: Import(cli, command.split(), tmp_path / "out.feeder")


@pytest.mark.parametrize(
    ("command", "totals", "words"),
    [
        ("sum_lines.csv --loads sum_loads.csv", (3, 1000, 710), ""),
        ("hidden_network.xlsx", (5, 300, 100), "Draft"),
        ("plural_headers.xlsx", (5, 300, 100), ""),
        (PYPSA, (4, 200, 2), "bus0 as from, bus1 as to"),
        ("point_bus1", (3, 125, 30), "bus1 as bus"),
        ("gis_measures.geojson", (3.358, 100, 10), ""),
        (GRAPH, (3.5, 500, 2), "'load' of graph_export/edges.geojson[edges] is not counted"),
        (f"{GRAPH} --ignore-column load", (3.5, 500, 2), "that you ignore: load"),
        (f"{GRAPH} --ignore-column consumers", (3.5, 500, 2), "that you ignore: consumers"),
    ],
)
def test_cases(case, command, totals, words):
    ran = case(command)
    assert (ran.totals, words in ran.words) == (totals, True), ran.words


def test_a_lines_load_can_be_added_to_the_named_one(case):
    assert case(GRAPH).following("to add it, give").totals[1] == 730


def test_a_distributors_code_is_no_distance(case):
    ran = case("dist_code/lines.geojson --length-unit m")
    assert ran.status == 2
    assert "'DIST' gives 0.754 km, but its lines are drawn 0.100 km long" in ran.err
    assert ran.following("long; give").totals == ran.following(", or").totals == (0.1, 30, 12)
    kept = ran.following("measure the lines;")
    assert (kept.totals[0], "warning: in dist_code" in kept.err) == (0.754, True)
    assert case("dist_code/lines.geojson").following("something else, give").totals[0] == 0.1


def drawn(write, header, lengths):
    places = [0j, 1000 + 0j, 3000 + 0j, 3500 + 0j]
    spans = zip("abc", places, places[1:], lengths, strict=False)
    features = [line(id_, one, other, **{header: its}) for id_, one, other, its in spans]
    features += [point(0j, device="source"), point(places[-1], load_kw=9, customers=2)]
    return write("net.geojson", geojson(features))


def test_a_length_in_another_unit_stops_the_import(run, write):
    ran = run(f"{drawn(write, 'length', [1000, 2000, 500])} --length-unit km")
    assert (ran.status, ran.following("long; give").totals[0]) == (2, 3.5)
    ran = run(f"{drawn(write, 'length_km', [1000, 2000, 500])}")
    assert "give its header the unit m" in ran.err
    assert ran.following(", or").totals[0] == 3.5


@pytest.mark.parametrize(
    ("lengths", "words"),
    [([9, 1, 30], "if the drawing is to scale"), ([1, 2, 50], "as drawn on feature 3")],
)
def test_a_sketch_or_a_slip_keeps_its_lengths_with_a_warning(run, write, lengths, words):
    ran = run(f"{drawn(write, 'length_km', lengths)}")
    assert (ran.totals[0], words in ran.err) == (sum(lengths), True)
    assert run(f"{drawn(write, 'length_km', [1.05, 2.1, 0.6])}").err == ""


def test_lengths_are_held_against_longitudes_and_latitudes(run):
    places = "Bus,kW,Customers,Lon,Lat\nsource,0,0,0,0\na,0,0,0.009,0\nb,100,10,0.027,0\n"
    assert run(loads=places).err == ""
    ran = run(lines=LINES.replace("(km)", "(m)"), loads=places)
    assert "gives 0.003 km for sections whose ends lie 3.002 km apart" in ran.err


def test_every_geometry_may_have_a_height_and_a_measure(run, write):
    document = json.loads(drawn(write, "note", "xyz").read_text())
    for geometry in (feature["geometry"] for feature in document["features"]):
        positions = geometry["coordinates"]
        for position in [positions] if geometry["type"] == "Point" else positions:
            position += [None, 7]
    assert run(str(write("net.geojson", json.dumps(document)))).totals == (3.5, 9, 2)


@pytest.mark.parametrize(
    ("lines", "loads"),
    [
        (LINES.replace("From,To", "node_0,node_1"), LOADS),
        (LINES.replace("Length (km)", "Line lengths in km"), LOADS),
        (LINES, LOADS.replace("Load (kW),Customers", "Bus loads (kW),Customers at each bus")),
        (LINES, LOADS.replace("Bus,", "bus1,")),
        (LINES, "name,bus1,kW,customers\nfarm,b,100,10\nshop,c,50,5\n"),
    ],
)
def test_other_spellings(run, lines, loads):
    ran = run(lines=lines, loads=loads)
    assert (ran.totals, ran.err) == (RIGHT, "")


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("name,bus1,Ziel,km\nL1,source,a,1\nL2,a,b,2\nL3,b,c,4\n", "other end with"),
        ("Line,From,To,km\nF1,source,a,1\nF1,a,b,2\nF1,a,c,4\n", "something else, give"),
        ("Name,From,To,km\nOak,source,a,1\nOak,a,b,2\nElm,a,c,4\n", "do without ids by"),
        ("From,To,km,Status\nsource,a,1,good\na,b,2,worn\na,c,4,good\n", "something else, give"),
        ("From,To,km,Tie\nsource,a,1,wire\na,b,2,clamp\na,c,4,wire\n", "something else, give"),
        ("From,To,km,Load\nsource,a,1,0.6\na,b,2,0.4\na,c,4,0.2\n", "something else, give"),
        ("From,Nach,km\nsource,a,1\na,b,2\na,c,4\n", "no column has the role to, so give"),
        ("From,To,Comprimento (km),Obs\nsource,a,1,x\na,b,2,\na,c,4,\n", "role length, so give"),
    ],
)
def test_a_refusal_has_a_way_out(run, lines, words):
    ran = run(lines=lines)
    assert ran.status == 2
    assert ran.following(words).totals == RIGHT


def test_numbered_buses_are_not_taken_for_parents_in_silence(run):
    lines = "No,From node,Nach,km,customers\n1,0,1,1,1\n2,1,3,2,1\n3,1,2,4,1\n"
    ran = run("lines.csv", lines + "4,3,4,8,1\n").following("if so, give")
    assert ran.feeder.sections["4"].parent == "2"


def test_a_total_may_add_up_numbered_buses_too(run):
    ran = run("lines.csv", "From,To,km,Customers\nsource,1,2,1\n1,2,3,1\nTotal,3,5,2\n")
    assert "5.000 km, of the source's 5.000 km" in ran.words


def test_loads_that_no_line_reaches_are_named(run):
    ran = run(lines="From,To,km\nsource,x,1\na,b,2\na,c,4\n")
    assert (ran.status, "no closed line leads from source to b and c" in ran.err) == (2, True)


def test_a_source_with_no_known_load_says_which_column_may_be_one(run):
    ran = run("lines.csv", "From,To,km,Carga (kW),Clientes\nsource,a,7,150,15\n")
    assert (ran.status, ran.following("name one with").totals) == (2, RIGHT)


@pytest.mark.parametrize(
    "loads",
    [
        "Bus,Customers,Potência (kW)\nb,10,100\nc,5,50\n",
        "Bus,Customers,Homes (kW),Shops (kW)\nb,10,60,40\nc,5,50,\n",
        "Bus,Customers,Load (kW),Heat pumps (MW),Losses (kW)\nb,10,60,0.04,1\nc,5,50,0,1\n",
        "Bus,kW,Kunden\nb,100,10\nc,50,5\n",
    ],
)
def test_a_load_in_an_unknown_column_gets_a_warning(run, loads):
    ran = run(loads=loads)
    assert (ran.following("if so, give").totals, ran.following("if so, give").err) == (RIGHT, "")
    assert "may hold" not in ran.following("if not,").err


def test_a_sheet_that_holds_only_unknown_loads_gets_a_warning(run, write):
    book = workbook(Lines=LINES, People="Bus,Customers\nb,10\nc,5", Lasten="Bus,Last (kW)\nb,150")
    assert run(str(write("t.xlsx", book))).following("if so, give").totals == RIGHT


def test_loads_in_two_tables_are_not_added_in_silence(run):
    ran = run(lines="From,To,km,Load (kW)\nsource,a,1,0\na,b,2,98\na,c,4,47\n")
    assert '--ignore-column "lines:Load (kW)"' in ran.err
    mended = ran.following("if so, give")
    assert (ran.totals[1], mended.totals, mended.err) == (295, RIGHT, "")


def test_two_files_of_loads_add_up_unless_they_are_alike(run, write):
    both = "lines.csv --loads loads.csv --loads more.csv"
    write("more.csv", "Bus,kW\nb,7\n")
    assert (run(both).totals[1], run(both).err) == (157, "")
    write("more.csv", "Bus,P (MW)\nb,0.1\nc,0.05\n")
    assert run(both).following("if so, give").totals == RIGHT


def test_numbered_loads_may_be_no_phases(run):
    ran = run(loads="Bus,Customers,Load 1 (kW),Load 2 (kW)\nb,10,100,120\nc,5,50,60\n")
    assert ran.following("is meant, give").totals == RIGHT


def test_customers_that_are_summed_towards_the_source_get_a_warning(run):
    def table(*counts):
        rows = zip("abcdefg", ["", *"aabbcf"], counts, strict=True)
        return "id,parent,km,kW,customers\n" + "".join(f"{i},{p},1,1,{n}\n" for i, p, n in rows)

    assert "all the customers behind each" in run("lines.csv", table(30, 12, 15, 5, 6, 9, 4)).err
    assert run("lines.csv", table(30, 10, 15, 5, 6, 9, 4)).err == ""


def test_a_transformer_between_two_buses_keeps_its_load(run, write):
    units = "bus1,bus2,Load (kW),Customers\nb,b_lv,100,10\nc,c_lv,50,5"
    assert run(str(write("t.xlsx", workbook(Lines=LINES, Transformers=units)))).totals == RIGHT
    book = workbook(Lines=LINES, Transformers=units, Loads=LOADS.replace("\nb", "\nb_lv"))
    assert run(str(write("t.xlsx", book))).totals == RIGHT


def test_any_column_can_be_ignored_in_the_api_too(write):
    source = write("t.csv", "From,To,km,kW,Customers,Status\nsource,a,1,5,9,worn\n")
    imported = toolkit.import_feeder(source, ignore_columns=["status", "t:Customers"])
    assert (imported.feeder.load_kw, imported.feeder.customers) == (5, 1)
    assert toolkit.import_feeder(source, ignore_columns="Status").feeder.customers == 9
    with pytest.raises(toolkit.InputError, match="'Statsu'; did you mean 'Status'"):
        toolkit.import_feeder(source, ignore_columns=["Statsu"])
    with pytest.raises(toolkit.InputError, match="both ignored and named"):
        toolkit.import_feeder(source, ignore_columns=["kW"], columns={"load": "kW"})


def test_a_table_beside_the_layers_is_listed(run, write, tmp_path):
    features = [line("a", 0j, 1000 + 0j, customers=1), point(0j, device="source")]
    (folder := tmp_path / "gis").mkdir()
    write("gis/net.geojson", geojson(features)), write("gis/more.csv", "id,kW\na,4\n")
    assert "tables beside the layers (see --loads): gis/more.csv" in run("gis").words
    ran = run("gis --loads gis/more.csv")
    assert (ran.totals, "tables beside" in ran.words) == ((1, 4, 1), False)
    (folder / "net.geojson").unlink()
    assert "this holds only tables, more.csv" in run("gis").err
