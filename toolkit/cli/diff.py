"""`toolkit diff`"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path

from attrs import evolve

from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.language.loader import language_of, load, load_through
from toolkit.model.diagnostic import InputError, Location, input_error
from toolkit.model.differences import Effect, differences
from toolkit.model.facts import Record
from toolkit.report.data.json_analyses import changes_json
from toolkit.report.data.markdown import changes_markdown
from toolkit.report.terminal.console import make_console
from toolkit.report.terminal.diff import show_changes
from toolkit.review.effects import effects_of_change
from toolkit.review.git_driver import Side
from toolkit.review.repository import Revision

EXAMPLES = (
    "old.feeder new.feeder",
    "--rev HEAD~1 studies/pea_tri.study --solve",
    "--rev main studies/pea_tri.study --markdown",
)
_NO_FILE = "/dev/null"
_DRIVER_FLAGS = ("--git-driver", "--solve", "--markdown", "--json", "--help", "-h")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="OLD NEW, or one file with --rev")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--rev", metavar="REVISION", help="compare with the file at a git revision")
    source.add_argument(
        "--git-driver", action="store_true", help="take the arguments of git's diff.*.command"
    )
    parser.add_argument(
        "--solve", action="store_true", help="add the indices and devices that change"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--markdown", action="store_true", help="write for a pull request")
    common.add_json_flag(form)


def prepare_arguments(arguments: list[str]) -> list[str]:
    """Git adds its arguments after ours, and a file's name among them may start with a dash."""
    ours = list(takewhile(_DRIVER_FLAGS.__contains__, arguments))
    gits = arguments[len(ours) :]
    is_from_git = "--git-driver" in ours and {"--", *_DRIVER_FLAGS}.isdisjoint(gits)
    return [*ours, "--", *gits] if is_from_git else arguments


def execute(options: Namespace) -> Status:
    if options.git_driver:
        return _drive_git(options)
    paths = [Path(file) for file in options.files]
    if len(paths) != (2 if options.rev is None else 1):
        options.usage_error("give two files, OLD and NEW, or one file with --rev")
    old, new = paths[0], paths[-1]
    if options.rev is not None:
        revision = Revision(options.rev, new)
        title = f"{new} since {options.rev}"
        return _compare(title, lambda: _at_revision(new, revision), lambda: load(new), options)
    if language_of(old) != language_of(new):
        raise input_error(Location(str(new)), "a feeder cannot be compared with a study")
    return _compare(f"{old} → {new}", lambda: load(old), lambda: load(new), options)


def _compare(
    title: str, load_old: Callable[[], Record], load_new: Callable[[], Record], options: Namespace
) -> Status:
    records, errors = [], []
    for load_one in (load_old, load_new):
        try:
            records.append(load_one())
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputError(found for error in errors for found in error.diagnostics)
    old, new = records
    found = differences(old, new)
    effects: list[Effect] = []
    if options.solve:
        with progress_bar() as watcher:
            effects = effects_of_change(old, new, watcher)
    if options.json:
        common.print_json(changes_json(found, effects))
    elif options.markdown:
        common.say(changes_markdown(title, found, effects, new.currency), end="")
    else:
        show_changes(make_console(sys.stdout), found, effects, new.currency)
    return Status.NO if found else Status.DONE


def _at_revision(path: Path, revision: Revision) -> Record:
    """Loads the file as it was at a revision. Errors are located as `REVISION:file`."""
    try:
        return load_through(revision, path)
    except InputError as error:
        raise InputError(
            evolve(d, location=evolve(d.location, file=f"{revision.name}:{d.location.file}"))
            for d in error.diagnostics
        ) from None


def _drive_git(options: Namespace) -> Status:
    """Git gives the path, then a file, a hash and a mode for each side, and for a rename the
    new path. It stops at any status but 0."""
    if len(options.files) < 7:
        common.say(f"{options.files[0]}: unmerged")
        return Status.DONE
    old_path, old_file, old_blob, _, new_file, new_blob, _, *renamed = options.files
    new_path = renamed[0] if renamed else old_path
    if _NO_FILE in (old_file, new_file):
        common.say(f"{new_path}: {'new' if old_file == _NO_FILE else 'deleted'} file")
        return Status.DONE
    old, new = Side(old_path, old_file, old_blob), Side(new_path, new_file, new_blob)
    common.say(f"{new_path}:")
    try:
        if _compare(new_path, lambda: old.load(new), lambda: new.load(old), options) == 0:
            common.say("no change in meaning")
    except InputError as error:
        common.report(error.diagnostics)
    return Status.DONE
