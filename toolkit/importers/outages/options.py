"""What the user says about a log, where the log does not."""

from collections.abc import Iterable, Mapping

from attrs import field, frozen

DATE_ORDERS = ("dmy", "mdy", "ymd")
SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
TIME_UNITS = (*SECONDS_IN, "hh:mm", "mm:ss")
STEPS = ("apart", "joined")


def _headers(given: Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@frozen(kw_only=True)
class LogOptions:
    columns: Mapping[str, str] = field(factory=dict)
    """A header for a role."""
    ignore_columns: tuple[str, ...] = field(default=(), converter=_headers)
    date_order: str | None = None
    date_format: str | None = None
    """As for `strptime`."""
    time_zone: str | None = None
    time_unit: str | None = None
    """Of durations."""
    decimal: str | None = None
    """`.` or `,`"""
    encoding: str | None = None
    sheet: str | None = None
    keep_repeats: bool = False
    steps: str | None = None
    """Whether steps that follow on are of other customers, or of those who are still out."""
    momentary_hours: float | None = None
    """The longest interruption that is momentary."""
    max_duration_hours: float | None = None
    """Longer rows are left out, and the others are not doubted."""
