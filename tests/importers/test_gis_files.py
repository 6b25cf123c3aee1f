"""Files that are damaged, of the wrong kind, or that refer to something beyond themselves."""

import json
import sqlite3
import sys
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from support.gis_layers import geojson, line, point, write_layers
from toolkit.importers.formats.gis import safety_checks

FEATURES = [point(0j, device="source"), line("a", 0j, 900), point(900, load_kw=5, customers=2)]


@pytest.fixture
def refusal(cli, write):
    def run(source):
        ran = cli("import", source, "-o", "net.feeder")
        assert (ran.status, Path("net.feeder").exists()) == (2, False), ran.out
        return ran.err

    return run


@pytest.fixture
def address():
    """Of a server of our own, which must never be asked for anything."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET  # noqa: N815

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert asked == []


def saved(suffix):
    return Path(write_layers(Path("data"), suffix, FEATURES, "EPSG:32633"))


def pointer_to(target):
    layer = f"<OGRVRTLayer name='lines'><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>"
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp", ".gdb", ".zip"])
def test_a_file_that_points_elsewhere_is_not_followed(refusal, write, address, suffix):
    elsewhere = write("elsewhere.geojson", geojson(FEATURES)).absolute()
    for target in (f"/vsicurl/{address}/net.geojson", elsewhere):
        assert "no " in refusal(write(f"net{suffix}", pointer_to(target)))


def test_nor_is_one_in_an_archive(refusal, address):
    with zipfile.ZipFile("net.zip", "w") as archive:
        archive.writestr("lines.shp", pointer_to(f"/vsicurl/{address}/net.geojson"))
    assert "this is no shapefile" in refusal("net.zip")


@pytest.mark.parametrize("member", ["link", "name"])
def test_a_coordinate_system_at_an_address_is_not_fetched(refusal, write, address, member):
    crs = {"type": member, "properties": {"href" if member == "link" else "name": f"{address}/c"}}
    source = write("net.geojson", json.dumps(json.loads(geojson(FEATURES)) | {"crs": crs}))
    assert "states no coordinate system that we know; give --crs" in refusal(source)


def test_nor_is_a_grid_that_a_coordinate_system_names(refusal, write, address):
    definition = (saved(".shp") / "lines.prj").read_text().removesuffix("]")
    write("data/lines.prj", f'{definition},EXTENSION["PROJ4","+nadgrids={address}/g.tif"]]')
    assert "its coordinate system refers to something outside" in refusal("data/lines.shp")


@pytest.mark.parametrize(
    ("suffix", "part"), [(".shp", "lines.dbf"), (".gdb", "a00000009.gdbtable")]
)
def test_a_part_that_is_a_link_out_of_the_data_set_is_refused(refusal, suffix, part):
    source = saved(suffix)
    (source / part).symlink_to((source / part).rename("outside").absolute())
    assert f"the link '{part}' refers to something outside" in refusal(source)


def test_a_geopackage_may_not_mount_another_file(refusal):
    source, statement = saved(".gpkg"), "CREATE VIRTUAL TABLE other USING VirtualOGR('x.shp')"
    with closing(sqlite3.connect(source)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [statement]
        )
    assert "the table 'other' refers to something outside" in refusal(source)


@pytest.mark.parametrize("name", ["../lines.shp", "/lines.shp"])
def test_an_archive_stays_in_its_folder(refusal, name):
    with zipfile.ZipFile("net.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "")
    assert "would lie outside it" in refusal("net.zip")


def test_an_archive_past_the_limit_is_not_unpacked(refusal, monkeypatch):
    monkeypatch.setattr(safety_checks, "MAX_BYTES", 2_000_000)
    with zipfile.ZipFile("net.gdb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("net.gdb/a00000001.gdbtable", bytes(2_000_001))
    assert "unpacked, the archive passes the limit of 2 MB" in refusal("net.gdb.zip")


@pytest.mark.parametrize(
    ("suffix", "part", "message"),
    [
        (".gdb.zip", "", "the archive is damaged"),
        (".gpkg", "", "damaged"),
        (".geojson", "", "this is no valid JSON"),
        (".shp", "lines.shx", "damaged"),
        (".shp", "lines.shp", "damaged"),
        (".shp", "points.dbf", "damaged"),
        (".gdb", "a00000001.gdbtable", "damaged"),
        (".gdb", "a00000009.gdbtable", "damaged"),
    ],
)
def test_a_file_that_is_cut_short_says_so(refusal, suffix, part, message):
    source = saved(suffix)
    content = (source / part).read_bytes()
    (source / part).write_bytes(content[: len(content) * 3 // 5])
    assert message in refusal(source)


def test_a_missing_part_is_named(refusal):
    (saved(".shp") / "lines.dbf").unlink()
    assert "the shapefile lacks its lines.dbf" in refusal("data/lines.shp")


def test_a_folder_with_no_layers_says_so(refusal, write):
    assert "holds no geodatabase" in refusal(write("empty/notes.txt", "").parent)


def test_a_missing_extra_is_named(refusal, write, monkeypatch):
    monkeypatch.delitem(sys.modules, "toolkit.importers.formats.gis.datasets", raising=False)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "needs the 'gis' extra" in refusal(write("net.geojson", geojson(FEATURES)))


@pytest.mark.parametrize("suffix", [".gpkg", ".gdb", ".shp"])
def test_a_path_with_signs_that_addresses_use_is_only_a_path(cli, write, suffix):
    source = saved(suffix)
    folder = Path("data").rename("new! or old?")
    assert cli("import", folder / source.relative_to("data"), "-o", "net.feeder").status == 0
