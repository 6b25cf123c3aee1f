"""Reads GIS layers as a circuit. The table reader takes the attributes; geometry does the rest."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from toolkit.importers.circuit import ONE_NODE, Branch, Circuit
from toolkit.importers.formats.gis.drawing import Drawing
from toolkit.importers.formats.gis.features import Features
from toolkit.importers.formats.gis.gaps import note_gaps, note_islands
from toolkit.importers.formats.gis.layer import StoredLayer
from toolkit.importers.formats.gis.layer_selection import ChosenLayers, choose_layers
from toolkit.importers.formats.gis.lengths import check_lengths
from toolkit.importers.formats.gis.points import Points
from toolkit.importers.formats.gis.splitting import Depths, SplitLines
from toolkit.importers.formats.tables.builder import SOURCE, CircuitBuilder
from toolkit.importers.formats.tables.devices import is_tie
from toolkit.importers.formats.tables.extra_tables import ExtraTable, read_extra_tables
from toolkit.importers.formats.tables.reader import (
    note_loads,
    prefer_named_loads,
    raise_errors,
    report_tables,
)
from toolkit.importers.formats.tables.sheets import SUPPLY, Sheet, is_by_bus, purpose_of
from toolkit.importers.formats.tables.table import Record, records
from toolkit.importers.formats.tables.topology import (
    add_section,
    distinct_rows,
    named_ends,
    source_buses,
)
from toolkit.importers.names import stated_buses
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import listed

_COORDINATES = re.compile(r"\s*\(?(-?\d+\.?\d*)\s*,\s*(-?\d+\.?\d*)\)?\s*")


def read_layers(path: Path, layers: Sequence[StoredLayer], options: ImportOptions) -> Circuit:
    name = re.sub(r"(?i)\.(gdb|shp|gpkg)$", "", path.resolve().stem)
    circuit = Circuit(name=name, location=Location(str(path), 0))
    _Reader(choose_layers(layers, options, circuit), circuit, options).read()
    return circuit


class _Reader:
    def __init__(self, contents: ChosenLayers, circuit: Circuit, options: ImportOptions) -> None:
        self._contents, self._circuit, self._options = contents, circuit, options
        self._tables = [features.table for features in contents.lines]
        others = [each.table for each in contents.points] + [each.table for each in contents.sheets]
        prefer_named_loads(self._tables, others, circuit)
        is_by_parent = all("parent" in t.roles and not is_by_bus(t) for t in self._tables)
        self._builder = CircuitBuilder(circuit, self._tables[0], contents.sheets, is_by_parent)
        rows = [distinct_rows(table) for table in self._tables]
        stating = [
            record
            for its_rows in rows
            for record in its_rows
            if is_by_parent or (is_by_bus(record.table) and record.peek("from") + record.peek("to"))
        ]
        self._named = named_ends(stating, self._builder)
        raise_errors(self._tables[0].errors)
        self._drawing = Drawing(contents, rows, self._named, options.widest_gap_metres)
        self._wholes = {
            record: self._add_line(record, features, km)
            for features, its_rows in zip(contents.lines, rows, strict=True)
            for record, km in zip(its_rows, features.km.tolist(), strict=True)
        }
        for features, its_rows in zip(contents.lines, rows, strict=True):
            stated = np.array([self._wholes[record].length_km for record in its_rows])
            check_lengths(features.table, stated, features.km, circuit.notes)
        self._points = Points(self._drawing, self._builder)

    def read(self) -> None:
        circuit, builder, contents = self._circuit, self._builder, self._contents
        keyed = [*filter(None, map(self._read_points, contents.points))]
        builder.electrical_sheets += map(self._points.equipment, contents.equipment)
        extra, giving_load = read_extra_tables(builder, keyed)
        raise_errors(self._tables[0].errors)
        circuit.sources = dict.fromkeys(self._sources(), ONE_NODE)
        splitting = SplitLines(self._drawing, self._wholes, circuit)
        depths = self._points.open_lines(splitting)
        splitting.distribute(depths, {branch.id for branch in circuit.branches if branch.id})
        self._points.fit_devices(splitting, depths)
        self._add_ties(splitting, depths)
        builder.finish_electrical_data()
        circuit.positions, circuit.crs = self._drawing.positions(), self._drawing.plane.crs

        circuit.notes.read.append(f"coordinates in {contents.lines[0].system.name}")
        of_points = [features.table for features in contents.points]
        used = [*self._tables, *builder.types, *of_points, *(each.sheet.table for each in extra)]
        report_tables(list(dict.fromkeys(used)), builder)
        giving = list(dict.fromkeys([*self._tables, *of_points, *giving_load]))
        note_loads(self._tables, giving, [*self._tables, *of_points, *contents.plain], builder)
        note_gaps(self._drawing, circuit)
        note_islands(self._drawing, splitting, self._wholes, depths, circuit)
        self._points.report()

    def _add_line(self, record: Record, features: Features, km: float) -> Branch:
        stated = self._named.get(record)
        if stated is None and record not in self._drawing.lines_of:
            raise input_error(record.place(), "this line has neither its two buses nor a geometry")
        branch = add_section(record, stated or self._drawing.ends_of(record), self._builder)
        if branch.id is None and stated is None:
            branch.id = branch.label = f"{features.layer.name}-{record.row[0]}"
        if not record.peek("length"):
            branch.length_km = km
        branch.is_open |= stated is None and is_tie(record, None)
        return branch

    def _read_points(self, features: Features) -> ExtraTable | None:
        """Places the points by geometry. Returns those that name a bus instead, as a table."""
        table, drawing = features.table, self._drawing
        is_of_sources = purpose_of(table) == SUPPLY or "substation" in features.layer.name.lower()
        keyed, drawn = [], []
        for index, record in enumerate(records(table)):
            keys = [record.peek(role) for role in ("bus", "from", "to")]
            if not any(key and drawing.is_stated(key) for key in keys):
                drawn.append((index, record))
            elif (features.is_source[index] or is_of_sources) and keys[0]:
                self._builder.marked_sources.append(self._builder.buses.add(record.name("bus")))
            else:
                keyed.append(record)
        self._points.read(features, drawn, is_of_sources)
        sheet = Sheet(table, purpose_of(table), is_asked_for=True)
        return ExtraTable(sheet, self._builder, keyed) if keyed else None

    def _sources(self) -> list[str]:
        builder, notes = self._builder, self._circuit.notes
        if builder.is_by_parent:
            return [SOURCE]
        if stated := self._options.sources:
            buses, place = (
                filter(self._drawing.is_stated, builder.buses.names),
                self._circuit.location,
            )
            return stated_buses(stated, buses, place, otherwise=self._bus_at)
        if builder.marked_sources:
            return builder.marked_sources
        if len(breakers := self._points.breaker_buses) == 1:
            notes.assumed.append("The source is at the one breaker; see --source.")
            return breakers
        if self._named:
            return source_buses(self._tables[0], builder)
        message = (
            "no point on a line is a source; add one with device = source, or give --source=X,Y"
        )
        if strays := self._points.stray_sources:
            message = f"the source lies on no line: {listed(strays)}; move it, or widen --snap"
        raise input_error(self._circuit.location, message)

    def _bus_at(self, text: str) -> str:
        """Returns the bus at the coordinates `X,Y`."""
        drawing = self._drawing
        if found := _COORDINATES.fullmatch(text):
            place = drawing.plane.flat(np.array([[float(found[1]), float(found[2])]]))
            if np.isfinite(place).all() and (spot := drawing.graph.spots(place)[0]):
                return drawing.bus(spot.node)
        message = f"--source: '{text}' is no bus of these lines, nor an X,Y that lies on one"
        raise input_error(self._circuit.location, message)

    def _add_ties(self, splitting: SplitLines, depths: Depths) -> None:
        """Adds the ties that the lines' `tie` column states, at their far ends."""
        for record, whole in self._wholes.items():
            if record in self._named:
                self._builder.add_tie(record, self._named[record][1])
            elif record.peek("tie") and not whole.is_open:
                buses = splitting.parts_of(whole)[-1].buses
                self._builder.add_tie(record, max(buses, key=lambda bus: depths.get(bus, 0)))
