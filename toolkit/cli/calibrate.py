"""`toolkit calibrate`"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from attrs import asdict

from toolkit.api.questions import calibrate
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.log_flags import add_log_flags, log_options
from toolkit.importers.outages.options import LogOptions
from toolkit.language.saving import write_whole
from toolkit.model import units
from toolkit.model.diagnostic import Diagnostic, Location
from toolkit.model.differences import Effect, differences
from toolkit.report.content.phrases import placement_line
from toolkit.report.data.json_analyses import changes_json, history_fit_json
from toolkit.report.terminal.calibration import show_calibration
from toolkit.report.terminal.console import make_console, show

EXAMPLES = (
    "models/pea.feeder --saifi 7.5 --saidi 9h",
    "north.feeder --saifi 1.8 --saidi 210min --outside-share 0.3 --write",
    "north.feeder --history outages.csv --write",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("feeder", metavar="FEEDER", type=Path, help="a .feeder file")
    add("--saifi", metavar="N", type=common.amount(units.FREQUENCY), help="as measured, a year")
    add("--saidi", metavar="TIME", type=common.amount(units.HOURS), help="such as 9h or 540min")
    share = common.amount(units.FRACTION)
    add(
        "--outside-share",
        metavar="SHARE",
        type=share,
        help="of both that comes from the supply and the low-voltage side, such as 30%%",
    )
    add("--outside-saidi-share", metavar="SHARE", type=share, help="that of SAIDI, if it differs")
    add("--history", metavar="LOG", type=Path, help="in their place: fit each zone to this log")
    add("--log-feeder", metavar="NAME", help="what the log calls this feeder")
    common.add_placement_flag(parser)
    add("--write", action="store_true", help="make the change in the file")
    common.add_json_flag(parser)
    add_log_flags(parser)


def execute(options: Namespace) -> Status:
    if (options.saifi is None and options.saidi is None) == (options.history is None):
        options.usage_error("give --saifi, --saidi or both; or else --history")
    if options.history and (options.outside_share or options.outside_saidi_share):
        options.usage_error(
            "an outside share is one of --saifi and --saidi; of a log, leave out those rows"
        )
    if options.saidi is None and options.outside_saidi_share is not None:
        options.usage_error("--outside-saidi-share needs --saidi")
    is_for_a_log = log_options(options) != LogOptions() or options.log_feeder or options.years
    if is_for_a_log and not options.history:
        message = "the options for reading a log are not used without --history"
        place = Location(str(options.feeder), 0)
        common.report([Diagnostic(location=place, message=message, severity="warning")])
    calibration = calibrate(
        options.feeder,
        saifi=options.saifi,
        saidi=options.saidi,
        history=options.history,
        placement=options.placement,
        log_feeder=options.log_feeder,
        years=options.years,
        outside_share=options.outside_share,
        outside_saidi_share=options.outside_saidi_share,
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
        outside = {"outside": asdict(calibration.outside)} if calibration.outside else {}
        warnings = {"warnings": [warning.message for warning in calibration.warnings]}
        common.print_json(
            {"factors": asdict(calibration.factors)}
            | changes_json(found, [effect])
            | fit
            | outside
            | warnings
        )
    else:
        console = make_console(sys.stdout)
        show_calibration(console, calibration, found, effect)
        done = f"Wrote {options.feeder}" if options.write else "To make the change, add --write."
        show(console, "", done)
    common.report(calibration.warnings)
    return Status.DONE
