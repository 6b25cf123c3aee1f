"""Reads the layers that hold only electrical data. A fault in one never stops an import."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from toolkit.importers.circuit import rounded
from toolkit.importers.formats.bdgd import schema
from toolkit.importers.formats.bdgd.codes import AMPERES_OF_CODE, KV_OF_CODE
from toolkit.importers.formats.bdgd.load_curves import EnergyByCurve, curves_of
from toolkit.importers.formats.bdgd.schema import Table, Tables, are_active, numbers, texts
from toolkit.importers.formats.gis.layer import Layer
from toolkit.importers.notes import Notes
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import Conductor
from toolkit.numeric.arrays import Floats


class Bank(NamedTuple):
    id: str
    buses: tuple[str, str]
    power_code: str


class RegulatorUnit(NamedTuple):
    setpoint: float
    amperes: float | None


class ElectricalLayers:
    def __init__(self, tables: Tables, feeders: Layer, notes: Notes) -> None:
        self.faults: list[str] = []
        self.conductors: dict[str, Conductor] = {}
        self.regulators: defaultdict[str, list[RegulatorUnit]] = defaultdict(list)
        """By their UNREMT."""
        self.capacitors: defaultdict[str, list[Bank]] = defaultdict(list)
        self.generation: defaultdict[tuple[str, str], dict[str, float]] = defaultdict(dict)
        """In kW: by feeder and the column that places it, and then by that column's value."""
        self.energy = EnergyByCurve()
        self._curves: dict[str, Floats] = {}
        stated = zip(texts(feeders, "TEN_NOM"), texts(feeders, "TEN_OPE"), strict=True)
        self.voltages = dict(zip(texts(feeders, "COD_ID"), stated, strict=True))
        """Each feeder's TEN_NOM and TEN_OPE."""
        readers: dict[Table, Callable[[Layer], None]] = {
            schema.CONDUCTORS: self._read_conductors,
            schema.REGULATOR_UNITS: self._read_regulators,
            schema.CAPACITORS: self._read_capacitors,
            schema.CURVES: lambda layer: self._curves.update(curves_of(layer)),
            schema.LOW_GENERATION: lambda layer: self._read_generation(layer, "UNI_TR_MT"),
            schema.MEDIUM_GENERATION: lambda layer: self._read_generation(layer, "PAC"),
        }
        for table, read in readers.items():
            try:
                if tables.take(table):
                    read(tables.read(table))
            except InputError as error:
                first = error.diagnostics[0]
                where = f", at record {first.location.line}" * bool(first.location.line)
                fault = f"{table.names[0]} cannot be read{where} ({first.message})"
                # Generation has no part in the load flow.
                (notes.warnings if "POT_INST" in table.needs else self.faults).append(fault)

    def kv(self, feeder: str) -> float | None:
        return KV_OF_CODE.get(self.voltages[feeder][0])

    def load_factor(self, feeder: str) -> float | None:
        return self.energy.load_factor(feeder, self._curves)

    def _read_conductors(self, layer: Layer) -> None:
        values = (_stated(layer, name) for name in ("R1", "X1", "CMAX", "CNOM"))
        for id_, r, x, most, nominal in zip(texts(layer, "COD_ID"), *values, strict=True):
            # 0 is what a BDGD writes where there is nothing to state.
            if r:
                self.conductors[id_.upper()] = Conductor(
                    resistance=r, reactance=x, ampacity=most or nominal or None
                )

    def _read_regulators(self, layer: Layer) -> None:
        rows = texts(layer, "UN_RE"), _stated(layer, "TEN_REG"), texts(layer, "COR_NOM")
        for id_, setpoint, code in zip(*rows, strict=True):
            self.regulators[id_].append(RegulatorUnit(setpoint, AMPERES_OF_CODE.get(code)))

    def _read_capacitors(self, layer: Layer) -> None:
        columns = (texts(layer, name) for name in ("CTMT", "COD_ID", "PAC_1", "PAC_2", "POT_NOM"))
        for is_on, feeder, id_, one, other, code in zip(are_active(layer), *columns, strict=True):
            self.capacitors[feeder] += [Bank(id_, (one, other), code)] * is_on

    def _read_generation(self, layer: Layer, column: str) -> None:
        rows = texts(layer, "CTMT"), texts(layer, column), _stated(layer, "POT_INST")
        for is_on, feeder, place, kw in zip(are_active(layer), *rows, strict=True):
            if is_on and kw:
                its = self.generation[feeder, column]
                its[place] = its.get(place, 0.0) + kw


def _stated(layer: Layer, name: str) -> list[float]:
    """0 for a missing column, and for an empty or negative cell."""
    values = numbers(layer, name).tolist() if name in layer.columns else [0.0] * len(layer)
    return [0.0 if math.isnan(value) or value < 0 else rounded(value) for value in values]
