"""`toolkit simulate`"""

import sys
from argparse import ArgumentParser, Namespace

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import load
from toolkit.language.text import units
from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.study import Study
from toolkit.report.content.phrases import placement_label
from toolkit.report.data.json_questions import simulation_json
from toolkit.report.terminal.console import make_console
from toolkit.report.terminal.simulation import show_simulation
from toolkit.runner.api import run
from toolkit.runner.questions.evaluation import choose_placement
from toolkit.runner.questions.simulation import simulate

EXAMPLES = (
    "models/pea.feeder --placement thesis_tri --saidi-target 8h",
    "studies/pea_tri_exact.study --years 100000 --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a .feeder, or a .study for its recommendation")
    add("--placement", metavar="NAME", help="a placement to set beside the baseline")
    add("--years", metavar="N", type=common.positive, default=10_000, help="(default: 10000)")
    add("--seed", metavar="N", type=int, default=1, help="(default: 1)")
    add("--saifi-target", metavar="N", type=common.amount(units.FREQUENCY), help="such as 6")
    add("--saidi-target", metavar="TIME", type=common.amount(units.HOURS), help="such as 8h")
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    if options.seed < 0:
        options.usage_error("the seed cannot be negative")
    loaded = load(options.file)
    common.report(loaded.warnings)
    if not isinstance(loaded, Feeder | Study):
        raise input_error(loaded.location, "only one feeder, or a study of one, can be simulated")
    study, feeder = (loaded, loaded.feeder) if isinstance(loaded, Study) else (None, loaded)
    name, baseline = choose_placement(feeder, study.baseline if study else None)
    placements = [(placement_label(name), baseline)]
    if options.placement is not None:
        placements.append((options.placement, choose_placement(feeder, options.placement)[1]))
    elif study:
        with progress_bar() as watcher:
            result = run(study, on_progress=watcher)
        placements.append(("recommended", result.devices_of(result.recommended)))
    stated = {"saifi": options.saifi_target, "saidi": options.saidi_target}
    targets = {limit.measure: limit.bound for limit in study.limits} if study else {}
    targets |= {name: target for name, target in stated.items() if target is not None}
    simulation = simulate(feeder, placements, options.years, options.seed, targets)
    if options.json:
        common.print_json(simulation_json(simulation))
    else:
        show_simulation(make_console(sys.stdout), simulation)
    return Status.DONE
