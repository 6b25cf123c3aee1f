"""A further column of the schema goes from a source to its rows with no code of its own."""

import pytest

from toolkit.importers.formats.tables import columns as headers
from toolkit.importers.formats.tables.reader import read_tables
from toolkit.importers.options import ImportOptions
from toolkit.importers.tracing.sections import SectionTree
from toolkit.model import units
from toolkit.model.columns import Cell, Column
from toolkit.model.diagnostic import InputError

LINES = """\
id,from,to,length (km),load (kW),customers,Owner,Sag (m),Standby (MW)
a,sub,b1,1,10,1,north,2,0.5
b,b1,b2,1,10,1,,,
"""


@pytest.fixture
def rows(monkeypatch, write):
    for columns, name, cell, dimension in (
        (headers.LINE_COLUMNS, "owner", Cell.TEXT, units.PLAIN),
        (headers.LINE_COLUMNS, "sag", Cell.NUMBER, units.LENGTH),
        (headers.LOAD_COLUMNS, "standby", Cell.NUMBER, units.POWER),
    ):
        monkeypatch.setitem(columns, name, Column(name, name, cell, "", dimension=dimension))

    def read(text, **options):
        return SectionTree(read_tables(write("lines.csv", text), ImportOptions(**options))).rows

    return read


def test_a_line_keeps_its_values_in_the_units_of_the_schema(rows):
    assert [row.branch.columns for row in rows(LINES)] == [{"owner": "north", "sag": 0.002}, {}]


def test_the_values_of_loads_at_one_place_add_up(rows, write):
    loads = write("loads.csv", "bus,load (kW),standby (kW)\nb1,1,20\nb1,1,30\n")
    assert [row.load.columns for row in rows(LINES, tables=(loads,))] == [{"standby": 550}, {}]


def test_another_header_can_be_named(rows):
    first, _ = rows(LINES.replace("Owner", "Held by"), columns={"owner": "held by"})
    assert first.branch.columns["owner"] == "north"


def test_a_unit_in_doubt_is_refused(rows):
    with pytest.raises(InputError, match="'Sag' states no unit"):
        rows(LINES.replace("Sag (m)", "Sag"))
