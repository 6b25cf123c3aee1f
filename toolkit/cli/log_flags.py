"""The flags that say how to read a log of outages."""

from argparse import ArgumentParser, Namespace

from toolkit.cli import common
from toolkit.importers.outages.columns import ROLES
from toolkit.importers.outages.options import DATE_ORDERS, SECONDS_IN, LogOptions


def add_log_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("for reading the log").add_argument
    add(
        "--column",
        metavar="ROLE=HEADER",
        type=common.column(ROLES, "customers=Affected"),
        action="append",
        default=[],
        help=f"give a column its role: {', '.join(ROLES)}",
    )
    add("--date-order", type=str.lower, choices=DATE_ORDERS, help="for dates such as 03/04/2024")
    add("--time-unit", type=str.lower, choices=SECONDS_IN, help="of durations that state none")
    add("--decimal", choices=common.DECIMAL_MARKS, help="where numbers such as 1,250 leave it open")
    add("--encoding", metavar="NAME", type=common.encoding, help="of a text file, such as cp874")
    add("--sheet", metavar="NAME", help="the sheet that holds the log")
    add("--keep-repeats", action="store_true", help="count rows that repeat an earlier one")


def log_options(options: Namespace) -> LogOptions:
    return LogOptions(
        columns=dict(options.column),
        date_order=options.date_order,
        time_unit=options.time_unit,
        decimal=common.DECIMAL_MARKS.get(options.decimal),
        encoding=options.encoding,
        sheet=options.sheet,
        keep_repeats=options.keep_repeats,
    )
