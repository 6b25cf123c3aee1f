"""What `--out` adds to a run."""

from timing import beside, cost_of

from support.paths import STUDIES


def measure(folder, _):
    study = STUDIES / "pea_tri_exact.study"
    bare, full = cost_of("run", study, repeats=5), cost_of("run", study, "--out", folder, repeats=5)
    yield beside("PEA without --out", bare)
    added = full.seconds - bare.seconds
    yield "--out adds", f"{added:.2f} s", "3 s", added <= 3
    size = (folder / "pea_tri_exact.report.html").stat().st_size / 1e6
    yield "the report", f"{size:.2f} MB", "3 MB", size < 3
