import csv
import random
import zipfile
from pathlib import Path

import pytest

import toolkit
from support.texts import changed
from support.workbooks import workbook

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
    with zipfile.ZipFile(write("t.xlsx", ""), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(100_000_001))
    assert "limit of 100 MB" in cli("import", "t.xlsx", "-o", "t.feeder").err


def test_an_unknown_format_names_those_that_we_read(cli, write):
    assert "we read OpenDSS (.dss), CSV" in cli("import", write("t.pdf", "x"), "-o", "t.feeder").err


def test_an_import_replaces_an_untouched_import_but_not_the_users_edits(cli, imported, write):
    imported(CLEAN)
    edited = write("t.feeder", Path("t.feeder").read_text().replace("switching 1", "switching 2"))
    assert cli("import", "t.csv", "-o", edited).status == 2
    assert toolkit.load(edited).switching_hours == 2
    assert cli("import", "t.csv", "-o", "t.csv", "--force").status == 2
    assert imported(CLEAN, "--force").feeder.switching_hours == 1


RATED = "From,To,Length (km),kW,Customers,{}\nsub,a,2,100,10,{}\n"
PANDAPOWER = {
    "bus": ",name,vn_kv,in_service\n0,hv,110,True\n1,mv,20,True\n2,a,20,True\n3,b,20,True",
    "line": ",name,from_bus,to_bus,length_km,in_service\n0,,1,2,1,1\n1,,2,3,2,1\n2,,1,3,4,1",
    "trafo": ",name,hv_bus,lv_bus,sn_mva,in_service\n0,,0,1,25,True",
    "switch": ",bus,element,et,type,closed\n0,3,2,l,LBS,False\n1,2,1,l,LBS,True",
    "load": ",name,bus,p_mw,scaling,in_service\n0,,2,0.2,0.5,True\n1,,3,0.3,1,True",
    "sgen": ",name,bus,p_mw\n0,,3,0.9",
    "shunt": ",bus,p_mw\n0,3,0.01",
    "ext_grid": ",name,bus,vm_pu,in_service\n0,,0,1,True",
    "res_bus": ",vm_pu,p_mw\n2,1,0.1\n3,1,0.3",
}


def indices(ran):
    found = toolkit.evaluate(ran.feeder).indices
    return pytest.approx([found.saifi, found.saidi])


@pytest.mark.parametrize(
    ("headers", "cells", "options"),
    [
        ("Failure rate (1/km/yr),Repair time (h)", "0.1,3", ""),
        ("Faults per 100 km per year,MTTR (min)", "10,180", ""),
        ("lambda [f/mi.yr],r", "0.1609344,3", ""),
        ("Annual failures,Repair", "0.2,180 min", ""),
        ("FailureRate,RepairTime", "0.1,180", "--rate-unit /km/yr --time-unit min"),
        ("Hz,Dauer", "0.2,3", "--column permanent=Hz --rate-unit /yr --column repair=Dauer"),
        ("Faults/yr,Repair (h),Transformer failure rate,Transformer repair (h)", "0.1,1,0.1,5", ""),
    ],
)
def test_rates_and_times_come_in_any_unit(imported, headers, cells, options):
    ran = imported(RATED.format(headers, cells), *options.split())
    assert (indices(ran), "no failure data" in ran.words) == ([0.2, 0.6], False)


@pytest.mark.parametrize(
    ("headers", "cells", "option"),
    [
        ("Failure rate,Repair (h)", "0.1,3", "--rate-unit"),
        ("Faults per year,Repair time", "0.1,180", "--time-unit"),
    ],
)
def test_a_unit_that_would_be_a_guess_stops_the_import(cli, write, headers, cells, option):
    ran = cli("import", write("t.csv", RATED.format(headers, cells)), "-o", "t.feeder")
    assert (ran.status, option in ran.err) == (2, True)


def test_what_a_row_lacks_is_said_and_no_temporary_faults_are_invented(imported):
    ran = imported(RATED.format("Faults per year", "0.2"))
    assert "gives no repair time for sub-a" in ran.err
    assert (indices(ran), toolkit.evaluate(ran.feeder).indices.maifi) == ([0.2, 1], 0)


def test_an_average_comes_before_a_peak_and_a_peak_alone_is_warned_of(imported):
    table = "From,To,km,Peak load (kW),Average load (kW)\nsub,a,1,90,40"
    assert imported(table).feeder.load_kw == 40
    assert "taken as the average load" in imported(changed(table, "Average load (kW)", "n")).err


def test_generation_is_never_load(imported, write):
    loads = "Bus,kW,Type\nB,50,homes\nC,20,PV\nD,-30,shop"
    ran = imported(LINES_ONLY, "--loads", write("l.csv", loads))
    assert ran.feeder.load_kw == 50
    assert [each.generation_kw for each in ran.feeder.sections.values()] == [0, 0, 20, 30]


def test_pandapowers_workbook_is_read_by_what_its_sheets_are(imported):
    ran = imported(workbook(**PANDAPOWER), name="t.xlsx")
    assert (ran.feeder.load_kw, ran.feeder.length_km, len(ran.feeder.ties)) == (400, 7, 1)
    assert ran.feeder.placements["existing"].devices == {"1": "switch"}
    for said in ("t.xlsx[load]: bus as bus, p_mw as load", "p_mw as generation", "res_bus"):
        assert said in ran.words


def test_the_user_chooses_among_sheets_of_load(cli, imported, write):
    book = workbook(Lines=LINES_ONLY, Loads2024="Bus,kW\nB,1", Loads2025="Bus,kW\nB,2")
    assert "--with-sheet" in cli("import", write("t.xlsx", book), "-o", "t.feeder").err
    assert imported(book, "--with-sheet", "loads2025", name="t.xlsx").feeder.load_kw == 2
    assert imported(book, "--without-sheet", "loads2025", name="t.xlsx").feeder.load_kw == 1


