"""The table of import options, and what is made from it."""

import pytest

import toolkit
from toolkit.api.importing import _READINGS, _Options
from toolkit.importers.options import OPTIONS


def test_the_api_takes_every_option():
    assert {*_Options.__optional_keys__, "feeders"} == {*_READINGS, "feeders"} == set(OPTIONS)


SCRIPT = "New Circuit.s bus1=sub\nNew Line.t bus1=sub bus2=a length=4 units=km\nNew Load.v bus1=a\n"
TABLE = "id,parent,length_km,load_kw,customers\na,,1,10,1\n"
NET = '{"_class": "pandapowerNet"}'


@pytest.mark.parametrize(
    ("name", "content", "flags", "keywords"),
    [
        ("m.dss", SCRIPT, "--loads none.csv", {"tables": ["none.csv"]}),
        ("m.dss", SCRIPT, "--source a", {"sources": ["a"]}),
        ("m.dss", SCRIPT, "--column load=P", {"columns": {"load": "P"}}),
        ("m.dss", SCRIPT, "--ignore-column P", {"ignore_columns": ["P"]}),
        ("t.csv", TABLE, "--snap 1m", {"snap_metres": 1}),
        ("t.csv", TABLE, "--join-split-phase", {"join_split_phase": True}),
        ("t.csv", TABLE, "--feeder A", {"feeder": "A"}),
        ("n.json", NET, "--length-unit m", {"length_unit": "m"}),
        ("n.json", NET, "--load-unit mw", {"load_unit": "mw"}),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_an_option_of_another_format_is_an_error(cli, write, name, content, flags, keywords):
    ran = cli("import", source := write(name, content), *flags.split(), "-o", "x.feeder")
    assert (ran.status, flags.split()[0] in ran.err, ", not for " in ran.err) == (2, True, True)
    assert not source.with_name("x.feeder").exists()
    with pytest.raises(toolkit.InputError, match=flags.split()[0]):
        toolkit.import_feeder(source, **keywords)


def test_an_option_that_says_nothing_suits_every_format(write):
    empty = {"crs": None, "load_model": None, "join_split_phase": False, "device_codes": {}}
    assert toolkit.import_feeder(write("t.csv", TABLE), **empty).feeder.length_km == 1
