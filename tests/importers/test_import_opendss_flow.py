"""The electrical data of an OpenDSS script, held against hand-worked values and OpenDSS itself."""

import math
from pathlib import Path

import pytest

import toolkit
from support.paths import PUBLIC, needs_public_files

opendssdirect = pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")

from support.opendss_peer import MARGIN, Peer, moves_on_each_path  # noqa: E402

CIRCUIT = """\
New Circuit.small basekv=12.47 pu=1.02 bus1=sub MVAsc3=5000 MVAsc1=5000 x1r1=8
New LineCode.acsr r1=0.3 x1=0.4 r0=0.6 x0=1.3 c1=10 c0=4 units=km normamps=250
New Line.a bus1=sub bus2=b1 linecode=acsr length=2000 units=m
New Line.b bus1=b1 bus2=b2 linecode=acsr length=3 units=km
New Line.c bus1=b1.2 bus2=b3.2 phases=1 rmatrix=[0.8] xmatrix=[0.9] length=1.5 units=km
New Load.one bus1=b2 kw=2000 kvar=800 numcust=30
New Load.two bus1=b3.2 phases=1 kv=7.2 kw=300 pf=0.8 numcust=10
Set VoltageBases=[12.47 4.16 0.48]
"""
REGULATOR = """\
New Transformer.r buses=(b2, b4) kvs=(12.47, 12.47) kvas=(5000, 5000) xhl=0.01 %loadloss=0.001
New RegControl.r transformer=r winding=2 vreg=123 ptratio=60 band=1
New Line.d bus1=b4 bus2=b5 linecode=acsr length=2 units=km
New Load.far bus1=b5 kw=1000 kvar=300
"""
ONE_PHASE_TIE = """\
New Circuit.p basekv=12.47 bus1=sub
New Line.a1 bus1=sub bus2=a length=2 units=km
New Line.sw bus1=a bus2=b switch=yes
New Line.b1 bus1=b bus2=c length=2 units=km
New Line.tap phases=1 bus1=c.1 bus2=d.1 length=0.2 units=km
New Line.o1 bus1=sub bus2=x length=0.1 units=km
New Line.tie phases=1 bus1=d.1 bus2=e.1 switch=yes enabled=no
New Line.o2 phases=1 bus1=x.1 bus2=e.1 length=0.2 units=km
New Load.mill phases=3 bus1=c kv=12.47 kw=3000 numcust=900
New Relay.r1 MonitoredObj=Line.a1
New Relay.r2 MonitoredObj=Line.o1
"""


@pytest.fixture
def imported(cli, write):
    def run(script, *options):
        path = script if isinstance(script, Path) else write("c.dss", script)
        ran = cli("import", path, "-o", "c.feeder", *options)
        assert ran.status == 0, ran.err
        ran.feeder, ran.words = toolkit.load("c.feeder"), " ".join((ran.out + ran.err).split())
        ran.rows, ran.script = ran.feeder.sections, Path(path).resolve()
        return ran

    return run


def worst_gap(ran):
    return abs(Peer(ran.script, ran.feeder).differences()).max()


def test_lines_loads_and_the_source_carry_over(imported):
    ran = imported(CIRCUIT)
    feeder, rows = ran.feeder, ran.rows
    assert [rows[id_].conductor for id_ in "abc"] == ["acsr", "acsr", "line"]
    assert feeder.impedances_of(rows["a"]) == pytest.approx((0.6 + 0.8j, 1.2 + 2.6j))
    assert feeder.impedances_of(rows["c"]) == pytest.approx((1.2 + 1.35j, 1.2 + 1.35j))
    assert feeder.conductors["acsr"].charging == pytest.approx(2 * math.pi * 60 * 0.01, rel=1e-5)
    assert [feeder.ampacity_of(rows[id_]) for id_ in "ac"] == [250, None]
    assert (rows["c"].phases, rows["c"].reactive_kvar, rows["b"].reactive_kvar) == ("B", 225, 800)
    source = feeder.electrical
    assert (source.kv, source.short_circuit_mva, source.xr_ratio) == (12.47, 5000, 8)
    assert "default of 400 A is no rating, so the current has no limit on 1 line" in ran.words
    assert worst_gap(ran) < 5e-4


