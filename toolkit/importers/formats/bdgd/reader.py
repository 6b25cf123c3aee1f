"""Reads a BDGD once, and gives each of its feeders as a circuit on demand."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from toolkit.importers.circuit import Circuit, FeederList
from toolkit.importers.formats.bdgd import schema
from toolkit.importers.formats.bdgd.customers import Customers, customers_by_place
from toolkit.importers.formats.bdgd.earlier_records import with_earlier_records
from toolkit.importers.formats.bdgd.electrical_layers import ElectricalLayers
from toolkit.importers.formats.bdgd.equipment import AssetLayer
from toolkit.importers.formats.bdgd.feeder import FeederBuilder
from toolkit.importers.formats.bdgd.records import FeederRecords, OpenPoint, open_points_by_feeder
from toolkit.importers.formats.bdgd.schema import Tables, texts
from toolkit.importers.formats.gis.layer import Layer, StoredLayer
from toolkit.importers.notes import Notes
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import counted, listed

_NOUNS = {
    schema.LINES: "line",
    schema.SWITCHES: "device",
    schema.REGULATORS: "regulator",
    schema.TRANSFORMERS: "transformer",
}
_ByFeeder = defaultdict[str, defaultdict[str, Customers]]


def read_bdgd(path: Path, layers: Sequence[StoredLayer], options: ImportOptions) -> FeederList:
    place = Location(str(path), 0)
    bdgd = _Bdgd(Tables(layers, place, options.decimal), options)
    if not bdgd.names:
        raise input_error(place, "the layer CTMT lists no feeder")
    return FeederList(
        names=bdgd.names,
        empty=bdgd.empty(),
        circuit_of=bdgd.circuit_of,
        notes=bdgd.notes,
    )


def _with_one_side(open_points: Mapping[str, list[OpenPoint]]) -> int:
    points = {point.device: point for its in open_points.values() for point in its}
    return sum(sum(map(bool, point.sides.values())) < 2 for point in points.values())


class _Bdgd:
    def __init__(self, tables: Tables, options: ImportOptions) -> None:
        self._options, self.notes = options, Notes()
        self._feeders = tables.read(schema.FEEDERS)
        codes, names = texts(self._feeders, "COD_ID"), texts(self._feeders, "NOME")
        self._row_of = {code: row for row, code in reversed(list(enumerate(codes)))}
        self.names = {code: names[self._row_of[code]] for code in sorted(self._row_of)}
        if repeats := [code for row, code in enumerate(codes) if self._row_of[code] != row]:
            self.notes.left_out.append(f"further records in CTMT of {listed(repeats)}")
        self._equipment = {
            table: AssetLayer(
                tables.read(table, options.attributes.values()), noun, options, self.notes
            )
            for table, noun in _NOUNS.items()
            if table in tables.stored
        }
        lines, switches, *others = self._equipment.values()
        self._open_points = open_points_by_feeder(lines, switches, others[:-1], options.snap_km)
        if np.isnan(lines.ends).all() and (blind := _with_one_side(self._open_points)):
            self.notes.warnings.append(
                f"the PACs of {counted(blind, 'open device')} show only one side, and SSDMT has no "
                "geometry to show the other, so ties may be missing; export SSDMT and UNSEMT with "
                "a column WKT, or add each tie with --tie PAC"
            )
        self._electrical = ElectricalLayers(tables, self._feeders, self.notes)
        self._at_transformers = self._low_voltage_customers(tables)
        self._at_buses = self._medium_voltage_customers(tables)
        # An extract has no record of the distributor, or else no second feeder.
        self._is_whole = len(self.names) > 1 and "BASE" in tables.names
        self._note_unused(tables)

    def circuit_of(self, code: str) -> Circuit:
        row, name = self._row_of[code], self.names[code]
        assets = defaultdict(list, {t: each.of(code) for t, each in self._equipment.items()})
        records = FeederRecords(
            code=code,
            name=f"{name} ({code})" if name and name != code else code,
            location=self._feeders.place(row),
            first_bus=texts(self._feeders, "PAC_INI")[row],
            lines=assets[schema.LINES],
            switches=assets[schema.SWITCHES],
            regulators=assets[schema.REGULATORS],
            transformers=assets[schema.TRANSFORMERS],
            open_points=self._open_points.get(code, ()),
            at_transformers=self._at_transformers[code],
            at_buses=self._at_buses[code],
            has_all_neighbours=self._is_whole,
        )
        return FeederBuilder(records, self._electrical, self._options).circuit

    def empty(self) -> frozenset[str]:
        return frozenset(code for code in self.names if not self._customers_of(code).active)

    def _customers_of(self, feeder: str) -> Customers:
        total = Customers()
        for customers in (
            *self._at_transformers[feeder].values(),
            *self._at_buses[feeder].values(),
        ):
            total.add(customers)
        return total

    def _customers_in(
        self, parts: Iterable[Layer], column: str
    ) -> dict[tuple[str, str], Customers]:
        joined = with_earlier_records(parts, column)
        return customers_by_place(self._electrical.energy.tallied(joined), column)

    def _low_voltage_customers(self, tables: Tables) -> _ByFeeder:
        """A customer is on the feeder of its transformer, whichever its own record names."""
        transformers, feeders_of = self._equipment[schema.TRANSFORMERS], defaultdict(list)
        for id_, feeder in zip(
            texts(transformers.layer, "COD_ID"), transformers.feeders, strict=True
        ):
            feeders_of[id_].append(feeder)
        found: _ByFeeder = defaultdict(lambda: defaultdict(Customers))
        moved = 0
        places = self._customers_in(tables.in_parts(schema.LOW_VOLTAGE), "UNI_TR_MT")
        for (feeder, id_), customers in places.items():
            feeders = feeders_of.get(id_, [feeder])
            moved += customers.active * (feeder not in feeders)
            found[feeder if feeder in feeders else feeders[0]][id_].add(customers)
        if moved:
            self.notes.assume(
                "A customer is on the feeder of its transformer, though the file names another "
                f"for {counted(moved, 'customer')}."
            )
        return found

    def _medium_voltage_customers(self, tables: Tables) -> _ByFeeder:
        found: _ByFeeder = defaultdict(lambda: defaultdict(Customers))
        if schema.MEDIUM_VOLTAGE not in tables.stored:
            self.notes.warnings.append(
                "there is no layer UCMT_tab or UCMT, so medium-voltage customers are missing"
            )
            return found
        places = self._customers_in(tables.in_parts(schema.MEDIUM_VOLTAGE), "PAC")
        for (feeder, bus), customers in places.items():
            found[feeder][bus] = customers
        return found

    def _note_unused(self, tables: Tables) -> None:
        strays: defaultdict[str, int] = defaultdict(int)
        for equipment in self._equipment.values():
            for feeder in equipment.rows_of.keys() - self.names.keys():
                strays[feeder] += len(equipment.rows_of[feeder])
        for feeder in {*self._at_transformers, *self._at_buses} - self.names.keys():
            customers = self._customers_of(feeder)
            strays[feeder] += customers.active + customers.inactive
        if strays:
            what = f"{counted(sum(strays.values()), 'record')} of feeders that CTMT does not list"
            self.notes.left_out.append(f"{what}: {listed(map(repr, sorted(strays)))}")
            self.notes.warnings.append(f"{what} were left out")
        if tables.unread:
            layers = ", ".join(map(schema.described, tables.unread))
            self.notes.left_out.append(f"these layers, with their number of records: {layers}")
