"""The options of an import, each with its flag and the formats that take it.

The command's flags, the API's checks and what each reader is given all come from this table.
"""

# ruff: noqa: RUF009 - it cannot see that `_option` makes a field.
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from attrs import field, fields, frozen

from toolkit.importers.formats.bdgd.codes import KINDS
from toolkit.importers.formats.detection import BDGD, CYME, GIS, OPENDSS, PANDAPOWER, TABLES
from toolkit.importers.formats.tables.columns import LOAD_UNITS, ROLES
from toolkit.importers.formats.tables.electrical_columns import IMPEDANCE_UNITS
from toolkit.importers.formats.tables.naming import Naming, names_of
from toolkit.model.diagnostic import Diagnostic, InputError, Location
from toolkit.model.units import FAULT_RATE, HOURS, LENGTH
from toolkit.model.wording import listed


class Option(NamedTuple):
    usage: str
    """Its flags and then any placeholder for the value, as in `--tie BUS`."""
    help: str
    formats: tuple[str, ...]
    """Those that take it; empty for all. `--help` lists it under the first."""
    choices: Collection[str]

    @property
    def flags(self) -> list[str]:
        return [word for word in self.usage.split() if word.startswith("--")]


def _option(
    default: object, usage: str, help_: str, *formats: str, choices: Collection[str] = ()
) -> Any:
    return field(default=default, metadata={Option: Option(usage, help_, formats, choices)})


def _unit(flag: str, units: Collection[str], *formats: str) -> Any:
    return _option(None, flag, "where none is stated", *formats, choices=units)


_SHEETS = TABLES, GIS
_COLUMNS = *_SHEETS, PANDAPOWER


@frozen(kw_only=True)
class ImportOptions:
    """What the user says about a source. The names are the keywords of `import_feeder`."""

    defaults: Path | None = _option(
        None, "--defaults FILE", "your components, CCDF, costs and the like"
    )
    length_unit: str | None = _unit("--length-unit", LENGTH.factors, *_SHEETS, OPENDSS, CYME, BDGD)
    voltage_kv: float | None = _option(
        None, "--voltage VOLTAGE", "line to line, such as 22kV, where the source states none"
    )
    open_loops: bool = _option(False, "--open-loops", "open each true loop, and make that a tie")
    ties: tuple[str, ...] = _option((), "--tie BUS", "a tie to another supply")
    join_split_phase: bool = _option(
        False, "--join-split-phase", "count a customer's several loads as one", OPENDSS, CYME
    )
    snap_metres: float | None = _option(
        None, "--snap LENGTH", "the widest gap to join; 1m", GIS, BDGD
    )
    crs: str | None = _option(
        None, "--crs CODE", "the coordinate system, such as EPSG:32633", GIS, BDGD
    )
    load_model: str | None = _option(
        None, "--load-model NAME", "the one to read, where there are several", CYME
    )
    feeders: tuple[str, ...] = _option(
        (),
        "--feeder NAME",
        "its COD_ID or NOME (default: all, into the folder that -o names)",
        BDGD,
    )
    device_codes: Mapping[str, str] = _option(
        {}, "--device-code CODE=KIND", f"what a TIP_UNID is: {', '.join(KINDS)}", BDGD
    )
    tables: tuple[Path, ...] = _option(
        (), "--loads --devices FILE", "a further table, by bus or by section", *_SHEETS, CYME
    )
    columns: Mapping[str, str] = _option(
        {}, "--column ROLE=HEADER", f"name a column's role: {', '.join(ROLES)}", *_COLUMNS
    )
    ignore_columns: tuple[str, ...] = _option(
        (), "--ignore-column HEADER", "give it no role; TABLE:HEADER for one table's", *_COLUMNS
    )
    attributes: Mapping[str, str] = _option(
        {}, "--attribute NAME=HEADER", "keep a column as text, for rules to use", *_COLUMNS, BDGD
    )
    load_unit: str | None = _unit("--load-unit", LOAD_UNITS, *_SHEETS)
    time_unit: str | None = _unit("--time-unit", HOURS.factors, *_COLUMNS, CYME)
    rate_unit: str | None = _unit("--rate-unit", FAULT_RATE.factors, *_COLUMNS, CYME)
    impedance_unit: str | None = _unit("--impedance-unit", IMPEDANCE_UNITS, *_SHEETS)
    base_mva: float | None = _option(
        None, "--base-power POWER", "of impedances per unit, such as 10MVA", *_SHEETS
    )
    power_factor: float | None = _option(None, "--power-factor PF", "kW for each kVA", *_SHEETS)
    sources: tuple[str, ...] = _option(
        (), "--source BUS", "a source bus, or in a GIS an X,Y", *_COLUMNS, CYME, BDGD
    )
    decimal: str | None = _option(
        None, "--decimal", "where numbers such as 1,250 leave it open", *_COLUMNS, BDGD
    )
    encoding: str | None = _option(
        None, "--encoding NAME", "of a text file, such as cp874", *_SHEETS, CYME, BDGD
    )
    sheet: str | None = _option(
        None, "--sheet NAME", "the sheet or layer that holds the sections", *_SHEETS
    )
    with_sheets: tuple[str, ...] = _option(
        (), "--with-sheet NAME", "read these further sheets, and no others", *_SHEETS
    )
    without_sheets: tuple[str, ...] = _option(
        (), "--without-sheet NAME", "leave this sheet out", *_SHEETS
    )

    @property
    def snap_km(self) -> float:
        return self.widest_gap_metres / 1000

    @property
    def widest_gap_metres(self) -> float:
        return 1.0 if self.snap_metres is None else self.snap_metres

    def naming(self, file: str = "", sheet: str | None = None) -> Naming:
        return Naming(self.columns, self.ignore_columns, names_of(file, sheet))

    def check_taken_by(self, format_: str, source: Path) -> None:
        """An option that did nothing would leave its user trusting a wrong result."""
        messages = [
            f"{listed(option.flags)} {'are' if option.flags[1:] else 'is'} for "
            f"{listed(option.formats)}, not for {format_}"
            + _INSTEAD.get((name, format_), "; leave it out")
            for name, option in OPTIONS.items()
            if option.formats and format_ not in option.formats
            if getattr(self, name) != DEFAULTS[name]
        ]
        if messages:
            place = Location(str(source), 0)
            raise InputError(Diagnostic(location=place, message=each) for each in messages)


_INSTEAD = {
    ("tables", PANDAPOWER): "; add columns to the network instead",
    ("tables", OPENDSS): "; redirect to the further file from the script instead",
    ("sources", OPENDSS): "; its sources are the script's circuit and its Vsources",
}
OPTIONS: dict[str, Option] = {each.name: each.metadata[Option] for each in fields(ImportOptions)}
DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(ImportOptions)}
