import random

import pytest
from attrs import asdict

import toolkit
from support.cyme_exports import as_cyme, block, export
from support.paths import PUBLIC, needs_public_files
from support.source_styles import as_feeder, random_network
from support.texts import feeder_of
from toolkit.model.placement import Placement

SOURCE = block("SOURCE", "SourceID,NodeID,DesiredVoltage", "SUB,n0,12")
SECTIONS = ["FEEDER=East,n0", "a,n0,n1,ABC", "b,n1,n2,ABC", "c,n1,n3,A"]
LINES = ["a,ACSR,2000,0", "b,ACSR,1000,0", "c,ACSR,500,0"]
LOAD_COLUMNS = "SectionID,ValueType,LoadPhase,Value1,Value2,NumberOfCustomer"
LOADS = block(
    "CUSTOMER LOADS", LOAD_COLUMNS, "a,0,ABC,100,9,10", "b,0,ABC,200,9,20", "c,0,A,50,9,10"
)
DATA = "ID,FailRate,TmpFailRate,MajorRepairTime,MinorRepairTime,MajorFailureProportion"
# Repairs take 0.25 * 10 + 0.75 * 2 = 4 h.
EQUIPMENT = block("LINE", "ID,PhaseCondID", "ACSR,4/0") + block(
    "CONDUCTOR", DATA, "4/0,0.1,0,10,2,25"
)


def network(*more, sections=(), lines=(), source=SOURCE):
    return "".join(
        [
            source,
            block("SECTION", "SectionID,FromNodeID,ToNodeID,Phase", *SECTIONS, *sections),
            block(
                "OVERHEADLINE SETTING",
                "SectionID,LineCableID,Length,ConnectionStatus",
                *LINES,
                *lines,
            ),
            *more,
        ]
    )


def devices(kind, *rows):
    columns = "SectionID,Location,ClosedPhase,NStatus,ConnectionStatus,EqID"
    return block(f"{kind} SETTING", columns, *(row + "," * (5 - row.count(",")) for row in rows))


@pytest.fixture
def run(cli, write):
    def run_import(*options, net=None, loads=LOADS, equipment=EQUIPMENT, units="SI", named=None):
        files = {"network.txt": net or network(), "load.txt": loads, "eq.txt": equipment}
        for name, text in files.items():
            if text:
                write(f"x/{name}", export(text, units=units))
        ran = cli("import", f"x/{named or 'network.txt'}", "-o", "x.feeder", *options)
        ran.words = " ".join((ran.out + ran.err).split())
        return ran

    return run_import


@pytest.fixture
def imported(run):
    def run_well(*options, **files):
        ran = run(*options, **files)
        assert ran.status == 0, ran.err
        ran.feeder = toolkit.load("x.feeder")
        ran.rows = ran.feeder.sections
        indices = toolkit.evaluate(ran.feeder, placement="existing").indices
        ran.indices = pytest.approx([indices.saifi, indices.saidi])
        ran.ties = [(tie.section, tie.other) for tie in ran.feeder.ties]
        return ran

    return run_well


def test_lengths_loads_and_failure_data_carry_over(imported):
    ran = imported(net=network(devices("FUSE", "c,S,A")))
    assert (ran.feeder.name, ran.feeder.length_km, ran.feeder.load_kw) == ("East", 3.5, 350)
    # All have the 0.3 faults of a and b, and a quarter the 0.05 of c.
    assert ran.indices == [0.3125, 1.25]
    assert "Left out - nothing" in ran.words


def test_imperial_lengths_are_feet_and_rates_are_by_the_mile(imported):
    ran = imported(units="IMPERIAL")
    assert ran.feeder.length_km == pytest.approx(1.0668)
    assert ran.indices == [0.1 * 3500 / 5280, 0.4 * 3500 / 5280]
    assert "in /mi/yr; see --rate-unit" in ran.words


def test_options_give_the_units_of_failure_data(imported):
    assert imported("--rate-unit", "/yr", "--time-unit", "min").indices == [0.3, 0.02]


def test_with_no_units_it_asks(run, imported):
    assert "give --length-unit" in run(units="NOTES").err
    ran = imported("--length-unit", "km", "--rate-unit", "/km/yr", units="NOTES")
    assert ran.feeder.length_km == 3500


@pytest.mark.parametrize(
    ("section", "end", "saifi"),
    [
        ("d,n2,n4,ABC", "S", 0.35),
        ("d,n2,n4,ABC", "M", 0.35),
        ("d,n2,n4,ABC", "L", 0.45),
        ("d,n4,n2,ABC", "L", 0.35),
        ("d,n4,n2,ABC", "S", 0.45),
    ],
)
def test_a_device_is_at_its_from_or_to_node(imported, section, end, saifi):
    fuse = devices("FUSE", f"d,{end},ABC")
    ran = imported(net=network(fuse, sections=[section], lines=["d,ACSR,1000,0"]))
    assert ran.indices == [saifi, 4 * saifi]


