"""`toolkit check`"""

from argparse import ArgumentParser, Namespace

from toolkit.analyses.check import check_file, each_once
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import files_in
from toolkit.model.wording import counted
from toolkit.report.data.json_objects import diagnostics_json

EXAMPLES = (
    "models/pea.feeder",
    "models studies --json",
)


def add_arguments(parser: ArgumentParser) -> None:
    common.add_files_argument(parser)
    common.add_json_flag(parser)


def execute(options: Namespace) -> Status:
    files = files_in(options.files, common.BOTH_LANGUAGES)
    found = each_once({str(file): check_file(file) for file in files})
    errors = sum(item.severity == "error" for item in found)
    common.report(found)
    if options.json:
        common.print_json({"ok": not errors, "diagnostics": diagnostics_json(found)})
    else:
        tally = f"{counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}"
        print(f"{counted(len(files), 'file')} checked: {tally}")
    return Status.BAD_INPUT if errors else Status.DONE
