import re
import shlex
from pathlib import Path

import pytest
import shapely

import toolkit
from support.bdgd import customer, device, line, place, transformer, two_feeders, write_bdgd
from support.paths import PUBLIC, needs_public_files
from toolkit.importers.formats.bdgd import schema
from toolkit.importers.writing.files import file_names

pytestmark = pytest.mark.filterwarnings("ignore:Field .* Integer64")


@pytest.fixture
def layers(write):
    return two_feeders()


def record(layers, id_):
    return next(r for records in layers.values() for r in records if r.get("COD_ID") == id_)


def said(ran):
    return " ".join((ran.out + ran.err).split())


def imported(cli, layers, *flags, feeder="A"):
    ran = cli("import", write_bdgd(layers), "--feeder", feeder, "-o", "one.feeder", *flags)
    assert ran.status == 0, ran.err
    return toolkit.load_feeder("one.feeder"), said(ran)


def both(cli, layers):
    ran = cli("import", write_bdgd(layers), "-o", "all")
    assert ran.status == 0, ran.err
    return [toolkit.load_feeder(f"all/{code}.feeder") for code in "AB"]


def devices(feeder):
    return dict(feeder.placements["existing"].devices)


def ties(feeder):
    return sorted((set(tie.ends) for tie in feeder.ties), key=sorted)


def test_a_feeder_gives_the_values_worked_by_hand(cli, layers):
    layers["PIP"] = [{"COD_ID": "lamp"}]
    feeder, text = imported(cli, layers, feeder="centro")
    assert (feeder.length_km, feeder.customers, feeder.load_kw) == pytest.approx((3.5, 4, 107))
    assert devices(feeder) == {"RA": "recloser", "FA": "fuse"}
    assert dict(feeder.fixed.devices) == {"T1": "fuse"}
    assert ties(feeder) == [{"a2"}]
    assert feeder.sections["a3"].position == feeder.sections["T2"].position == place("A6")
    # a1 puts all four out, a2 three and a3 one, each at 0.065 /km/yr.
    indices = toolkit.evaluate(feeder, feeder.placements["existing"]).indices
    assert indices.saifi == pytest.approx(0.13 + 0.065 * 3 / 4 + 0.0325 / 4)
    for part in ("1 inactive customer", "PIP (1, street lighting)", "1 feeder not asked for: B"):
        assert part in text


@pytest.mark.parametrize(
    ("hours", "flags"),
    [(4.0, "--saifi 1 --saidi 4h --write"), (0.0, "--saifi 1 --write"), (0.4, "--saifi 1 --write")],
)
def test_the_calibrate_command_runs_as_printed(cli, layers, hours, flags):
    layers["UCBT_tab"][-1]["DIC_03"] = hours
    ran = cli("import", write_bdgd(layers), "--feeder", "São João", "-o", "my b.feeder")
    (command,) = re.findall(r"toolkit (calibrate .*)", ran.out)
    assert command.endswith(flags)
    assert cli(*shlex.split(command)).status == 0
    assert toolkit.evaluate(toolkit.load_feeder("my b.feeder")).indices.saifi == pytest.approx(1)


def test_an_older_file_read_in_parts_gives_the_same(cli, layers, monkeypatch):
    assert "SAIFI 2 /yr and SAIDI 6 h/yr" in imported(cli, layers)[1]
    for each in layers["UCBT_tab"]:
        each |= {"UNI_TR_D": each.pop("UNI_TR_MT"), "FIC": each["FIC_03"], "DIC": each["DIC_03"]}
        for name in (*schema.monthly("FIC"), *schema.monthly("DIC")):
            del each[name]
    for each in layers["UNSEMT"]:
        each["TIP_UNID"] = float(each["TIP_UNID"])
    for each in layers["CTMT"]:
        del each["PAC_INI"]
    record(layers, "a3")["shape"] = shapely.reverse(record(layers, "a3")["shape"])
    older = {"UNTRMT": "UNTRD", "UCBT_tab": "ucbt", "UCMT_tab": "UCMT"}
    path = write_bdgd({older.get(name, name): held for name, held in layers.items()}, "old.gpkg")
    monkeypatch.setattr(schema, "_ROWS_AT_A_TIME", 2)
    ran = cli("import", path, "--feeder", "A", "-o", "old.feeder")
    assert "SAIFI 2 /yr and SAIDI 6 h/yr" in said(ran)
    old, new = (Path(f"{name}.feeder").read_text().splitlines()[1:-1] for name in ("old", "one"))
    assert old == new


