"""`toolkit diff`"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import nullcontext
from itertools import takewhile
from pathlib import Path

from toolkit.analyses.check import each_once
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.cli.progress import progress_bar
from toolkit.model.diagnostic import InputError
from toolkit.model.differences import Review
from toolkit.report.data.json_analyses import review_json
from toolkit.report.data.markdown import review_markdown
from toolkit.report.terminal.console import make_console
from toolkit.report.terminal.diff import show_review
from toolkit.review.comparing import Reviewer
from toolkit.review.git_driver import Side

EXAMPLES = (
    "old.feeder new.feeder",
    "base.study what_if.study --solve",
    "--rev HEAD library.feeder --solve",
    "--rev HEAD~1 studies/pea_tri.study --solve",
    "--rev main studies/pea_tri.study --markdown",
)
_NO_FILE = "/dev/null"
_DRIVER_FLAGS = ("--git-driver", "--solve", "--all", "--markdown", "--json", "--help", "-h")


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
    parser.add_argument("--all", action="store_true", help="do not sum up runs of like changes")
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
        return _report(f"{new} since {options.rev}", lambda r: r.since(options.rev, new), options)
    return _report(f"{old} → {new}", lambda r: r.two_files(old, new), options)


def _report(title: str, compare: Callable[[Reviewer], Review], options: Namespace) -> Status:
    with progress_bar() if options.solve else nullcontext() as watcher:
        review = compare(Reviewer(options.solve, watcher))
    if options.json:
        common.print_json(review_json(review))
    elif options.markdown:
        common.say(review_markdown(title, review, options.all), end="")
    else:
        show_review(make_console(sys.stdout), review, options.all)
    if not review.has_changes:
        return Status.DONE
    common.report(each_once({user.file: user.errors for user in review.users}))
    return Status.NO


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
        if _report(new_path, lambda r: r.for_git(old, new), options) == 0:
            common.say("no change in meaning")
    except InputError as error:
        common.report(error.diagnostics)
    return Status.DONE
