import csv
import io
import random
import zipfile
from pathlib import Path

import pytest

import toolkit
from support.texts import changed

CLEAN = """\
Section,Parent,Length (km),Load (kW),No. of customers,Device
001,source,2.5,,,
002,001,1.25,1200.5,1500,recloser
010,002,0.4,80,12,fuse
T4,002,3,45,7,
"""
BY_BUS = """\
ID,From Bus,To Bus,Length (km),Load (kW),No. of customers,Device
001,S,A,2.5,,,
002,A,B,1.25,1200.5,1500,recloser
010,B,C,0.4,80,12,fuse
T4,B,D,3,45,7,
"""
LINES_ONLY = "ID,From Bus,To Bus,Length_km\n001,S,A,2.5\n002,A,B,1.25\n010,B,C,0.4\nT4,B,D,3\n"
LOADS = "Load ID,Bus,kW,Customers\nx,B,1000,1000\ny,b,200.5,500\nz,C,80,12\nw,D,45,7\n"
DEVICES = "Section,Device type\n002,Recloser\n010,CUTOUT\n"


@pytest.fixture
def imported(cli, write):
    def run(content, *options, name="t.csv"):
        ran = cli("import", write(name, content), "-o", "t.feeder", *options)
        assert ran.status == 0, ran.err
        ran.feeder, ran.words = toolkit.load("t.feeder"), " ".join(ran.out.split())
        return ran

    return run


def workbook(**sheets):
    openpyxl = pytest.importorskip("openpyxl", reason="needs the 'xlsx' extra")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(text.splitlines()):
            sheet.append([float(c) if c.replace(".", "").isdigit() else c or None for c in row])
            for cell, written in zip(sheet[sheet.max_row], row, strict=False):
                cell.number_format = "000" if written.isdigit() and written[0] == "0" else "General"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_a_clean_table_gives_its_feeder_and_its_totals(imported):
    ran = imported(CLEAN)
    rows = [
        (s.id, s.parent, s.length_km, s.load_kw, s.customers) for s in ran.feeder.sections.values()
    ]
    assert rows == [
        ("001", None, 2.5, 0, 0),
        ("002", "001", 1.25, 1200.5, 1500),
        ("010", "002", 0.4, 80, 12),
        ("T4", "002", 3, 45, 7),
    ]
    assert ran.feeder.placements["existing"].devices == {"002": "recloser", "010": "fuse"}
    assert (
        "Sections 4 Length 7.150 km, of the source's 7.150 km Customers 1,519 Load 1,325.5 kW"
        in ran.words
    )
    assert "The source has no failure data" in ran.words


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ";")
        .replace(".", ",")
        .replace("1200,5", "1.200,5")
        .replace(";1500", ";1.500"),
        "sep=;\n" + CLEAN.replace(",", ";").replace("1200", "1\xa0200"),
        changed(CLEAN, "1200.5,1500", '"1,200.5","1,500"'),
        changed(CLEAN, "2.5", '"2,5"', "1.25", '"1,25"', "1200.5", '"1200,5"', "0.4", '"0,4"'),
        "North feeder, 2025\n\n"
        + CLEAN.replace("\n010", "\n,,,,,\n010")
        + "Total,,7.15,1325.5,1519,\n",
        changed(
            CLEAN, "Section,Parent", "SECTION_ID,upstreamSection", "(km)", "[KM]", "fuse", "FUSE"
        ),
        changed(CLEAN, "Length (km)", "LengthKm", "Load (kW)", "kW", "No. of customers", "# Cust"),
        changed(CLEAN, "source", "", ",,,\n002", ",-,N/A,none\n002", "010,", '="010",'),
        changed(
            CLEAN,
            "source",
            "SUB-7",
            "(km)",
            "",
            "2.5",
            "2500 m",
            "1.25",
            "1.25km",
            "0.4",
            "0.4 km",
            ",3,",
            ",3 KM,",
        ),
        changed(CLEAN, "Device\n", "Device,Note\n", "fuse", "fuse,สายแยก").encode("cp874"),
        changed(CLEAN, " (km)", "", " (kW)", "", "Device\n", "Device\n,,km,[kW],-,\n"),
        changed(CLEAN, "(kW)", "(K W)", "2.5", "\uff12\uff0e\uff15"),
        BY_BUS,
        changed(BY_BUS, "A,B", "b,A", "B,D", "D,B", "S,A", "A,Source"),
    ],
)
def test_however_it_was_saved_it_gives_the_clean_result(imported, content):
    assert imported(content).feeder == imported(CLEAN).feeder


@pytest.mark.parametrize("seed", range(10))
def test_branches_come_in_any_direction_and_order(imported, seed):
    rng = random.Random(seed)
    header, *rows = csv.reader(BY_BUS.splitlines())
    rows = [[r[0], *rng.sample(r[1:3], 2), *r[3:]] for r in rng.sample(rows, len(rows))]
    shuffled = "\n".join(map(",".join, [header, *rows]))
    assert imported(shuffled, "--source", "s").feeder == imported(CLEAN).feeder


def test_loads_and_devices_may_come_in_further_tables_or_sheets(imported, write):
    clean = imported(CLEAN).feeder
    options = (
        "--loads",
        write("l.csv", LOADS),
        "--devices",
        write("d.tsv", DEVICES.replace(",", "\t")),
    )
    assert imported(LINES_ONLY, *options).feeder == clean
    book = workbook(Notes="Made in 2025", Loads=LOADS, Lines=LINES_ONLY, Devices=DEVICES)
    ran = imported(book, name="t.xlsx")
    assert (ran.feeder, "to add: Notes" in ran.words) == (clean, True)


