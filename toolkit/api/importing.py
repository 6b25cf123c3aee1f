"""From another format to a feeder."""

import codecs
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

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
    snap_metres: float
    crs: str | None
    load_model: str | None
    device_codes: Mapping[str, str]


def import_feeder(
    source: FilePath, feeder: str | None = None, **options: Unpack[_Options]
) -> Imported:
    """Reads a table, GIS layers, a BDGD, or a network of OpenDSS, pandapower or CYME. No file is
    written. `feeder` names one of a BDGD's, and the options are the command's flags."""
    from toolkit.api.copies import study_on
    from toolkit.importers.conversion import Conversions, convert, described
    from toolkit.importers.proposals.study import propose_study

    found = convert(Path(source), import_options(source, [feeder] if feeder else [], **options))
    place = Location(str(source), 0)
    if isinstance(found, Conversions):
        if len(found.chosen) > 1:
            names = described(found.listing, found.chosen)
            raise input_error(place, f"there are {len(found.chosen):,} feeders: {names}; name one")
        shared, found = found.notes, found.convert(found.chosen[0])
        found.notes.add(shared)
    name, notes, measured = Path(source).resolve().stem, found.notes, found.measured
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
    from toolkit.importers.options import DEFAULTS, ImportOptions

    if strange := options.keys() - _Options.__optional_keys__:
        raise TypeError(unknown("option", min(strange), sorted(_Options.__optional_keys__)))
    fields: dict[str, Any] = {**options, "feeders": feeders}
    for name, value in fields.items():
        if isinstance(DEFAULTS[name], tuple):
            fields[name] = tuple(map(Path if name == "tables" else str, _several(value)))
        elif value and name.endswith("_unit"):
            fields[name] = str(value).lower()
    fields["defaults"] = Path(defaults) if (defaults := options.get("defaults")) else None
    fields["attributes"] = {n.lower(): h for n, h in options.get("attributes", {}).items()}
    _check(fields, Location(str(source), 0))
    return ImportOptions(**fields)


def _several(value: Any) -> Sequence[Any]:
    return [value] if isinstance(value, str | int | PathLike) else list(value)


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
    if not 0 <= options.get("snap_metres", 0) < float("inf"):
        raise input_error(place, "snap_metres cannot be negative")
    try:
        codecs.lookup(options.get("encoding") or "utf-8")
    except LookupError:
        raise input_error(place, f"unknown encoding '{options['encoding']}'") from None
