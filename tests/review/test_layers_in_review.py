"""A change to a layer, under real git."""

from pathlib import Path

import pytest

import toolkit
from support.git import commit_all, run_git, start_repository
from support.project import LIBRARY, network, own_edits, write_project
from support.texts import changed

SLOWER = changed(LIBRARY, "repair 4 h", "repair 5 h")
ITS_LINE = "component line: repair 4.0 h → 5.0 h"
NORTH, SOUTH = "feeders/north.feeder", "feeders/south.feeder"


@pytest.fixture(autouse=True)
def _project(write):
    write_project(write)
    start_repository(write)


@pytest.fixture
def since(cli):
    return lambda *arguments: cli("diff", "--rev", "HEAD", *arguments)


def states(ran):
    return {user["file"]: user["state"] for user in ran.json["users"]}


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize("file", [NORTH, "north.study"])
def test_every_layer_is_read_at_the_revision(since, write, file):
    write("rates/new.feeder", SLOWER)
    Path("library.feeder").unlink()
    write(NORTH, changed(own_edits("north"), "library.feeder", "rates/new.feeder"))
    write("network/north.feeder", changed(network(0), "tie 3\n", ""))
    assert since(file).out.splitlines()[:2] == [ITS_LINE, "tie 3: removed"]


def test_a_library_shows_its_change_once_and_a_row_for_each_user(since, write):
    write("library.feeder", SLOWER)
    ran = since("library.feeder")
    lines = squeezed(ran.out)
    assert (ran.status, lines[0], ran.out.count("repair")) == (1, ITS_LINE, 1)
    assert f"{NORTH} 3.4000 (+25.0 %) 5,620 (+22.7 %) 1,950 (+25.0 %)" in lines
    assert {"north.study 1", "utility.study 2"} <= {*lines}


@pytest.mark.usefixtures("one_core")
def test_the_figures_of_each_user_are_those_of_its_own_runs(since, write):
    def figures():
        runs = (toolkit.run(file, jobs=1).recommended for file in ("north.study", "utility.study"))
        found = [toolkit.evaluate(NORTH), toolkit.evaluate(SOUTH), *runs]
        return [getattr(each, "indices", each).by_name() for each in found]

    before = figures()
    write("library.feeder", changed(SLOWER, "switch 800", "switch 1200"))
    effects = [u["effects"][-1] for u in since("library.feeder", "--solve", "--json").json["users"]]
    assert [effect["before"] for effect in effects] == before
    assert [effect["after"] for effect in effects] == figures()
    out = since("library.feeder", "--solve", "--markdown").out
    assert "\n- north.study: remove 1 switch at 3\n" in out
    assert "\n| north.study | 2.6000 (+50.3 %) |" in out


def test_a_row_shows_the_effect_of_this_change_alone(since, write):
    write("library.feeder", SLOWER)
    write(NORTH, own_edits("north") + "scale load 200 %")
    north = since("library.feeder", "--json").json["users"][0]
    assert [each["subject"] for each in north["differences"]] == [f"{NORTH}: component line"]
    assert north["effects"][0]["before"]["ens"] == pytest.approx(2 * 1560)


def test_a_feeder_that_restates_the_thing_does_not_change(since, write):
    write(NORTH, own_edits("north") + "component line { repair 1 h }")
    write("library.feeder", SLOWER)
    assert since("library.feeder").out.endswith(f"No change to {NORTH} or north.study.\n")


def test_comments_layout_and_units_are_no_change(since, write):
    write("library.feeder", "# New.\n" + changed(LIBRARY, "repair 4 h", "REPAIR  240 min # so"))
    write(SOUTH, own_edits("south") + "a slip of its own")
    ran = since("library.feeder")
    assert (ran.status, ran.out, ran.err) == (0, "", "")


