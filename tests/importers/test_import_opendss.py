import random
import re
import sys
from pathlib import Path

import pytest
from attrs import evolve

import toolkit
from support.paths import PUBLIC, needs_public_files

opendssdirect = pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")

CIRCUIT = """\
Clear
New Circuit.small basekv=12.47 bus1=sub
New Line.a bus1=sub bus2=b1 length=2 units=km faultrate=0.5 pctperm=20 repair=4
New Line.b bus1=b2 bus2=b1 length=1 units=mi faultrate=0.3 pctperm=50 repair=2
New Line.c bus1=b1.1 bus2=b3.1 phases=1 length=1.5 units=km faultrate=0.5 pctperm=20 repair=4
New Load.one bus1=b2 kw=300 numcust=30
New Load.two bus1=b3.1 phases=1 kw=50 numcust=10
New Fuse.c MonitoredObj=Line.c
"""
SERVICE = """\
New Transformer.t phases=1 buses=(b3.1, low.1) kvs=(7.2, 0.24) faultrate=0.01 pctperm=100 repair=8
New Line.drop1 bus1=low.1 bus2=house1.1 phases=1 length=0.03 units=km
New Line.drop2 bus1=low.1 bus2=house2.1 phases=1 length=0.02 units=km
New Load.h1 bus1=house1.1 phases=1 kw=4
New Load.h2 bus1=house2.1 phases=1 kw=6
"""


@pytest.fixture
def imported(cli, write):
    def run(script, *options):
        ran = cli("import", write("source/c.dss", script), "-o", "c.feeder", *options)
        assert ran.status == 0, ran.err
        ran.feeder, ran.words = toolkit.load("c.feeder"), " ".join(ran.out.split())
        return ran

    return run


def without_switching(feeder):
    indices = toolkit.evaluate(evolve(feeder, switching_hours=1e6)).indices
    return [indices.saifi, indices.saidi]


def test_the_tree_rates_loads_and_devices_carry_over(imported):
    feeder = imported(CIRCUIT).feeder
    b = feeder.sections["b"]
    assert (b.parent, b.length_km, b.load_kw, b.customers) == ("a", 1.609344, 300, 30)
    failure = feeder.components[b.component]
    assert [failure.permanent.on(b.length_km), failure.temporary.on(b.length_km)] == pytest.approx(
        [0.15] * 2
    )
    assert (failure.repair_hours, feeder.placements["existing"].devices) == (2, {"c": "fuse"})
    assert "# A proposal" in Path("c.feeder").read_text()


def random_circuit(rng):
    lines = ["Clear", "New Circuit.random basekv=12.47 bus1=b0"]
    for n in range(1, rng.randint(4, 14)):
        ends = [f"b{rng.randint(1, n - 1) if n > 1 else 0}", f"b{n}"]
        ends = ends[::-1] if n > 1 and rng.random() < 0.3 else ends
        lines += [
            f"New Line.l{n} bus1={ends[0]} bus2={ends[1]} length={rng.uniform(0.1, 3)} "
            f"units={rng.choice(['km', 'mi', 'kft', 'none'])} faultrate={rng.random()} "
            f"pctperm={rng.randint(5, 100)} repair={rng.uniform(1, 6)}",
            f"New Load.p{n} bus1=b{n} kw=10 numcust={rng.randint(1, 50)}",
        ]
        if n > 1 and rng.random() < 0.4:
            lines.append(
                f"New {rng.choice(['Fuse', 'Recloser', 'Relay'])}.d{n} MonitoredObj=Line.l{n}"
            )
    lines += ["New Relay.head MonitoredObj=Line.l1", "New EnergyMeter.m Line.l1 1"]
    return "\n".join(lines) + "\n" + SERVICE


@pytest.mark.parametrize("seed", range(25))
def test_saifi_and_saidi_equal_opendss_relcalc(imported, seed):
    script = random_circuit(random.Random(seed))
    ours = without_switching(imported(script).feeder)
    engine = opendssdirect.dss
    engine.Text.Commands(f"{script}Set ControlMode=off\nSolve\nRelCalc")
    engine.Meters.First()
    assert ours == pytest.approx([engine.Meters.SAIFI(), engine.Meters.SAIDI()], rel=1e-9)