@pytest.mark.parametrize(
    ("setting", "holder"),
    [("SPOT,0", "b"), ("DISTRIBUTED,2", "b"), ("SPOT,1", "b-end-at-n2")],
)
def test_only_a_spot_load_at_the_to_node_is_beyond_the_device_there(imported, setting, holder):
    loads = block("LOADS", "SectionID,LoadType,Location", f"b,{setting}") + LOADS
    ran = imported(net=network(devices("SWITCH", "b,L,ABC")), loads=loads)
    assert (ran.rows[holder].load_kw, ran.feeder.load_kw) == (200, 350)


@pytest.mark.parametrize(
    ("switch", "tie"),
    [("d,L,NONE", {"d", "c"}), ("d,S,0", {"d", "b"}), ("d,L,ABC,1", {"d", "c"})],
)
def test_a_line_stays_live_from_the_end_that_is_not_open(imported, switch, tie):
    net = network(devices("SWITCH", switch), sections=["d,n2,n3,A"], lines=["d,ACSR,1000,0"])
    ran = imported(net=net)
    assert [set(ends) for ends in ran.ties] == [tie]
    assert ran.feeder.length_km == 4.5


def test_an_open_phase_cuts_off_its_laterals(imported):
    ran = imported(net=network(devices("SWITCH", "a,L,BC")))
    assert "50.0 kW and 10 customers that no source reaches" in ran.words
    assert not ran.ties


def test_what_is_disconnected_or_bypassed_is_listed(imported):
    ran = imported(net=network(devices("FUSE", "b,S,NONE,0,2", "c,S,A,0,1")))
    assert (list(ran.rows), ran.ties, ran.indices) == (["a", "b"], [], [0.3, 1.2])
    assert "bypassed: fuse b" in ran.words
    assert "out of service: c" in ran.words


def test_each_kind_of_device_is_read(imported):
    kinds = {"BREAKER": "a,S,ABC", "RECLOSER": "b,S,ABC", "SECTIONALIZER": "c,S,A"}
    ran = imported(net=network(*(devices(*each) for each in kinds.items())))
    assert ran.feeder.placements["existing"] == Placement({"b": "recloser", "c": "sectionalizer"})


def test_a_bank_of_transformers_fails_at_its_own_end(imported):
    columns = "SectionID,Location,PhaseTransformerID1,PhaseTransformerID2,PhaseTransformerID3"
    ran = imported(
        net=network(block("TRANSFORMER BYPHASE SETTING", columns, "b,L,T,,t")),
        equipment=EQUIPMENT + block("TRANSFORMER", "ID,FailRate,OutageTime", "T,0.01,50"),
    )
    assert ran.rows["b-transformer"].parent == "b"
    assert ran.indices == [0.37, 1.4 + 1]


def test_devices_fail_at_the_mean_rate_of_their_kind(imported, write):
    files = {
        "net": network(devices("FUSE", "b,S,ABC,0,0,OLD", "c,S,A,0,0,NEW")),
        "equipment": EQUIPMENT + block("FUSE", DATA, "OLD,0.03,0,2,,", "NEW,0.01,0,6,,"),
    }
    failure = imported(**files).feeder.device_failures["fuse"]
    assert list(asdict(failure).values()) == pytest.approx([0.02, 3])
    write("own.feeder", "device fuse {\npermanent 0.5 /yr\nrepair 1 h\n}")
    failure = imported("--defaults", "own.feeder", **files).feeder.device_failures["fuse"]
    assert list(asdict(failure).values()) == [0.5, 1]


def test_the_data_of_a_default_type_get_a_warning(imported):
    ran = imported(equipment=EQUIPMENT.replace("4/0", "DEFAULT"))
    assert ran.indices == [0.35, 1.4]
    assert "conductor DEFAULT may be those that CYME comes with" in ran.words


def test_zeros_are_no_failure_data(imported):
    ran = imported(equipment=EQUIPMENT.replace("0.1,0,10,2,25", "0,0,0,0,100"))
    assert ran.indices == [3.5 * 0.065, 3.5 * 0.065 * 5]
    assert "The source has no failure data" in ran.words