@pytest.mark.parametrize(
    "changes",
    [{}, {"CTMT": "B"}, {"PAC_2": "free"}, {"CTMT": "B", "PAC_1": "x", "PAC_2": "y"}],
    ids=["under A", "under B", "one side by the map", "both by the map"],
)
def test_an_open_switch_is_a_tie_of_both_feeders(cli, layers, changes):
    layers["BASE"] = [{"DIST": "1"}]
    record(layers, "X").update(changes)
    assert [ties(feeder) for feeder in both(cli, layers)] == [[{"a2"}], [{"b1"}]]


@pytest.mark.parametrize("is_whole", [False, True])
def test_an_open_switch_to_nowhere_finds_supply_only_in_an_extract(cli, layers, is_whole):
    layers["UNSEMT"].append(device("Y", "A6", "free", "19", "A"))
    layers |= {"BASE": [{"DIST": "1"}]} if is_whole else {}
    assert ({"a3"} in ties(imported(cli, layers)[0])) != is_whole


def test_the_map_shows_a_tie_inside_a_feeder(cli, layers):
    layers["SSDMT"].append(line("a4", "A4", "A6", 300) | {"PAC_2": "end"})
    layers["UNSEMT"].append(device("Y", "A6", "free", "19", "A"))
    assert ties(imported(cli, layers)[0]) == [{"a2"}, {"a3", "a4"}]


def test_an_open_switch_before_a_transformer_finds_no_supply(cli, layers):
    layers["UNSEMT"].append(device("Y", "A6", "idle", "22", "A"))
    layers["UNTRMT"].append(transformer("T4", "A6", "5H") | {"PAC_1": "idle"})
    assert ties(imported(cli, layers)[0]) == [{"a2"}]


def test_a_transformer_that_fails_puts_out_only_what_its_fuse_feeds(cli, layers, write):
    text = "component transformer {\n permanent 1 /yr\n repair 2 h\n}\n"
    text += "component line {\n permanent 0 /km/yr\n repair 2 h\n}\n"
    feeder, _ = imported(cli, layers, "--defaults", write("own.feeder", text))
    # T1's two customers, but not the one on the line beside it; and T2's one.
    assert toolkit.evaluate(feeder, feeder.placements["existing"]).indices.saifi == pytest.approx(
        3 / 4
    )


def test_remote_control_is_kept(cli, layers):
    for id_ in ("RA", "FA", "X"):
        record(layers, id_)["TLCD"] = 1
    feeder, _ = imported(cli, layers)
    assert devices(feeder) == {"RA": "remote_recloser", "FA": "fuse"}
    assert [tie.is_remote for tie in feeder.ties] == [True]


def test_an_unknown_code_is_no_device_until_it_is_named(cli, layers):
    record(layers, "FA")["TIP_UNID"] = "99"
    feeder, text = imported(cli, layers)
    assert (devices(feeder), feeder.customers) == ({"RA": "recloser"}, 4)
    assert "warning: unknown TIP_UNID '99' at device FA" in text
    cli("import", "bdgd.gdb", "--feeder", "A", "-o", "one.feeder", "--device-code", "99=switch")
    assert devices(toolkit.load_feeder("one.feeder"))["FA"] == "switch"


def test_regulators_steps_and_inactive_devices_carry_the_supply_on(cli, layers):
    record(layers, "a2")["PAC_1"] = "stepped"
    layers["UNREMT"] = [device("REG", "A3", "raised", "14")]
    layers["UNTRMT"].append(
        transformer("STEP", "A3", "0") | {"PAC_1": "raised", "PAC_2": "stepped"}
    )
    layers["UNSEMT"].append(device("BYPASS", "A3", "raised", "19", "A"))
    layers["UNSEMT"].append(device("OLD", "A4", "A6", "19") | {"SIT_ATIV": "DS"})
    record(layers, "FA")["SIT_ATIV"] = "DS"
    feeder, text = imported(cli, layers)
    assert [feeder.sections[id_].parent for id_ in ("a2", "STEP", "REG")] == ["STEP", "REG", "RA"]
    assert (devices(feeder), ties(feeder), feeder.customers) == ({"RA": "recloser"}, [{"a2"}], 4)
    assert "out of service: device OLD" in text
    assert "open bypasses: device BYPASS" in text