def test_secondary_loads_sit_on_their_transformer(imported):
    sections = imported(CIRCUIT + SERVICE).feeder.sections
    assert (sections["t"].load_kw, sections["t"].customers) == (10, 2)
    assert (sections["t-lv"].length_km, sections["t-lv"].customers) == (0.05, 0)


def test_a_bank_and_parallel_lines_are_one_section(imported):
    bank = "".join(
        f"New Transformer.r{n} phases=1 buses=(b2.{n}, b4.{n}) kvs=(7.2, 7.2)\n" for n in (1, 2, 3)
    )
    ran = imported(CIRCUIT + bank + "New Line.a2 like=a bus1=b1 bus2=sub length=2 units=km")
    assert set(ran.feeder.sections) == {"a", "b", "c", "r1"}
    assert ran.feeder.faults_of(ran.feeder.sections["a"]).permanent == pytest.approx(0.4)
    assert "3 branches (2.000 km) beside another" in ran.words


@pytest.mark.parametrize(
    ("more", "ends"),
    [
        ("New Line.s bus1=b2 bus2=b3 switch=y enabled=no", ("b", "c")),
        ("New Line.s bus1=b2 bus2=b3 switch=y\nOpen Line.s 2", ("b", "c")),
        ("New Line.s bus1=b2 bus2=b3\nNew SwtControl.s SwitchedObj=Line.s Action=open", ("b", "c")),
        (
            "New Line.s bus1=b2 bus2=x switch=y enabled=no\nNew Line.t bus1=x bus2=b3 enabled=no",
            ("b", "c"),
        ),
        ("New Line.s bus1=b2 bus2=elsewhere switch=y enabled=no", ("b",)),
    ],
)
def test_open_or_disabled_switches_become_ties(imported, more, ends):
    assert [tie.ends for tie in imported(CIRCUIT + more).feeder.ties] == [ends]


def test_a_true_loop_is_named(cli, write):
    ran = cli("import", write("c.dss", CIRCUIT + "New Line.d bus1=b2 bus2=b3"), "-o", "c.feeder")
    assert (ran.status, Path("c.feeder").exists()) == (2, False)
    assert "c.dss:9:1: the network is not radial: Line.b, Line.d, Line.c form a loop" in ran.err


def test_a_second_way_on_another_phase_is_no_loop(imported):
    assert "another phase" in imported(CIRCUIT + "New Line.d phases=1 bus1=b2.2 bus2=b3.2").words


def test_absurd_rates_and_missing_units_are_warned_of(imported):
    script = (
        CIRCUIT
        + "New Line.m bus1=b2 bus2=b5 length=300 units=m\nNew Line.n bus1=b5 bus2=b6 length=2"
    )
    ran = imported(script)
    assert "implausible fault rates on 1 section, up to 20 /km/yr" in ran.err
    assert "no length unit on 1 line" in ran.err
    assert imported(script, "--length-unit", "kft").feeder.sections["n"].length_km == 0.6096


def test_defaults_carry_the_users_work_into_every_import(imported, write):
    mine = (
        "# Our 2025 figures.\ncomponent overhead { permanent 0.07 /km/yr\n repair 3 h }\n"
        "ccdf town { 1 h 2 /kW }\ncosts { recloser 99 /yr\n fuse 9 /yr }\n"
        "placement plan { recloser b }"
    )
    ran = imported(CIRCUIT + SERVICE, "--defaults", write("mine.feeder", mine))
    assert {s.component for s in ran.feeder.sections.values()} == {"overhead", "transformer"}
    assert (ran.feeder.costs["recloser"], set(ran.feeder.placements)) == (99, {"plan", "existing"})
    assert "# Our 2025 figures." in Path("c.feeder").read_text()
    edited = write("edited.feeder", Path("c.feeder").read_text().replace("0.07", "0.08"))
    again = imported(CIRCUIT + SERVICE, "--defaults", edited).feeder
    assert again == toolkit.load(edited)


def test_an_error_in_the_defaults_has_their_line(cli, write):
    ran = cli(
        "import",
        write("c.dss", CIRCUIT),
        "-o",
        "c.feeder",
        "--defaults",
        write("d.feeder", "\ntie x"),
    )
    assert ran.err.startswith("d.feeder:2:5: unknown section 'x'")


