import pytest

import toolkit
from support.project import PLAN, write_project


@pytest.fixture(autouse=True)
def _project(write):
    write_project(write)


def test_it_prints_one_file_that_means_the_same(cli, write):
    ran = cli("flatten", "feeders/north.feeder")
    assert (ran.status, ran.err, ran.out) == (0, "", toolkit.flatten("feeders/north.feeder"))
    assert "  recloser 2, 4\n" in ran.out
    flat = write("elsewhere/flat.feeder", ran.out)
    assert cli("diff", "feeders/north.feeder", flat).status == 0
    assert cli("fmt", "--check", flat).status == 0


def test_a_study_gives_its_feeder_with_its_own_layers_on_top(cli, write):
    write("dear.feeder", "library Dear\nscale costs 150 %")
    study = 'feeder "feeders/north.feeder"\nuse "dear.feeder"\n' + PLAN.format(0)
    assert "recloser 3000 /yr" in cli("flatten", write("dear.study", study)).out


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("library.feeder", "library.feeder:1:1: a library cannot be evaluated alone"),
        ("utility.study", "utility.study:1:1: only one feeder, or a study of one"),
    ],
)
def test_what_is_not_one_feeder_is_refused(cli, file, expected):
    ran = cli("flatten", file)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith(expected)
