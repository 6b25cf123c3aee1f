"""How long each row lasts: its start and end, held against its duration and customer-minutes."""

import re
from collections.abc import Iterable

import numpy as np
from attrs import evolve, frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import give_role, ignore, lines_named
from toolkit.importers.outages.columns import END_ROLES
from toolkit.importers.outages.dates import DAY
from toolkit.importers.outages.options import SECONDS_IN, LogOptions
from toolkit.importers.outages.table import LogTable
from toolkit.importers.outages.times import Times
from toolkit.importers.outages.values import decimal_shown, read_spans
from toolkit.model.diagnostic import input_error
from toolkit.model.history import MOMENTARY_HOURS
from toolkit.model.wording import duration
from toolkit.numeric.arrays import Bools, Floats

_HOUR = 3600
# A start and an end may each have lost their seconds.
_CLOCK_ROUNDING = 61
# Restoring in steps seldom leaves less than this of customers times duration.
_LEAST_SHARE = 0.05
_MINUTES_OR_HOURS = re.compile(r"\d+:\d\d")


@frozen(eq=False)
class Durations:
    seconds: Floats
    """Until the last customer is back, or NaN."""
    shares: Floats
    """The row's customer-minutes, as a part of its customers times its duration."""


def read_durations(
    table: LogTable,
    times: Times,
    customers: Floats,
    is_record: Bools,
    options: LogOptions,
    notes: Notes,
) -> Durations:
    """Only the rows of `is_record` are held against each other."""
    seconds = np.where(is_record, times.seconds, np.nan)
    is_doubtful = times.rests_on_midnight & ~np.isnan(seconds)
    if "duration" in table.texts:
        stated = _stated_durations(table, seconds, options, notes)
        is_days_later = times.ends_undated & (stated > DAY / 2 + seconds)
        is_days_later &= np.abs((stated - seconds + DAY / 2) % DAY - DAY / 2) <= _HOUR
        is_better = ~np.isnan(stated) & (np.isnan(seconds) | is_doubtful | is_days_later)
        seconds, is_doubtful = np.where(is_better, stated, seconds), is_doubtful & ~is_better
        _compare_durations(table, seconds, stated, options, notes)
    shares = np.ones(len(seconds))
    if "customer_minutes" in table.texts:
        stated_unit = table.column("customer_minutes").unit or ""
        unit = stated_unit if stated_unit in SECONDS_IN else "min"
        lost = np.where(is_record, read_spans(table, "customer_minutes", unit, options), np.nan)
        shares = _shares(table, seconds, customers, lost, notes)
        if (is_mean := np.isnan(seconds) & ~np.isnan(lost)).any():
            notes.assume("A row with no end or duration lasts its customer-minutes per customer.")
            seconds[is_mean] = np.round(lost / np.maximum(customers, 1), 6)[is_mean]
    if is_doubtful.any():
        notes.warnings.append(
            f"a start or an end is taken to be at midnight on "
            f"{lines_named(table.lines[is_doubtful])}; if its time of day is missing, add it, as "
            "in 2024-03-15 18:00"
        )
    return Durations(seconds, shares)


def _stated_durations(table: LogTable, spans: Floats, options: LogOptions, notes: Notes) -> Floats:
    """A unit in the cell comes before the header's, that before the user's, and that before the one
    that the starts and ends show."""
    column, names = table.column("duration"), table.texts["duration"].names
    stated = [unit for unit in (column.unit, options.time_unit) if unit]
    units = [unit for unit in stated if unit in SECONDS_IN]
    clocks = [unit for unit in stated if unit not in SECONDS_IN]
    if len({*units}) > 1 or len({*clocks}) > 1:
        notes.warnings.append(f"--time-unit is not used, as '{column.header}' states its own")
    short = next(filter(_MINUTES_OR_HOURS.fullmatch, names), None)
    options = _with_fitting_decimal(table, spans, units[:1] or SECONDS_IN, options)
    readings = {
        (unit, clock): read_spans(table, "duration", unit, options, clock)
        for unit in units[:1] or SECONDS_IN
        for clock in clocks[:1] or (("hh:mm", "mm:ss") if short else ("hh:mm",))
    }
    fits = {key: int(_agree(spans, each).sum()) for key, each in readings.items()}
    unit, clock = best = max(fits, key=fits.__getitem__)
    seconds = readings[best]
    if 2 * fits[best] > (~np.isnan(spans + seconds)).sum():
        return seconds
    seconds = readings[unit, clocks[0] if clocks else "hh:mm"]
    if short and not clocks and column.unit in ("min", "s"):
        notes.warnings.append(
            f"'{short}' of '{column.header}' is read as hours and minutes; say which it is with "
            "--time-unit hh:mm or --time-unit mm:ss"
        )
    if units:
        return seconds
    hours, minutes = (readings[each, clock] for each in ("h", "min"))
    has_no_unit = np.abs(hours - minutes) > 0
    if has_no_unit.any() and np.isnan(spans).all():
        message = f"the column '{column.header}' states no unit; give one, as in --time-unit min"
        raise input_error(table.cell_place("duration", int(np.argmax(has_no_unit))), message)
    if (unfit := has_no_unit & ~np.isnan(spans)).any():
        notes.warnings.append(
            f"'{column.header}' fits the start and the end in no unit, on "
            f"{lines_named(table.lines[unfit])}; {_either_or(table)}, with its --time-unit"
        )
    return np.where(has_no_unit, np.nan, seconds)


