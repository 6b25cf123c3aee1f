import random
import re

import pytest

from support.random_cases import utility_feeder_text
from support.texts import SMALL, changed, feeder_of, study_of
from toolkit import InputError
from toolkit.model.differences import differences
from toolkit.model.facts import digest

LONGER = changed(SMALL, "  3   2       1 ", "  3   2       1.4 ")
STUDY = 'feeder "../models/a.feeder"\nminimize saidi, cost\n'


def edited(text, rng):
    """One line dropped or doubled, or one word swapped for another of the file's."""
    lines = text.split("\n")
    index = rng.randrange(len(lines))
    words = lines[index].split(" ")
    place = rng.randrange(len(words))
    is_number = re.fullmatch(r"[\d.]+", words[place])
    words[place] = rng.choice(["0", "1", "1.0", "2.5"] if is_number else text.split())
    lines[index] = rng.choice(["", f"{lines[index]}\n{lines[index]}", *[" ".join(words)] * 3])
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(20))
def test_the_diff_is_empty_and_the_digest_equal_exactly_when_the_records_are(seed):
    rng = random.Random(seed)
    feeder = utility_feeder_text(rng, 6, sites=3) + 'feeder "Name"\ncurrency USD\n'
    study = 'study "T"\nminimize saidi, cost\nkeep existing\nlimit saifi <= 2\n'
    study += "runs 2\nsolver macs {\nseed 1\nrho 0.5\n}"
    old = study_of(feeder, study)
    for _ in range(40):
        texts = (edited(feeder, rng), study) if rng.random() < 0.8 else (feeder, edited(study, rng))
        try:
            new = study_of(*texts)
        except InputError:
            continue
        assert (old == new) == (not differences(old, new)) == (digest(old) == digest(new))


def test_equal_quantities_in_other_units_are_no_change():
    metres = re.sub(r"(?m)^(  \d   \w+ +\d)", r"\g<1>000", changed(SMALL, "[km]", "[m]"))
    assert (
        differences(
            feeder_of(SMALL), feeder_of(changed(metres, "switching 1 h", "switching 60 min"))
        )
        == []
    )


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (LONGER, "section 3: length 1.0 km → 1.4 km"),
        (changed(SMALL, "switching 1 h", "switching 20 min"), "feeder: switching 1.0 h → 20 min"),
        (changed(SMALL, "tie 3\n", ""), "tie 3: removed"),
        (changed(SMALL, "  fuse 4\n", "  fuse 4, 3\n"), "placement existing: fuse added at 3"),
        (
            changed(SMALL, "4 h 10", "4 h 10.00000000000001"),
            "ccdf homes: at 4.0 h 10 /kW → 10.00000000000001 /kW",
        ),
    ],
)
def test_it_names_what_changed(cli, write, new, expected):
    ran = cli("diff", write("old.feeder", SMALL), write("new.feeder", new))
    assert (ran.status, ran.out) == (1, f"{expected}\n")


def test_a_parameter_that_is_left_out_shows_its_default():
    old, new = (
        study_of(SMALL, f"minimize ens\nsolver acs {block}") for block in ("", "{ seed 2 }")
    )
    assert list(map(str, differences(old, new))) == ["solver: seed 1 → 2"]


def test_solve_adds_the_indices_and_the_devices_that_move(cli, write):
    write("models/a.feeder", SMALL)
    old = write("studies/old.study", STUDY + "limit investment <= 200 /yr")
    new = write("studies/new.study", STUDY + "limit investment <= 0 /yr")
    effect = cli("diff", old, new, "--solve", "--json").json["effects"][1]
    assert (effect["before"]["investment"], effect["after"]["investment"]) == (200, 0)
    assert "remove 1 fuse  at 4" in cli("diff", old, new, "--solve").out


@pytest.mark.parametrize("form", [[], ["--markdown"]])
class TestSolveShowsOnlyWhatMoved:
    @pytest.fixture
    def solved(self, cli, write, form):
        def run(old_feeder, new_feeder, old_study="", new_study=""):
            for name, feeder, study in ("a", old_feeder, old_study), ("b", new_feeder, new_study):
                write(f"{name}.feeder", feeder)
                write(f"{name}.study", f'study "S"\nfeeder "{name}.feeder"\nminimize cost\n{study}')
            return cli("diff", "a.study", "b.study", "--solve", *form)

        return run

    def test_nothing_moved(self, solved):
        ran = solved(SMALL, changed(SMALL, "Small", "Renamed"))
        assert ran.status == 1
        assert ran.out.endswith("Renamed\n\nNo change to the baseline or the recommendation.\n")

    def test_an_index_that_stays_has_no_row(self, solved):
        out = solved(SMALL, changed(SMALL, "switching 1 h", "switching 20 min")).out
        assert "SAIDI" in out
        assert "SAIFI" not in out

    def test_what_stays_comes_last(self, solved):
        out = solved(SMALL, SMALL, "", "limit investment <= 0 /yr").out
        assert "Recommendation" in out
        assert "Baseline" not in out
        assert out.endswith("\n\nNo change to the baseline.\n")

    def test_no_answer_is_not_called_no_change(self, solved):
        never = "limit saifi <= 0.001"
        assert solved(SMALL, SMALL, never, never).out.endswith("recommendation, before or after.\n")
        assert "no answer" in solved(SMALL, SMALL, "", never).out

    def test_a_device_that_moves_no_index_is_shown(self, cli, write, form):
        old = changed(SMALL, "  3   2       1 ", "  9   2       0  -  -\n  3   2       1 ")
        new = changed(old, "  fuse 4\n", "  fuse 4, 9\n").replace("fuse 200", "fuse 0")
        files = write("a.feeder", old.replace("fuse 200", "fuse 0")), write("b.feeder", new)
        out = cli("diff", *files, "--solve", *form).out
        assert re.search(r"No index changes.\s+Devices that move\W+add 1 fuse +at 9\n$", out)


def test_markdown_keeps_names_as_text(cli, write):
    new = changed(LONGER, "Small", "<script>*a*|[b](c) @d")
    out = cli(
        "diff", write("old.feeder", SMALL), write("new.feeder", new), "--markdown", "--solve"
    ).out
    assert r"- feeder: title Small → &lt;script&gt;\*a\*\|\[b\](c) \@d" in out
    assert "| SAIFI \\[/yr\\] | 0.6800 | 0.7200 | +5.9 % |" in out
