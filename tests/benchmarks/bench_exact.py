"""The exact solver, whole command, beside the same programme without its bounds."""

import sys

from timing import beside, cost_of, within, write_study

from support.generated import generated_feeder
from support.paths import MODELS, PUBLIC

THREE = "minimize saifi, saidi, cost\nsolver exact"
FIVE_RECLOSERS = "minimize saidi, investment\nlimit reclosers <= 5\nsolver exact"
WITHOUT_BOUNDS = (
    "import sys, toolkit; from attrs import evolve; from toolkit.model.schedule import Schedule;"
    "study = toolkit.load_study(sys.argv[2]);"
    "plain = evolve(study.solvers[0], schedule=Schedule(method='contexts', plain_points=10**15));"
    "toolkit.run(evolve(study, solvers=(plain,)))"
)


def measure(folder, _):
    def run(feeder, statements, **options):
        return cost_of("run", write_study(folder, feeder, statements), "--json", **options)

    for network, seconds in (("pea", 1.5), ("synthetic500", 5), ("synthetic2000", 60)):
        yield within(
            f"{network}, three objectives", run(MODELS / f"{network}.feeder", THREE), seconds
        )
    largest = MODELS / "synthetic2000.feeder"
    yield within("  within 0.5 %", run(largest, THREE + " { tolerance 0.5 % }"), 60)
    plain = {"program": (sys.executable, "-c", WITHOUT_BOUNDS), "repeats": 1}
    yield beside(
        "  without bounds", run(largest, THREE + " {\n time 5 min\n memory 8 GB\n}", **plain)
    )
    if PUBLIC.is_dir():
        statements = "minimize investment, ens\nsolver exact"
        yield within("R7, investment and ENS", run(PUBLIC / "usberti/R7.feeder", statements), 3)
    feeder = folder / "5000.feeder"
    feeder.write_text(generated_feeder(5000, candidates="recloser all"))
    yield within("best 1 to 5 reclosers, 5,000 sections", run(feeder, FIVE_RECLOSERS), 10)
    feeder.write_text(generated_feeder(5000, main_share=1, candidates="recloser all"))
    yield beside("  as one unbranched line", run(feeder, FIVE_RECLOSERS, repeats=1))