@pytest.mark.parametrize(
    ("values", "kw"),
    [
        ("0,A,40,30", 40),
        ("1,A,50,80", 40),
        ("1,A,50,-80", 40),
        ("1,A,50,0.8", 40),
        ("2,A,40,80", 40),
        ("3,A,10,50", 60 / 3**0.5),
        ("3,ABC,10,50", 60 * 3**0.5),
        ("0,A,-40,0", 0),
    ],
)
def test_each_value_type_gives_kw(imported, values, kw):
    ran = imported(loads=block("CUSTOMER LOADS", LOAD_COLUMNS, f"b,{values},1"))
    assert ran.feeder.load_kw == pytest.approx(kw)


def test_amps_behind_a_transformer_are_at_its_voltage(imported):
    ran = imported(
        net=network(block("TRANSFORMER SETTING", "SectionID,Location,EqID", "a,L,T")),
        loads=block("CUSTOMER LOADS", LOAD_COLUMNS, "b,3,ABC,10,100,1"),
        equipment=block("TRANSFORMER", "ID,KVLLsec", "T,4"),
    )
    assert ran.feeder.load_kw == pytest.approx(40 * 3**0.5)


def test_one_load_model_and_its_latest_year_are_read(run, imported):
    loads = block("LOAD MODEL INFORMATION", "ID,Name", "1,DEFAULT", "2,Winter") + block(
        "CUSTOMER LOADS",
        "SectionID,LoadModelID,Year,ConnectionStatus,ValueType,Value1",
        *("a,2,2024,0,0,70", "a,1,2024,0,0,30", "a,1,2020,0,0,20", "b,1,2024,1,0,5"),
    )
    ran = imported(loads=loads)
    assert (ran.feeder.load_kw, ran.feeder.customers) == (30, 1)
    for note in ("the load model Winter", "earlier years: load a", "disconnected: load b"):
        assert note in ran.words
    assert imported("--load-model", "winter", loads=loads).feeder.load_kw == 70
    assert "did you mean 'Winter'" in run("--load-model", "wintr", loads=loads).err


def test_customers_add_up_over_phases(imported):
    rows = (f"a,0,{phase},1,0,0.333333" for phase in "ABC")
    assert imported(loads=block("CUSTOMER LOADS", LOAD_COLUMNS, *rows)).feeder.customers == 1


def test_a_substation_feeds_the_heads_of_its_feeders(imported):
    net = network(
        devices("BREAKER", "k,M,ABC"),
        source=block("HEADNODES", "NodeID,NetworkID", "n0,East", "hv,Sub", "w0,West"),
        sections=["SUBSTATION=Sub,", "k,hv,n0,ABC", "FEEDER=West,w0", "w,w0,w1,ABC"],
    )
    ran = imported(net=net)
    assert {s.id for s in ran.rows.values() if s.parent is None} == {"k", "w"}
    assert "networks East, Sub and West" in ran.words
    assert "w" not in imported("--source", "N0", net=net).rows


def test_a_block_may_have_several_formats(imported):
    bar = "FORMAT_NODE=CoordY1,CoordY2,NodeID,CoordX1,CoordX2"
    nodes = block(
        "NODE", "NodeID,TagText,CoordX,CoordY", "n1,a, b,-1,2", "n3,,,", bar, "0,2,N2,4,8"
    )
    rows = imported(net=network(nodes)).rows
    assert [rows[id_].position for id_ in "abc"] == [(-1, 2), (6, 1), None]


def test_other_blocks_and_stray_loads_are_listed(imported):
    more = block("SHUNT REACTOR SETTING", "SectionID", "b") + block("NEW THING", "X", "1")
    ran = imported(net=network(more), loads=LOADS + "z,0,A,5,0,1\n")
    for note in ("[SHUNT REACTOR SETTING] on section b", "[NEW THING]", "network: load z"):
        assert note in ran.words


@pytest.mark.parametrize("named", ["load.txt", "eq.txt"])
def test_any_file_of_the_export_may_be_named(imported, named):
    assert imported(named=named).indices == [0.35, 1.4]


def test_all_may_be_in_one_file(imported, write):
    write("x/other.txt", export(network(), LOADS))
    ran = imported(net=EQUIPMENT + LOADS + network(), loads=None, equipment=None)
    assert ran.indices == [0.35, 1.4]


def test_of_several_load_files_the_name_or_the_user_chooses(run, imported, write):
    write("x/NORTH_CARGA.DAT", export(LOADS.replace("200", "900")))
    assert "NORTH_CARGA.DAT and load.txt may each hold the loads" in run().words
    assert imported("--loads", "x/load.txt").feeder.load_kw == 350
    assert "in load.txt already" in run("--loads", "x/NORTH_CARGA.DAT", named="load.txt").words
    write("x/NorthRed", export(network()))
    assert imported(named="NorthRed").feeder.load_kw == 1050


