"""`toolkit run`"""

import sys
from argparse import ArgumentParser, Namespace

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import load_study
from toolkit.model.comparison import Comparison
from toolkit.model.result import Result, TourResult
from toolkit.report.console import make_console
from toolkit.report.json_output import answer_json
from toolkit.report.terminal import show_answer
from toolkit.runner.api import compare, run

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
        answer: Result | TourResult | Comparison
        if options.solver is None and (len(study.solvers) > 1 or study.runs > 1):
            answer = compare(study, seed=options.seed, on_progress=watcher)
        else:
            answer = run(study, solver=options.solver, seed=options.seed, on_progress=watcher)
    if isinstance(answer, Result):
        common.report(answer.warnings)
    if options.json:
        common.print_json(answer_json(answer))
    else:
        show_answer(make_console(sys.stdout), answer)
    return Status.DONE
