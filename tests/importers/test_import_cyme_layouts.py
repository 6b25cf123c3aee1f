"""CYME exports as other versions and converters write them."""

import itertools
import shutil
from pathlib import Path

import pytest

import toolkit
from support.cyme_exports import block, export
from support.paths import DATA

LEGS = "CenterTapPercent,CenterTapPercent2,LoadValue1N1,LoadValue1N2,LoadValue2N1,LoadValue2N2"
PLAIN = "SectionID,ValueType,Value1,Value2"


def network(phase="ABC"):
    return (
        block("SOURCE", "SourceID,NodeID,DesiredVoltage", "SUB,n0,12")
        + block("SECTION", "SectionID,FromNodeID,ToNodeID,Phase", "a,n0,n1,CAB", f"b,n1,n2,{phase}")
        + block("OVERHEADLINE SETTING", "SectionID,LineCableID,Length", "a,L,2000", "b,L,1000")
        + block("LINE", "ID,R1,X1,R0,X0,Amps", "L,0.3,0.4,0.6,1.2,200")
    )


def loads(columns=PLAIN, *rows):
    return block("CUSTOMER LOADS", columns, *(rows or ["a,0,100,30", "b,0,50,10"]))


@pytest.fixture
def run(cli, write):
    def run_import(source, *options, status=0):
        path = source if isinstance(source, Path) else write("x/export.txt", export(source))
        ran = cli("import", path, "-o", "x.feeder", "--force", *options)
        assert ran.status == status, ran.err
        ran.words = " ".join((ran.out + ran.err).split())
        ran.feeder = None if status else toolkit.load("x.feeder")
        return ran

    return run_import


@pytest.fixture
def cases(tmp_path):
    return Path(shutil.copytree(DATA / "imports/cyme", tmp_path / "cases"))


@pytest.mark.parametrize(
    ("name", "km", "kw"),
    [
        ("centre_tap/export.txt", 4, 120),
        ("phase_order/export.txt", 4, 150),
        ("cyme_status/network.txt", 3.5, 150),
    ],
)
def test_totals(run, cases, name, km, kw):
    feeder = run(cases / name).feeder
    assert (feeder.length_km, feeder.load_kw) == (km, kw)


def test_status_1_is_assumed_closed_and_the_other_reading_can_be_had(run, cases):
    path = cases / "cyme_status/network.txt"
    ran = run(path)
    assert (ran.feeder.placements["existing"].devices, len(ran.feeder.ties)) == ({"b": "switch"}, 1)
    assert "assumed to be 1 for closed" in ran.words
    assert "rename that column NStatus" in ran.words
    path.write_text(path.read_text().replace("Location,Status", "Location,NStatus"))
    assert run(path).feeder.load_kw == 100


@pytest.mark.parametrize(
    ("column", "closed", "opened"),
    [
        ("Status", "1.0", "0.000"),
        ("Status", "Closed", "OPEN"),
        ("Status", "c", "o"),
        ("NStatus", "closed", "Open"),
        ("NormalStatus", "0", "1"),
        ("ClosedPhase", "CBA", "None"),
    ],
)
def test_codes_of_a_device_state(run, column, closed, opened):
    for state, kw in ((closed, 150), (opened, 100)):
        switch = block("SWITCH SETTING", f"SectionID,Location,{column}", f"b,S,{state}")
        assert run(network() + switch + loads()).feeder.load_kw == kw


def test_states_that_we_do_not_know_are_named_with_a_way_to_read_them(run):
    text = network() + loads(f"{PLAIN},Status", "a,0,100,30,0", "b,0,50,10,1")
    ran = run(text)
    assert ran.feeder.load_kw == 150
    assert "the loads differ in Status (0 and 1)" in ran.words
    assert run(text.replace(",Status", ",ConnectionStatus")).feeder.load_kw == 100
    assert run(text.replace("50,10,1", "50,10,disconnected")).feeder.load_kw == 100
    text = network() + loads() + block("FUSE SETTING", "SectionID,Status,EqState", "b,1,2")
    assert "EqState other than 0 is not read, on fuse b" in run(text).words
    assert "bypassed: fuse b" in run(text.replace("EqState", "ConnectionStatus")).words


def test_phases_come_in_any_order(run):
    orders = ["".join(each) for size in (2, 3) for each in itertools.permutations("ABC", size)]
    spellings = {each: "".join(sorted(each)) for each in orders}
    for written, phases in (spellings | {"cn": "C", "B-A": "AB", "AA": "A", "6.0": "BC"}).items():
        rows = loads(f"{PLAIN},LoadPhase", f"b,0,50,10,{written}")
        section = run(network(written) + rows).feeder.sections["b"]
        assert (section.phases, section.load_kw) == (phases, 50)


