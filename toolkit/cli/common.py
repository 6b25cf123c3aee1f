"""What the subcommands share: exit statuses, flags and the two output streams."""

import codecs
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ActionsContainer
from collections.abc import Callable, Collection, Iterable
from enum import IntEnum
from typing import TYPE_CHECKING, TypeVar

from toolkit.model.diagnostic import Diagnostic, InfeasibleError, ToolkitError
from toolkit.model.units import Dimension, ValueProblem, parse_number
from toolkit.model.wording import legible, unknown
from toolkit.report.data.json_objects import Json, dumps
from toolkit.report.terminal.diagnostics import format_diagnostics

if TYPE_CHECKING:
    from rich.console import Console

_Record = TypeVar("_Record")
BOTH_LANGUAGES = (".feeder", ".study")
DECIMAL_MARKS = {"point": ".", "comma": ","}


class Status(IntEnum):
    DONE = 0
    NO = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


def add_files_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", metavar="FILE", nargs="+", help=".feeder and .study files, or folders of them"
    )


def add_json_flag(parser: _ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def add_worker_flags(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", metavar="N", type=positive, help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="use the Dask cluster of this scheduler")


def add_placement_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--placement",
        metavar="NAME",
        help="a placement in the file (default: existing, else the fixed devices alone)",
    )


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"expected a whole number from 1 up, not '{text}'")
    return int(text)


def amount(dimension: Dimension) -> Callable[[str], float]:
    """Makes the parser of a quantity with its unit, such as `4.5h` or "270 min"."""

    def parse(text: str) -> float:
        unit = re.sub(r"^[-+\d.,]+(e[-+]?\d+)?", "", text)
        try:
            return parse_number(text.removesuffix(unit), dimension.factor(unit.strip()))
        except ValueProblem as problem:
            raise ArgumentTypeError(f"'{text}' {problem}") from None

    return parse


def pair(text: str, form: str, example: str) -> tuple[str, str]:
    """Splits an argument at its first equals sign. `form` and `example` go into the error."""
    left, equals, right = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"expected {form}, such as {example}, not '{text}'")
    return left, right


def column(roles: Collection[str], example: str) -> Callable[[str], tuple[str, str]]:
    """Makes the parser of `--column ROLE=HEADER`, which gives (role, header)."""

    def parse(text: str) -> tuple[str, str]:
        role, header = pair(text, "ROLE=HEADER", example)
        if role.lower() not in roles:
            raise ArgumentTypeError(unknown("role", role, roles))
        return role.lower(), header

    return parse


def encoding(name: str) -> str:
    try:
        b" ".decode(name, "ignore")
    except LookupError:
        raise ArgumentTypeError(f"unknown encoding '{name}'") from None
    return codecs.lookup(name).name


def status_of(error: ToolkitError) -> Status:
    return Status.NO if isinstance(error, InfeasibleError) else Status.BAD_INPUT


def report(diagnostics: Iterable[Diagnostic]) -> None:
    sys.stderr.write(format_diagnostics(list(dict.fromkeys(diagnostics))))


def print_json(content: Json) -> None:
    sys.stdout.write(dumps(content))


def print_record(
    options: Namespace,
    record: _Record,
    as_json: Callable[[_Record], Json],
    show: Callable[["Console", _Record], None],
) -> None:
    """Prints a command's answer: as JSON under `--json`, and else for a person."""
    if options.json:
        print_json(as_json(record))
    else:
        # Not above, so that `check` and `fmt` start without it.
        from toolkit.report.terminal.console import make_console

        show(make_console(sys.stdout), record)


def say(text: str, end: str = "\n") -> None:
    """Prints text, with escapes for any control characters in the names of files."""
    print(legible(text), end=end, flush=True)
