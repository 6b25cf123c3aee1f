"""The options of an import."""

from collections.abc import Mapping
from pathlib import Path

from attrs import field, frozen


@frozen(kw_only=True)
class ImportOptions:
    """What the user says about a source, beyond what it says itself."""

    defaults: Path | None = None
    length_unit: str | None = None
    open_loops: bool = False
    ties: tuple[str, ...] = ()
    """Buses at which another supply can be switched in."""
    feeders: tuple[str, ...] = ()
    """Those to take from a source that lists its feeders; or else all."""
    device_codes: Mapping[str, str] = field(factory=dict)
    """The kind of device, by a BDGD's code."""
    join_split_phase: bool = False
    load_model: str | None = None
    more_tables: tuple[Path, ...] = ()
    columns: Mapping[str, str] = field(factory=dict)
    """The header of a column, by its role."""
    load_unit: str | None = None
    time_unit: str | None = None
    rate_unit: str | None = None
    power_factor: float | None = None
    sources: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    with_sheets: tuple[str, ...] = ()
    without_sheets: tuple[str, ...] = ()
    crs: str | None = None
    snap_km: float = 0.001