def test_a_customer_follows_its_transformer_or_is_listed(cli, layers):
    layers["UCBT_tab"] += [
        customer("B", 16, 0, 0, UNI_TR_MT="T1"),
        customer("A", 32, 0, 0, UNI_TR_MT="T9"),
        customer("Z", 64, 0, 0, UNI_TR_MT="T8"),
    ]
    feeder, text = imported(cli, layers)
    assert (feeder.customers, feeder.load_kw) == pytest.approx((5, 123))
    assert "32.0 kW and 1 customer that no source reaches: transformer T9 (not in the file)" in text
    assert "1 record of feeders that CTMT does not list: 'Z'" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda held: held.pop("UNTRMT"), "lacks the layer of its transformers, UNTRMT or UNTRD"),
        (
            lambda held: held["SSDMT"][0].pop("PAC_2"),
            "[SSDMT]: the layer of medium-voltage lines lacks the column PAC_2",
        ),
        (
            lambda held: held["UNSEMT"][1].update(P_N_OPE="?"),
            "[UNSEMT]:2:1: P_N_OPE of device RA is '?'",
        ),
        (lambda held: held["UCBT_tab"][2].update(SIT_ATIV="X"), "[UCBT_tab]:3:1: SIT_ATIV is 'X'"),
        (lambda held: held["CTMT"][1].update(NOME="Centro"), "fits A (Centro) and B (Centro)"),
        (lambda held: held["CTMT"][0].update(NOME="Centre"), "did you mean 'Centre'?"),
    ],
)
def test_bad_input_gets_a_clear_error(cli, layers, change, message):
    change(layers)
    ran = cli("import", write_bdgd(layers), "--feeder", "Centro", "-o", "one.feeder")
    assert (ran.status, Path("one.feeder").exists()) == (2, False)
    assert message in said(ran)


def test_several_feeders_need_a_name_or_a_folder(cli, layers):
    ran = cli("import", write_bdgd(layers), "-o", "one.feeder")
    assert ran.status == 2
    assert "2 feeders: A (Centro) and B (São João); name one with --feeder" in ran.err


def test_a_folder_of_feeders_is_ready_for_a_portfolio(cli, layers):
    layers["CTMT"].append({"COD_ID": "C", "NOME": " ", "PAC_INI": " "})
    ran = cli("import", write_bdgd(layers), "-o", "all [1]", "--study", "studies/all.study")
    assert ran.status == 0
    assert "1 feeder with no active customers: C" in ran.out
    assert "2 feeders, 7.5 km, 5 customers" in cli("run", "studies/all.study", "--jobs", 1).out


def test_a_bad_or_edited_feeder_costs_no_other(cli, layers, write):
    layers["SSDMT"].append(line("a4", "A4", "A6", 300))
    ran = cli("import", write_bdgd(layers), "-o", "all")
    assert (ran.status, [path.name for path in Path("all").iterdir()]) == (2, ["B.feeder"])
    assert "feeder A: the network is not radial" in ran.err
    edited = write("all/B.feeder", "# mine\n")
    ran = cli("import", "bdgd.gdb", "-o", "all", "--open-loops")
    assert (ran.status, edited.read_text()) == (2, "# mine\n")
    assert toolkit.load_feeder("all/A.feeder").length_km == pytest.approx(3.8)


def test_file_names_are_safe_and_distinct():
    stems = {
        "../a b": "a_b-2",
        "a_b": "a_b",
        "SÃO": "SAO-2",
        "sao": "sao",
        "NUL": "NUL_",
        "": "feeder",
    }
    assert file_names(stems) == {code: f"{stem}.feeder" for code, stem in stems.items()}


@needs_public_files
def test_the_public_sample_gives_its_totals(cli, write):
    ran = cli("import", PUBLIC / "bdgd/one_feeder.gdb.zip", "-o", "mux.feeder")
    feeder = toolkit.load_feeder("mux.feeder")
    totals = round(feeder.length_km, 2), feeder.customers, round(feeder.load_kw)
    assert totals == (56.33, 5315, 5038)
    # Eight open switches stand between the ends of two of its own lines, and six at the end of one.
    assert sorted(map(len, ties(feeder))) == [1] * 6 + [2] * 8
    assert "unknown TIP_UNID '57'" in ran.err
    assert "is drawn elsewhere: line" in said(ran)