@pytest.mark.parametrize("is_old", [False, True])
def test_a_merged_parent_holds_for_each_row_and_a_merged_load_counts_once(imported, is_old):
    table = changed(CLEAN, "T4,002,3,45", "T4,,3,")
    book = workbook([("Lines", 3, 4, 1), ("Lines", 3, 4, 3)], is_old, Lines=table)
    expected = imported(changed(CLEAN, ",45,", ",,")).feeder
    assert imported(book, name="t.xls" if is_old else "t.xlsx").feeder == expected


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!"])
@pytest.mark.parametrize("cell", [",80,", ",fuse"])
def test_an_error_cell_is_an_error_at_that_cell(cli, write, error, cell):
    table = CLEAN.replace(cell, cell.replace(cell.strip(","), error))
    assert f"holds the error {error}" in cli("import", write("t.csv", table), "-o", "t.feeder").err


def test_every_cell_that_is_not_read_is_listed(imported, write):
    table = "Our feeder\n" + changed(CLEAN, "Device\n", "Device,Owner,\n", "fuse", "fuse,us,late")
    devices = write("d.csv", "Section,Device,In service\nT4,switch,0\n002,recloser,1")
    words = imported(table, "--devices", devices).words
    for said in (
        "with no role (see --column): Owner, column 8",
        "titles, totals and remarks in t.csv: line 1",
        "rows that are out of service in d.csv: line 2",
        "1 device beside one that does all that they do: the recloser on 002",
    ):
        assert said in words


def test_a_far_end_device_is_named_for_its_pole_in_the_work_list(cli, imported, write):
    imported(changed(BY_BUS, "Device", "Device,Side", "fuse", "fuse,downstream"))
    write("t.study", 'feeder "t.feeder"\nminimize investment')
    assert "remove 1 fuse at 010-end-at-C" in " ".join(cli("run", "t.study").out.split())


def test_a_mesh_gets_a_short_error_and_can_be_opened(cli, imported, write):
    ladder = [f"{side}{n},{side}{n + 1},1,1" for side in "ab" for n in range(71)]
    ladder += [f"a{n},b{n},1,1" for n in range(72)]
    table = "\n".join(["From,To,km,Customers", "sub,a0,1,1", *ladder])
    ran = cli("import", write("t.csv", table), "-o", "t.feeder")
    assert ("one of 71 loops" in ran.err, len(ran.err.splitlines())) == (True, 3)
    feeder = imported(table, "--open-loops").feeder
    assert (len(feeder.ties), feeder.length_km, feeder.customers) == (71, 215, 215)


def test_a_loop_is_opened_at_its_switch(imported):
    table = "ID,From,To,km,Customers,Device\n" + "\n".join(
        ["t,sub,a,1,1,", "x,a,b,1,1,switch", "y,b,c,1,1,", "z,c,d,1,1,", "w,d,a,1,1,"]
    )
    ran = imported(table, "--open-loops")
    assert "A loop is opened on x" in ran.words
    assert ran.feeder.sections["y"].parent == "z"


def test_a_slip_in_a_devices_bus_is_no_new_branch(cli, write):
    devices = write("d.csv", "From,To,Device\nB,Q,fuse")
    ran = cli("import", write("t.csv", BY_BUS), "--devices", devices, "-o", "t.feeder")
    assert "d.csv:2:2: no section runs between B and Q" in ran.err


def test_many_errors_are_cut_short(cli, write):
    rows = "".join(f"{n},source,x,1\n" for n in range(1, 200))
    ran = cli("import", write("t.csv", f"id,parent,km,customers\n{rows}"), "-o", "t.feeder")
    assert (len(ran.err.splitlines()), "and 189 more" in ran.err) == (11, True)


def test_a_sheet_that_repeats_the_loads_is_left_out(imported):
    book = workbook(Lines=LINES_ONLY, Study="Bus,kW\nB,9\nZ,9", Loads="Bus,kW\nB,2")
    ran = imported(book, name="t.xlsx")
    assert (ran.feeder.load_kw, "gives too (see --with-sheet): Study" in ran.words) == (2, True)


@pytest.mark.parametrize(
    "devices",
    [
        "Section,Device,End\n010,fuse,downstream",
        "Section,Device,Position\n010,fuse,to",
        "Section,Bus,Device\n010,C,fuse",
        "From,To,Device\nC,B,fuse",
        "From,To,Fuse\nB,C,C",
        "From,To,Type\nC,B,Fuse",
        "From,To,From device,To device\nB,C,,fuse",
        "Section,fuse_from,fuse_to\n010,0,1",
        "Section,Fuse at downstream end\n010,yes",
    ],
)
def test_a_devices_end_is_named_in_any_of_these_ways(imported, write, devices):
    ran = imported(
        changed(BY_BUS, "fuse", "", "recloser", ""), "--devices", write("d.csv", devices)
    )
    assert ran.feeder.placements["existing"].devices == {"010-end-at-C": "fuse"}


def test_a_line_that_can_have_no_faults_for_lack_of_data_is_warned_of(imported):
    ran = imported("From,To,Customers,Faults per year,Repair (h)\nsub,a,1,0.1,2\na,b,1,,")
    assert "no length and no fault rate for a-b" in ran.err


def test_a_type_column_may_name_devices_among_the_lines(imported):
    table = (
        "From,To,km,Type,Customers A,Customers B\nsub,a,1,cable,1,2\na,b,,switch,,\nb,c,2,cable,4,"
    )
    feeder = imported(table).feeder
    assert (feeder.placements["existing"].devices, feeder.customers) == ({"b": "switch"}, 7)
