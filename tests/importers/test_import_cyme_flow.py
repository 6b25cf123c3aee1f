"""The electrical data of a CYME export."""

import math

import pytest

import toolkit
from support.cyme_exports import block, export
from support.paths import PUBLIC, needs_public_files

SECTIONS = ("a,n0,n1,ABC", "b,n1,n2,ABC", "c,n1,n3,B")
LOAD_COLUMNS = "SectionID,ValueType,LoadPhase,Value1,Value2,NumberOfCustomer"
WHOLE = "".join(
    [
        block("SOURCE", "SourceID,NodeID,DesiredVoltage", "SUB,n0,12.24"),
        block("SUBSTATION", "ID,KVLL,R1,X1", "SUB,12,0.6,0.8"),
        block("SECTION", "SectionID,FromNodeID,ToNodeID,Phase", *SECTIONS),
        block("OVERHEADLINE SETTING", "SectionID,LineCableID,Length", "a,L,2000", "c,L,1000"),
        block("UNDERGROUNDLINE SETTING", "SectionID,LineCableID,Length", "b,XLPE,1000"),
        block("LINE", "ID,R1,X1,R0,X0,B1,Amps", "L,0.3,0.4,0.6,1.3,4,250"),
        block("CABLE", "ID,R1,X1,R0,X0,B1,Amps", "XLPE,0.2,0.1,0,0,90,300"),
        block(
            "CUSTOMER LOADS", LOAD_COLUMNS, "a,0,C,90,30,1", "b,2,ABC,800,80,1", "c,1,B,50,-80,1"
        ),
    ]
)
REGULATOR = "SectionID,Location,PhaseON,PT,CT,VsetA,RsetA,XsetA,Reversible"
TRANSFORMER = block("TRANSFORMER SETTING", "SectionID,Location,EqID,PrimTap", "b,S,T,97.5")


@pytest.fixture
def imported(cli, write):
    def run(text, units="SI"):
        ran = cli("import", write("x/all.txt", export(text, units=units)), "-o", "x.feeder")
        assert ran.status == 0, ran.err
        ran.feeder, ran.words = toolkit.load("x.feeder"), " ".join((ran.out + ran.err).split())
        ran.rows = ran.feeder.sections
        return ran

    return run


def test_lines_loads_and_the_source_carry_over(imported):
    ran = imported(WHOLE)
    feeder, rows, source = ran.feeder, ran.rows, ran.feeder.electrical
    assert feeder.impedances_of(rows["a"]) == pytest.approx((0.6 + 0.8j, 1.2 + 2.6j))
    assert feeder.impedances_of(rows["b"]) == pytest.approx((0.2 + 0.1j, 0.2 + 0.1j))
    assert feeder.impedances_of(rows["c"]) == pytest.approx((0.4 + 0.7j, 0.4 + 0.7j))
    assert [rows[id_].reactive_kvar for id_ in "abc"] == [30, 600, -30]
    assert (rows["a"].load_phases, rows["c"].phases, feeder.ampacity_of(rows["b"])) == (
        "C",
        "B",
        300,
    )
    assert (source.kv, source.setpoint, source.short_circuit_mva) == (12, 1.02, 144)


def test_imperial_impedances_are_by_the_mile(imported):
    ran = imported(WHOLE, units="IMPERIAL")
    assert ran.feeder.impedances_of(ran.rows["a"])[0] == pytest.approx(
        (0.3 + 0.4j) * 2000 / 5280, rel=1e-5
    )


@pytest.mark.parametrize(("kind", "amperes"), [("K40", 40), ("DEFAULT", 250)])
def test_a_devices_rating_counts_unless_it_is_cymes_default(imported, kind, amperes):
    fuse = block("FUSE SETTING", "SectionID,Location,ClosedPhase,EqID", f"c,S,B,{kind}")
    ran = imported(WHOLE + fuse + block("FUSE", "ID,Amps", "K40,40", "DEFAULT,100"))
    assert ran.feeder.ampacity_of(ran.rows["c"]) == amperes


