"""A BDGD as its users keep it, and the records that real ones hold."""

import csv
import shutil
from pathlib import Path

import pytest

import toolkit
from support.bdgd import customer, two_feeders, write_bdgd
from toolkit.importers.formats.bdgd import schema


@pytest.fixture
def layers(write):
    return two_feeders()


def write_csv(path, records, delimiter=",", mark=".", encoding="utf-8", is_drawn=True):
    names = [name for name in records[0] if is_drawn or name != "shape"]
    with Path(path).open("w", newline="", encoding=encoding) as stream:
        writer = csv.writer(stream, delimiter=delimiter)
        writer.writerow("WKT" if name == "shape" else name for name in names)
        for record in records:
            cells = (record[name] for name in names)
            writer.writerow(f"{c:.2f}".replace(".", mark) if type(c) is float else c for c in cells)


def one_file_each(layers, pattern, **form):
    Path("layers").mkdir()
    for name, records in layers.items():
        path = "layers/" + pattern.format(name, lower=name.lower())
        if path.endswith(".csv"):
            write_csv(path, records, **form)
        else:
            write_bdgd({form.get("layer") or Path(path).stem: records}, path)
    return "layers"


def imported(source, **options):
    return toolkit.import_feeder(source, "A", **options)


@pytest.mark.parametrize(
    ("pattern", "form"),
    [
        ("{}.csv", {}),
        ("{}_2023-12-31.csv", {"delimiter": ";", "mark": ",", "encoding": "cp1252"}),
        ("Mux_base_{lower} (1).csv", {"delimiter": "\t", "encoding": "utf-16"}),
        ("{}2023.csv", {"encoding": "utf-8-sig"}),
        ("{}_mux.gpkg", {}),
        ("mux-{}.gpkg", {"layer": "output"}),
    ],
)
def test_a_file_for_each_layer_gives_the_geodatabases_feeder(layers, pattern, form, monkeypatch):
    monkeypatch.setattr(schema, "_ROWS_AT_A_TIME", 2)
    whole, folder = imported(write_bdgd(layers)), one_file_each(layers, pattern, **form)
    for source in (folder, shutil.make_archive("packed", "zip", ".", folder)):
        parted = imported(source)
        assert parted.feeder == whole.feeder
        assert parted.measured_saidi == whole.measured_saidi
    assert toolkit.import_feeder(folder, "São João").feeder.load_kw == 8


def test_csv_files_need_no_geometry(layers):
    feeder = imported(one_file_each(layers, "{}.csv", is_drawn=False)).feeder
    assert (feeder.length_km, feeder.load_kw, len(feeder.ties)) == pytest.approx((3.5, 107, 1))


def test_ties_that_only_geometry_would_show_get_a_warning(layers):
    layers["UNSEMT"][3]["PAC_2"] = "beyond X"
    found = imported(one_file_each(layers, "{}.csv", is_drawn=False))
    assert "1 open device show only one side" in found.warnings[0].message


def test_faults_in_the_files_are_located(layers):
    layers["SSDMT"][1]["COMP"] = "1.000"
    folder = one_file_each(layers, "{}.csv", delimiter=";", is_drawn=False)
    Path("layers/SSDMT.csv").write_text(Path("layers/SSDMT.csv").read_text().replace(".00\n", "\n"))
    with pytest.raises(toolkit.InputError, match=r"SSDMT\]:3:1: COMP '1.000' could be .*--decimal"):
        imported(folder)
    shutil.copy("layers/CTMT.csv", "layers/CTMT_2022.csv")
    Path("layers/CTMT.csv").rename("layers/CTMT_2023.csv")
    with pytest.raises(toolkit.InputError, match=r"several layers CTMT: CTMT_2022\.csv"):
        imported(folder)


def test_comp_is_held_against_the_lines_as_drawn(layers):
    for record in layers["SSDMT"]:
        record["COMP"] *= 100
    assert "times the length of its lines" in imported(write_bdgd(layers)).warnings[0].message


def months(record, first, last):
    gone = [f"{month:02}" for month in range(1, 13) if not first <= month <= last]
    return record | {name: 0.0 for name in record if name[-2:] in gone}


@pytest.mark.parametrize("rows", [1, 100])
@pytest.mark.parametrize(
    ("earlier", "later"),
    [((1, 11), (12, 12)), ((1, 2), (3, 12)), ((1, 12), (1, 12))],
    ids=["changed late", "changed early", "a copy"],
)
def test_a_changed_customer_keeps_its_earlier_months(layers, monkeypatch, rows, earlier, later):
    monkeypatch.setattr(schema, "_ROWS_AT_A_TIME", rows)
    layers["UCMT_tab"] = [
        months(customer("B", 100, 1, 4, "DS", PAC="B2", COD_ID="M1"), *earlier),
        customer("A", 70, 9, 9, "DS", PAC="A4", COD_ID="gone"),
        months(customer("A", 100, 1, 4, PAC="A4", COD_ID="M1"), *later),
    ]
    found = imported(write_bdgd(layers, "bdgd.gpkg"))
    assert (found.feeder.load_kw, found.feeder.customers) == pytest.approx((107, 4))
    assert (found.measured_saifi, found.measured_saidi) == (2, 6)
    assert "2 inactive customers" in found.left_out
    assert any("earlier months: 1 in all" in note for note in found.assumed)


@pytest.mark.parametrize(
    ("change", "kind", "note"),
    [
        ({"CAP_ELO": "DIR"}, "switch", "a solid link (CAP_ELO DIR) is a switch: device FA"),
        ({"P_N_OPE": "0"}, "fuse", "P_N_OPE is not given is closed: device FA"),
    ],
)
def test_rarer_codes(layers, change, kind, note):
    layers["UNSEMT"][2] |= change
    found = imported(write_bdgd(layers))
    assert found.feeder.placements["existing"].devices["FA"] == kind
    assert (found.feeder.length_km, note in " ".join(found.assumed)) == (3.5, True)
