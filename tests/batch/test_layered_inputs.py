"""Saved results, stamps, `check`, `fmt` and the guards of output files all follow `use`."""

from pathlib import Path

import pytest

from support.project import LIBRARY, PLAN, network, own_edits, write_project
from support.texts import changed


@pytest.fixture(autouse=True)
def _project(write):
    write_project(write)


def statuses(cli, *flags):
    ran = cli("run", ".", "--jobs", 1, "--json", *flags)
    return {study["file"].removesuffix(".study"): study["status"] for study in ran.json["studies"]}


def test_a_result_goes_stale_with_the_meaning_of_its_own_layers(cli, write):
    write("dear.feeder", "library Dear\nscale costs 130 %")
    write("dear.study", Path("north.study").read_text() + 'use "dear.feeder"')
    statuses(cli, "--save")

    def stale_after(file, text):
        old = Path(file).read_text()
        write(file, text)
        found = statuses(cli, "--check")
        write(file, old)
        return [name for name, status in found.items() if status != "up to date"]

    same = "# From the tender.\n" + changed(LIBRARY, "switching 1 h", "switching 60 min  # slow")
    assert stale_after("library.feeder", same) == []
    dearer = changed(LIBRARY, "recloser 2000", "recloser 2001")
    assert stale_after("library.feeder", dearer) == ["dear", "north", "utility"]
    assert stale_after("network/south.feeder", network(2)) == ["utility"]
    assert stale_after("dear.feeder", "library Dear\nscale costs 131 %") == ["dear"]


def test_a_batch_solves_again_only_what_a_changed_layer_goes_into(cli, write):
    statuses(cli, "--out", "out")
    write("library.feeder", LIBRARY + "# Only a comment.\n")
    assert statuses(cli, "--out", "out") == {"north": "skipped", "utility": "skipped"}
    write("network/south.feeder", network(2))
    assert statuses(cli, "--out", "out") == {"north": "skipped", "utility": "solved"}


@pytest.mark.parametrize(
    ("layer", "command"),
    [
        ("north.placement.txt", ["run", "north.study", "--out", "."]),
        ("north.result", ["run", "north.study", "--save"]),
        (
            "north.sensitivity.json",
            ["sensitivity", "north.study", "--draws=2", "--jobs=1", "--out=."],
        ),
        ("north.svg", ["draw", "feeders/north.feeder"]),
    ],
)
def test_no_output_overwrites_a_layer(cli, write, layer, command):
    write(layer, "library L")
    write("feeders/north.feeder", own_edits("north") + f'use "../{layer}"')
    ran = cli(*command)
    assert (ran.status, Path(layer).read_text()) == (2, "library L")
    assert layer in ran.err


def test_check_and_fmt_take_the_libraries_of_a_folder(cli):
    assert cli("check", ".").out == "7 files checked: 0 errors, 0 warnings\n"
    before = cli("flatten", "feeders/south.feeder").out
    assert "network/south.feeder: formatted" in cli("fmt", ".").out
    assert cli("fmt", "--check", ".").status == 0
    assert cli("flatten", "feeders/south.feeder").out == before


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("tie 5", "for feeders/north.feeder: unknown section '5'"),
        ("load_factor 5", "the load factor needs a unit"),
    ],
)
def test_check_gives_an_error_in_a_library_once_and_says_on_which_feeder(
    cli, write, statement, expected
):
    write("network/south.feeder", changed(network(1), "}\nmain", "5 4 1 1 1\n}\nmain"))
    write("other/all.study", 'feeders "../feeders/*.feeder"\n' + PLAN.format(0))
    write("library.feeder", LIBRARY + statement)
    (error,) = cli("check", ".", "--json").json["diagnostics"]
    assert (error["file"], error["message"][: len(expected)]) == ("library.feeder", expected)