def test_users_are_found_through_other_layers_and_from_any_folder(since, write, monkeypatch):
    write("deep.feeder", "library Deep\nload_factor 50 %")
    write("dear.feeder", 'library Dear\nuse "deep.feeder"')
    write("what/if.study", f'feeder "../{NORTH}"\nuse "../dear.feeder"\nminimize ens')
    write(SOUTH, own_edits("south") + 'use "../dear.feeder"')
    write(".gitignore", "scratch")
    commit_all()
    write("scratch/ignored.feeder", f'use "../{SOUTH}"')
    write("what/untracked.feeder", f'use "../{SOUTH}"')
    write("deep.feeder", "library Deep\nload_factor 60 %")
    monkeypatch.chdir("what")
    users = [f"../{SOUTH}", "untracked.feeder", "../utility.study", "if.study"]
    for file in ("../deep.feeder", "../dear.feeder"):
        ran = since(file, "--json")
        assert ran.json["differences"][0]["change"] == "load_factor 50 % → 60 %"
        assert states(ran) == dict.fromkeys(users, "changed")


def test_the_own_edits_of_a_feeder_show_their_effect_on_its_studies(since, write):
    write(SOUTH, own_edits("south") + "switching 5 min")
    assert states(since(SOUTH, "--json")) == {"utility.study": "changed"}


def test_a_user_that_the_change_breaks_is_marked_and_its_error_given_once(since, write):
    write("network/north.feeder", changed(network(0), "tie 3\n", ""))
    write(NORTH, own_edits("north") + "without tie 3")
    ran = since("network/north.feeder")
    assert {f"{NORTH} has errors now", "north.study has errors now"} <= {*squeezed(ran.out)}
    assert (ran.status, ran.err.count("north.feeder:4:9: no statement")) == (1, 1)


def test_a_user_that_needs_the_new_text_is_compared_with_its_own_old_version(since, write):
    write("network/north.feeder", changed(network(0), "}\nmain", "5 4 1 1 1\n}\nmain"))
    write(NORTH, own_edits("north") + "tie 5")
    write("feeders/next.feeder", 'use "north.feeder"')
    ran = since("network/north.feeder", "--json")
    assert states(ran)["feeders/next.feeder"] == "mended"
    north = next(user for user in ran.json["users"] if user["file"] == NORTH)
    subjects = [each["subject"].removeprefix(f"{NORTH}: ") for each in north["differences"]]
    assert subjects == ["section 5", "tie 5", "candidates"]


def test_an_error_in_an_old_layer_is_located_at_the_revision(since, write):
    write("library.feeder", LIBRARY + "load_factor 5")
    commit_all()
    write("library.feeder", LIBRARY)
    for file in ("library.feeder", NORTH):
        assert since(file).err.startswith("HEAD:library.feeder:24:13: ")


def test_fifty_feeders_take_a_row_each_and_a_few_lines_more(since, write):
    write_project(write, ["north", *(f"f{number}" for number in range(48))])
    commit_all()
    write("library.feeder", changed(LIBRARY, "fuse 200", "fuse 300") + "scale permanent 200 % at 4")
    ran = since("library.feeder")
    lines = ran.out.splitlines()
    assert sum(line.startswith("feeders/") for line in lines) == 50
    assert (len(lines) < 70, max(map(len, lines)) <= 80) == (True, True)
    assert "50 feeders: section 4: permanent default → 0.2 /km/yr" in lines


def test_the_driver_shows_the_same_as_a_revision_does_then_and_later(since, write):
    write("library.feeder", SLOWER)
    expected = "library.feeder:\n" + since("library.feeder").out
    assert run_git("diff") == expected
    commit_all()
    write("library.feeder", changed(LIBRARY, "repair 4 h", "repair 9 h"))
    assert run_git("diff", "HEAD~1", "HEAD") == expected


def test_the_driver_finds_the_layers_of_a_feeder_under_relative(write):
    write(NORTH, own_edits("north") + "tie 4")
    assert run_git("diff", "--relative=feeders").startswith(
        "north.feeder:\ntie 4: added\n\nStudies"
    )


def test_the_driver_follows_a_renamed_library(write):
    run_git("mv", "library.feeder", "rates.feeder")
    write("rates.feeder", SLOWER)
    write(NORTH, changed(own_edits("north"), "library", "rates"))
    out = run_git("diff", "HEAD")
    assert f"rates.feeder:\n{ITS_LINE}\n" in out
    assert f"{NORTH} 3.4000 (+25.0 %)" in " ".join(out.split())
