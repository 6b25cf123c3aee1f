"""Runs the examples in the docs, and checks their links and the reference against the code.

A block marked `file=NAME` is written to that file, after the content of `after=OTHER`. Where the
project ships that file, the block must be its content. A `console` block is run; its output must
match line for line, apart from spacing, with `…` for any lines. A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import toolkit
from support.paths import MODELS, ROOT, STUDIES
from toolkit.model.columns import COLUMNS

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
LANGUAGE = ROOT / "docs" / "language.md"
# Its base.feeder is there for every page.
MODEL = ROOT / "docs" / "model.md"
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def squeezed(text):
    return "".join(" ".join(line.split()) + "\n" for line in text.splitlines())


def assert_shows(output, shown):
    parts = (re.escape(part) for part in squeezed(shown).split("…\n"))
    assert re.fullmatch(r"(?:.*\n)*".join(parts), squeezed(output)), output


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|pycon)", page.read_text())],
    ids=lambda p: p.name,
)
@pytest.mark.usefixtures("one_core")
def test_the_examples_run_as_shown(page, cli, write):
    for folder in (MODELS, STUDIES):
        shutil.copytree(folder, folder.name)
    shared = (found for found in BLOCK.findall(MODEL.read_text()) if "file=base" in found[1])
    write("base.feeder", next(shared)[2])
    for language, marks, body in BLOCK.findall(page.read_text()):
        options = dict(mark.split("=") for mark in marks.split())
        if "file" in options and Path(options["file"]).exists():
            assert body == Path(options["file"]).read_text()
        elif "file" in options:
            write(
                options["file"],
                (Path(options["after"]).read_text() if "after" in options else "") + body,
            )
        elif language == "console":
            for command, shown in re.findall(
                r"^\$ toolkit (.*)\n((?:[^$\n].*\n|\n)*)", body, re.MULTILINE
            ):
                ran = cli(*shlex.split(command))
                assert_shows(ran.out + ran.err, shown)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, {}, page.name, None, 0)
            assert doctest.DocTestRunner().run(example).failed == 0


def prose(page):
    """The page without its code blocks, in which `#` starts a comment and not a heading."""
    return BLOCK.sub("", page.read_text())


def links(page):
    """The path and the anchor of each relative link."""
    return re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readmes_table_lists_every_page_once():
    listed = re.findall(r"(?m)^\|[^|]*\| \[[^]]+\]\(([^)]+)\)", prose(README))
    assert sorted(ROOT / path for path in listed) == PAGES[1:]


def test_the_reference_describes_every_column_as_the_schema_does():
    table = prose(LANGUAGE).split("### The table of sections")[1].split("\n#")[0]
    rows = re.findall(r"(?m)^\| `(\w+)[^`]*` \| ([^|]*) \|(.*)", table)
    assert [(name, holds, "Required." in rest) for name, holds, rest in rows] == [
        (column.name, column.description, column.is_required) for column in COLUMNS.values()
    ]


def test_the_reference_has_every_keyword_of_the_grammars():
    grammars = "".join(path.read_text() for path in (ROOT / "grammar").glob("*.lark"))
    keywords = set(re.findall(r'"(\w+)"i', grammars))
    assert {"sections", "minimize"} <= keywords
    # Only words in backticks count, as many keywords are also common words.
    code = " ".join(re.findall(r"`([^`]+)`", prose(LANGUAGE)))
    assert keywords - set(re.findall(r"\w+", code)) == set()


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"(?m)^.*/pytest .*$", README.read_text())
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


def test_the_api_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in toolkit.__all__ if f"`{name}" not in page] == []
