"""Picks the subcommand, and turns its errors into messages and an exit status."""

import sys
import time
from argparse import Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import Any

from toolkit.cli.common import Status, report, status_of
from toolkit.cli.streams import safe_streams
from toolkit.cli.termination import Terminated, graceful_termination
from toolkit.model.diagnostic import ToolkitError
from toolkit.model.wording import unknown

COMMANDS = {
    "run": "solve studies: the Pareto front and a recommended placement",
    "evaluate": "give the indices of one placement, on one feeder or on many",
    "check": "report every error in the files",
    "fmt": "rewrite files in the one standard layout",
    "flatten": "print a feeder with its layers, rules and scales worked out",
    "diff": "say what changed in meaning between two files, or since a git revision",
    "explain": "show what causes the outages, or what one fault does",
    "flow": "give the load flow, what each tie can pick up, and which transfers hold",
    "draw": "draw a one-line diagram as SVG or PNG",
    "import": "convert a table, GIS layers or another program's network into a feeder",
    "history": "give the indices and major event days of a log of outages",
    "calibrate": "fit rates and repair times to measured indices, or to a log of outages",
    "simulate": "show how SAIFI and SAIDI spread from year to year",
    "sensitivity": "show which devices of a plan would stay if the rates and costs were wrong",
    "init": "write a small feeder and study to start from",
    "lsp": "serve an editor: errors as you type, formatting, completion, definitions and hover",
}
_EPILOG = """\
examples:
  toolkit run studies/pea_tri.study
  toolkit evaluate models/pea.feeder --placement thesis_tri
  toolkit check models/*.feeder studies/*.study

exit status: 0 done; 1 the answer is no; 2 bad input or usage
"""


def main(arguments: Sequence[str], started: float | None = None) -> int:
    """Runs a command and returns its exit status. `started` is the `time.perf_counter` at which the
    process began; by default now."""
    with graceful_termination(), safe_streams() as out:
        status = _execute(arguments, started or time.perf_counter())
        out.flush()
        if out.loss:
            print(f"toolkit: cannot write to standard output: {out.loss}", file=sys.stderr)
            return max(status, Status.BAD_INPUT)
    return status


def _execute(arguments: Sequence[str], started: float) -> int:
    try:
        options = _parse(arguments)
        options.started = started
        status: Status = options.execute(options)
        sys.stdout.flush()
    except ToolkitError as error:
        report(error.diagnostics)
        return status_of(error)
    except SystemExit as ended:
        # From argparse, after help or a usage error.
        return int(ended.code or 0)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return Status.INTERRUPTED
    except Terminated as signal:
        print(f"toolkit: ended by {signal} before the work was done", file=sys.stderr)
        return Status.BAD_INPUT
    return status


class _Parser(ArgumentParser):
    """Takes no abbreviations, so that a new flag can never break a script."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=RawDescriptionHelpFormatter, **options)


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"feeder-toolkit {version('feeder-toolkit')}")
        parser.exit()


def _parse(arguments: Sequence[str]) -> Namespace:
    parser = _Parser(
        prog="toolkit",
        description="Place reclosers, switches and fuses on radial distribution feeders.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    # The other commands show only in the help, and making their parsers takes milliseconds.
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        summary = COMMANDS[name]
        commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
    if not arguments:
        parser.exit(Status.BAD_INPUT, parser.format_help())
    name = arguments[0]
    if name in COMMANDS:
        module = import_module(f"toolkit.cli.{name}" + "_" * iskeyword(name))
        chosen = commands.choices[name]
        chosen.epilog = "examples:\n" + "".join(
            f"  toolkit {name} {x}".rstrip() + "\n" for x in module.EXAMPLES
        )
        chosen.set_defaults(execute=module.execute, usage_error=chosen.error)
        module.add_arguments(chosen)
        arguments = [name, *getattr(module, "prepare_arguments", list)(list(arguments[1:]))]
    elif not name.startswith("-"):
        parser.error(unknown("command", name, COMMANDS))
    return parser.parse_args(arguments)
