"""A BDGD's electrical data, and the links between its feeders."""

from pathlib import Path

import pytest

import toolkit
from support.bdgd import device, line, transformer, two_feeders, write_bdgd
from support.paths import PUBLIC, needs_public_files
from toolkit.importers.formats.bdgd.schema import CURVE_POINTS

pytestmark = pytest.mark.filterwarnings("ignore:Field .* Integer64")


def curve(id_, day, evening):
    """1 kW, but for the last six hours."""
    points = {name: evening if n >= 72 else 1.0 for n, name in enumerate(CURVE_POINTS)}
    return {"COD_ID": id_, "TIP_DIA": day, **points}


@pytest.fixture
def layers(write):
    held = two_feeders()
    held["UNREMT"] = [device("REG", "A3", "raised", "14")]
    held["SSDMT"][1]["PAC_1"] = "raised"
    for name, cells in {
        "CTMT": {"TEN_NOM": "49", "TEN_OPE": 1.03},
        "SSDMT": {"FAS_CON": "ABCN", "TIP_CND": "C1"},
        "UNSEMT": {"FAS_CON": "ABC", "COR_NOM": "27"},
        "UNTRMT": {"FAS_CON_P": "ABC"},
        "UCBT_tab": {"TIP_CC": "RES"},
        "UCMT_tab": {"TIP_CC": "RES"},
    }.items():
        for each in held[name]:
            each |= cells
    held["SSDMT"][2]["FAS_CON"] = held["UNTRMT"][1]["FAS_CON_P"] = "BN"
    held["UNSEMT"][2] |= {"CAP_ELO": "30K", "COR_NOM": "12"}
    return held | {
        "SEGCON": [{"COD_ID": "C1", "R1": 0.3, "X1": 0.4, "CNOM": 200.0, "CMAX": 240.0}],
        "EQRE": [{"UN_RE": "REG", "TEN_REG": 1.04, "COR_NOM": "18"}],
        "UNCRMT": [{"COD_ID": "K", "CTMT": "A", "PAC_1": "own", "PAC_2": "A4", "POT_NOM": "6"}],
        "CRVCRG": [curve("RES", day, 3.0) for day in ("DU", "SA", "DO")],
        "UGBT_tab": [
            {"CTMT": "A", "UNI_TR_MT": id_, "POT_INST": 5.0} for id_ in ("T1", "T1", "T9")
        ],
        "UGMT_tab": [{"CTMT": "A", "PAC": "A4", "POT_INST": 700.0}],
    }


def links(path):
    return [tie.link and (tie.link.name, tie.link.section) for tie in toolkit.load(path).ties]


def test_each_layer_gives_its_data(layers):
    imported = toolkit.import_feeder(write_bdgd(layers), "A")
    feeder = imported.feeder
    sections, electrical = feeder.sections, feeder.electrical
    assert (feeder.customers, feeder.load_kw, imported.warnings) == (4, pytest.approx(107), ())
    assert (electrical.kv, electrical.setpoint) == (13.8, 1.03)
    assert electrical.regulators["REG"].setpoint == 1.04
    assert feeder.impedances_of(sections["a1"])[0] == pytest.approx(0.6 + 0.8j)
    amperes = [feeder.ampacity_of(sections[id_]) for id_ in ("a1", "RA", "FA", "REG")]
    assert amperes == [240, 400, 45, 200]
    assert [sections[id_].phases for id_ in ("a1", "a3", "T2")] == ["ABC", "B", "B"]
    assert (sections["a2"].capacitor_kvar, sections["a2"].generation_kw) == (300, 700)
    assert sections["T1"].generation_kw == 10
    assert any("no source reaches: generation at transformer T9" in s for s in imported.left_out)
    # The curve's mean is half of its peak, and February has a month's energy in 28 days.
    assert feeder.operation.load_factor == pytest.approx(0.5 * 28 / (365 / 12), abs=0.001)
    # Alone, it has a plain tie: of 400 A at 13.8 kV and a power factor of 0.95.
    assert [(tie.link, tie.capacity_kw) for tie in feeder.ties] == [(None, 9083)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda held: held["SEGCON"][0].update(R1="thin"), "SEGCON cannot be read, at record 1"),
        (lambda held: held["SEGCON"][0].pop("X1"), "lacks the column X1"),
        (lambda held: held["SSDMT"][0].update(TIP_CND="C9"), "no impedance for 2.000 km, on a1"),
        (lambda held: held["CTMT"][0].update(TEN_NOM="0"), "state it with --voltage"),
        (
            lambda held: held["UNTRMT"].append(
                transformer("STEP", "A3", "0")
                | {"PAC_2": held.pop("UNREMT")[0]["PAC_2"], "FAS_CON_P": "ABC"}
            ),
            "of the step transformer STEP are not read",
        ),
    ],
)
def test_bad_electrical_data_give_a_warning_and_no_limits(layers, change, message):
    change(layers)
    imported = toolkit.import_feeder(write_bdgd(layers), "A")
    assert (imported.feeder.electrical, imported.feeder.customers) == (None, 4)
    assert message in " ".join(each.message for each in imported.warnings)