GEOMETRY = """\
New WireData.w gmr=0.0035 radius=0.005 rac=0.0006 runits=m radunits=m gmrunits=m
New LineGeometry.g nconds=4 nphases=3 reduce={reduce}
~ cond=1 wire=w x=-1 h=10 units=m cond=2 wire=w x=0 h=10 units=m
~ cond=3 wire=w x=1 h=10 units=m cond=4 wire=w x=0 h=8 units=m
New Line.g bus1=b2.1.2.3.0 bus2=b6.1.2.3.0 geometry=g length=1 units=mi
New Load.g bus1=b6 kw=500 pf=0.9
"""


@pytest.mark.parametrize("reduce", ["yes", "no"])
@pytest.mark.parametrize("hertz", [50, 60])
def test_a_geometry_has_the_reactance_of_its_spacing(imported, reduce, hertz):
    script = f"Set DefaultBaseFrequency={hertz}\n{CIRCUIT}{GEOMETRY.format(reduce=reduce)}"
    wire = imported(script).feeder.conductors["g"]
    by_hand = 4e-4 * math.pi * hertz * math.log(2 ** (1 / 3) / 0.0035)
    assert (wire.reactance, wire.ampacity) == (pytest.approx(by_hand, rel=0.02), None)
    assert wire.zero_reactance > 2 * wire.reactance


@pytest.mark.parametrize(
    ("more", "amperes"),
    [
        ("Edit Line.c normamps=400", 400),
        ("BatchEdit Line.^c NormAmps=400", 400),
        ("New Fuse.c Line.c", None),
        ("New Fuse.c Line.c RatedCurrent=65", 65),
        ("Edit Line.c normamps=50\nNew Fuse.c Line.c RatedCurrent=65", 50),
        ("New Recloser.c Line.c", None),
        ("New Recloser.c Line.c PhaseTrip=140", 140),
    ],
)
def test_only_a_stated_rating_counts(imported, more, amperes):
    ran = imported(CIRCUIT + more)
    assert ran.feeder.ampacity_of(ran.rows["c"]) == amperes


def test_default_impedances_are_no_data(imported):
    ran = imported(CIRCUIT + "New Line.x bus1=b2 bus2=b9 length=9 units=km\nNew Load.x bus1=b9")
    assert not ran.feeder.electrical
    assert "no impedance for 9.000 km, on x" in ran.words


def test_one_conductor_does_not_stand_in_for_the_others_unsaid(imported):
    ran = imported(CIRCUIT.replace("rmatrix=[0.8] xmatrix=[0.9] ", ""))
    assert "no impedance for 1.500 km, on c" in ran.words


def test_a_three_phase_mill_is_not_restored_over_a_one_phase_tie(imported):
    def saidi(script):
        return toolkit.evaluate(imported(script).feeder).indices.saidi

    without = saidi(ONE_PHASE_TIE.replace("New Line.tie", "! "))
    three_phase = ONE_PHASE_TIE.replace("phases=1 ", "").replace(".1 ", " ")
    assert saidi(ONE_PHASE_TIE) == without > saidi(three_phase)


def test_phases_are_followed_whatever_a_node_is_called(imported):
    more = """New Line.e phases=1 bus1=b2.3 bus2=b7 rmatrix=[1] xmatrix=[1] length=1 units=km
        New Line.f like=e bus1=b7 bus2=b8 length=1 units=km
        New Load.a phases=1 bus1=b1.1 kv=7.2 kw=100
        New Load.b phases=1 bus1=b1.2 kv=7.2 kw=2
        New Load.c phases=1 bus1=b1.3 kv=7.2 kw=90"""
    rows = imported(CIRCUIT + more).rows
    assert (rows["e"].phases, rows["f"].phases, rows["a"].load_phases) == ("C", "C", "AC")


