"""A log of outages as columns. A row is one step of restoration of one event."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from toolkit.model.diagnostic import Location
from toolkit.numeric.arrays import Bools, Floats, Ints

# Three minutes, however they were worked out, are no more than three minutes.
_ROUNDING = 1e-9


@frozen(eq=False)
class Labels:
    """A categorical column: its distinct texts, and for each row an index into them."""

    names: tuple[str, ...]
    """An empty cell is ""."""
    codes: Ints

    @property
    def is_stated(self) -> Bools:
        return np.array([bool(name) for name in self.names])[self.codes]


@frozen(eq=False, kw_only=True)
class OutageLog:
    """The rows that count. No customer is in two rows of an event for one interruption.

    A column that the log lacks is None.
    """

    location: Location
    lines: Ints
    """Where each row stands in the file."""
    starts: NDArray[np.datetime64]
    hours: Floats
    """Until the last customer was back."""
    customers: Floats
    customer_hours: Floats
    momentary_hours: float
    """The longest interruption that is momentary."""
    is_doubtful: Bools
    """The row lasts so much longer than the others that it may be a slip."""
    events: Ints
    """Rows of one event share a number."""
    is_planned: Bools
    feeders: Labels | None = None
    devices: Labels | None = None
    """The device that opened."""
    sections: Labels | None = None
    """Where the fault was."""
    causes: Labels | None = None
    served: Floats | None = None
    """The customers of the row's feeder, or NaN."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def is_sustained(self) -> Bools:
        return self.hours > self.momentary_hours + _ROUNDING

    @property
    def days(self) -> NDArray[np.datetime64]:
        """The day on which each row counts: that on which its event began."""
        own = self.starts.astype("datetime64[D]").astype(np.int64)
        first = np.full(self.events.max(initial=0) + 1, own.max(initial=0))
        np.minimum.at(first, self.events, own)
        return first[self.events].astype("datetime64[D]")
