"""A library's crash ends as an error, and all else passes through its process unchanged."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import toolkit
from support import crashing
from support.commands import real
from support.gis_layers import line, write_layer
from toolkit.importers.formats import isolation
from toolkit.importers.formats.gis import gdal
from toolkit.importers.formats.isolation import isolated
from toolkit.language.text.files_read import FilesRead, recording
from toolkit.language.text.source import read_bytes
from toolkit.model.diagnostic import Location

PLACE = Location("net.dat", 0)
EXTRA_WIRE = """\
New Circuit.c basekv=12.47 bus1=sub
New WireData.w Rac=0.3 GMRac=0.5 diam=1.4 Runits=km GMRunits=cm radunits=cm
New LineSpacing.s nconds=3 nphases=2 x=[0 0 0] h=[8 7.8 7.6] units=m
New LineGeometry.spare nconds=3 nphases=2 spacing=s wires=[w w w w] reduce=y
New Line.a bus1=sub bus2=n1 length=2 units=km
New Load.l bus1=n1 kw=100 numcust=25
"""


def test_a_crash_names_the_last_place_and_the_next_call_works():
    with pytest.raises(toolkit.InputError, match=r"^part\.dat:5:1: the Test library crashed"):
        isolated("Test", PLACE, crashing.crash, Location("part.dat", 5))
    assert isolated("Test", PLACE, os.getpid) == isolated("Test", PLACE, os.getpid) != os.getpid()
    with pytest.raises(toolkit.InputError, match=r"^net\.dat: the Test library crashed"):
        isolated("Test", PLACE, crashing.crash)


def test_a_process_that_has_ended_between_calls_is_replaced():
    psutil.Process(first := isolated("Test", PLACE, os.getpid)).kill()
    assert isolated("Test", PLACE, os.getpid) != first


def test_errors_output_and_the_files_read_pass_through(write):
    with recording(FilesRead()) as files:
        assert isolated("Test", PLACE, read_bytes, write("a.txt", "a")) == b"a"
    assert Path("a.txt") in files
    assert isolated("Test", PLACE, os.write, 1, b"noise") == 5
    with pytest.raises(toolkit.InputError, match="no such file"):
        isolated("Test", PLACE, read_bytes, Path("absent"))
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        isolated("Test", PLACE, divmod, 1, 0)


def test_a_program_that_embeds_python_makes_the_call_itself(monkeypatch):
    monkeypatch.setattr(isolation, "_current", None)
    monkeypatch.setattr(sys, "executable", "qgis.exe")
    assert isolated("Test", PLACE, os.getpid) == os.getpid()


def test_a_crash_of_gdal_names_the_layer(cli, write, monkeypatch):
    write_layer(Path("net.gpkg"), "lines", [line("a", 0j, 900j)], "EPSG:32633")
    monkeypatch.setattr(gdal, "_contents", crashing.crash_on_anything)
    ran = cli("import", "net.gpkg", "-o", "net.feeder")
    assert (ran.status, "net.gpkg[lines]: the GDAL library crashed" in ran.err) == (2, True)


def test_a_script_that_crashes_opendss_ends_no_command(write):
    pytest.importorskip("opendssdirect", reason="needs the 'opendss' extra")
    ran = real("import", write("wire.dss", EXTRA_WIRE), "-o", "wire.feeder")
    if ran.returncode:
        assert (ran.returncode, ran.stderr.startswith(b"wire.dss")) == (2, True)
    else:
        assert toolkit.load_feeder("wire.feeder").load_kw == 100


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_process_ends_with_its_caller(tmp_path, number):
    os.mkfifo(pipe := tmp_path / "started")
    program = (
        f"import sys; sys.path[:] = {sys.path!r}; from support import crashing; "
        f"crashing.wait_in_isolation({str(pipe)!r})"
    )
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as caller:
        with pipe.open() as held:
            caller.send_signal(number)
            # The end of the file comes when the process that holds it has ended.
            assert held.read() == ""
        assert caller.wait() == -number
