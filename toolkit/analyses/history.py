"""From a log's file to its indices."""

from collections.abc import Mapping
from pathlib import Path

from attrs import evolve

from toolkit.importers.outages.columns import ROLES
from toolkit.importers.outages.options import DATE_ORDERS, SECONDS_IN, LogOptions
from toolkit.importers.outages.reader import read_log_rows
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.history import History
from toolkit.model.wording import unknown
from toolkit.outage_log.indices import history_of


def read_history(
    path: Path,
    customers: int,
    feeder_customers: Mapping[str, int],
    include_planned: bool,
    options: LogOptions,
) -> History:
    place = Location(str(path), line=0)
    if not all(count >= 1 for count in (customers, *feeder_customers.values())):
        raise input_error(place, "the customers served must be 1 or more")
    check_log_options(options, place)
    reading = read_log_rows(path, options)
    found = history_of(reading.log, reading.rows, customers, feeder_customers, include_planned)
    notes = reading.notes
    warnings = [Diagnostic(location=place, message=w, severity="warning") for w in notes.warnings]
    return evolve(
        found,
        read=tuple(notes.read),
        assumed=tuple(notes.assumed),
        left_out=tuple(notes.left_out),
        warnings=(*warnings, *(evolve(warning, location=place) for warning in found.warnings)),
    )


def check_log_options(options: LogOptions, place: Location) -> None:
    for noun, given, known in (
        ("date order", options.date_order, DATE_ORDERS),
        ("time unit", options.time_unit, tuple(SECONDS_IN)),
        ("decimal mark", options.decimal, (".", ",")),
        *(("role", role, ROLES) for role in options.columns),
    ):
        if given is not None and given not in known:
            raise input_error(place, unknown(noun, given, known))
