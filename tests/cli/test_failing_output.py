"""Output that fails costs no file and changes no verdict."""

import os
from pathlib import Path

import pytest

from support.commands import real
from support.texts import SMALL

needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


@pytest.fixture(autouse=True)
def files(write):
    write("a.feeder", SMALL)
    write("b.feeder", SMALL + "tie 4")
    write(
        "a.study",
        'feeder "a.feeder"\nminimize saidi, investment\nselect least cost\nstart existing',
    )


@pytest.fixture
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_files_are_written_though_no_one_reads_the_output(unread_pipe):
    ran = real("run", "a.study", "--out", "out", "--save", stdout=unread_pipe)
    assert (ran.returncode, ran.stderr) == (0, b"")
    assert Path("out/a.report.html").exists()
    assert Path("a.result").exists()


@pytest.mark.parametrize(
    ("command", "status", "unbuffered"),
    [
        ("run a.study --check", 1, ""),
        ("fmt --check .", 1, ""),
        ("fmt --check .", 1, "1"),
        ("diff a.feeder b.feeder", 1, ""),
        ("check gone.feeder", 2, ""),
        ("--help", 0, ""),
    ],
)
def test_the_verdict_stands_though_no_one_reads_either_stream(
    unread_pipe, command, status, unbuffered
):
    streams = {"stdout": unread_pipe, "stderr": unread_pipe}
    ran = real(*command.split(), environment={"PYTHONUNBUFFERED": unbuffered}, **streams)
    assert ran.returncode == status


def test_every_file_is_formatted_though_no_one_reads_the_output(unread_pipe, cli):
    real("fmt", ".", stdout=unread_pipe, environment={"PYTHONUNBUFFERED": "1"})
    assert cli("fmt", "--check", ".").status == 0


def test_closed_streams_are_no_fault():
    assert real("run", "a.study", "--save", preexec_fn=lambda: os.closerange(1, 3)).returncode == 0
    assert Path("a.result").exists()


@needs_full_device
@pytest.mark.parametrize("command", ["evaluate a.feeder", "run a.study --save --json", "--version"])
def test_a_full_disk_gets_one_line_and_status_2(command):
    with Path("/dev/full").open("wb") as full:
        ran = real(*command.split(), stdout=full)
    assert ran.returncode == 2
    assert ran.stderr == b"toolkit: cannot write to standard output: No space left on device\n"
    assert Path("a.result").exists() == ("--save" in command)


def test_the_answer_is_shown_though_its_files_cannot_be_written(cli):
    Path("a.result").mkdir()
    ran = cli("run", "a.study", "--save")
    assert (ran.status, "Recommended" in ran.out, "cannot write" in ran.err) == (2, True, True)