def test_a_script_leaves_no_file_and_starts_no_program(imported, write):
    here = Path.cwd()
    write("source/shape.csv", "1\n0.5\n")
    acts = f"""
        DOScmd touch {here}/shell
        Set Editor=touch DemandInterval=true Recorder=yes TraceControl=yes Log=yes
        Set DataPath={here}/source
        New LoadShape.s npts=2 mult=(file=shape.csv) action=dblsave
        New EnergyMeter.m Line.a 1 action=save
        New Transformer.r phases=1 buses=(b2.1, b9.1) kvs=(7.2, 7.2)
        New RegControl.r transformer=r debugtrace=yes
        New Generator.g bus1=b2 usermodel=missing.dll debugtrace=yes
        Solve
        AllocateLoads
        sh voltages
        Export voltages {here}/voltages.csv
        command=Export voltages {here}/voltages.csv
        Save circuit
        Plot circuit
        FileEdit c.dss
    """
    ran = imported(CIRCUIT + acts)
    assert sorted(path.name for path in here.rglob("*.*")) == ["c.dss", "c.feeder", "shape.csv"]
    assert (Path.cwd(), (here / "shell").exists()) == (here, False)
    assert "doscmd, solve, show, export, save, plot and fileedit" in ran.words


@pytest.mark.parametrize(
    "trick",
    [
        "Open Generator.g 1\n~ usermodel=missing.dll",
        "Select LoadShape.none\n~ usermodel=missing.dll",
        "g.usermodel=missing.dll",
        "Set Element=Generator.g\nusermodel=missing.dll",
    ],
)
def test_no_property_reaches_an_object_that_could_load_a_library(imported, trick):
    script = f"{CIRCUIT}New Generator.g bus1=b2\nNew LoadShape.s npts=1\n{trick}"
    assert "missing.dll" not in imported(script).err


@pytest.mark.parametrize(
    ("more", "km"),
    [
        ("Edit Line.a length=3!units=mi", 3),
        ("Line.a.length=3 // a comment", 3),
        ("Select Line.a\nlength=3", 3),
        ("Set Object=Line.a\n~ length=3", 3),
        ("Edit Line.a HeightOffset=2 length=3", 3),
        ("Edit Line.a r1=0.1 x1=0.2", 2),
        ("Var @long=3\nEdit Line.a length=@long", 3),
        ("SomeNewerCommand now", 2),
        ("New Line.a length=3", 3),
        ("BatchEdit Line.^a units=m\nEdit Line.a r1=0.1", 0.002),
        ("New Capacitor.c bus1=b1\nNew CapControl.c capacitor=c\nOpen CapControl.c 1", 2),
        (CIRCUIT.replace("length=2 units=km", "length=2"), 0),
        ("New EnergyMeter.m Line.a\nSolve\nRemove Line.c", 2),
    ],
)
def test_a_command_means_what_it_means_to_the_engine(imported, more, km):
    assert imported(CIRCUIT + more).feeder.sections["a"].length_km == km


@pytest.mark.parametrize(("between", "kw"), [("Solve", 350), ("", 50)])
def test_a_switchs_action_waits_for_the_next_solution(imported, between, kw):
    more = f"New SwtControl.s SwitchedObj=Line.b Action=open\n{between}\nClose Line.b 1"
    assert imported(CIRCUIT + more).feeder.load_kw == kw


def test_an_open_point_before_dead_load_is_no_supply(imported):
    ran = imported(CIRCUIT + "Open Line.b 1")
    assert (ran.feeder.ties, "before load that has no supply" in ran.words) == (set(), True)


def test_a_load_on_a_dead_phase_is_left_out_and_said(imported):
    ran = imported(CIRCUIT + "New Load.lost bus1=b3.2 phases=1 kw=7 numcust=2")
    assert (ran.feeder.load_kw, "7.0 kW and 2 customers that no source" in ran.err) == (350, True)


def test_fused_laterals_side_by_side_keep_their_own_fuses(imported):
    more = "New Line.d bus1=b1.2 bus2=b3.2 phases=1 length=1 units=km\nNew Fuse.d Line.d\n"
    feeder = imported(f"{CIRCUIT}{more}New Load.d bus1=b3.2 phases=1 numcust=4").feeder
    assert (feeder.sections["c"].customers, feeder.sections["d"].customers) == (10, 4)


