"""`check` warns where devices cannot coordinate as the model assumes."""

import pytest

from support.paths import DATA
from support.texts import changed

CASE = DATA / "sectionalizer_behind_fuse.feeder"
HEAD = CASE.read_text().partition("sections")[0]


def test_a_sectionalizer_behind_a_blowing_fuse_gets_a_warning_and_the_same_indices(cli):
    ran = cli("check", CASE)
    assert (ran.status, ran.out) == (0, "1 file checked: 0 errors, 1 warning\n")
    assert ":17:1: warning: the placement has a sectionalizer at section C behind a fuse" in ran.err
    assert cli("evaluate", CASE, "--json").json["indices"]["saifi"] == pytest.approx(0.5 / 3)


@pytest.mark.parametrize(
    ("in_series", "scheme", "expected"),
    [
        ("fuse switch sectionalizer", "blowing", "section 3 behind a fuse"),
        ("recloser fuse sectionalizer", "blowing at 1", "section 3 behind a fuse"),
        ("recloser fuse sectionalizer", "blowing at 0", None),
        ("fuse recloser sectionalizer", "blowing", None),
        ("fuse sectionalizer", "saving", None),
        ("sectionalizer fuse", "blowing", None),
        ("sectionalizer " * 3, "saving", None),
        ("sectionalizer " * 5, "saving", "sections 4 and 5 behind 3 others"),
        ("sectionalizer " * 3 + "recloser sectionalizer", "saving", None),
    ],
)
def test_it_goes_by_the_devices_up_to_the_nearest_recloser(cli, write, in_series, scheme, expected):
    rows = "".join(f"{n} {n - 1} 1 1 1\n" for n in range(1, 6))
    devices = "".join(f"{kind} {n}\n" for n, kind in enumerate(in_series.split(), start=1))
    text = changed(HEAD, "fuse_scheme blowing", f"fuse_scheme {scheme}")
    text += f"sections {{\nid from length[km] load[kW] customers\n0 source 1 1 1\n{rows}}}\n"
    found = cli("check", write("a.feeder", f"{text}fixed {{\n{devices}}}"), "--json").json
    assert [expected in each["message"] for each in found["diagnostics"]] == [True] * bool(expected)
