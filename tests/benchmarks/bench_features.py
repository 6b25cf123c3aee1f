"""Simulation; and plain feeders beside an earlier commit, to show what new features cost them."""

import shutil
import subprocess
import sys
from statistics import median

from timing import beside, cost_of, within, write_study

from support.generated import generated_feeder
from support.paths import MODELS, ROOT, STUDIES


def measure(folder, options):
    simulation = cost_of("simulate", MODELS / "pea.feeder", "--placement", "thesis_tri")
    yield within("10,000 simulated years of PEA, two placements", simulation, 3)
    if not options.against:
        yield beside("skipped", "the comparison with an earlier commit needs --against REVISION")
        return
    old, new = folder / "old", folder / "new"
    archive = folder / "old.tar"
    subprocess.run(["git", "archive", "-o", archive, options.against], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, old)
    for part in ("toolkit", "grammar"):
        shutil.copytree(ROOT / part, new / part)
    subprocess.run(
        [sys.executable, "-m", "compileall", "-q", old / "toolkit", new / "toolkit"], check=True
    )
    large = folder / "large.feeder"
    large.write_text(generated_feeder(100_000, ties=10))
    exact = write_study(folder, MODELS / "synthetic2000.feeder", "minimize saifi, saidi, cost")
    commands = {
        "evaluate pea.feeder": (21, "evaluate", MODELS / "pea.feeder"),
        "evaluate 100,000 sections": (5, "evaluate", large),
        "run pea_tri.study": (5, "run", STUDIES / "pea_tri.study"),
        "exact, PEA": (11, "run", STUDIES / "pea_tri_exact.study"),
        "exact, synthetic2000": (5, "run", exact),
    }
    for what, (repeats, *arguments) in commands.items():
        # In turns, so that a slow minute of the machine falls on both.
        pairs = [
            [cost_of(*arguments, repeats=1, cwd=c).seconds for c in (old, new)]
            for _ in range(repeats)
        ]
        change = 100 * (median(after / before for before, after in pairs) - 1)
        yield what, f"{change:+.1f} %", "+10 %", change <= 10
