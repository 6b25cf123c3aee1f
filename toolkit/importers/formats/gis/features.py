"""Sorts a layer's features by their geometry, and gives their attributes to the table reader."""

import re
from collections.abc import Iterable

import numpy as np
import shapely
from attrs import evolve, frozen

from toolkit.importers.formats.gis.coordinates import CoordinateSystem
from toolkit.importers.formats.gis.geojson import FEATURE_ID
from toolkit.importers.formats.gis.layer import Column, Layer
from toolkit.importers.formats.gis.lengths import unit_shown
from toolkit.importers.formats.tables.columns import recognise
from toolkit.importers.formats.tables.sheets import take_lone_end_for_bus
from toolkit.importers.formats.tables.table import Table
from toolkit.importers.names import letters
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.importers.tabular.cells import Cell, Grid, cell_of, tidy
from toolkit.model.diagnostic import Diagnostic
from toolkit.model.wording import counted_list
from toolkit.numeric.arrays import Bools, Floats

_MEASURED = "Shape length (km)"
# What a GIS works out itself, in the units of its grid or in degrees.
_OWN_LENGTH = re.compile(r"(shape|st)[_. ]*(st)?le(n|ng|ngth)\W*", re.IGNORECASE)
_SOURCES = {"source", "substation", "supply", "slack", "extgrid"}
_NO_DEVICES = {"load", "customer", "transformer", "pole", "line", "cable"}


@frozen(eq=False)
class Features:
    """The lines or the points of one layer. The table has a row for each."""

    layer: Layer
    system: CoordinateSystem
    table: Table
    km: Floats
    """Of each line's geometry."""
    is_source: Bools


class FeatureReader:
    def __init__(self, options: ImportOptions, notes: Notes, errors: list[Diagnostic]) -> None:
        self._options, self._notes, self._errors = options, notes, errors
        self.lines: list[Features] = []
        self.points: list[Features] = []

    def plain_table(self, layer: Layer) -> Table:
        columns = [[*map(cell_of, values.tolist())] for values in layer.columns.values()]
        body = map(list, zip(*columns, strict=True)) if columns else ([] for _ in layer.numbers)
        header = [Cell(tidy(name)) for name in layer.columns]
        rows = [(0, header), *zip(layer.numbers.tolist(), body, strict=True)]
        return Table(
            Grid(layer.file, rows, layer.name, is_of_features=True), self._options, self._errors
        )

    def read(self, layer: Layer) -> None:
        """A feature with no geometry goes with the lines, if it names its buses as they do."""
        dimensions = np.where(
            shapely.is_empty(layer.shapes), -1, shapely.get_dimensions(layer.shapes)
        )
        is_collection = shapely.get_type_id(layer.shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
        dimensions[is_collection] = 2
        if (dimensions == 1).any():
            has_ends = self._filled(layer, "to") | self._filled(layer, "parent")
            dimensions[(dimensions < 0) & has_ends] = 1
        dimensions[(dimensions < 0) & self._filled(layer, "bus")] = 0
        for dimension, what in ((-1, "no geometry"), (2, "areas or collections")):
            if numbers := [*map(str, layer.numbers[dimensions == dimension].tolist())]:
                where = f"{what} in {layer.place().file}: {counted_list('feature', numbers)}"
                self._notes.left_out.append(where)
                self._notes.warnings += [f"left out, with {where}"] * (dimension < 0)
        for dimension, found in ((1, self.lines), (0, self.points)):
            if (dimensions == dimension).any():
                found.append(self._features(layer.only(dimensions == dimension), dimension == 1))

    def _features(self, layer: Layer, are_lines: bool) -> Features:
        system = CoordinateSystem(layer, self._options, self._notes)
        # Lines and points in one layer have each other's columns, empty.
        columns = {
            name: values for name, values in layer.columns.items() if _has_values(values).any()
        }
        if FEATURE_ID in columns and not any(self._named(layer, columns, "id")):
            columns["id"] = columns.pop(FEATURE_ID)
        km, is_source = np.zeros(len(layer)), np.zeros(len(layer), dtype=np.bool_)
        for name in [*self._named(layer, columns, "device"), *self._named(layer, columns, "type")]:
            words = [letters(str(value)) for value in columns[name].tolist()]
            is_source |= np.isin(words, [*_SOURCES]) & (not are_lines)
            is_no_device = np.isin(words, [*_NO_DEVICES]) | is_source
            columns[name] = np.where(is_no_device, np.array(None), columns[name])
        if are_lines:
            parts, owners = shapely.get_parts(layer.shapes, return_index=True)
            km = np.bincount(owners, system.lengths_km(parts), len(layer)).astype(np.float64)
            columns = self._with_lengths(columns, km, layer)
        table = self.plain_table(evolve(layer, columns=columns))
        if not are_lines:
            take_lone_end_for_bus(table)
        return Features(layer, system, table, km, is_source)

    def _with_lengths(
        self, columns: dict[str, Column], km: Floats, layer: Layer
    ) -> dict[str, Column]:
        """A stated length comes before the geometry's, which can show what unit it is in."""
        options, where, kept = self._options, layer.place().file, dict(columns)
        for column in recognise(options.naming(layer.file, layer.name), columns):
            name = column.header
            if column.role != "length" or column.unit:
                continue
            if _OWN_LENGTH.fullmatch(name) and not column.is_named_by_the_user:
                del kept[name]
                self._notes.left_out.append(f"'{name}' of {where}, as its lines are measured")
            elif options.length_unit or column.is_named_by_the_user:
                continue
            elif unit := unit_shown([*map(cell_of, columns[name].tolist())], km):
                kept[f"{name} ({unit})"] = kept.pop(name)
                self._notes.assume(f"'{name}' of {where} is in {unit}, as its geometry shows.")
        return kept if any(self._named(layer, kept, "length")) else kept | {_MEASURED: km}

    def _named(self, layer: Layer, headers: Iterable[str], role: str) -> list[str]:
        naming = self._options.naming(layer.file, layer.name)
        return [column.header for column in recognise(naming, headers) if column.role == role]

    def _filled(self, layer: Layer, role: str) -> Bools:
        masks = [
            _has_values(layer.columns[name]) for name in self._named(layer, layer.columns, role)
        ]
        return np.asarray(np.any([np.zeros(len(layer), dtype=np.bool_), *masks], axis=0))


def _has_values(values: Column) -> Bools:
    return np.array([v is not None and v == v and v != "" for v in values.tolist()], dtype=np.bool_)
