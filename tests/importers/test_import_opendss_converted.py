"""Scripts as converters write them: with customers in parts, and with faulty libraries."""

import pytest

import toolkit
from support.paths import DATA

pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")

HALVES, EXTRA_WIRE = (
    (DATA / "imports/opendss" / name).read_text() for name in ("half_loads.dss", "extra_wire.dss")
)
SERVICE = HALVES.partition("!")[0]
LIBRARY = EXTRA_WIRE.partition("!")[0] + (
    "New Line.a bus1=sub bus2=n1 length=2 units=km r1=0.3 x1=0.4\nNew Load.l bus1=n1 kw=100\n"
)
GEOMETRY = "New LineGeometry.g nconds=3 nphases=2 spacing=s "
USER = "\nNew Line.b bus1=n1.1.2 bus2=n2.1.2 length=1 units=km geometry=g\n"
ALLOCATING = "New EnergyMeter.m element=Line.a\nAllocateLoads\n"


@pytest.fixture
def run(cli, write):
    def run_import(script, *options, status=0):
        ran = cli("import", write("c.dss", script), "-o", "c.feeder", "--force", *options)
        assert ran.status == status, ran.err
        ran.words = " ".join((ran.out + ran.err).split())
        ran.feeder = None if status else toolkit.load("c.feeder")
        return ran

    return run_import


def test_half_loads_count_once_on_request(run):
    ran = run(HALVES)
    assert ran.feeder.customers == 4
    assert "--join-split-phase counts them once" in ran.words
    feeder = run(HALVES, "--join-split-phase").feeder
    assert (feeder.customers, feeder.load_kw) == (2, 7)


@pytest.mark.parametrize(
    ("loads", "customers"),
    [
        # Each is a name, its nodes, its model and its kW.
        ("BT_1_M1 1 3 2; BT_1_M2 1 3 2; BT_2_M1 2 3 2; BT_2_M2 2 3 2", 2),
        ("x1-1 1 2 2; x2-1 1 2 2; x1-2 1 3 2; x2-2 1 3 2", 2),
        ("A_17 1 2 2; B_17 1 3 2; A_18 1 2 2; B_18 1 3 2", 2),
        ("mill_z 1.2.3 2 1; mill_i 1.2.3 5 2; mill_p 1.2.3 1 7", 1),
        ("mill_a 1 1 1; mill_b 2 1 2; mill_c 3 1 3", 1),
        ("675_1 1 1 1; 675_2 2 1 2; 675_3 3 1 3", 1),
        ("7a_z 1 2 1; 7a_p 1 1 2; 7b_z 2 2 1; 7b_p 2 1 2", 1),
        ("house_1 1 1 2; house_2 2 1 2; house_3 3 1 2", 3),
        ("house-1 1 1 2; house-2 1 1 2", 2),
        ("house-1 1 1 2; house-2 1 2 3", 2),
        ("flat_m1 1 1 2; flat_m2 1 1 3", 2),
    ],
)
def test_only_the_parts_of_one_customer_are_joined(run, loads, customers):
    script = SERVICE.replace("length=2", "r1=0.3 x1=0.4 length=2")
    for name, nodes, model, kw in map(str.split, loads.split(";")):
        phases = nodes.count(".") + 1
        script += f"New Load.{name} bus1=lv.{nodes} phases={phases} kv=0.2 model={model} kw={kw}\n"
    apart, joined = run(script).feeder, run(script, "--join-split-phase").feeder
    assert (apart.customers, joined.customers) == (loads.count(";") + 1, customers)
    one, other = apart.sections["t"], joined.sections["t"]
    assert (one.load_kw, one.reactive_kvar) == (other.load_kw, other.reactive_kvar)


def test_the_many_customers_of_each_phase_stay_apart(run):
    script = SERVICE + "".join(
        f"New Load.town_{phase} bus1=n1.{node} phases=1 kv=8 kw=50 numcust=10\n"
        for node, phase in enumerate("abc", 1)
    )
    assert run(script, "--join-split-phase").feeder.customers == 30


def test_an_unused_geometry_with_an_extra_wire_is_only_a_warning(run):
    ran = run(EXTRA_WIRE)
    assert (ran.feeder.length_km, ran.feeder.load_kw) == (2, 100)
    assert "c.dss:5" in ran.words
    assert "nconds=3, but 'wires' names 4" in ran.words


@pytest.mark.parametrize(
    ("wires", "cause"),
    [
        ("wires=[w w w w]", "nconds=3, but 'wires' names 4"),
        ("wires=(w, w)", "nconds=3, but 'wires' names 2"),
        ("[w w]", "nconds=3, but 'wires' names 2"),
        ("wires=[w w z]", "'z' is no WireData"),
        ("cncables=[w w w]", "'w' is no CNData"),
    ],
)
def test_faulty_wires_turn_the_limits_off_until_they_are_mended(run, wires, cause):
    script = LIBRARY + GEOMETRY + wires + " reduce=y" + USER
    assert run(script.replace(USER, "")).feeder.electrical
    ran = run(script)
    assert (ran.feeder.length_km, ran.feeder.electrical) == (3, None)
    assert "Line.b has a faulty geometry, at c.dss:6" in ran.words
    assert cause in ran.words
    assert cause in run(script + ALLOCATING, status=2).words
    assert run(script.replace(wires, "wires=[w w w]")).feeder.sections["b"].conductor == "g"


def test_wires_before_nconds_are_named_at_the_line_that_needs_them(run):
    script = LIBRARY + "New LineGeometry.g\n~ cond=1 wire=w x=0 h=8" + USER
    assert "c.dss:7:1: in linegeometry.g, it states 'cond' before" in run(script, status=2).words
    assert run(script.replace("~", "~ nconds=1 nphases=1")).feeder.electrical


@pytest.mark.parametrize(
    "fault",
    ["New Line.b bus1=n1 bus2=n2 spacing=s\n", "New Reactor.r bus1=n1 bus2=n2 rmatrix=[1]\n"],
)
def test_what_has_no_matrices_is_never_solved(run, fault):
    assert "cannot be read: at c.dss:6" in run(LIBRARY + fault).words
    assert (
        "must solve the circuit, but at c.dss:6"
        in run(LIBRARY + fault + ALLOCATING, status=2).words
    )