@pytest.mark.parametrize(
    ("row", "kw", "kvar", "warning"),
    [
        ("0,,,50,50,4,1,6,2", 10, 3, ""),
        ("0,0,0,,,4,1,,", 4, 1, ""),
        ("1,,,50,50,5,80,5,80", 8, 6, ""),
        ("kw-pf,,,50,50,4,80,4,-80", 8, 0, ""),
        # Value1 as the whole load, and as what lies between the legs.
        ("0,10,3,50,50,5,1.5,5,1.5", 10, 3, ""),
        ("0,10,3,20,20,2,0.6,2,0.6", 10, 3, ""),
        ("0,6,1,20,20,2,1,2,1", 10, 3, ""),
        ("0,6,1,50,50,2,1,2,1", 10, 3, "do not fit CenterTapPercent on 1 row"),
        ("0,,,20,20,2,1,2,1", 4, 2, "only a part of the load on 1 row"),
    ],
)
def test_centre_tapped_loads(run, row, kw, kvar, warning):
    ran = run(network("B") + loads(f"{PLAIN},{LEGS}", f"b,{row}"))
    section = ran.feeder.sections["b"]
    assert ran.feeder.electrical
    assert [section.load_kw, section.reactive_kvar] == pytest.approx([kw, kvar])
    assert warning in ran.words
    assert ("CenterTapPercent" in ran.words) == bool(warning)


def test_the_names_of_the_database_are_read(run):
    rows = loads("SectionID,LoadValueType,LoadValue1,LoadValue2", "b,KVA_PF,50,80")
    assert run(network() + rows).feeder.load_kw == 40


@pytest.mark.parametrize(
    ("columns", "rows", "words"),
    [
        ("Value1A", ["a,0,100,30,", "b,0,,,50"], "unknown column Value1A is not read on 1 row"),
        ("Carga", ["a,0,100,30,0", "b,0,0,0,50"], "unknown column Carga is not read"),
        ("PeakKW", ["a,0,100,30,7"], "unknown column PeakKW is not read"),
        ("Meter", ["a,0,100,30,7"], "these columns of the loads: Meter"),
        ("ConnectedKVA", ["a,0,100,30,150", "b,0,0,0,50"], "connected kVA or kWh but 0 kW on 1"),
    ],
)
def test_no_load_is_passed_over_in_silence(run, columns, rows, words):
    ran = run(network() + loads(f"{PLAIN},{columns}", *rows))
    assert ran.feeder.load_kw == 100
    assert words in ran.words


def test_a_block_of_other_loads_is_a_warning(run):
    motors = block("INDUCTION MOTOR SETTING", "SectionID,EqID", "b,M")
    assert "[INDUCTION MOTOR SETTING] at" in " ".join(run(network() + loads() + motors).err.split())


def test_a_load_column_of_another_name_can_be_renamed(run):
    text = network() + loads("SectionID,ValueType,Demand", "b,0,50")
    assert "Value1 is not in the FORMAT line; rename Demand" in run(text, status=2).words
    assert run(text.replace("Demand", "Value1")).feeder.load_kw == 50


def test_a_customer_with_a_row_for_each_phase_can_count_once(run):
    rows = [f"a,0,10,1,mill,{phase},1" for phase in "ABC"] + ["b,0,5,1,x,A,4", "b,0,5,1,x,B,4"]
    text = network() + loads(f"{PLAIN},CustomerNumber,LoadPhase,NumberOfCustomer", *rows)
    ran = run(text)
    assert ran.feeder.customers == 11
    assert "--join-split-phase" in ran.words
    assert run(text, "--join-split-phase").feeder.customers == 9


def test_a_load_block_with_no_rows_says_so(run, cases):
    net, empty = cases / "no_load_rows/network.txt", cases / "no_load_rows/load.txt"
    for arguments in ((net, "--loads", empty), (net,), (empty,)):
        words = run(*arguments, status=2).words
        assert "load.txt:2" in words
        assert "[CUSTOMER LOADS] has no rows" in words
        assert "--loads" not in words
    (net.parent / "again.txt").write_text(loads(PLAIN, "lane,0,50,10"))
    assert run(net).feeder.load_kw == 50
    run(net, "--loads", empty, status=2)


def test_empty_blocks_give_way_to_a_file_with_rows(run, write):
    text = network() + block("CUSTOMER LOADS", PLAIN) + block("SWITCH SETTING", "SectionID")
    assert run(text, "--loads", write("y/load.txt", loads())).feeder.load_kw == 150
    write("x/load.txt", loads())
    assert run(text).feeder.load_kw == 150


def test_an_empty_file_is_not_replaced_by_another_feeders(run, write):
    write("x/north_load.txt", block("CUSTOMER LOADS", PLAIN))
    write("x/south_load.txt", loads())
    path = Path(write("x/north_network.txt", export(network())))
    assert "has no rows" in run(path, status=2).words


def test_no_lines_is_a_warning(run):
    text = network().replace("a,L,2000\nb,L,1000\n", "") + loads()
    assert "no section has a length" in run(text).words
