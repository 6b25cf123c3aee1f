"""`toolkit explain`"""

from argparse import ArgumentParser, Namespace
from functools import partial

from toolkit.api.questions import explain, explain_fault
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import load_feeder
from toolkit.report.data.json_analyses import explanation_json, fault_json
from toolkit.report.terminal.explanation import show_explanation, show_fault

EXAMPLES = ("models/pea.feeder", "models/pea.feeder --placement thesis_tri --fault 17")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("feeder", metavar="FEEDER", help="a .feeder file")
    common.add_placement_flag(parser)
    parser.add_argument("--fault", metavar="SECTION", help="follow a fault on this section")
    parser.add_argument(
        "--top", metavar="N", type=common.positive, default=10, help="rows a table (default: 10)"
    )
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    feeder = load_feeder(options.feeder)
    common.report(feeder.warnings)
    if options.fault is not None:
        fault = explain_fault(feeder, options.fault, options.placement)
        common.print_record(options, fault, fault_json, show_fault)
        return Status.DONE
    explanation = explain(feeder, options.placement)
    common.report(explanation.evaluation.warnings)
    show_top = partial(show_explanation, top=options.top)
    common.print_record(options, explanation, explanation_json, show_top)
    return Status.DONE
