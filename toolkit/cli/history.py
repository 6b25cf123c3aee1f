"""`toolkit history`"""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from attrs import asdict

from toolkit.api.questions import history
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.log_flags import add_log_flags, log_options
from toolkit.report.data.json_analyses import history_json
from toolkit.report.terminal.history import show_history

EXAMPLES = (
    "outages.csv --customers 12000",
    "outages.xlsx --customers 12000 --feeder-customers North=4200 --date-order dmy",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("log", metavar="LOG", type=Path, help="a log of outages, in CSV, Excel or HTML")
    add("--customers", metavar="N", type=common.positive, required=True, help="served in all")
    add(
        "--feeder-customers",
        metavar="FEEDER=N",
        type=_feeder_customers,
        action="append",
        default=[],
        help="served by one feeder, for its own indices",
    )
    add("--include-planned", action="store_true", help="count planned work in the indices")
    common.add_json_flag(parser)
    add_log_flags(parser)


def execute(options: Namespace) -> Status:
    found = history(
        options.log,
        options.customers,
        feeder_customers=dict(options.feeder_customers),
        include_planned=options.include_planned,
        years=options.years,
        **asdict(log_options(options)),
    )
    common.report(found.warnings)
    common.print_record(options, found, history_json, show_history)
    return Status.DONE


def _feeder_customers(text: str) -> tuple[str, int]:
    name, equals, count = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"expected FEEDER=N, such as North=4200, not '{text}'")
    return name, common.positive(count)
