"""The table of import options, and what is made from it."""

from pathlib import Path

from toolkit.api.importing import _READINGS, _Options
from toolkit.importers.formats.detection import CYME, TABLES
from toolkit.importers.options import OPTIONS, ImportOptions


def test_the_api_takes_every_option():
    assert {*_Options.__optional_keys__, "feeders"} == {*_READINGS, "feeders"} == set(OPTIONS)


def test_a_reader_gets_only_the_options_of_its_format():
    options = ImportOptions(open_loops=True, sheet="lines", load_model="peak")
    assert options.taken_by(TABLES, Path("a")) == ImportOptions(open_loops=True, sheet="lines")
    assert options.taken_by(CYME, Path("a")) == ImportOptions(open_loops=True, load_model="peak")
