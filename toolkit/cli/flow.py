"""`toolkit flow`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from toolkit.api.outputs import draw_profile
from toolkit.api.questions import flow
from toolkit.cli import common, pictures
from toolkit.cli.common import Status
from toolkit.language.loader import load_feeder
from toolkit.model.flow import Flow
from toolkit.report.data.json_flow import flow_json
from toolkit.report.data.json_objects import Json, diagnostics_json, feeder_json
from toolkit.report.terminal.flow import show_flow

EXAMPLES = ("north.feeder", "north.feeder --placement next --json", "north.feeder --profile v.svg")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("feeder", metavar="FEEDER", type=Path, help="a .feeder file with electrical data")
    common.add_placement_flag(parser)
    add(
        "--profile", metavar="FILE", type=Path, help="draw the voltage profile: a .svg or .png file"
    )
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    feeder = load_feeder(options.feeder)
    common.report(feeder.warnings)
    if options.profile:
        pictures.check_path(options.profile, feeder)
    found = flow(feeder, options.placement)
    common.report(found.warnings)
    # The file comes first, as a reader such as `less` can hold up the output for good.
    if options.profile:
        pictures.write(options.profile, draw_profile(found))
    common.print_record(options, found, _as_json, show_flow)
    if options.profile and not options.json:
        common.say(f"\nWrote {options.profile}")
    return Status.DONE if found.converges else Status.NO


def _as_json(found: Flow) -> Json:
    diagnostics = diagnostics_json(found.feeder.warnings + found.warnings)
    return {"feeder": feeder_json(found.feeder), **flow_json(found), "diagnostics": diagnostics}