def test_options_map_columns_and_state_units(imported):
    table = changed(CLEAN, "Length (km)", "Strecke", "Load (kW)", "kVA")
    options = "--column", "length=strecke", "--length-unit", "kft"
    section = imported(table, *options, "--power-factor", "0.9").feeder.sections["010"]
    assert (section.length_km, section.load_kw) == (0.12192, 72)
    assert "kVA were read as kW" in imported(table, *options).err


def test_open_branches_and_tie_cells_become_ties(imported):
    table = changed(BY_BUS, "Device", "Device,Status") + "x,C,D,0.1,,,,Open\ny,D,Z,0,,,tie,\n"
    assert {tie.ends for tie in imported(table).feeder.ties} == {("010", "T4"), ("T4",)}
    table = changed(CLEAN, "Device", "Device,Tie", "fuse", "fuse,t4", ",7,", ",7,,yes")
    assert {tie.ends for tie in imported(table).feeder.ties} == {("010", "T4"), ("T4",)}


def test_a_count_shows_which_mark_groups_thousands(imported):
    table = 'id,parent,km,kW,customers\n1,,2,"1,250","1,500"'
    assert imported(table).feeder.load_kw == 1250


def test_what_no_source_reaches_is_reported(imported):
    ran = imported(BY_BUS + "far,Y,Z,9,30,4,\n", "--source", "S")
    assert "1 branch (9.000 km) cut off from the source: far" in ran.words
    assert "30.0 kW and 4 customers that no source reaches" in ran.err


def test_names_in_a_code_page_need_the_encoding(cli, imported, write):
    thai = changed(CLEAN, "T4", "สายแยก").encode("cp874")
    assert "give --encoding" in cli("import", write("t.csv", thai), "-o", "t.feeder").err
    assert "สายแยก" in imported(thai, "--encoding", "cp874").feeder.sections


def test_awkward_ids_are_quoted(imported):
    table = changed(CLEAN, "T4", '"main"', "010", '"a ""b"" #1"')
    assert set(imported(table).feeder.sections) == {"001", "002", "main", 'a "b" #1'}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "t.csv:1:1: the file is empty"),
        (CLEAN.split("\n")[0], "t.csv:1:1: the table has a header and no rows"),
        (changed(CLEAN, " (km)", ""), "the column 'Length' states no length unit; give one with"),
        (changed(CLEAN, "(kW)", ""), "states no load unit; give one with --load-unit"),
        (changed(CLEAN, "Length (km)", "Weite"), "a table of sections needs a length"),
        (changed(CLEAN, "Device", "Length (ft)"), "both 'Length (km)' and 'Length (ft)' could be"),
        (
            "id;parent;km;kW;customers\n1;;1,250;5;1",
            "t.csv:2:3: length '1,250' could be 1.25 or 1250",
        ),
        (changed(CLEAN, "1.25", "1,25"), "t.csv:3:1: this row has 7 cells and the header has 6"),
        (changed(CLEAN, "0.4", "-0.4"), "t.csv:4:3: length cannot be negative"),
        (changed(CLEAN, ",3,", ",,"), "t.csv:5:3: the length is missing"),
        (changed(CLEAN, ",12,", ",1.5,"), "t.csv:4:5: customers must be a whole number"),
        (changed(CLEAN, "fuse", "fuze"), "t.csv:4:6: unknown device 'fuze'; did you mean 'fuse'?"),
        (changed(CLEAN, "T4,002", "T4,02"), "t.csv:5:2: unknown section '02'; did you mean '002'?"),
        (changed(CLEAN, "T4", "010"), "t.csv:5:1: section 010 is given twice; first on line 4"),
        (changed(CLEAN, "002,001", "002,010"), "the parents of 002 and 010 form a loop"),
        (changed(CLEAN, "010,", '"010,'), "t.csv:4:1: a quote on this line is never closed"),
        (
            changed(BY_BUS, "B,C", "C,B"),
            "the rows do not show which bus is the source; give --source",
        ),
        (changed(BY_BUS, "S,A", "A,S"), "the rows do not show which bus is the source"),
        (changed(BY_BUS, "S,A", "Source,A") + "x,C,D,1,,,", "010, x, T4 form a loop"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected Excel file"),
        (b"PK\x03\x04 cut short", "not a workbook that can be read"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named_and_nothing_is_written(cli, write, content, expected):
    ran = cli("import", write("t.csv", content), "-o", "t.feeder")
    assert (ran.status, Path("t.feeder").exists()) == (2, False)
    assert expected in ran.err


def test_a_formula_with_no_saved_value_is_not_read_as_nothing(cli, write):
    book = workbook(Lines=changed(CLEAN, ",80,", ",=40*2,"))
    assert (
        "a formula with no saved value"
        in cli("import", write("t.xlsx", book), "-o", "t.feeder").err
    )


def test_a_workbook_is_limited_by_its_unpacked_size(cli, write):
    pytest.importorskip("openpyxl", reason="needs the 'xlsx' extra")
    with zipfile.ZipFile(write("t.xlsx", ""), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(100_000_001))
    assert "limit of 100 MB" in cli("import", "t.xlsx", "-o", "t.feeder").err


def test_an_unknown_format_names_those_that_we_read(cli, write):
    assert "we read OpenDSS (.dss), CSV" in cli("import", write("t.shp", "x"), "-o", "t.feeder").err


def test_an_import_replaces_an_untouched_import_but_not_the_users_edits(cli, imported, write):
    imported(CLEAN)
    edited = write("t.feeder", Path("t.feeder").read_text().replace("switching 1", "switching 2"))
    assert cli("import", "t.csv", "-o", edited).status == 2
    assert toolkit.load(edited).switching_hours == 2
    assert cli("import", "t.csv", "-o", "t.csv", "--force").status == 2
    assert imported(CLEAN, "--force").feeder.switching_hours == 1
