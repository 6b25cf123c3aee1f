"""What tables of networks share with logs: totals, hidden sheets and web pages."""

import pytest

import toolkit
from support.workbooks import workbook

LINES = "From bus,To bus,Length (km)\nsource,A,1\nA,B,1\nA,{},2\n"
LOADS = "Bus,Load (kW),Customers\nA,100,10\nB,50,5\n"


@pytest.fixture
def imported(cli, write):
    def run(content, *options):
        ran = cli("import", write("t.xls", content), "-o", "t.feeder", *options)
        assert ran.status == 0, ran.err
        return toolkit.load("t.feeder"), " ".join((ran.out + ran.err).split())

    return run


@pytest.mark.parametrize("bus", ["SUM-1", "Total Oil", "SUM", "Total", "Depot Total"])
@pytest.mark.parametrize("last", ["", "Total,1050,715", "Sum of all,1050,715", "Total:,,"])
def test_a_bus_may_have_the_name_of_a_total(imported, write, bus, last):
    feeder, _ = imported(
        LINES.format(bus), "--loads", write("l.csv", f"{LOADS}{bus},900,700\n{last}")
    )
    assert (feeder.customers, feeder.load_kw, feeder.length_km) == (715, 1050, 4)


def test_subtotals_are_the_sums_of_their_groups(imported, write):
    loads = f"{LOADS}North Total,150,15\nC,7,1\nSouth Total,7,1\nGrand Total,157,16"
    feeder, said = imported(LINES.format("C"), "--loads", write("l.csv", loads))
    assert (feeder.customers, "not the sum" in said) == (16, False)


def test_a_first_section_may_have_such_a_name_and_a_wrong_total_is_named(imported):
    feeder, said = imported(
        "Id,Parent,Length (km),kW\nTotal Oil,,2,5\nb,Total Oil,1,5\nTotal,,9,10"
    )
    assert feeder.length_km == 3
    assert "the total of 'Length (km)' on line 4 of t.xls is not the sum of its rows, 3" in said


@pytest.mark.parametrize("is_old", [False, True])
def test_a_hidden_sheet_is_listed_and_read_only_if_named(imported, is_old):
    sheets = {"Draft": "From,To,Length (km)\nsource,A,12", "Branches": LINES.format("C")}
    book = workbook(is_old=is_old, hidden=["Draft"], **sheets, Loads=LOADS.replace("B,50,5", ""))
    feeder, said = imported(book)
    assert (feeder.length_km, "only if named (see --sheet): Draft" in said) == (4, True)
    assert imported(book, "--sheet", "draft", "--force")[0].length_km == 12


def test_a_web_page_is_read_as_a_spreadsheet_would_show_it(imported):
    feeder, _ = imported(
        "<html><style>td {}</style><table><tr><td colspan=4>Lines &amp; loads"
        "<tr><th>From<th>To<th>Length<br>(km)<th>kW"
        "<tr><td>source<td><b>A</b><td>1<td>&nbsp;"
        "<tr><td rowspan=2>A</td><td>B</td><td>2</td><td>5</td></tr><tr><td>C<td>4<td>6</table>"
    )
    assert (feeder.length_km, feeder.load_kw) == (7, 11)
