"""Odd consoles, odd names and odd encodings."""

import os
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support.commands import real
from support.texts import SMALL, changed

UNTITLED = changed(SMALL, 'feeder "Small"\n', "")
ODD_NAME, SHOWN = os.fsdecode(b"caf\xe9\x1b[31m"), "caf\\xe9\\x1b[31m"

needs_any_name = pytest.mark.skipif(sys.platform != "linux", reason="needs names of any bytes")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_console_that_lacks_our_signs_gets_them_in_ascii(write, encoding):
    write("a.feeder", SMALL)
    write("b.feeder", changed(SMALL, "repair 4 h", "repair 5 h"))
    ran = real("diff", "a.feeder", "b.feeder", environment={"PYTHONIOENCODING": encoding})
    assert ran.stdout == b"component line: repair 4.0 h -> 5.0 h\n"


def test_a_console_that_lacks_a_script_still_gets_the_numbers(write):
    write("a.feeder", changed(SMALL, "Small", "สายป้อน"))
    ran = real("evaluate", "a.feeder", environment={"PYTHONIOENCODING": "ascii"})
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert b"0.6800" in ran.stdout


@needs_any_name
def test_any_file_name_is_drawn_as_text(write):
    ran = real("draw", write(f"{ODD_NAME}.feeder", UNTITLED))
    assert (ran.returncode, ran.stdout.decode()) == (0, f"Wrote {SHOWN}.svg\n")
    assert f"{SHOWN}: 4 sections" in "".join(
        ElementTree.parse(f"{ODD_NAME}.svg").getroot().itertext()
    )


@needs_any_name
def test_any_file_name_goes_through_every_output_of_a_batch(write):
    write(f"{ODD_NAME}.feeder", UNTITLED)
    write("a.feeder", UNTITLED)
    write(f"{ODD_NAME}.study", 'feeder "a.feeder"\nminimize saidi, cost')
    write("all.study", 'feeders "*.feeder"\nminimize saidi')
    ran = real("run", ".", "--out", "out", "--save", "--jobs", "1")
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert SHOWN in ran.stdout.decode()
    for file in (f"out/{ODD_NAME}.report.html", "out/all.work.csv", "all.result"):
        assert SHOWN in Path(file).read_text()
    assert real("run", ".", "--check", "--jobs", "1").returncode == 0


@needs_any_name
@pytest.mark.parametrize(
    "command",
    [
        "evaluate {}.feeder",
        "explain {}.feeder --fault 2",
        "simulate {}.feeder --years 10",
        "calibrate {}.feeder --saifi 1 --write",
        "fmt {}.feeder",
        "diff {}.feeder {}.feeder --markdown",
        "draw {}.feeder -o {}.png",
        "check {}.study",
        "init {}",
        "import {}.csv -o new.feeder",
    ],
)
def test_no_command_prints_a_name_as_a_control_sequence(cli, write, command):
    write(f"{ODD_NAME}.feeder", UNTITLED)
    write(f"{ODD_NAME}.csv", "from,to,length km,customers\na,b,1,10\n")
    ran = cli(*command.replace("{}", ODD_NAME).split())
    assert ran.status == (2 if command.startswith("check") else 0)
    assert "caf" in ran.out + ran.err
    assert (ran.out + ran.err).replace("\n", "").isprintable()


def test_what_xml_forbids_in_a_title_or_an_id_is_drawn_as_an_escape(cli, write):
    text = changed(
        SMALL, "Small", "a\uffff", "  4   2", "4\ufffe 2", "2, 4", "2", "e 4", "e 4\ufffe"
    )
    assert cli("draw", write("a.feeder", text)).status == 0
    drawn = "".join(ElementTree.parse("a.svg").getroot().itertext())
    assert "a\\uffff" in drawn
    assert "4\\ufffe" in drawn


@pytest.mark.parametrize(
    ("encoding", "mark", "line_end", "comment"),
    [
        ("utf-8", "", "\r\n", "e\u0301 1\u200b.5\u00a0km"),
        ("utf-8", "\ufeff", "\r", "é"),
        ("utf-16-le", "\ufeff", "\r\n", "é"),
        ("utf-16-be", "", "\n", "é"),
        ("utf-32-be", "\ufeff", "\n", "é"),
        ("cp1252", "", "\r\n", "é"),
        ("cp874", "", "\r\n", "สายป้อน 22"),
    ],
)
def test_calibration_changes_no_byte_but_those_of_the_numbers(
    cli, write, encoding, mark, line_end, comment
):
    def saved(text):
        return f"{mark}# {comment}\n{text.strip()}".replace("\n", line_end).encode(encoding)

    path = write("a.feeder", saved(changed(SMALL, "0.1 /km", "+.10\t/km")))
    assert cli("calibrate", path, "--saifi", "2.04", "--write").status == 0
    assert path.read_bytes() == saved(changed(SMALL, "0.1 /km", "0.3\t/km", "0.2 /km", "0.6 /km"))
