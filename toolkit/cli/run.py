"""`toolkit run`"""

import sys
from argparse import ArgumentParser, Namespace

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import load_study
from toolkit.model.result import Result
from toolkit.report.console import make_console
from toolkit.report.json_output import result_json
from toolkit.report.terminal import show_result
from toolkit.runner.api import run

EXAMPLES = (
    "studies/pea_tri.study",
    "studies/pea_tri.study --seed 7 --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a .study file")
    parser.add_argument("--solver", metavar="NAME", help="auto, exact, macs, acs or nsga2")
    parser.add_argument("--seed", metavar="N", type=int, help="the seed of a search")
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    study = load_study(options.study)
    common.report(study.warnings)
    with progress_bar() as watcher:
        result = run(study, solver=options.solver, seed=options.seed, on_progress=watcher)
    assert isinstance(result, Result)
    common.report(result.warnings)
    if options.json:
        common.print_json(result_json(result))
    else:
        show_result(make_console(sys.stdout), result)
    return Status.DONE
