"""No file that an import has read can be written over."""

from pathlib import Path

import pytest

import toolkit
from support.bdgd import two_feeders, write_bdgd
from support.gis_layers import line, point, write_layer

TABLE = "id,parent,length_km,load_kw,customers\na,,1,10,1\n"
RATES = "component line {\n  permanent 0.5 /km/yr\n  repair 3 h\n}\n"
NETWORK = """\
[SOURCE]
FORMAT_SOURCE=SourceID,NodeID,NetworkID
s,sub,F
[SECTION]
FORMAT_SECTION=SectionID,FromNodeID,ToNodeID,Phase
a,sub,n1,ABC
[OVERHEADLINE SETTING]
FORMAT_OVERHEADLINESETTING=SectionID,LineCableID,Length
a,wire,1000
"""
LOADS = """\
[CUSTOMER LOADS]
FORMAT_CUSTOMERLOADS=SectionID,DeviceNumber,ValueType,LoadPhase,Value1,Value2,NumberOfCustomer
a,l,0,ABC,100,0,5
"""


def assert_refused(cli, target, *arguments):
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    ran = cli("import", *arguments, "--force")
    assert (ran.status, f"{target}:1:1: this is a source" in ran.err) == (2, True), ran.err
    assert before == {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_kept(cli, target, *arguments):
    assert_refused(cli, target, *arguments, "-o", target)
    assert_refused(cli, target, *arguments, "-o", "new.feeder", "--study", target)
    assert_refused(cli, target, *arguments, "--project", "new", "--study", target)


def test_a_file_that_a_script_redirects_to(cli, write):
    pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")
    lines = "New Line.t bus1=sub bus2=a length=4 units=km\nNew Load.v bus1=a kw=600\n"
    script = write("script/m.dss", "New Circuit.s basekv=12.47 bus1=sub\nRedirect lines.dss\n")
    assert_kept(cli, write("script/lines.dss", lines), script)
    Path("link.feeder").symlink_to("script/lines.dss")
    assert_kept(cli, "link.feeder", script)
    assert_kept(cli, "absent/../script/lines.dss", script)
    write("m.dss", "New Circuit.s basekv=12.47 bus1=sub\nRedirect p/network/s.feeder\n")
    assert_refused(
        cli, write("p/network/s.feeder", lines), "m.dss", "--project", "p", "--name", "s"
    )


def test_a_cyme_file_that_the_import_has_found(cli, write):
    source = write("network.txt", NETWORK)
    assert_kept(cli, write("load.txt", LOADS), source, "--length-unit", "m")


def test_the_parts_of_a_data_set(cli, write):
    write_layer(Path("lines.shp"), "lines", [line("a", 0j, 900j, customers=3)], "EPSG:32633")
    write_layer(Path("sources.shp"), "sources", [point(0j, device="source")], "EPSG:32633")
    for part in ("lines.dbf", "lines.prj", "sources.shx"):
        assert_kept(cli, part, "lines.shp", "--devices", "sources.shp")
    for _ in range(2):
        assert cli("import", ".", "-o", "lines.feeder").status == 0
    source = write_bdgd(two_feeders())
    assert_kept(cli, f"{source}/a00000001.gdbtable", source, "--feeder", "A")


def test_the_defaults_and_their_layers(cli, write):
    source, defaults = write("t.csv", TABLE), write("own.feeder", 'use "rates.feeder"\n')
    for target in (write("rates.feeder", RATES), defaults):
        assert_kept(cli, target, source, "--defaults", defaults)


def test_an_earlier_import_may_be_replaced_by_its_successor_alone(cli, write):
    source, flags = write("t.csv", TABLE), ("--defaults", "t.feeder", "--force")
    assert cli("import", source, "-o", "t.feeder", "--defaults", write("r", RATES)).status == 0
    write("t.csv", TABLE + "b,a,2,10,1\n")
    assert_refused(cli, "t.feeder", source, *flags, "-o", "new.feeder", "--study", "t.feeder")
    assert cli("import", source, "-o", "t.feeder", *flags).status == 0
    assert toolkit.evaluate("t.feeder").indices.saifi == pytest.approx(1.5)


def test_linked_feeders_and_projects_can_be_imported_again(cli, write):
    source = write_bdgd(two_feeders())
    for flags in ("-o all", "-o all --force --defaults all/A.feeder", *["--project p"] * 2):
        ran = cli("import", source, *flags.split(), *["--feeder", "A"] * ("--force" in flags))
        assert ran.status == 0, ran.err


def test_the_files_that_opendss_opens_itself(cli, write):
    pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")
    lines = "New Circuit.c bus1=a\nNew Line.l bus1=a bus2=b length=1 units=km\nNew Load.m bus1=b\n"
    source = write("m.dss", f"{lines}New LoadShape.s npts=1 mult=(file=s.csv)\nBusCoords xy.csv\n")
    for target in (write("xy.csv", "a,0,0\n"), write("s.csv", "1\n")):
        assert_kept(cli, target, source)
