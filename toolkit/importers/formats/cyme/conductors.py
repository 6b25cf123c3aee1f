"""Gives each line a conductor: from its type's impedances, or from its wires and their spacing."""

import math
from collections.abc import Sequence

import numpy as np

from toolkit.importers.circuit import Circuit
from toolkit.importers.formats.cyme.blocks import Record
from toolkit.importers.formats.cyme.equipment import Equipment, conductor_names
from toolkit.importers.formats.line_constants import (
    ConductorNames,
    Matrix,
    conductor_of,
    sequence_values,
    without_neutrals,
)
from toolkit.model.wording import listed

# By the unit of length: the km that an impedance is for, and the metres in a unit of a wire's
# size and of its position.
_UNITS = {"m": (1.0, 0.01, 1.0), "ft": (1.609344, 0.0254, 0.3048)}
_NEUTRAL_COLUMNS = ("NeutralCondID", "CondID_N", "CondID_N1", "CondID_N2")
_NEUTRAL_POSITIONS = ("PosOfNeutralCond", "PosOfNeutralCond_N2")
_KM_A_FARAD = 1.79751e7

_Values = tuple[complex, complex, float, float | None]
"""For each km, the ohms of both sequences and the microsiemens; and the ampacity."""


class Conductors:
    def __init__(self, equipment: Equipment, circuit: Circuit) -> None:
        self._equipment, self._notes = equipment, circuit.notes
        self._names = ConductorNames(circuit.conductors)
        self._found: dict[object, str | None] = {}
        self._defaults: dict[str, None] = {}

    def name_for(self, block: str, setting: Record, phases: str) -> str | None:
        """None where the export does not give its impedance."""
        line = self._equipment.line_type(block, setting)
        wires = line or setting
        columns = (*_NEUTRAL_COLUMNS, "SpacingID", "EarthResistivity")
        count = setting.number("NumberOfCableInParallel") or 1
        key = line, phases, count, *conductor_names(wires), *map(setting.text, columns)
        if key not in self._found:
            values = (line and _stated(line, phases)) or self._from_wires(wires, phases)
            self._found[key] = values and self._add(values, count, wires)
        return self._found[key]

    def report(self) -> None:
        if self._defaults:
            self._notes.warnings.append(
                f"the impedance and ampacity of {listed(self._defaults)} DEFAULT may be those that "
                "CYME comes with, and not your own"
            )

    def _add(self, values: _Values, count: float, wires: Record) -> str | None:
        positive, zero, charging, amperes = values
        conductor = conductor_of(
            positive / count, zero / count, charging * count, amperes and amperes * count
        )
        name = wires.text("ID") or conductor_names(wires)[0]
        if name.upper() == "DEFAULT":
            self._defaults[wires.heading.lower() if wires.has("ID") else "conductor"] = None
        return self._names.add(conductor, name) if conductor else None

    def _from_wires(self, wires: Record, phases: str) -> _Values | None:
        find = self._equipment.find
        names = [wires.text(f"CondID_{phase}", "PhaseCondID") for phase in phases]
        live = [wire for name in names if (wire := find(name, "CONDUCTOR"))]
        neutrals = [w for c in _NEUTRAL_COLUMNS if (w := find(wires.text(c), "CONDUCTOR"))]
        spacing = find(wires.text("SpacingID"), "SPACINGTABLEFORLINE")
        if not spacing or len(live) < len(phases):
            return None
        places = [f"PosOfCond{n + 1}" for n in range(len(live))]
        points = [_point(spacing, place) for place in places]
        if None in points or (spacing.number("NBConductorsPerPhase") or 1) > 1:
            return None
        strung = [*zip(live, points, strict=True)]
        strung += zip(neutrals, (_point(spacing, p) for p in _NEUTRAL_POSITIONS), strict=False)
        matrices = _carson(
            [(wire, point) for wire, point in strung if point],
            hertz=live[0].number("Frequency") or 60.0,
            ohm_metres=wires.number("EarthResistivity") or 100.0,
        )
        if matrices is None:
            return None
        self._notes.assume(
            "A line with no impedances of its own has those of Carson's equations, for its wires "
            "at 50 °C and their spacing."
        )
        ohms, elastance = (without_neutrals(each, range(len(live))) for each in matrices)
        charging = sequence_values(np.linalg.inv(elastance).astype(np.complex128))[0].real
        return *sequence_values(ohms), charging, _least([wire.number("Amps") for wire in live])


def _stated(line: Record, phases: str) -> _Values | None:
    """CYME writes zeros where nobody has entered anything."""

    def value(column: str) -> float:
        return (line.number(column, is_signed=True) or 0.0) / _UNITS[line.length_unit or "m"][0]

    def entry(one: str, other: str) -> complex:
        if one == other:
            return complex(value(f"R{one}"), value(f"X{one}"))
        pair = one + other if one + other in "ABCA" else other + one
        return complex(value(f"MutualResistance{pair}"), value(f"MutualReactance{pair}"))

    if line.has("Ra"):
        ohms = np.array([[entry(one, other) for other in phases] for one in phases])
        charging = sum(value(f"B{phase}") for phase in phases) / len(phases)
        amperes = _least([line.number(f"Amps{phase}") for phase in phases])
        return (*sequence_values(ohms), charging, amperes) if ohms.diagonal().all() else None
    if not (positive := complex(value("R1"), value("X1"))):
        return None
    zero = complex(value("R0"), value("X0")) or positive
    if len(phases) == 1:
        positive = zero = (2 * positive + zero) / 3
    return positive, zero, value("B1"), line.number("Amps")


def _least(amperes: list[float | None]) -> float | None:
    return min(filter(None, amperes), default=None)


def _point(spacing: Record, place: str) -> complex | None:
    """In metres, with the height as its imaginary part."""
    x, y = (spacing.number(f"{place}_{axis}", is_signed=True) for axis in "XY")
    return None if x is None or not y else complex(x, y) * _UNITS[spacing.length_unit or "m"][2]


def _carson(
    strung: Sequence[tuple[Record, complex]], hertz: float, ohm_metres: float
) -> tuple[Matrix, Matrix] | None:
    """For each km, by wire: the ohms, and the inverse of the microsiemens to earth.

    These are the modified equations, with the earth's return at one depth.
    """
    points = np.array([point for _, point in strung])
    apart, images = abs(points[:, None] - points), abs(points[:, None] - points.conj())
    means, radii, resistances = apart.copy(), apart.copy(), []
    for n, (wire, _) in enumerate(strung):
        km, metres, _ = _UNITS[wire.length_unit or "m"]
        means[n, n] = (wire.number("GMR") or 0.0) * metres
        radii[n, n] = (wire.number("Diameter") or 0.0) * metres / 2 or means[n, n]
        resistances.append((wire.number("R50") or wire.number("R25") or 0.0) / km)
    if not (means.all() and all(resistances) and (images > radii).all()):
        return None
    depth, radians = 658.5 * math.sqrt(ohm_metres / hertz), 2 * math.pi * hertz
    ohms = np.diag(resistances) + radians * 1e-4 * (math.pi / 2 + 2j * np.log(depth / means))
    return ohms, _KM_A_FARAD * np.log(images / radii) / (1e6 * radians) + 0j
