"""`toolkit check`"""

from argparse import ArgumentParser, Namespace

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.model.wording import counted
from toolkit.report.json_output import diagnostics_json
from toolkit.runner.checking import check_file

EXAMPLES = (
    "models/pea.feeder",
    "models/*.feeder studies/*.study --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help=".feeder and .study files")
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    # A feeder that several studies name is reported once.
    found = list(dict.fromkeys(item for file in options.files for item in check_file(file)))
    errors = sum(item.severity == "error" for item in found)
    common.report(found)
    if options.json:
        common.print_json({"ok": not errors, "diagnostics": diagnostics_json(found)})
    else:
        tally = f"{counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}"
        print(f"{counted(len(options.files), 'file')} checked: {tally}")
    return Status.BAD_INPUT if errors else Status.DONE
