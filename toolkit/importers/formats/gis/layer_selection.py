"""Chooses the layers to read, from the source and from the further files, and lists the rest."""

from collections.abc import Sequence
from pathlib import Path

from attrs import evolve, frozen

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.detection import is_gis
from toolkit.importers.formats.gis.datasets import open_layers
from toolkit.importers.formats.gis.features import FeatureReader, Features
from toolkit.importers.formats.gis.layer import StoredLayer
from toolkit.importers.formats.gis.text_layer import TextLayer
from toolkit.importers.formats.tables.electrical_loads import EQUIPMENT
from toolkit.importers.formats.tables.sheets import NEVER_LOAD, Sheet, extra_sheets, purpose_of
from toolkit.importers.formats.tables.table import Table, compare_headers, read_sheets
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.cells import too_many_rows
from toolkit.language.saving import is_among
from toolkit.language.text.source import MAX_SECTIONS
from toolkit.model.diagnostic import Diagnostic, input_error
from toolkit.model.wording import listed, unknown


@frozen
class ChosenLayers:
    lines: list[Features]
    points: list[Features]
    sheets: list[Sheet]
    """Tables with no geometry."""
    equipment: list[Features]
    """Points of generators and capacitors, of which only the electrical data are read."""
    plain: list[Table]
    """All that have no geometry, also those that add nothing."""


def choose_layers(
    own: Sequence[StoredLayer], options: ImportOptions, circuit: Circuit
) -> ChosenLayers:
    errors: list[Diagnostic] = []
    reader, plain, files = FeatureReader(options, circuit.notes, errors), [], []
    names: list[str] = []
    unwanted = set(map(str.casefold, options.without_sheets))

    def read(layers: Sequence[StoredLayer]) -> None:
        texts = [stored for stored in layers if isinstance(stored, TextLayer)]
        _leave_out_tables(texts, is_all=len(texts) == len(layers), options=options, circuit=circuit)
        layers = [stored for stored in layers if not isinstance(stored, TextLayer)]
        names.extend(stored.name for stored in layers)
        for stored in (stored for stored in layers if stored.name.casefold() not in unwanted):
            if stored.size > MAX_SECTIONS:
                raise too_many_rows(f"{circuit.location.file}[{stored.name}]")
            layer = stored.read()
            if layer.shapes is None:
                plain.append(reader.plain_table(layer))
            else:
                reader.read(layer)

    read(own)
    for path in options.tables:
        if is_gis(path):
            with open_layers(path, options.encoding) as layers:
                read(layers)
        else:
            files.append(read_sheets(path, options, circuit.notes, errors))
    tables = [*plain, *(table for its in files for table in its)]
    sheets = [table.grid.sheet for table in tables if table.grid.sheet]
    _check_names([*names, *sheets], options, circuit)
    drawn = [features.table for features in (*reader.lines, *reader.points)]
    # A column that is empty, or that the GIS works out itself, is in its layer only.
    stored = [
        (each.table.naming, [*each.layer.columns]) for each in (*reader.lines, *reader.points)
    ]
    compare_headers(drawn + tables, circuit.location, stored)

    lines = [each for each in reader.lines if _is_named(each, [options.sheet or each.layer.name])]
    if not lines:
        held = (
            f"its layers are {listed(names)}" if len(names) > 1 else "give the file of lines first"
        )
        raise input_error(
            circuit.location, f"no layer{' of that name' * bool(options.sheet)} holds lines; {held}"
        )
    points = [each for each in reader.points if _is_wanted(each, lines, options)]
    equipment = [
        each
        for each in reader.points
        if each not in points and not options.with_sheets and purpose_of(each.table) in EQUIPMENT
    ]
    used = (*lines, *points, *equipment)
    passed = [each.layer.name for each in (*reader.lines, *reader.points) if each not in used]
    if passed := passed + [name for name in names if name.casefold() in unwanted]:
        circuit.notes.left_out.append(f"layers (see --sheet and --with-sheet): {', '.join(passed)}")
    of_tables = evolve(
        options,
        with_sheets=tuple(_among(options.with_sheets, sheets)),
        without_sheets=tuple(_among(options.without_sheets, sheets)),
    )
    further = extra_sheets(lines[0].table, plain, files, of_tables, circuit)
    return ChosenLayers(lines, points, further, equipment, tables)


def _leave_out_tables(
    texts: list[TextLayer], is_all: bool, options: ImportOptions, circuit: Circuit
) -> None:
    """A folder may hold any CSV file, so one is read only where the user names it."""
    files = [stored.file for stored in texts]
    if is_all and files:
        message = (
            f"this holds only tables, {listed(Path(file).name for file in files)}; import the "
            "file of the sections, and add the others with --loads and --devices"
        )
        raise input_error(circuit.location, message)
    named = [*map(str, options.tables)]
    others = (file for file in files if not is_among(Path(file), named))
    circuit.notes.leave_out("tables beside the layers (see --loads)", others)


def _check_names(known: list[str], options: ImportOptions, circuit: Circuit) -> None:
    for name in filter(None, (options.sheet, *options.with_sheets, *options.without_sheets)):
        if not _among([name], known):
            raise input_error(circuit.location, unknown("layer", name, known))


def _is_wanted(points: Features, lines: list[Features], options: ImportOptions) -> bool:
    if _is_named(points, [each.layer.name for each in lines]):
        return True
    if options.with_sheets:
        return _is_named(points, options.with_sheets)
    return purpose_of(points.table) not in NEVER_LOAD


def _is_named(features: Features, names: Sequence[str]) -> bool:
    return bool(_among([features.layer.name], names))


def _among(names: Sequence[str], known: Sequence[str]) -> list[str]:
    return [name for name in names if name.casefold() in map(str.casefold, known)]
