import random
import re
from difflib import ndiff

import pytest

from support.paths import MODELS, STUDIES
from support.random_cases import utility_feeder_text
from support.texts import SMALL, changed, feeder_of
from toolkit.language.formatter import format_source
from toolkit.language.text.source import decode

MESSY_STUDY = """

  STUDY   “A  title”#why
Feeder "a b.feeder"


# how
Solver MACS{Ants 5 # few

   TIME 30S}   # done
minimize SAIFI,cost
limit  Saidi<=4.50 H
"""
TIDY_STUDY = """\
study "A  title"  #why
feeder "a b.feeder"

# how
solver macs {
  ants 5  # few

  time 30 S
}  # done

minimize saifi, cost
limit saidi <= 4.50 H
"""


def formatted(text, language="feeder"):
    return format_source(decode(text.encode(), "test"), language)


def mangled(text, rng):
    """The same meaning with other spacing and braces, and numbered comments all over."""
    text = re.sub(r" \{\n", lambda _: rng.choice([" {\n", "\n{\n", "{ "]), text)
    text = re.sub(r"\n\}", lambda _: rng.choice(["\n}", " }"]), text)
    text = re.sub(r" +", lambda _: rng.choice([" ", "   ", "\t"]), text)
    endings = [
        "\n",
        "\n",
        "\n",
        "\n\n\n",
        ' # note {0} with "{{\n',
        "\n  #note {0}\n",
        "\n\n# note {0}\n\n",
    ]
    return "".join(line + rng.choice(endings).format(n) for n, line in enumerate(text.split("\n")))


def comments(text):
    return re.findall(r"#.*", text)


@pytest.mark.parametrize("seed", range(50))
def test_formatting_keeps_meaning_and_comments_and_is_stable(seed):
    rng = random.Random(seed)
    clean = utility_feeder_text(rng, rng.randint(1, 12), sites=3)
    messy = mangled(clean, rng)
    tidy = formatted(messy)
    assert feeder_of(tidy) == feeder_of(clean)
    assert comments(tidy) == comments(messy)
    assert formatted(tidy) == tidy

    def code(text):
        return [line for line in re.sub(r" *#.*", "", text).split("\n") if line]

    assert code(tidy) == code(formatted(clean))


def test_the_layout_of_a_study():
    assert formatted(MESSY_STUDY, "study") == TIDY_STUDY


def test_names_keep_their_case_and_numbers_their_spelling():
    text = changed(
        SMALL, "component line", "COMPONENT Line", "0.1 /km/yr", "1e-1/KM/yr", "1..3", "1 .. 3"
    )
    assert "component Line {\n  permanent 1e-1 /KM/yr\n" in formatted(text)
    assert "\nmain 1..3\n" in formatted(text)


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ("  4   2", "  a_very_long_id_indeed 3 12345.678901 1 1\n  4   2", ["+"]),
        ("200       30", "200.000000001 30", ["-", "+"]),
    ],
)
def test_one_section_changes_one_line(old, new, lines):
    before, after = (formatted(text).splitlines() for text in (SMALL, changed(SMALL, old, new)))
    assert [line[0] for line in ndiff(before, after) if line[0] in "+-"] == lines


def test_the_shipped_files_are_formatted(cli):
    assert cli("fmt", "--check", MODELS, STUDIES).status == 0


def test_check_writes_nothing_and_a_rewrite_keeps_mode_and_links(cli, write):
    path = write("real.study", MESSY_STUDY.encode("utf-16"))
    path.chmod(0o640)
    path.with_name("link.study").symlink_to(path)
    assert (cli("fmt", "--check", "link.study").status, path.read_text("utf-16")) == (
        1,
        MESSY_STUDY,
    )
    assert cli("fmt", "link.study").status == 0
    assert (path.read_text(), path.stat().st_mode & 0o777) == (TIDY_STUDY, 0o640)
    assert sorted(file.name for file in path.parent.iterdir()) == ["link.study", "real.study"]


@pytest.mark.parametrize(
    "mistake", [("tie 3", "tei 3"), ("300       60", "300"), ("4 h\n}", "4 h")]
)
def test_a_file_that_does_not_parse_is_left_alone_and_stops_no_other(cli, write, mistake):
    bad, good = write("bad.feeder", changed(SMALL, *mistake)), write("good.feeder", SMALL)
    assert cli("fmt", bad, good).status == 2
    assert (bad.read_text(), good.read_text()) == (changed(SMALL, *mistake), formatted(SMALL))
