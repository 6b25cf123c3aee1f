"""What a log of outages says of the years that it covers."""

from collections.abc import Mapping
from datetime import date

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.frozen_dict import read_only

MOMENTARY_HOURS = 5 / 60
"""The longest interruption that IEEE 1366 counts as momentary."""


@frozen
class RowCount:
    total: int
    counted: int
    left_out: Mapping[str, tuple[int, ...]] = field(converter=read_only)
    """The lines of the other rows, by reason."""


@frozen
class Observed:
    """Indices of sustained interruptions. Times are in hours."""

    saifi: float
    saidi: float
    caidi: float | None


@frozen(kw_only=True)
class _Outages:
    saifi: float
    saidi: float
    caidi: float | None
    maifi: float
    without_major_events: Observed
    planned: Observed


@frozen(kw_only=True)
class HistoryPart(_Outages):
    """A feeder's or a cause's part of the whole system's indices."""

    name: str
    customers: float | None
    """A feeder's own, where they are known."""
    own: Observed | None
    """Over those customers."""


@frozen(kw_only=True)
class HistoryYear(_Outages):
    year: int
    asai: float
    events: int
    is_partial: bool
    feeders: tuple[HistoryPart, ...]
    causes: tuple[HistoryPart, ...]
    major_event_threshold: float | None = None
    threshold_years: tuple[int, int] | None = None
    """The first and the last year that the threshold is from."""


@frozen(kw_only=True)
class History(Displayed):
    customers: int
    includes_planned: bool
    first_day: date
    last_day: date
    years: tuple[HistoryYear, ...]
    major_event_threshold: float | None
    """That of the last year."""
    major_event_days: tuple[date, ...]
    feeders: tuple[HistoryPart, ...]
    """As `causes`, for a mean year of `years_covered`."""
    causes: tuple[HistoryPart, ...]
    rows: RowCount
    years_covered: float = 1.0
    momentary_hours: float = MOMENTARY_HOURS
    read: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