def test_feeders_in_one_folder_are_linked(cli, layers, write):
    own = write("own.feeder", "electrical {\n  min_voltage 93 %\n}\n")
    assert cli("import", write_bdgd(layers), "-o", "all", "--defaults", own).status == 0
    assert links("all/A.feeder") + links("all/B.feeder") == [("B.feeder", "b1"), ("A.feeder", "a2")]


def test_a_link_in_a_project_leads_to_the_edited_neighbour_and_outlasts_an_import(cli, layers):
    assert cli("import", write_bdgd(layers), "--project", "p").status == 0
    assert 'tie a2 to b1 in "../feeders/B.feeder"' in Path("p/network/A.feeder").read_text()
    with Path("p/feeders/B.feeder").open("a") as file:
        file.write("sections {\n id ampacity[A]\n b1 2\n}\n")
    (end,) = toolkit.flow(toolkit.load("p/feeders/A.feeder")).ties
    assert (end.limited_by.cause, end.limited_by.section) == ("loading", "b1 in B")
    before = Path("p/network/A.feeder").read_text()
    ran = cli("import", "bdgd.gdb", "--project", "p", "--feeder", "A")
    assert (ran.status, ran.err, Path("p/network/A.feeder").read_text()) == (0, "", before)


def test_a_new_export_moves_both_ends_or_says_what_is_stale(cli, layers):
    cli("import", write_bdgd(layers), "--project", "p")
    with Path("p/feeders/B.feeder").open("a") as file:
        file.write("scale permanent 200 % at b1\n")
    layers["SSDMT"][3]["COD_ID"] = "b9"
    ran = cli("import", write_bdgd(layers, "new.gdb"), "--project", "p", "--feeder", "B")
    assert "the ties of A do not match" in ran.err
    ran = cli("import", "new.gdb", "--project", "p")
    assert "added tie a2 to b9 in B.feeder" in ran.out
    assert (ran.status, "mend them in p/feeders/B.feeder." in ran.out) == (1, True)


@pytest.mark.parametrize(("flag", "folder"), [("-o", "p"), ("--project", "p/feeders")])
def test_a_neighbour_that_fails_leaves_a_plain_tie(cli, layers, flag, folder):
    layers["SSDMT"].append(layers["SSDMT"][3] | line("b2", "B0", "B2", 300))
    ran = cli("import", write_bdgd(layers), flag, "p")
    assert (ran.status, "Wrote 1 feeder into" in ran.out) == (2, True)
    assert links(f"{folder}/A.feeder") == [None]
    ran = cli("import", "bdgd.gdb", flag, "p", "--feeder", "B", "--open-loops")
    assert ("A.feeder", "a2") in links(f"{folder}/B.feeder")
    assert "the ties of A do not match" in ran.err


def test_an_edit_of_the_plain_tie_is_pointed_out(cli, layers):
    cli("import", write_bdgd(layers), "--project", "p", "--feeder", "A")
    with Path("p/feeders/A.feeder").open("a") as file:
        file.write("tie a2 capacity 1 MW\n")
    assert "is a second tie there" in cli("import", "bdgd.gdb", "--project", "p").err


@needs_public_files
def test_the_public_sample_has_five_linked_ties_within_their_ratings(cli, write):
    assert cli("import", PUBLIC / "bdgd/two_feeders.gdb.zip", "--project", "p").status == 0
    feeder = toolkit.load("p/feeders/2_TAP2_1.feeder")
    assert [bool(tie.link) for tie in feeder.ties if tie.other is None] == [True] * 5
    kw = {end.section: end.capacity_kw for end in toolkit.flow(feeder).ties}
    # A 30K link is the open point at 276, and a 400 A switch that at 1101.
    assert kw["276"] < 45 * 13.8 * 3**0.5 < kw["1101"]
    generation = feeder.totals_behind("generation_kw")
    new = feeder.candidates["fuse"] - feeder.placements["existing"].devices.keys()
    assert max(generation[id_] for id_ in new) < 1500 <= max(generation.values())
