"""`toolkit fmt`"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.formatter import format_source
from toolkit.language.loader import files_in, language_of
from toolkit.language.saving import write_whole
from toolkit.language.text.source import decode, read_bytes
from toolkit.model.diagnostic import InputError

EXAMPLES = ("models/pea.feeder", "--check models studies")


def add_arguments(parser: ArgumentParser) -> None:
    common.add_files_argument(parser)
    parser.add_argument(
        "--check", action="store_true", help="change nothing; exit 1 if a file would change"
    )


def execute(options: Namespace) -> Status:
    status = Status.DONE
    for path in files_in(options.files, common.BOTH_LANGUAGES):
        try:
            status = max(status, _format(path, options.check))
        except InputError as error:
            common.report(error.diagnostics)
            status = Status.BAD_INPUT
    return status


def _format(path: Path, only_check: bool) -> Status:
    content = read_bytes(path)
    source = decode(content, str(path))
    formatted = format_source(source, language_of(path)).encode()
    common.report(source.warnings)
    if formatted == content:
        return Status.DONE
    if only_check:
        common.say(f"{path}: not in the standard layout")
        return Status.NO
    write_whole(path, formatted)
    common.say(f"{path}: formatted")
    return Status.DONE
