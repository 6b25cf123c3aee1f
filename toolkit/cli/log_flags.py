"""The flags that say how to read a log of outages."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from toolkit.cli import common
from toolkit.importers.outages.columns import ROLES
from toolkit.importers.outages.options import DATE_ORDERS, STEPS, TIME_UNITS, LogOptions
from toolkit.model import units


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
    add(
        "--ignore-column",
        metavar="HEADER",
        action="append",
        default=[],
        help="do not read this column",
    )
    add("--date-order", type=str.lower, choices=DATE_ORDERS, help="for dates such as 03/04/2024")
    add("--date-format", metavar="FORMAT", help='of any other dates, such as "%%d%%m%%y %%H%%M"')
    add("--time-zone", metavar="ZONE", help="of the utility, such as Europe/Oslo or UTC+7")
    add("--time-unit", type=str.lower, choices=TIME_UNITS, help="of durations that state none")
    add("--decimal", choices=common.DECIMAL_MARKS, help="where numbers such as 1,250 leave it open")
    add("--encoding", metavar="NAME", type=common.encoding, help="of a text file, such as cp874")
    add("--sheet", metavar="NAME", help="the sheet that holds the log")
    add("--keep-repeats", action="store_true", help="count rows that repeat an earlier one")
    add(
        "--steps",
        type=str.lower,
        choices=STEPS,
        help="steps that follow on are of other customers, or of the same",
    )
    hours = common.amount(units.HOURS)
    add(
        "--momentary-threshold",
        metavar="TIME",
        type=hours,
        help="the longest momentary interruption, such as 3min (default: 5min)",
    )
    add("--max-duration", metavar="TIME", type=hours, help="leave out longer rows, such as 72h")
    add(
        "--years", metavar="N", type=_years, help="that the log covers, if its dates do not show it"
    )


def log_options(options: Namespace) -> LogOptions:
    return LogOptions(
        columns=dict(options.column),
        date_order=options.date_order,
        time_unit=options.time_unit,
        decimal=common.DECIMAL_MARKS.get(options.decimal),
        encoding=options.encoding,
        sheet=options.sheet,
        keep_repeats=options.keep_repeats,
        ignore_columns=options.ignore_column,
        date_format=options.date_format,
        time_zone=options.time_zone,
        steps=options.steps,
        momentary_hours=options.momentary_threshold,
        max_duration_hours=options.max_duration,
    )


def _years(text: str) -> float:
    years = common.amount(units.PLAIN)(text)
    if not years:
        raise ArgumentTypeError("expected more than 0 years")
    return years
