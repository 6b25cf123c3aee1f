import shutil
from pathlib import Path

import pytest

import toolkit
from support import methods
from support.paths import DATA, MODELS, STUDIES
from support.texts import SMALL, changed, study_of
from toolkit.batch.equal_plans import with_saved_choices
from toolkit.language.text.source import Source
from toolkit.report.data.result_file import result_text, saved_facts

STUDY = 'feeder "a.feeder"\nminimize saidi, cost\n'


@pytest.fixture
def saved(cli, write):
    write("a.feeder", SMALL)
    assert cli("run", write("a.study", STUDY), "--save").status == 0
    return Path("a.result")


def test_a_result_holds_no_path_and_is_the_same_each_time(cli, saved):
    first = saved.read_text()
    cli("run", Path("a.study").absolute(), "--save")
    assert saved.read_text() == first
    assert "\nbaseline: saifi 0.6800\n" in first
    assert "a.feeder" not in first


def test_layout_and_line_ends_do_not_make_it_stale(cli, write, saved):
    write("a.feeder", "# new words\n" + changed(SMALL, "switching 1 h", "SWITCHING 60 min"))
    write(saved, saved.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert cli("run", "a.study", "--check").status == 0


def test_a_stale_result_exits_1_shows_the_difference_and_is_left_alone(cli, write, saved):
    before = saved.read_text()
    write("a.feeder", changed(SMALL, "0.1 /km", "0.2 /km"))
    ran = cli("run", "a.study", "--check")
    assert (ran.status, saved.read_text()) == (1, before)
    assert "-baseline: saifi 0.6800\n" in ran.out
    assert "+baseline: saifi 1.3600\n" in ran.out


def test_a_missing_result_is_stale_and_a_newer_format_is_refused(cli, write, saved):
    write(saved, saved.read_text().replace("format 1", "format 2"))
    assert "this file has format 2" in cli("run", "a.study", "--check").err
    saved.unlink()
    assert cli("run", "a.study", "--check").status == 1


def test_a_study_that_stops_on_time_is_said_not_to_repeat(cli, write, saved):
    write("a.study", STUDY + "solver macs { time 0.1 s }")
    assert "cannot be repeated" in cli("run", "a.study", "--save").err
    assert "repeatable no" in saved.read_text()
    ran = cli("run", "a.study", "--check")
    assert (ran.status, "cannot be repeated" in ran.err) == (0, True)
    write("a.feeder", changed(SMALL, "0.1 /km", "0.2 /km"))
    assert cli("run", "a.study", "--check").status == 1


def test_save_never_overwrites_an_input(cli, write):
    feeder = write("a.result", SMALL)
    ran = cli("run", write("a.study", STUDY.replace("a.feeder", "a.result")), "--save")
    assert (ran.status, feeder.read_text()) == (2, SMALL)


def test_files_of_format_1_still_open_and_check(cli, tmp_path):
    """These files are frozen: never write them again."""
    folder = shutil.copytree(DATA / "format_1", tmp_path / "old")
    assert cli("run", folder, "--check", "--jobs", "1").status == 0


TWINS = changed(
    SMALL,
    "  2   1 ",
    '  "a b" 1 9 90 90\n  007 1 9 90 90\n  2   1 ',
    "recloser 2, 4\n  switch main\n  fuse laterals",
    'fuse "a b", 007, 4',
)


@pytest.mark.parametrize("subject", ['feeder "a.feeder"', 'feeders "a.feeder"'])
def test_a_proven_result_stays_up_to_date_with_any_of_equal_placements(subject, cli, write):
    write("a.feeder", TWINS)
    study = write("a.study", f"{subject}\nminimize saifi\nlimit investment <= 200 /yr")
    cli("run", study, "--save")
    saved = Path("a.result").read_text()
    (chosen,) = {line.partition(": fuse ")[2] for line in saved.splitlines()[8:]} & {'"a b"', "007"}
    for site, status in (('"a b"', 0), ("007", 0), ("4", 1), ("2", 1), ('007, "a b"', 1)):
        write("a.result", saved.replace(f": fuse {chosen}", f": fuse {site}"))
        assert cli("run", study, "--check").status == status, site
    write("a.result", changed(saved, "recommended: saidi ", "recommended: saidi 1"))
    assert cli("run", study, "--check").status == 1


def test_what_one_method_has_saved_is_up_to_date_for_the_other():
    study = toolkit.load_study(STUDIES / "rbts4_portfolio.study")
    whole = study_of((MODELS / "rbts4_full.feeder").read_text(), "minimize saidi, investment")
    differences = []
    for each in (study, whole):
        saved = result_text(toolkit.run(each, jobs=1), "")
        by_labels = toolkit.run(methods.scheduled(each, methods.WHOLE_FRONT), jobs=1)
        differences.append(result_text(by_labels, "") != saved)
        facts = saved_facts(Source("", saved))
        assert result_text(with_saved_choices(by_labels, facts), "") == saved
    assert any(differences)


def test_every_shipped_feeder_study_has_its_result():
    studies = [path for path in STUDIES.rglob("*.study") if "\ntsp " not in path.read_text()]
    assert [path.name for path in studies if not path.with_suffix(".result").exists()] == []


def test_init_writes_files_that_run_and_never_overwrites(cli, write):
    assert cli("init").status == cli("fmt", "--check", ".").status == 0
    capped = changed(Path("example.study").read_text(), "# limit", "limit")
    for study in ("example.study", write("capped.study", capped)):
        ran = cli("run", study)
        assert (ran.status, ran.err) == (0, "")
    write("example.feeder", "mine")
    assert (cli("init").status, Path("example.feeder").read_text()) == (2, "mine")
