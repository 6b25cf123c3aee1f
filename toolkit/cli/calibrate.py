"""`toolkit calibrate`"""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from attrs import asdict

from toolkit.api.questions import calibrate
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.log_flags import add_log_flags, log_options
from toolkit.language.saving import write_whole
from toolkit.model import units
from toolkit.model.differences import Effect, differences
from toolkit.report.content.phrases import placement_line
from toolkit.report.data.json_analyses import changes_json, history_fit_json
from toolkit.report.terminal.calibration import show_calibration
from toolkit.report.terminal.console import make_console, show

EXAMPLES = (
    "models/pea.feeder --saifi 7.5 --saidi 9h",
    "north.feeder --saifi 1.8 --saidi 210min --write",
    "north.feeder --history outages.csv --write",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("feeder", metavar="FEEDER", type=Path, help="a .feeder file")
    add("--saifi", metavar="N", type=common.amount(units.FREQUENCY), help="as measured, a year")
    add("--saidi", metavar="TIME", type=common.amount(units.HOURS), help="such as 9h or 540min")
    add("--history", metavar="LOG", type=Path, help="in their place: fit each zone to this log")
    add("--log-feeder", metavar="NAME", help="what the log calls this feeder")
    add(
        "--years", metavar="N", type=_years, help="that the log covers, if its dates do not show it"
    )
    common.add_placement_flag(parser)
    add("--write", action="store_true", help="make the change in the file")
    common.add_json_flag(parser)
    add_log_flags(parser)


def execute(options: Namespace) -> Status:
    if (options.saifi is None and options.saidi is None) == (options.history is None):
        options.usage_error("give --saifi, --saidi or both; or else --history")
    calibration = calibrate(
        options.feeder,
        saifi=options.saifi,
        saidi=options.saidi,
        history=options.history,
        placement=options.placement,
        log_feeder=options.log_feeder,
        years=options.years,
        **asdict(log_options(options)),
    )
    common.report(calibration.original.warnings)
    found = differences(calibration.original, calibration.feeder)
    effect = Effect(
        subject=placement_line(calibration.placement_name),
        before=calibration.before.by_name(),
        after=calibration.after.by_name(),
    )
    if options.write and found:
        write_whole(options.feeder, calibration.content)
    if options.json:
        fit = {"history": history_fit_json(calibration.history)} if calibration.history else {}
        common.print_json(
            {"factors": asdict(calibration.factors)} | changes_json(found, [effect]) | fit
        )
    else:
        console = make_console(sys.stdout)
        show_calibration(console, calibration, found, effect)
        done = f"Wrote {options.feeder}" if options.write else "To make the change, add --write."
        show(console, "", done)
    common.report(calibration.warnings)
    return Status.DONE


def _years(text: str) -> float:
    years = common.amount(units.PLAIN)(text)
    if not years:
        raise ArgumentTypeError("expected more than 0 years")
    return years
