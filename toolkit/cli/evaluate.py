"""`toolkit evaluate`"""

from argparse import ArgumentParser, Namespace

from toolkit.api.questions import evaluate
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.report.data.json_objects import evaluation_json
from toolkit.report.terminal.answers import show_evaluation

EXAMPLES = (
    "models/pea.feeder",
    "models/rbts4.feeder --placement thesis_cost --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("feeder", metavar="FEEDER", help="a .feeder file")
    common.add_placement_flag(parser)
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    evaluation = evaluate(options.feeder, options.placement)
    common.report(evaluation.feeder.warnings + evaluation.warnings)
    common.print_record(options, evaluation, evaluation_json, show_evaluation)
    return Status.DONE
