"""`toolkit explain`"""

import sys
from argparse import ArgumentParser, Namespace

from toolkit.api.questions import explain, explain_fault
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import load_feeder
from toolkit.report.data.json_analyses import explanation_json, fault_json
from toolkit.report.terminal.console import make_console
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
    feeder, console = load_feeder(options.feeder), make_console(sys.stdout)
    common.report(feeder.warnings)
    if options.fault is not None:
        fault = explain_fault(feeder, options.fault, options.placement)
        if options.json:
            common.print_json(fault_json(fault))
        else:
            show_fault(console, fault)
        return Status.DONE
    explanation = explain(feeder, options.placement)
    common.report(explanation.evaluation.warnings)
    if options.json:
        common.print_json(explanation_json(explanation))
    else:
        show_explanation(console, explanation, options.top)
    return Status.DONE
