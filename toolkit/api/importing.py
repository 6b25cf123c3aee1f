"""From another format to a feeder."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from toolkit.api.arguments import (
    Reading,
    as_flag,
    as_name,
    as_number,
    as_options,
    as_path,
    as_text,
    by_name,
    check_encoding,
    several,
)
from toolkit.language.feeder.conditions import RESERVED
from toolkit.language.feeder.loading import read_feeder
from toolkit.language.loader import FilePath
from toolkit.language.text.source import Source
from toolkit.language.text.syntax import grammar
from toolkit.model.columns import COLUMNS
from toolkit.model.diagnostic import Diagnostic, Location, input_error
from toolkit.model.imported import Imported
from toolkit.model.wording import unknown

if TYPE_CHECKING:
    from toolkit.importers.options import ImportOptions


class _Options(TypedDict, total=False):
    """The fields of `ImportOptions`, with the looser types that a caller may give."""

    defaults: FilePath | None
    tables: Sequence[FilePath]
    columns: Mapping[str, str]
    ignore_columns: Sequence[str]
    attributes: Mapping[str, str]
    sources: Sequence[str]
    ties: Sequence[str]
    voltage_kv: float | None
    open_loops: bool
    length_unit: str | None
    load_unit: str | None
    time_unit: str | None
    rate_unit: str | None
    impedance_unit: str | None
    base_mva: float | None
    power_factor: float | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    with_sheets: Sequence[str]
    without_sheets: Sequence[str]
    join_split_phase: bool
    snap_metres: float | None
    crs: str | None
    load_model: str | None
    device_codes: Mapping[str, str]


def _as_unit(value: Any, name: str) -> str:
    return as_text(value, name).lower()


def _as_source(value: Any, name: str) -> str:
    """A bus, or a pair of coordinates."""
    return ",".join(several(as_name)(value, name))


_READINGS: dict[str, Reading[Any]] = {
    "defaults": lambda value, name: as_path(value, name) if str(value) else None,
    "tables": several(as_path),
    "sources": several(_as_source),
    **dict.fromkeys(("columns", "attributes", "device_codes"), by_name(as_name)),
    **dict.fromkeys(("ties", "with_sheets", "without_sheets"), several(as_name)),
    "ignore_columns": several(as_name),
    **dict.fromkeys(("voltage_kv", "base_mva", "power_factor", "snap_metres"), as_number),
    **dict.fromkeys(("open_loops", "join_split_phase"), as_flag),
    **dict.fromkeys(("length_unit", "load_unit", "time_unit", "rate_unit"), _as_unit),
    "impedance_unit": _as_unit,
    **dict.fromkeys(("decimal", "encoding"), as_text),
    **dict.fromkeys(("sheet", "crs", "load_model"), as_name),
}


def import_feeder(
    source: FilePath, feeder: str | None = None, **options: Unpack[_Options]
) -> Imported:
    """Reads a table, GIS layers, a BDGD, or a network of OpenDSS, pandapower or CYME. No file is
    written. `feeder` names one of a BDGD's, and the options are the command's flags."""
    from toolkit.api.copies import study_on
    from toolkit.importers.conversion import Conversions, convert, described
    from toolkit.importers.proposals.study import propose_study

    source = as_path(source, "source")
    named = "" if feeder is None else as_name(feeder, "feeder")
    found = convert(source, import_options(source, [named] if named else [], **options))
    place = Location(str(source), 0)
    if isinstance(found, Conversions):
        if len(found.chosen) > 1:
            names = described(found.listing, found.chosen)
            raise input_error(place, f"there are {len(found.chosen):,} feeders: {names}; name one")
        shared, found = found.notes, found.convert(found.chosen[0])
        found.notes.add(shared)
    name, notes, measured = source.resolve().stem, found.notes, found.measured
    made = read_feeder(Source(f"{name}.feeder", found.as_one_file()[0]))
    return Imported(
        feeder=made,
        study=study_on(made, Source(f"{name}.study", propose_study(made, f"{name}.feeder"))),
        read=tuple(notes.read),
        assumed=tuple(notes.assumed),
        left_out=tuple(notes.left_out),
        warnings=tuple(
            Diagnostic(location=place, message=m, severity="warning") for m in notes.warnings
        ),
        measured_saifi=measured.saifi if measured else None,
        measured_saidi=measured.saidi_hours if measured else None,
    )


def import_options(
    source: FilePath, feeders: Sequence[str], **options: Unpack[_Options]
) -> "ImportOptions":
    """Checks the options of `import_feeder` and of the command."""
    from toolkit.importers.options import ImportOptions

    fields: dict[str, Any] = as_options(options, _READINGS) | {"feeders": tuple(feeders)}
    fields["attributes"] = {n.lower(): h for n, h in fields.get("attributes", {}).items()}
    _check(fields, Location(str(source), 0))
    return ImportOptions(**fields)


def _check(options: Mapping[str, Any], place: Location) -> None:
    from toolkit.importers.formats.bdgd.codes import KINDS
    from toolkit.importers.formats.tables.columns import ROLES
    from toolkit.importers.options import OPTIONS
    from toolkit.importers.proposals.sites import SERVICE

    choices: list[tuple[str, list[Any], list[str]]] = [
        *(
            (name, [options.get(name)], [*its.choices])
            for name, its in OPTIONS.items()
            if its.choices
        ),
        ("decimal mark", [options.get("decimal")], [".", ","]),
        ("role", [*options.get("columns", {})], [*ROLES]),
        ("kind", [*options.get("device_codes", {}).values()], [*KINDS]),
    ]
    for noun, values, known in choices:
        for value in (value for value in values if value is not None and value not in known):
            raise input_error(place, unknown(noun, str(value), known))
    for name, header in options["attributes"].items():
        if not grammar("feeder").word.fullmatch(name) or name in (*COLUMNS, *RESERVED, SERVICE):
            advice = f'give it a word of your own, as in --attribute "zone={header}"'
            raise input_error(place, f"'{name}' cannot be an attribute's name; {advice}")
    if (factor := options.get("power_factor")) is not None and not 0 < factor <= 1:
        raise input_error(place, "the power factor must be above 0, and at most 1")
    if (kv := options.get("voltage_kv")) is not None and not 0.1 <= kv <= 1000:
        raise input_error(place, "the voltage must be from 0.1 kV to 1000 kV")
    if (mva := options.get("base_mva")) is not None and not 0 < mva < float("inf"):
        raise input_error(place, "the base power must be above 0")
    if not 0 <= (options.get("snap_metres") or 0) < float("inf"):
        raise input_error(place, "snap_metres cannot be negative")
    check_encoding(options.get("encoding"), place)
