"""The parser that is saved between commands."""

import sys

import pytest

from toolkit.language.text.parsers import fixed_spellings, lark_parser


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "pycache_prefix", str(tmp_path / "cache"))
    return tmp_path / "cache"


def behaviour():
    parser = lark_parser("study", ["statement"])
    return fixed_spellings(parser), parser.parse("LIMIT saidi <= 4 h"), parser.parse("keep user")


def test_a_saved_or_a_damaged_parser_reads_as_a_new_one_does(cache):
    new = behaviour()
    (saved,) = cache.rglob("*.study")
    written = saved.stat().st_ino
    assert (behaviour(), saved.stat().st_ino) == (new, written)
    saved.write_bytes(saved.read_bytes()[:-9] + bytes(9))
    assert behaviour() == new
    assert saved.stat().st_ino != written


def test_a_folder_that_cannot_be_written_costs_only_time(cache):
    cache.write_text("a file where the folder should be")
    assert behaviour()[0]["LIMIT"] == "limit"
