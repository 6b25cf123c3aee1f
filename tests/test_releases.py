"""Every later release must read the files of an earlier one, and give them the same meaning.

Release 4332028 wrote the results, the digests, the lists of keywords and `imported/lines.*` in
`data/format_2`. Those files are frozen: where a test here fails, change the code.
"""

import hashlib
import re
import shutil
from pathlib import Path

import pytest

import toolkit
from support.paths import DATA
from toolkit.model.facts import digest

FROZEN = DATA / "format_2"
DIGESTS = dict(line.split() for line in (FROZEN / "digests.txt").read_text().splitlines())


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Makes a copy of the frozen files the current folder."""
    monkeypatch.chdir(shutil.copytree(FROZEN, tmp_path / "frozen"))


def test_the_frozen_files_are_byte_for_byte_unchanged():
    files = {path.relative_to(FROZEN).as_posix(): path for path in FROZEN.rglob("[!.]*.*")}
    whole = b"\0".join(name.encode() + b"\0" + files[name].read_bytes() for name in sorted(files))
    assert hashlib.sha256(whole).hexdigest()[:16] == "65814e165c47cde8"


@pytest.mark.parametrize("language", ["feeder", "study"])
def test_they_use_every_keyword_column_and_unit_of_the_release(language):
    text = "\n".join(path.read_text("utf-8") for path in FROZEN.rglob(f"*.{language}"))
    used = re.split(r"[\s,]+", re.sub(r'"[^"]*"|#.*', "", text).lower())
    assert set((FROZEN / f"{language}_keywords.txt").read_text().split()) - set(used) == set()


def test_they_open_without_a_warning(cli):
    assert cli("check", FROZEN).out == f"{len(DIGESTS)} files checked: 0 errors, 0 warnings\n"


def test_they_keep_their_digests():
    assert {name: digest(toolkit.load(FROZEN / name)) for name in DIGESTS} == DIGESTS


def test_their_proven_results_are_up_to_date(cli, copy):
    studies = [result.with_suffix(".study") for result in Path().rglob("*.result")]
    ran = cli("run", *studies, "--check", "--jobs", "1")
    assert (ran.status, ran.out.splitlines()[-1]) == (0, "6 studies: 6 up to date")


def test_their_searches_still_run(cli, copy):
    """A search may find another answer in a later release, so these have no saved result."""
    assert cli("run", "searches", "--jobs", "1").status == 0


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_new_import_replaces_the_imported_files_unless_they_were_edited(cli, copy, is_edited):
    feeder, study = Path("imported/lines.feeder"), Path("imported/lines.study")
    for path in (feeder, study) if is_edited else ():
        path.write_bytes(b"# Mine.\n" + path.read_bytes())
    before = feeder.read_bytes(), study.read_bytes()
    Path("new.csv").write_text("Section,Parent,Length (km),Load (kW),Customers\na,,3,500,14\n")
    ran = cli("import", "new.csv", "-o", feeder, "--study", study)
    assert ran.status == (2 if is_edited else 0)
    assert (feeder.read_bytes() == before[0], study.read_bytes() == before[1]) == (is_edited,) * 2
