"""Small networks in the layouts that pandapower saves, written here without it."""

import json
import sys
from types import SimpleNamespace

import pytest

from support.pandapower_files import bus, frames, laid_out, line, load, ring, signed, switch
from toolkit.importers.conversion import convert
from toolkit.importers.formats.registry import read_circuit
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import InputError


@pytest.fixture
def imported(write):
    def run(tables, **options):
        text = signed(frames(tables)) if isinstance(tables, dict) else tables
        converted = convert(write("net.json", text), ImportOptions(**options))
        feeder = converted.as_one_file()[1]
        return SimpleNamespace(feeder=feeder, notes=converted.notes, source_km=converted.source_km)

    return run


def rows(found):
    sections = found.feeder.sections.values()
    return {s.id: (s.parent, s.length_km, round(s.load_kw, 6), s.customers) for s in sections}


def ties(found):
    return {frozenset(tie.ends) for tie in found.feeder.ties}


def devices(found):
    return dict(found.feeder.placements["existing"].devices)


def left_out(found):
    return "\n".join(found.notes.left_out)


RING = {
    "A": (None, 2, 100, 1),
    "B": ("A", 3, 200, 1),
    "C": (None, 4, 300, 1),
    "link": ("C", 0.5, 0, 0),
}
LAYOUTS = {
    **{o: signed(frames(ring(), o)) for o in ("split", "columns", "index", "records", "table")},
    "objects": signed(frames(ring(), nest=lambda table: table)),
    "one string": signed(json.dumps(frames(ring()))),
    "no signature": json.dumps(frames(ring())),
    "bare tables": json.dumps({k: laid_out(v, "columns") for k, v in ring().items()}),
    "dumped twice": json.dumps(signed(frames(ring()))),
    "utf-16": signed(frames(ring())).encode("utf-16"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_feeder(layout, imported):
    found = imported(LAYOUTS[layout])
    assert rows(found) == RING
    assert devices(found) == {"B": "switch"}
    assert ties(found) == {frozenset({"B", "link"})}
    assert "before the feeder's breaker or meter: trafo 0 (T)" in left_out(found)


def test_the_command_knows_it_by_its_content(cli, write):
    write("saved.txt", LAYOUTS["split"])
    ran = cli("import", "saved.txt", "-o", "net.feeder")
    assert "600.0 kW" in ran.out
    assert "each counts as one" in ran.err
    assert cli("evaluate", "net.feeder").status == 0


def test_a_line_that_is_open_at_both_ends_is_one_tie(imported):
    net = ring()
    net["switch"].append(switch(4, 3, closed=False))
    found = imported(net)
    assert "link" not in rows(found)
    assert ties(found) == {frozenset({"B", "C"})}


@pytest.mark.parametrize(
    ("kind", "device"),
    [
        *((kind, "switch") for kind in ("LS", "DS", None, "Trenner")),
        ("CB", "recloser"),
        ("CB_DTOC", "recloser"),
        ("fuse", "fuse"),
    ],
)
def test_a_switch_has_its_type_and_its_end(kind, device, imported):
    net = ring()
    net["switch"][2] = switch(3, 1, kind=kind)
    found = imported(net)
    assert devices(found) == {"B-end-at-b": device}
    assert any("'Trenner' is unknown" in w for w in found.notes.warnings) == (kind == "Trenner")


def test_switches_between_buses(imported):
    net = ring()
    net["bus"].append(bus("d"))
    net["load"].append(load(5, 0.05))
    net["switch"] += [switch(5, 4, "b"), switch(5, 2, "b", closed=False)]
    found = imported(net)
    assert rows(found)["d"] == ("C", 0, 50, 1)
    assert devices(found)["d"] == "switch"
    assert frozenset({"A", "d"}) in ties(found)


def test_what_is_out_of_service_is_listed_and_no_tie(imported):
    net = ring()
    net["bus"][3]["in_service"] = False
    net["line"].append(line("old", 2, 4, in_service=False))
    net["switch"].append(switch(2, 4, closed=False))
    net["load"].append(load(2, None, in_service=False))
    found = imported(net)
    assert rows(found) == {id_: RING[id_] for id_ in "AC"}
    assert not ties(found)
    for entry in (
        "at a bus that is out of service: line 1 (B) and line 3 (link)",
        "out of service: line 4 (old)",
        "3 switches on no branch in service",
        "2 loads out of service: load 1 and load 3",
        "1 bus out of service: b",
    ):
        assert entry in left_out(found)


def test_without_switches_a_line_out_of_service_is_an_open_point(imported):
    net = ring() | {"switch": []}
    net["bus"].append(bus("planned"))
    net["line"][3]["in_service"] = False
    net["line"].append(line("new", 4, 5, in_service=False))
    found = imported(net)
    assert ties(found) == {frozenset({"B", "C"})}
    assert "out of service: line 4 (new)" in left_out(found)


def test_several_grids_and_a_slack_generator(imported):
    net = ring() | {"trafo": [], "switch": ring()["switch"][2:]}
    net["line"][2]["from_bus"] = 0
    net["ext_grid"].append({"bus": 2, "in_service": False})
    net["gen"] = [{"bus": 1, "slack": True}, {"bus": 3, "slack": False, "p_mw": 0.2}]
    found = imported(net)
    assert rows(found) == RING
    assert "no slack in service: ext_grid 1" in left_out(found)
    assert found.feeder.sections["B"].generation_kw == 200


def test_each_winding_of_three_has_its_own_switch(imported):
    net = ring() | {"trafo": [], "trafo3w": [{"name": "T", "hv_bus": 0, "mv_bus": 1, "lv_bus": 5}]}
    net["bus"] += [bus("third", 10.0), bus("works", 10.0)]
    net["impedance"] = [{"name": "reactor", "from_bus": 5, "to_bus": 6}]
    net["load"].append(load(6, 1.0))
    assert rows(imported(net))["reactor"] == ("third", 0, 1000, 1)
    net["switch"].append(switch(5, 0, "t3", closed=False))
    found = imported(net)
    assert rows(found) == RING
    assert "2 buses with no supply: third and works" in left_out(found)


def test_loads_behind_a_service_transformer_sit_on_it(imported):
    net = ring()
    net["bus"] += [bus("lv", 0.4), bus("house", 0.4)]
    net["trafo"].append({"name": "kiosk", "hv_bus": 4, "lv_bus": 5, "in_service": True})
    net["line"].append(line("street", 5, 6, 0.25))
    net["load"].append(load(6, 0.005))
    found = rows(imported(net))
    assert (found["kiosk"], found["kiosk-lv"]) == (("C", 0, 5, 1), ("kiosk", 0.25, 0, 0))


def test_loads_of_each_kind_count_and_generation_is_no_load(imported):
    net = ring()
    net["load"].append(load(2, -0.7))
    net["asymmetric_load"] = [{"bus": 2, "p_a_mw": 0.01, "p_b_mw": 0.02, "p_c_mw": 0, "scaling": 2}]
    net["motor"] = [{"bus": 2, "pn_mech_mw": 0.09, "loading_percent": 50, "efficiency_percent": 90}]
    net["sgen"] = net["storage"] = net["mine"] = [load(2, 5.0)]
    found = imported(net)
    assert rows(found)["A"] == (None, 2, 100 + 60 + 50, 3)
    assert found.feeder.sections["A"].generation_kw == 5700
    assert "storage (1), mine (1)" in left_out(found)
    assert "A load below zero is generation: load 3." in found.notes.assumed


def test_parallel_systems_have_the_faults_of_all_and_the_length_of_one(imported):
    net = ring()
    net["line"][1]["parallel"] = 2
    found = imported(net)
    assert (rows(found), found.source_km, devices(found)) == (RING, 9.5, {"B": "switch"})
    assert found.feeder.sections["B"].permanent.on(3) == pytest.approx(2 * 3 * 0.065)


def twin_transformers():
    """A substation as SimBench has them: busbars in two halves on both levels, a transformer with
    breakers between each pair, and a ring that is open between its feeders."""
    net = ring()
    net["bus"] += [bus("grid 2", 110.0), bus("bar 2")]
    net["trafo"].append({"name": "T2", "hv_bus": 5, "lv_bus": 6, "in_service": True})
    net["line"][2]["from_bus"] = net["switch"][1]["bus"] = 6
    net["switch"] += [switch(at, unit, "t", "CB") for at, unit in ((0, 0), (1, 0), (5, 1), (6, 1))]
    net["switch"] += [switch(1, 6, "b", "CB"), switch(0, 5, "b", "CB")]
    return net


@pytest.mark.parametrize("fed", ["as saved", "at both busbars", "by two grids", "by joined grids"])
def test_transformers_on_coupled_busbars_are_one_source(imported, fed):
    net = twin_transformers()
    if "grids" in fed:
        net["ext_grid"].append({"bus": 5, "in_service": True})
        net["switch"][-1]["closed"] = "joined" in fed
    feeder = imported(net, sources=("bar", "bar 2") * ("busbars" in fed)).feeder
    assert (feeder.length_km, feeder.load_kw, len(feeder.ties)) == (9.5, 600, 1)


def test_a_loop_is_refused_or_opened(imported):
    net = ring()
    net["switch"][3]["closed"] = True
    with pytest.raises(InputError, match=r"line 3 \(link\).* form a loop"):
        imported(net)
    assert len(ties(imported(net, open_loops=True))) == 1


def test_source_starts_below_a_high_voltage_grid(imported):
    net = ring()
    net["bus"] += [bus("north", 110.0), bus("south", 110.0)]
    net["line"] += [line("H1", 0, 5), line("H2", 5, 6), line("H3", 6, 0)]
    net["load"].append(load(5, 30.0))
    with pytest.raises(InputError, match="give --source for 'bar'"):
        imported(net)
    found = imported(net, sources=("BAR",))
    assert rows(found) == RING
    assert "30,000.0 kW not fed through --source: load 3" in left_out(found)
    assert rows(imported(net, sources=("1",))) == RING


def test_missing_and_repeated_names_join_nothing(imported):
    net = ring()
    for row, name in zip(net["bus"], ("x", "x", None, "2", float("nan")), strict=True):
        row["name"] = name
    for row, name in zip(net["line"], (None, 'a "b"\n#c', 7.0, 7), strict=True):
        row["name"] = name
    found = rows(imported(net))
    assert [row[1:] for row in found.values()] == [row[1:] for row in RING.values()]
    assert {"bus-2", "7-2", "7-3"} < set(found)


def test_added_columns_are_used_or_listed(imported):
    net = ring()
    net["load"][0] |= {"Kunden": 40.0, "owner": "town"}
    net["line"][0] |= {"failure_rate_per_km_yr": 0.2, "repair_time_h": 3, "r_ohm_per_km": 0.1}
    assert "columns of load with no role (see --column): 'Kunden', 'owner'" in left_out(
        imported(net)
    )
    found = imported(net, columns={"customers": "Kunden"})
    first = found.feeder.sections["A"]
    assert (first.customers, first.permanent.per_km, first.repair_hours) == (40, 0.2, 3)
    assert "no customers are stated for load 1 and load 2" in found.notes.warnings[0]
    assert "r_ohm_per_km" not in left_out(found)
    with pytest.raises(InputError, match="did you mean 'Kunden'"):
        imported(net, columns={"customers": "Kunde"})


def test_the_rate_unit_is_for_lines_and_a_transformer_is_one_piece(imported):
    net = ring() | {"switch": ring()["switch"][2:]}
    net["line"][0]["failure_rate"] = net["trafo"][0]["failure_rate"] = 0.02
    sections = imported(net, rate_unit="/km/yr").feeder.sections
    assert (sections["A"].permanent.on(2), sections["T"].permanent.on(0)) == (0.04, 0.02)


# In km east and north, such that each line is a little longer than the way between its ends.
PLACES = [(0, 0), (0, 0), (1.9, 0), (4.2, 0), (3.9, 0.3)]
DEGREES = [(8 + east / 55.6, 60 + north / 111.2) for east, north in PLACES]


@pytest.mark.parametrize("is_a_column", [True, False])
@pytest.mark.parametrize(
    ("points", "crs"),
    [
        (DEGREES, "EPSG:4326"),
        ([point[::-1] for point in DEGREES], None),
        (PLACES, None),
        ([(3.4e6 + 1000 * x, 5.3e6 + 1000 * y) for x, y in PLACES], None),
    ],
)
def test_coordinates_are_degrees_only_where_the_lengths_fit(points, crs, is_a_column, write):
    net = ring()
    if is_a_column:
        for row, point in zip(net["bus"], points, strict=True):
            row["geo"] = json.dumps({"type": "Point", "coordinates": point})
    else:
        net["bus_geodata"] = [{"x": x, "y": y, "coords": None} for x, y in points]
    circuit = read_circuit(write("net.json", signed(frames(net))), ImportOptions())
    assert (circuit.positions["b"], circuit.crs) == (points[3], crs)


@pytest.mark.parametrize(
    ("table", "cells", "message"),
    [
        ("line", {"to_bus": 9}, "[line 0]: to_bus is 9, and no bus has that index"),
        ("line", {"length_km": None}, "length_km must be a number, and has no value"),
        ("line", {"length_km": -1}, "length_km must be 0 or more, not '-1'"),
        ("line", {"parallel": 0}, "parallel must be a whole number"),
        ("line", {"failure_rate": 0.1}, "give --rate-unit"),
        ("load", {"p_mw": float("inf")}, "[load 0]: p_mw must be a number, not 'inf'"),
        ("load", {"customers": 2.5}, "[load 0]: customers must be a whole number"),
        ("switch", {"closed": None}, "closed must be true or false"),
        ("switch", {"et": "x"}, "et must be b, l, t or t3"),
        ("switch", {"bus": 4}, "its bus 4 is no end of line 0 (A)"),
        ("ext_grid", {"in_service": False}, "name a bus with --source"),
    ],
)
def test_a_bad_value_is_named(table, cells, message, imported):
    net = ring()
    net[table][0] |= cells
    with pytest.raises(InputError) as raised:
        imported(net)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAYOUTS["split"][:400], r"net.json:9:\d+: the JSON is damaged or cut short"),
        (signed({"name": "empty"}), "no pandapower network"),
        (signed({"bus": {"_object": "other.json"}}), r"\[bus\]: this table is damaged"),
        (signed(frames(ring()) | {"switch": {"_object": None}}), r"\[switch\]: this table is"),
        (signed({"bus": {"columns": ["a"], "data": [[1, 2]]}}), "this table is damaged"),
        (signed({"bus": {"columns": [], "index": [1, 1], "data": [[], []]}}), "2 rows have"),
        ('{"bus": {"a": ' + "[" * 100_000, "no pandapower network"),
        ('{"name": "something else"}', "net.json"),
    ],
    ids=range(8),
)
def test_a_damaged_or_other_file_is_refused(text, message, imported):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_no_module_that_the_file_names_is_imported(imported, write, monkeypatch):
    monkeypatch.syspath_prepend(write("my_control.py", "class Control: pass").parent.resolve())
    control = {"_module": "my_control", "_class": "Control", "_object": "{}"}
    found = imported(
        signed(frames(ring() | {"controller": [{"object": control}]}) | {"c": control})
    )
    assert "controller (1)" in left_out(found)
    assert "my_control" not in sys.modules
