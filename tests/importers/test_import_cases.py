"""Small sources that each stand for a kind of fault, with their right results."""

import pytest

import toolkit
from support.paths import DATA, PUBLIC, needs_public_files

CASES = DATA / "imports"
RATES = f"--defaults {CASES / 'rates.feeder'}"

pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")


@pytest.fixture
def imported(cli, tmp_path, monkeypatch):
    def run(folder, command):
        monkeypatch.chdir(folder)
        ran = cli("import", *command.split(), "-o", tmp_path / "out.feeder")
        ran.words = " ".join((ran.out + ran.err).split())
        if ran.status == 0:
            evaluation = toolkit.evaluate(tmp_path / "out.feeder")
            feeder, indices = evaluation.feeder, evaluation.indices
            ran.figures = {"kw": feeder.load_kw, "km": feeder.length_km, "ties": len(feeder.ties)}
            ran.figures |= {"customers": feeder.customers, "saifi": indices.saifi}
            ran.figures |= {"saidi": indices.saidi, "ens": indices.ens}
        return ran

    return run


def assert_gives(ran, expected, words="", rel=1e-9):
    assert ran.status == 0, ran.err
    assert {name: ran.figures[name] for name in expected} == pytest.approx(expected, rel=rel)
    assert words in ran.words


@pytest.mark.parametrize(
    ("command", "expected", "words"),
    [
        ("meter_lost.dss", {"saifi": 0.1001, "saidi": 0.4004}, "a fixed recloser: at feeder"),
        ("tie_open_both_ends.dss", {"saidi": 4.5, "ties": 1}, ""),
        ("parallel_defaults.dss", {"saifi": 0.6}, ""),
        ("no_unit_defaults.dss", {"saifi": 0.5}, "--length-unit"),
        ("unit_before_impedance.dss", {"km": 9.04672}, ""),
        ("unit_before_impedance.dss --length-unit km", {"km": 9.04672}, ""),
        ("phase_wrong_fuse.dss", {"saifi": 0.9}, ""),
        ("phase_loop.dss", {"customers": 40, "saifi": 0.5, "saidi": 2}, ""),
        ("loop_wrong_phase_named.dss --open-loops", {"saifi": 0.5, "ties": 1}, "is opened on"),
        ("split_phase.dss", {"customers": 3}, "--join-split-phase"),
        ("split_phase.dss --join-split-phase", {"customers": 2, "saifi": 0.55}, "NumCust"),
        ("loadmult.dss", {"kw": 400}, "LoadMult 0.4"),
        ("set_abbreviated.dss", {"kw": 980}, ""),
        ("swt_reclosed.dss", {"kw": 100}, ""),
        ("pv_fuse.dss", {"kw": 80}, "Fuse.g"),
        ("reconductor.dss", {"km": 6}, ""),
        ("glued_comment.dss", {"km": 6}, ""),
        ("newer_property.dss", {"km": 6}, "does not know the property 'epsrmedium'"),
        ("load_fuse.dss", {"km": 6}, "on no branch in service: Fuse.f"),
        ("script_as_txt.txt", {"km": 5, "customers": 10}, ""),
    ],
)
def test_scripts(imported, command, expected, words):
    assert_gives(imported(CASES / "opendss", f"{command} {RATES}"), expected, words)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("own_rates.csv", {"saifi": 0.05, "saidi": 0.22}),
        (f"own_rates.csv {RATES}", {"saifi": 0.05, "saidi": 0.22}),
        ("no_length.csv", {"saifi": 0.3, "saidi": 1.1}),
        (f"generation.xlsx {RATES}", {"kw": 300, "customers": 1}),
        ("merged_parent.xlsx", {"saifi": 0.455}),
        (f"numbered_lines.csv --loads numbered_buses.csv --column bus=ID {RATES}", {"saifi": 0.2}),
        (f"numbered_lines.csv --loads numbered_buses.csv --column id=ID {RATES}", {"saifi": 0.575}),
        (f"two_ends_lines.csv --devices far_end_devices.csv {RATES}", {"saidi": 1.2}),
        (
            f"two_ends_lines.csv --devices fuse_and_switch_devices.csv {RATES}",
            {"saifi": 0.2, "saidi": 0.8},
        ),
        (f"device_columns.csv {RATES}", {"saidi": 0.9}),
        (
            "node_breaker_lines.csv --loads node_breaker_loads.csv "
            f"--devices node_breaker_switches.csv {RATES}",
            {"saifi": 0.3, "saidi": 0.9},
        ),
        (f"in_service_lines.csv --loads in_service_loads.csv {RATES}", {"kw": 100, "saifi": 0.1}),
        (f"phases_lines.csv --loads phases_loads.csv {RATES}", {"kw": 60}),
        (f"stray_sheet.xlsx {RATES}", {"saifi": 0.1, "ens": 40}),
        (f"wrong_sheet.xlsx --length-unit km {RATES}", {"saifi": 0.1, "customers": 10}),
    ],
)
def test_tables(imported, command, expected):
    assert_gives(imported(CASES / "tables", command), expected)


@pytest.mark.parametrize(
    ("folder", "command", "expected"),
    [
        ("opendss", "loop_wrong_phase_named.dss", "radial: Line.p2, Line.far, Line.back form a"),
        ("tables", "na_parent.xlsx", "na_parent.xlsx[Sheet]:4:2: this cell holds the error #N/A"),
        ("tables", "numbered_lines.csv --loads numbered_buses.csv", 'give --column bus="ID" or'),
        (
            "tables",
            "wrong_sheet.xlsx",
            "wrong_sheet.xlsx[lines]:1:1: the column 'Length' states no",
        ),
    ],
)
def test_refusals(imported, folder, command, expected):
    ran = imported(CASES / folder, command)
    assert (ran.status, expected in ran.words) == (2, True), ran.err


@needs_public_files
@pytest.mark.parametrize(
    ("command", "published"),
    [
        ("Bus_2_Case_B.xlsx", {"ens": 231_260}),
        ("Bus_2_Case_F.xlsx", {"ens": 149_190}),
        ("BUS_6_final.xlsx --length-unit km", {"saifi": 1.0066, "saidi": 6.6688, "ens": 72_641}),
        ("CINELDI.xlsx --tie 36 --tie 62 --tie 88", {"ens": 4166}),
    ],
)
def test_the_relrad_workbooks_give_their_published_results(imported, command, published):
    assert_gives(imported(PUBLIC / "relrad", command), published, rel=1.2e-4)


@needs_public_files
@pytest.mark.parametrize(
    "sections", ["{}system_reldata.csv", "{}grid_base_branch.csv --loads {}system_reldata.csv"]
)
def test_cineldis_own_files_give_the_result_of_its_workbook(imported, sections):
    command = sections + " --loads {}grid_base_bus.csv --devices {}system_switchgear.csv"
    ran = imported(
        PUBLIC / "cineldi", f"{command} --load-unit MW".replace("{}", "CINELDI_MV_reference_")
    )
    assert_gives(ran, {"ens": 4166, "ties": 3}, rel=1.2e-4)
