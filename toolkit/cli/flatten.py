"""`toolkit flatten`"""

import sys
from argparse import ArgumentParser, Namespace

from toolkit.api.copies import flatten
from toolkit.cli import common
from toolkit.cli.common import Status
from toolkit.language.loader import load

EXAMPLES = ("models/pea.feeder", "studies/pea_tri.study")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a .feeder file, or a study of one feeder")


def execute(options: Namespace) -> Status:
    loaded = load(options.file)
    common.report(loaded.warnings)
    sys.stdout.write(flatten(loaded))
    return Status.DONE
