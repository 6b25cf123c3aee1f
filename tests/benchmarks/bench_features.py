"""Simulation; and plain feeders beside an earlier commit, to show what new features cost them."""

from revisions import checkouts, slowdown
from timing import beside, cost_of, within, write_study

from support.generated import generated_feeder
from support.paths import MODELS, STUDIES


def measure(folder, options):
    simulation = cost_of("simulate", MODELS / "pea.feeder", "--placement", "thesis_tri")
    yield within("10,000 simulated years of PEA, two placements", simulation, 3)
    if not options.against:
        yield beside("skipped", "the comparison with an earlier commit needs --against REVISION")
        return
    old, new = checkouts(folder, options.against)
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
        change = 100 * (slowdown(old, new, arguments, repeats) - 1)
        yield what, f"{change:+.1f} %", "+10 %", change <= 10
