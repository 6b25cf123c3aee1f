"""`toolkit simulate`"""

from argparse import ArgumentParser, Namespace

from toolkit.api.questions import simulate
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import load
from toolkit.model import units
from toolkit.report.data.json_analyses import simulation_json
from toolkit.report.terminal.simulation import show_simulation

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
    common.add_worker_flags(parser)


def execute(options: Namespace) -> Status:
    if options.seed < 0:
        options.usage_error("the seed cannot be negative")
    loaded = load(options.file)
    common.report(loaded.warnings)
    with progress_bar() as watcher:
        simulation = simulate(
            loaded,
            options.placement,
            years=options.years,
            seed=options.seed,
            saifi_target=options.saifi_target,
            saidi_target=options.saidi_target,
            jobs=options.jobs,
            scheduler=options.scheduler,
            on_progress=watcher,
        )
    common.print_record(options, simulation, simulation_json, show_simulation)
    return Status.DONE