def _with_fitting_decimal(
    table: LogTable, spans: Floats, units: Iterable[str], options: LogOptions
) -> LogOptions:
    """The starts and ends may show whether 1,250 is more than a thousand."""
    if options.decimal or decimal_shown(table, "duration") or np.isnan(spans).all():
        return options

    def fits(tried: LogOptions) -> int:
        return max(int(_agree(spans, read_spans(table, "duration", u, tried)).sum()) for u in units)

    return max((evolve(options, decimal=mark) for mark in ".,"), key=fits)


def _agree(spans: Floats, stated: Floats) -> Bools:
    return np.abs(spans - stated) <= _CLOCK_ROUNDING + _rounding(stated)


def _rounding(seconds: Floats) -> float:
    """Half of the last place to which a column is given, such as a tenth of an hour."""
    known = seconds[~np.isnan(seconds)]
    return next((step / 2 for step in (_HOUR, 900, 864, 360, 60) if not (known % step).any()), 0)


def _compare_durations(
    table: LogTable, seconds: Floats, stated: Floats, options: LogOptions, notes: Notes
) -> None:
    differs = (seconds >= 0) & ~np.isnan(stated) & ~_agree(seconds, stated)
    if not differs.any():
        return
    row, header = int(np.argmax(differs)), table.column("duration").header
    message = (
        f"'{header}' disagrees with the start and the end on {lines_named(table.lines[differs])}, "
        f"first with {duration(stated[row] / _HOUR)} against {duration(seconds[row] / _HOUR)}; "
        f"{_either_or(table)}"
    )
    is_an_hour_off = np.abs(np.abs(seconds - stated) - _HOUR) <= _CLOCK_ROUNDING
    if is_an_hour_off[differs].all() and not options.time_zone:
        message += "; if the clocks changed, give --time-zone"
    notes.warnings.append(message)


def _either_or(table: LogTable) -> str:
    ends = ignore(table.column(role) for role in END_ROLES if role in table.columns)
    keep = ignore([table.column("duration")])
    return f"the end is used, which {keep} confirms; to use the duration, give {ends}"


def _shares(
    table: LogTable, seconds: Floats, customers: Floats, lost: Floats, notes: Notes
) -> Floats:
    """Customer-minutes may be fewer than customers times duration, as some are back early. They
    cannot be more, nor can they be none."""
    column, most = table.column("customer_minutes"), customers * seconds
    is_compared = (most > 0) & (lost >= 0)
    shares = np.divide(lost, most, out=np.ones(len(most)), where=is_compared)
    slack = customers * max(_CLOCK_ROUNDING, min(_rounding(seconds), 180)) + _rounding(lost)
    differs = is_compared & (np.abs(lost - most) > slack)
    if not differs.any():
        return shares
    is_per_customer = _agree(seconds, lost)[differs].all()
    if not column.is_named_by_the_user and (
        is_per_customer or np.median(shares[is_compared]) < _LEAST_SHARE
    ):
        notes.warnings.append(
            f"'{column.header}' is not used, as it is far below customers times duration on "
            f"{lines_named(table.lines[differs])}; if it does hold customer-minutes, give "
            f"{give_role(column.role, column.header)}"
        )
        return np.ones(len(most))
    is_impossible = differs & ((lost > most) | (lost == 0))
    if (is_less := differs & ~is_impossible).any():
        notes.warnings.append(
            f"'{column.header}' is less than customers times duration on "
            f"{lines_named(table.lines[is_less])}, as where some were back early; SAIDI is from "
            f"that column, unless you give {ignore([column])}"
        )
    # Many systems state no customer-minutes for a momentary interruption.
    if (is_wrong := is_impossible & ((lost > 0) | (seconds > _HOUR * MOMENTARY_HOURS))).any():
        timing = (table.column(role) for role in (*END_ROLES, "duration") if role in table.columns)
        notes.warnings.append(
            f"'{column.header}' is 0, or more than customers times duration, on "
            f"{lines_named(table.lines[is_wrong])}, and is not used there; to use it in place of "
            f"the times, give {ignore(timing)}"
        )
    return np.where(is_impossible, 1, shares)