STEP = """\
New Transformer.t buses={buses} kvs={kvs} taps={taps} kvas=(2000, 2000) xhl=6 %loadloss=1
New Line.d bus1=low bus2=b5 linecode=acsr length=0.5 units=km
New Load.far bus1=b5 kv=4.16 kw=800 kvar=300
"""
DOWN = STEP.format(buses="(b2, low)", kvs="(12.47, 4.16)", taps="(1, 1.025)")


@pytest.mark.parametrize(
    ("more", "mva"),
    [
        (DOWN, 2),
        (STEP.format(buses="(low, b2)", kvs="(4.16, 12.47)", taps="(1.025, 1)"), 2),
        (DOWN + "New Transformer.u like=t buses=(b2, low)", 4),
    ],
)
def test_a_step_transformer_keeps_its_taps_and_its_impedance(imported, more, mva):
    ran = imported(CIRCUIT + more)
    step = ran.feeder.electrical.transformers["t"]
    assert (step.kv, step.mva, step.ratio) == (4.16, mva, pytest.approx(1.025))
    assert worst_gap(ran) < 1e-3


def test_a_fuse_before_a_transformer_counts_at_its_voltage(imported):
    ran = imported(f"{CIRCUIT}{DOWN}New Fuse.t Transformer.t RatedCurrent=50")
    assert ran.rows["t"].ampacity == pytest.approx(50 * 12.47 / 4.16, rel=1e-3)


@pytest.mark.parametrize(
    ("more", "reverse"),
    [("", "barred"), ("reversible=yes", "regulates"), ("reversible=y revneutral=y", "neutral")],
)
def test_a_regulator_has_its_setpoint_and_its_way_in_reverse(imported, more, reverse):
    ran = imported(f"{CIRCUIT}{REGULATOR}Edit RegControl.r {more}")
    regulator = ran.feeder.electrical.regulators["r"]
    assert (regulator.setpoint, regulator.reverse) == (pytest.approx(1.025, abs=2e-4), reverse)
    assert ("state 'reverse neutral'" in ran.words) == (reverse == "barred")


@pytest.mark.parametrize(
    "more",
    [
        "Edit RegControl.r r=10 x=10 ctprim=200",
        "Edit RegControl.r bus=b5",
        "Edit RegControl.r winding=1",
        "Edit Transformer.r taps=(1, 1.05)\nSet ControlMode=off",
    ],
)
def test_other_controls_give_the_voltage_of_opendss(imported, more):
    balanced = f"{CIRCUIT}{REGULATOR}Edit Load.two kw=0\n"
    ran = imported(f"{balanced}{more}\nBatchEdit Load..* vminpu=0.7 vmaxpu=1.2")
    assert worst_gap(ran) < 2e-3
    assert ("taps run away" in ran.words) == ("winding" in more)


CONTROL = "New CapControl.k Line.b 1 k type=kvar ptratio=1 ctratio=1\n"


@pytest.mark.parametrize(
    ("more", "kvar"),
    [
        ("", 600),
        ("~ conn=delta", 600),
        ("~ kv=13.2", 600 * (12.47 / 13.2) ** 2),
        ("~ numsteps=2 states=[1 0]", 300),
        ("Open Capacitor.k 1", 0),
        (f"{CONTROL}~ on=2000 off=1500", 0),
        (f"~ states=[0]\n{CONTROL}~ on=500 off=-100", 600),
        (f"{CONTROL}~ on=2000 off=1500\nDisable CapControl.k", 600),
        (f"{CONTROL}~ type=time on=8 off=20", 600),
    ],
)
def test_a_capacitor_is_as_it_is_at_the_peak(imported, more, kvar):
    ran = imported(f"{CIRCUIT}New Capacitor.k bus1=b2 kvar=600 kv=12.47\n{more}")
    assert ran.rows["b"].capacitor_kvar == pytest.approx(kvar, rel=1e-5)