@pytest.mark.parametrize(
    ("encoding", "name", "options"),
    [
        ("utf-8-sig", "Peña", []),
        ("utf-16", "Peña", []),
        ("cp1252", "Peña", []),
        ("cp874", "สายป้อน", ["--encoding", "cp874"]),
    ],
)
def test_it_reads_however_it_was_saved(imported, write, encoding, name, options):
    text = export(network(), LOADS, EQUIPMENT).replace("East", name).replace("\n", "\r\n")
    write("x/saved.txt", text.encode(encoding))
    ran = imported(*options, named="saved.txt")
    assert (ran.feeder.name, ran.indices) == (name, [0.35, 1.4])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ACSR,1000", "ACSR,long", "Length must be a number, not 'long'"),
        ("ACSR,1000", "ACSR,-5", "Length cannot be negative"),
        ("ACSR,1000", "ACSR,", "Length is empty"),
        ("ACSR,1000", "ACSR,1000,5", "5 values for 4 columns"),
        ("b,ACSR", "z,ACSR", "section z is not in [SECTION]"),
        ("b,ACSR", "a,ACSR", "section a has a line already"),
        ("c,n1,n3,A", "c,n1", "the line ends before its ToNodeID"),
        ("c,n1,n3,A", "c,n1,n3,X", "Phase must be"),
        ("c,n1,n3,A", "B,n1,n3,A", "section B is also on line 15"),
        ("[OVERHEADLINE SETTING]", "[OVERHEADLINE SETT", "expected the heading of a block"),
        ("FORMAT_SOURCE=SourceID,", "", "no FORMAT line names the columns"),
        ("b,0,ABC", "b,7,ABC", "ValueType must be"),
        ("b,0,ABC,200,9", "b,1,ABC,200,900", "must be a power factor"),
        ("10,2,25", "10,2,250", "is a percentage"),
    ],
)
def test_damage_is_an_error_at_its_line(run, old, new, message):
    whole = network() + LOADS + EQUIPMENT
    line = export(whole).partition(old)[0].count("\n") + 1
    ran = run(net=whole.replace(old, new), loads=None, equipment=None)
    assert ran.status != 0
    assert f"network.txt:{line}:" in ran.err
    assert message in ran.words


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"loads": None}, "give it with --loads"),
        ({"loads": block("CUSTOMER LOADS", "SectionID", "z")}, "no load is on a section"),
        ({"net": SOURCE}, "this holds no [SECTION]"),
        ({"net": LOADS}, "holds the [SECTION] lines"),
        ({"net": network(source="").replace("East,n0", "East,")}, "give --source NODE"),
        ({"net": network(block("SWITCH SETTING", "SectionID,Status", "b,2"))}, "must be 0, 1, "),
        ({"net": SOURCE + block("SECTION", "SectionID", "FEEDER=F,n0")}, "[SECTION] has no rows"),
        ({"net": network(sections=["d,n3,n4,RY"])}, "Phase must be letters such as A, CB or ABC"),
        ({"loads": block("CUSTOMER LOADS", "SectionID,Value1", "a,5")}, "add it, with 0, KW_KVAR"),
    ],
)
def test_what_is_missing_is_named(run, files, message):
    ran = run(**files)
    assert ran.status != 0
    assert message in ran.words


@pytest.mark.parametrize("units", ["SI", "IMPERIAL"])
@pytest.mark.parametrize("seed", range(12))
def test_a_random_feeder_keeps_its_indices(cli, write, seed, units):
    rng = random.Random(seed)
    drawn = random_network(rng)
    source, *_ = [write(*file) for file in as_cyme(*drawn, rng, units).items()]
    ran = cli("import", source, "-o", "net.feeder")
    assert ran.status == 0, ran.err
    ours, expected = (toolkit.evaluate(f) for f in ("net.feeder", feeder_of(as_feeder(*drawn))))
    assert asdict(ours.indices) | {"investment": 0} == pytest.approx(asdict(expected.indices))


@needs_public_files
def test_the_ieee_123_node_export_gives_its_totals(cli, tmp_path):
    ran = cli("import", PUBLIC / "cyme" / "network.txt", "-o", tmp_path / "123.feeder")
    feeder, words = toolkit.load(tmp_path / "123.feeder"), " ".join(ran.out.split())
    assert feeder.length_km == pytest.approx(11.87, abs=0.005)
    assert (feeder.load_kw, feeder.customers, len(feeder.ties)) == (3500, 85, 5)
    for note in ("12 switches (5 open)", "Devices 7 switches", "no customer counts"):
        assert note in words
