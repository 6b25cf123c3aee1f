"""A network as other formats give it: branches between buses, in no order or direction."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from attrs import define, field, frozen

from toolkit.model.diagnostic import Location
from toolkit.model.feeder import FaultRate

Category = Literal["line", "secondary", "switch", "transformer"]


@frozen(kw_only=True)
class Failure:
    """How a branch fails, as its source says."""

    permanent: FaultRate
    temporary: FaultRate = field(factory=FaultRate)
    repair_hours: float


@frozen(kw_only=True)
class ImportOptions:
    """What the user says about a source, beyond what it says itself."""

    defaults: Path | None = None
    length_unit: str | None = None
    more_tables: tuple[Path, ...] = ()
    columns: Mapping[str, str] = field(factory=dict)
    """The header of a column, by its role."""
    load_unit: str | None = None
    power_factor: float | None = None
    sources: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@define(kw_only=True, eq=False)
class Branch:
    id: str | None
    """None to name it after the bus at its far end."""
    label: str
    """What messages call it."""
    buses: tuple[str, str]
    location: Location
    length_km: float = 0.0
    category: Category = "line"
    code: str | None = None
    """Its line code or type, by which a user's own component can take it over."""
    failure: Failure | None = None
    device: str | None = None
    is_open: bool = False
    starts_feeder: bool = False
    """It holds a breaker or a feeder's meter."""
    secondary_bus: str | None = None
    """For a service transformer, its low-voltage side."""
    phases: frozenset[int] = frozenset()
    """Empty where the format does not say."""
    load_kw: float = 0.0
    customers: int = 0
    ccdf: str | None = None


@frozen(kw_only=True)
class Load:
    label: str
    bus: str
    kw: float
    customers: int
    ccdf: str | None = None


@define
class Notes:
    """What an import tells the user, beside the totals."""

    assumed: list[str] = field(factory=list)
    left_out: list[str] = field(factory=list)
    warnings: list[str] = field(factory=list)


@define(kw_only=True)
class Circuit:
    name: str
    location: Location
    sources: list[str] = field(factory=list)
    branches: list[Branch] = field(factory=list)
    disabled: list[Branch] = field(factory=list)
    """Lines that are out of service. One may lead from an open switch to its far side."""
    loads: list[Load] = field(factory=list)
    positions: dict[str, tuple[float, float]] = field(factory=dict)
    notes: Notes = field(factory=Notes)