def test_defaults_lose_no_faults_of_folded_secondaries(imported, write):
    mine = write("mine.feeder", "component secondary {\n permanent 0.01 /yr\n repair 2 h\n}")
    feeder = imported(CIRCUIT + SERVICE, "--defaults", mine).feeder
    assert feeder.faults_of(feeder.sections["t-lv"]).permanent == 0.02


def test_an_allocation_factor_sets_the_load(imported):
    script = CIRCUIT + "New Load.x bus1=b1 xfkva=100 pf=1\nSet Log=yes AllocationFactors=0.25"
    assert imported(script).feeder.sections["a"].load_kw == 25


def test_includes_are_found_as_on_windows_and_coordinates_are_kept(imported, write, cli):
    write(
        "source/Parts/Lines.DSS",
        ("/* a\nNew Line.no\n*/\n" + CIRCUIT).replace("\n", "\r\n").encode("utf-16"),
    )
    write("source/XY.csv", "b1, 10, 0\nb2, 20, -5.5\n")
    feeder = imported("Redirect (parts\\lines.dss) ! สาย\nBuscoords xy.CSV".encode("cp874")).feeder
    assert [section.position for section in feeder.sections.values()] == [(10, 0), (20, -5.5), None]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("", "c.dss:1:1: this script makes no circuit"),
        ("hello there", "c.dss:1:1: 'hello' is no OpenDSS command"),
        (CIRCUIT + "Redirect gone.dss", "c.dss:9:1: gone.dss: no such file"),
        (CIRCUIT + "Redirect c.dss", "c.dss:9:1: c.dss includes itself"),
        (CIRCUIT + "New Line.x lenght=3", "c.dss:9:1: OpenDSS says: Unknown parameter"),
        (CIRCUIT + "Edit Line.b length=-1", "Line.b has a negative"),
        (re.sub("New Load.*", "", CIRCUIT), "c.dss:1:1: no customers are connected"),
    ],
)
def test_a_bad_script_gets_its_place_and_cause(cli, write, script, expected):
    ran = cli("import", write("c.dss", script), "-o", "c.feeder")
    assert (ran.status, expected in ran.err) == (2, True), ran.err


def test_without_the_extra_it_says_how_to_install_it(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    assert (
        'pip install ".[opendss]"' in cli("import", write("c.dss", CIRCUIT), "-o", "c.feeder").err
    )


@needs_public_files
@pytest.mark.parametrize(
    ("script", "customers", "kw", "km"),
    [
        ("13Bus/IEEE13Nodeckt.dss", 15, 3466.0, 2.50),
        ("34Bus/ieee34Mod1.dss", 68, 1769.0, 93.91),
        ("123Bus/IEEE123Master.dss", 91, 3490.0, 11.88),
        # OpenDSS says 187.75, as it forgets the unit of nine lines of 1 m.
        ("8500-Node/Master.dss", 1177, 10773.2, 187.76),
        ("ckt5/Master_ckt5.dss", 1379, 7132.9, 89.66),
    ],
)
def test_the_public_circuits_have_their_totals(cli, tmp_path, script, customers, kw, km):
    ran = cli("import", PUBLIC / "opendss" / script, "-o", tmp_path / "c.feeder")
    feeder = toolkit.evaluate(tmp_path / "c.feeder").feeder
    left_out = sum(map(float, re.findall(r"\(([\d.]+) km\)", " ".join(ran.out.split()))))
    assert (feeder.customers, round(feeder.load_kw, 1)) == (customers, kw)
    assert round(feeder.length_km + left_out, 2) == km
    assert cli("fmt", "--check", tmp_path / "c.feeder").status == 0


@needs_public_files
def test_the_8500_node_feeder_has_the_indices_of_relcalc(cli, tmp_path):
    cli("import", PUBLIC / "opendss/8500-Node/Run_RecloserSiting.DSS", "-o", tmp_path / "c.feeder")
    feeder = toolkit.load(tmp_path / "c.feeder")
    assert without_switching(feeder) == pytest.approx([2.001473, 6.004419], abs=1e-6)