@pytest.mark.parametrize(
    ("more", "kw"),
    [
        ("New Generator.g bus1=b2 kw=1500 kva=1800 usermodel=missing.dll", 1500),
        ("New Generator.g 3 b2 12.47 (3 500 *)", 1500),
        ("New Generator.g bus1=b2 kw=0 kva=700", 700),
        ("New Generator.g bus1=b2 kw=5\nNew Generator.h like=g\nGenerator.h.kw=7", 12),
        ("New Generator.g bus1=b2 kw=5\nBatchEdit Generator..* enabled=no", 0),
        ("New Generator.g bus1=nowhere kw=5", 0),
        ("New PVSystem.g bus1=b2 pmpp=120 kva=100", 100),
        ("New Storage.g bus1=b2 kwrated=250 dynadll=missing.dll", 250),
        ("New Load.g bus1=b2 kw=-40", 40),
        ("""New Generator.g bus1=b2 kw=5 kv='1" usermodel="missing.dll'""", 5),
    ],
)
def test_generation_is_read_and_loads_no_library(imported, more, kw):
    ran = imported(CIRCUIT + more)
    assert (ran.rows["b"].generation_kw, ran.feeder.load_kw) == (kw, 2300)
    assert "missing.dll" not in ran.words


@pytest.mark.parametrize(
    "more",
    [
        "Edit Line.c rmatrix=[0] xmatrix=[0]",
        "Edit Line.c rmatrix=[-1]",
        "Edit Vsource.source pu=0.1",
        "Edit Load.one kw=900000 vminpu=0 vlowpu=0",
        "New Generator.g bus1=b2 kw=much",
        "New CapControl.k element=Line.gone capacitor=gone",
        REGULATOR + "Edit RegControl.r ptratio=1",
        REGULATOR + "Edit RegControl.r winding=5",
        "New RegControl.r transformer=gone",
        GEOMETRY.format(reduce="no").replace("x=1 ", "x=0 "),
        GEOMETRY.format(reduce="no").replace("cond=4 wire=w", "cond=4"),
        "New LineSpacing.s nconds=1 nphases=1 x=[0] h=[9]\nEdit Line.c spacing=s",
    ],
)
def test_bad_electrical_data_never_stop_an_import(imported, more):
    assert imported(CIRCUIT + more).feeder.customers >= 40
    assert imported(CIRCUIT).feeder.electrical


@needs_public_files
@pytest.mark.parametrize(
    "script", ["34Bus/ieee34Mod1.dss", "123Bus/IEEE123Master.dss", "ckt5/Master_ckt5.dss"]
)
def test_public_circuits_have_the_voltages_of_opendss(imported, script):
    assert worst_gap(imported(PUBLIC / "opendss" / script)) < MARGIN


@needs_public_files
def test_ieee_9500_starts_at_its_substations_and_its_transfers_hold(imported):
    ran = imported(PUBLIC / "opendss/9500/ieee9500_base.dss")
    feeder, peer = ran.feeder, Peer(ran.script, ran.feeder)
    heads = [id_ for id_, section in ran.rows.items() if section.parent is None]
    assert [feeder.electrical.supply_of(id_).kv for id_ in heads] == [12.47] * 3
    assert (peer.reaches.grid.kv.max(), feeder.customers) == (12.47, 1275)
    # OpenDSS leaves one phase of a regulator that runs away near neutral, and we do not.
    gaps = peer.differences()
    assert gaps.max() < MARGIN
    assert (gaps < -MARGIN).mean() < 0.01
    assert all(
        not reach.limited_by or reach.limited_by.cause != "convergence"
        for reach in peer.reaches.by_end.values()
    )
    largest = [moves[count - 1] for moves, count in moves_on_each_path(peer.reaches) if count]
    assert len(largest) > 10
    assert all(peer.outcome([move]).holds(MARGIN) for move in largest)
