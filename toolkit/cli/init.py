"""`toolkit init`"""

from argparse import ArgumentParser, Namespace
from importlib.resources import files
from pathlib import Path

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.saving import refuse_to_overwrite, write_whole

EXAMPLES = ("", "north-district")
_STARTERS = ("example.feeder", "example.study")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", default=".", help="where to write (default: here)"
    )


def execute(options: Namespace) -> Status:
    paths = [Path(options.folder) / name for name in _STARTERS]
    for path in paths:
        refuse_to_overwrite(path, "move it away, or name another folder")
    for path in paths:
        write_whole(path, (files("toolkit.cli") / "starters" / path.name).read_bytes())
    common.say(f"Wrote {paths[0]} and {paths[1]}. Next: toolkit run {paths[1]}")
    return Status.DONE
