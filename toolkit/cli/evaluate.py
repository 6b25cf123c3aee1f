"""`toolkit evaluate`"""

from argparse import ArgumentParser, Namespace

from toolkit.api.questions import evaluate, evaluate_utility
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import is_one_file
from toolkit.report.data.json_objects import evaluation_json, utility_json
from toolkit.report.terminal.answers import show_evaluation, show_utility

EXAMPLES = (
    "models/pea.feeder",
    "models/rbts4.feeder --placement thesis_cost --json",
    "models/rbts4_feeders",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "feeders", metavar="FEEDER", nargs="+", help=".feeder files, or folders of them"
    )
    common.add_placement_flag(parser)
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    if is_one_file(options.feeders):
        evaluation = evaluate(options.feeders[0], options.placement)
        common.report(evaluation.feeder.warnings + evaluation.warnings)
        common.print_record(options, evaluation, evaluation_json, show_evaluation)
    else:
        utility = evaluate_utility(options.feeders, options.placement)
        common.report(utility.warnings)
        common.print_record(options, utility, utility_json, show_utility)
    return Status.DONE