def test_a_step_transformer_has_its_taps(imported):
    types = block("TRANSFORMER", "ID,KVA,KVLLprim,KVLLsec,Z1,XR", "T,2000,12,4.16,5,0.75")
    step = imported(WHOLE + TRANSFORMER + types).feeder.electrical.transformers["b-transformer"]
    assert (step.kv, step.mva, step.impedance, step.resistance) == (4.16, 2, 0.05, 0.04)
    assert step.ratio == pytest.approx(1 / 0.975)


def test_a_compensator_adds_the_drop_of_the_load_behind_it(imported):
    ran = imported(WHOLE + block("REGULATOR SETTING", REGULATOR, "b,S,A,57.735,100,120,4,3,0"))
    regulator = ran.feeder.electrical.regulators["b-regulator"]
    amperes = 1000 / 12 / math.sqrt(3)
    assert regulator.setpoint == pytest.approx((120 + 5 * amperes / 100) / 120, abs=1e-4)
    assert regulator.reverse == "barred"


@pytest.mark.parametrize(
    ("values", "kvar"),
    [
        ("100,0,6.928203,,", 100),
        ("100,0,7.2,,", 92.5926),
        ("0,50,,2,NONE", 50),
        ("0,50,,0,NONE", 0),
    ],
)
def test_a_capacitor_gives_its_kvar_at_the_networks_voltage(imported, values, kvar):
    columns = "SectionID,FixedKVARA,SwitchedKVARA,KV,Control,CurrentClosedPhase"
    ran = imported(WHOLE + block("SHUNT CAPACITOR SETTING", columns, f"b,{values}"))
    assert ran.rows["b"].capacitor_kvar == pytest.approx(kvar)


def test_generation_comes_from_its_model_or_its_type(imported):
    more = [
        block("PHOTOVOLTAIC SETTINGS", "SectionID,DeviceNumber", "b,PV", "c,OTHER"),
        block("DGGENERATIONMODEL", "DeviceNumber,ActiveGeneration", "PV,120", "PV,300"),
        block("INDUCTION GENERATOR SETTING", "SectionID,DeviceNumber,EqID", "a,G,MILL"),
        block("INDUCTION GENERATOR", "ID,KVA,ActiveGeneration", "MILL,150,100"),
    ]
    ran = imported(WHOLE + "".join(more))
    assert [ran.rows[id_].generation_kw for id_ in "abc"] == [100, 300, 0]
    assert "state no kW: photovoltaic OTHER" in ran.words


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WHOLE.replace("L,0.3", "L,low"), "in [LINE], R1 must be a number, not 'low'"),
        (WHOLE.replace("90,30,1", "90,x,1"), "Value2 must be a number"),
        (WHOLE + TRANSFORMER, "transformer b has no kVA"),
    ],
)
def test_bad_electrical_data_give_a_warning_and_no_limits(imported, text, cause):
    ran = imported(text)
    assert (ran.feeder.electrical, ran.feeder.load_kw) == (None, 930)
    assert cause in ran.words


@needs_public_files
def test_ieee_123_has_the_flow_of_its_opendss_model(cli, tmp_path):
    pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")
    from support.opendss_peer import MARGIN, Peer

    script = PUBLIC / "opendss/123Bus/IEEE123Master.dss"
    cli("import", PUBLIC / "cyme/network.txt", "-o", tmp_path / "cyme.feeder")
    cli("import", script, "-o", tmp_path / "dss.feeder")
    flow, peer = (
        toolkit.flow(tmp_path / "cyme.feeder"),
        Peer(script, toolkit.load(tmp_path / "dss.feeder")),
    )
    at_bus = {peer.buses[id_]: voltage for id_, voltage in peer.voltages().items()}
    # A line is named after its two buses.
    ours = {each.section.partition("-")[2]: each.voltage for each in flow.sections}
    gaps = [abs(ours[bus] - at_bus[bus]) for bus in ours.keys() & at_bus.keys()]
    assert len(gaps) > 115
    assert max(gaps) < MARGIN
    assert flow.losses_kw == pytest.approx(toolkit.flow(peer.feeder).losses_kw, rel=0.03)
