"""`toolkit lsp`"""

import os
import signal
import sys
from argparse import ArgumentParser, Namespace
from importlib.util import find_spec

from toolkit.cli.common import Status
from toolkit.model.diagnostic import Location, missing_extra

EXAMPLES = ("", "--stdio")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--stdio", action="store_true", help="speak on standard input and output, as it always does"
    )


def execute(_: Namespace) -> Status:
    if not find_spec("pygls"):
        raise missing_extra(Location("toolkit lsp", line=0), "the language server", "lsp")
    from toolkit.lsp.server import server

    # There is nothing to clean up, and a graceful end would wait for the next line of input.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_DFL)
    # The protocol keeps standard output to itself. Whatever else is printed goes to standard error.
    protocol = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    server.start_io(sys.stdin.buffer, protocol)
    # The protocol asks for status 1 if the editor exits without a shutdown request.
    return Status.DONE if server.was_shut_down else Status.NO
