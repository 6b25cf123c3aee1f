"""Data as utilities hold it: a rate and a repair time on every row, and devices that fail."""

import re
from statistics import median

from timing import answer_of, beside, cost_of, within, write_study

from support import bauru
from support.generated import failing, generated_feeder, with_columns
from support.paths import DATA
from support.texts import feeder_of

MORE_CCDFS = "ccdf shops {\n 1 h 9 /kW\n 8 h 80 /kW\n}\nccdf homes {\n 1 h 12 /customer\n}\n"


def measure(folder, _):
    yield from _scale(folder)
    path = folder / "ties12.feeder"
    text = with_columns(
        (DATA / path.name).read_text(), "repair[h]", lambda rng: f"{rng.uniform(1, 8):.3f}"
    )
    path.write_text(text + failing(("recloser", "switch", "fuse")))
    study = write_study(folder, path, "minimize saidi, investment")
    answer_of(study)
    cost, answer = answer_of(study)
    what, _, target, holds = within("ties12, repair times and failing devices", cost, 10)
    points = f"{cost}, {len(answer['front'])} points"
    yield what, points, f"{target}, proven", holds and answer["exact"]
    if bauru.FOLDER.is_dir():
        yield from _bauru(folder)


def _scale(folder):
    def cells(rng):
        ccdf = rng.choice(["mixed", "shops", "homes"])
        return f"{rng.uniform(0.001, 0.05):.6f} {rng.uniform(1, 9):.5f} {ccdf}"

    costs = []
    for size in (10_000, 100_000):
        text = generated_feeder(size, ties=size // 1000)
        text = with_columns(text, "permanent[/yr] repair[h] ccdf", cells) + MORE_CCDFS
        path = folder / f"{size}.feeder"
        path.write_text(text + "placement existing {\n switch main\n fuse laterals\n}\n")
        costs.append(cost_of("evaluate", path, "--json"))
    yield beside("10,000 rows with their own rate and repair time, three CCDFs", costs[0])
    yield within("100,000 such rows", costs[1], 10, 1000)
    ratio = costs[1].seconds / costs[0].seconds
    yield "  times as long", f"{ratio:.1f}", "12", ratio <= 12


def _bauru(folder):
    """Twenty switches add a quarter to a feeder's faults; or its outer ties are twice as slow."""

    def with_failing_switches(text):
        feeder = feeder_of(text)
        faults = sum(feeder.faults_of(section).permanent for section in feeder.sections.values())
        return text + failing(["switch"], faults / 80, "1 h")

    def with_slow_ties(text):
        return re.sub(r"(?m)^tie \S+$", r"\g<0> switching 30 min", text)

    path = folder / "bauru.feeder"
    for change in (with_failing_switches, with_slow_ties):
        runs = []
        for number in bauru.numbers():
            path.write_text(change(bauru.feeder_text(number, "switches")))
            runs.append(answer_of(write_study(folder, path, bauru.STUDY)))
        seconds = [cost.seconds for cost, _ in runs]
        tolerances = [answer["tolerance"] for _, answer in runs]
        yield beside(
            f"Bauru {change.__name__.replace('_', ' ')}",
            f"median {median(seconds):.1f} s, most {max(seconds):.1f} s; {tolerances.count(0)} of "
            f"{len(runs)} exact, all within {100 * max(tolerances):.2g} %",
        )
