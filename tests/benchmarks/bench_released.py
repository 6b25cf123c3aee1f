"""Fronts that an earlier commit proves: the same saved result, and in how much of its time."""

from revisions import checkouts, slowdown
from timing import beside, cost_of, write_study

from support.generated import generated_feeder
from support.paths import MODELS, PUBLIC

TWO, THREE = "minimize saidi, investment", "minimize saifi, saidi, cost"


def measure(folder, options):
    if not options.against:
        yield beside("skipped", "this needs --against REVISION")
        return
    old, new = checkouts(folder, options.against)
    reclosers = folder / "reclosers.feeder"
    reclosers.write_text(generated_feeder(5000, candidates="recloser all"))
    cases = [
        (MODELS / "pea.feeder", THREE, 5),
        (MODELS / "pea.feeder", TWO, 5),
        (MODELS / "synthetic500.feeder", THREE, 5),
        (MODELS / "synthetic500.feeder", TWO, 3),
        (MODELS / "synthetic2000.feeder", "minimize cost", 3),
        (MODELS / "synthetic2000.feeder", TWO, 3),
        (MODELS / "synthetic2000.feeder", THREE, 3),
        (reclosers, f"{TWO}\nlimit reclosers <= 5", 3),
    ]
    if PUBLIC.is_dir():
        cases += [
            (PUBLIC / "usberti" / "R7.feeder", "minimize investment, ens", 3),
            (PUBLIC / "imported" / "oberrhein.feeder", TWO, 3),
            (PUBLIC / "bauru" / "f31.feeder", f"{TWO}\nlimit investment <= 20 /yr", 3),
        ]
    for feeder, statements, repeats in cases:
        study = write_study(folder, feeder, statements)
        saved = []
        for checkout in (old, new):
            cost_of("run", study, "--save", repeats=1, cwd=checkout)
            saved.append(study.with_suffix(".result").read_text())
        ratio, is_same = slowdown(old, new, ("run", study), repeats), saved[0] == saved[1]
        yield (
            f"{feeder.stem}, {'; '.join(statements.splitlines())}",
            f"{ratio:.2f} times, {'the same' if is_same else 'another'} result",
            "1.25 times, the same",
            ratio <= 1.25 and is_same,
        )
