"""From a log's file to its indices."""

from collections.abc import Mapping
from math import inf
from pathlib import Path

from attrs import evolve

from toolkit.importers.outages.columns import ROLES
from toolkit.importers.outages.dates import check_format
from toolkit.importers.outages.options import DATE_ORDERS, STEPS, TIME_UNITS, LogOptions
from toolkit.importers.outages.reader import read_log_rows
from toolkit.importers.outages.zones import zone_named
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.history import History
from toolkit.model.units import ValueProblem
from toolkit.model.wording import unknown
from toolkit.outage_log.indices import history_of


def read_history(
    path: Path,
    customers: int,
    feeder_customers: Mapping[str, int],
    include_planned: bool,
    options: LogOptions,
    years: float | None = None,
) -> History:
    place = Location(str(path), line=0)
    if not all(count >= 1 for count in (customers, *feeder_customers.values())):
        raise input_error(place, "the customers served must be 1 or more")
    check_log_options(options, years, place)
    reading = read_log_rows(path, options)
    found = history_of(
        reading.log, reading.rows, customers, feeder_customers, include_planned, years
    )
    notes = reading.notes
    warnings = [Diagnostic(location=place, message=w, severity="warning") for w in notes.warnings]
    return evolve(
        found,
        read=tuple(notes.read),
        assumed=(*notes.assumed, *found.assumed),
        left_out=tuple(notes.left_out),
        warnings=(*warnings, *(evolve(warning, location=place) for warning in found.warnings)),
    )


def check_log_options(options: LogOptions, years: float | None, place: Location) -> None:
    for noun, given, known in (
        ("date order", options.date_order, DATE_ORDERS),
        ("time unit", options.time_unit, TIME_UNITS),
        ("way with steps", options.steps, STEPS),
        ("decimal mark", options.decimal, (".", ",")),
        *(("role", role, ROLES) for role in options.columns),
    ):
        if given is not None and given not in known:
            raise input_error(place, unknown(noun, given, known))
    for noun, amount in (
        ("years covered", years),
        ("longest duration", options.max_duration_hours),
    ):
        if amount is not None and not 0 < amount < inf:
            raise input_error(place, f"the {noun} must be more than 0")
    if not 0 <= (options.momentary_hours or 0) < 1:
        raise input_error(place, "the momentary threshold must be under an hour, such as 3 min")
    try:
        if options.date_format is not None:
            check_format(options.date_format)
        if options.time_zone is not None:
            zone_named(options.time_zone)
    except ValueProblem as problem:
        raise input_error(place, str(problem)) from None
