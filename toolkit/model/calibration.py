"""Failure data fitted to what was measured."""

from attrs import field, frozen

from toolkit.model.diagnostic import Diagnostic
from toolkit.model.display import Displayed
from toolkit.model.explanation import Device
from toolkit.model.feeder import Feeder
from toolkit.model.history import Observed
from toolkit.model.result import Indices


@frozen
class Factors:
    """On the stated values, over the whole feeder."""

    rates: float
    repair_times: float


@frozen(kw_only=True)
class ZoneFit:
    """Rates are a zone's permanent faults a year, and times their mean in hours."""

    head: Device
    events: int
    observed_rate: float
    stated_rate: float
    fitted_rate: float
    observed_hours: float | None
    """Until the last customer was back; None where there is no event."""
    stated_repair_hours: float
    fitted_repair_hours: float


@frozen(kw_only=True)
class HistoryFit:
    """What a log says of one feeder, without planned work and major event days."""

    years: float
    events: int
    prior_events: float
    """How many events the feeder's own rate counts for in each zone."""
    saifi: float
    saidi: float
    zones: tuple[ZoneFit, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    """What was assumed, and what was left out."""


@frozen(kw_only=True)
class Calibration(Displayed):
    original: Feeder = field(repr=False)
    feeder: Feeder = field(repr=False)
    """With the fitted values."""
    content: bytes = field(repr=False)
    """Its file, in which nothing else has changed."""
    placement_name: str | None
    factors: Factors
    before: Indices
    after: Indices
    history: HistoryFit | None = None
    outside: Observed | None = None
    """What of the measured indices was put down to the supply and the low-voltage side."""
    warnings: tuple[Diagnostic, ...] = ()
