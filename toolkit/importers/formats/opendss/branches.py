"""Reads a line, a transformer or another series element of a built circuit."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

from toolkit.importers.circuit import MOST_SECONDARY_KV, Branch, Device, Failure, Nodes
from toolkit.importers.formats.opendss.loads import Terminal, live_nodes
from toolkit.importers.formats.opendss.statements import Statements
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import FaultRate
from toolkit.model.units import LENGTH

# In the order of OpenDSS's codes for them. It knows a unit by its first two letters.
_KM_A_UNIT = {
    **{"no": None, "mi": 1.609344, "kf": 0.3048, "km": 1.0, "me": 0.001},
    **{"ft": 0.0003048, "in": 0.0000254, "cm": 0.00001, "mm": 0.000001},
}
_BY_CODE = list(_KM_A_UNIT.values())
_NEVER = Failure(permanent=FaultRate(), temporary=FaultRate(), repair_hours=0.0)


class BranchReader:
    def __init__(self, engine: Any, stated: Statements, length_unit: str | None) -> None:
        self._engine, self._stated = engine, stated
        self._km_a_bare_unit = float(LENGTH.factor(length_unit)) if length_unit else None

    def read(
        self,
        label: str,
        ends: list[Terminal],
        place: Location,
        earthed: Collection[tuple[str, int]],
    ) -> list[Branch]:
        """The active element; and each winding past the second that has a bus of its own."""
        element, (kind, _, name) = self._engine.CktElement, label.partition(".")
        is_enabled, phases = element.Enabled(), element.NumPhases()
        opened = {
            conductor
            for end in (1, 2)
            if element.IsOpen(end, 0)
            for conductor in range(phases)
            if element.IsOpen(end, conductor + 1)
        }
        rates = [
            float(self._engine.Properties.Value(p)) for p in ("faultrate", "pctperm", "repair")
        ]
        near, far, *others = dict.fromkeys(end.bus for end in ends)
        branch = Branch(
            id=name,
            label=label,
            buses=(near, far),
            location=place,
            category="line" if kind.lower() == "line" else "transformer",
            is_open=not is_enabled or len(opened) == phases,
        )
        length, km_a_unit, windings = 1.0, None, []
        if kind.lower() == "line":
            length, km_a_unit = self._read_line(branch, is_enabled)
        if kind.lower() == "transformer":
            self._read_transformer(branch, ends, phases)
        if branch.is_coupled:
            branch.nodes = _at(near, ends, phases, earthed), _at(far, ends, phases, earthed)
        else:
            conductors = range(len(ends[0].nodes) if kind.lower() == "line" else phases)
            closed = [c for c in conductors if branch.is_open or c not in opened]
            wires = [(ends[0].nodes[c], ends[1].nodes[c]) for c in closed]
            branch.nodes = (
                tuple(a for a, b in wires if a and b),
                tuple(b for a, b in wires if a and b),
            )
        if min(length, *rates) < 0:
            raise input_error(place, f"{label} has a negative length, rate or time")
        # A rate by the km is the same for any length, so that most lines share one record.
        branch.usual = _failure(rates[0], rates[1], rates[2], 1 if km_a_unit else length, km_a_unit)
        for number, bus in enumerate(others if is_enabled else (), start=3):
            winding = Branch(
                id=f"{name}-w{number}",
                label=f"{label} winding {number}",
                buses=(near, bus),
                nodes=(_at(near, ends, phases, earthed), _at(bus, ends, phases, earthed)),
                is_coupled=True,
                location=place,
                category="transformer",
                usual=_NEVER,
            )
            windings.append(winding)
        return [branch, *windings]

    def _read_line(self, branch: Branch, is_enabled: bool) -> tuple[float, float | None]:
        """Gives the length as written, and the km in its unit where it has one."""
        lines = self._engine.Lines
        lines.Name(branch.id)
        length, code, km_a_unit = lines.Length(), lines.LineCode(), _BY_CODE[lines.Units()]
        branch.code = code or lines.Geometry() or None
        if lines.IsSwitch():
            branch.category = "switch"
            branch.devices.append(
                Device(kind="switch", label=branch.label, location=branch.location)
            )
        elif km_a_unit is None:
            km_a_unit = self._unit_that_was_stated(branch.label, code) or self._km_a_bare_unit
            branch.lacks_unit = km_a_unit is None
        # OpenDSS's own total leaves disabled lines out too.
        branch.length_km = length * (km_a_unit or 0.0) * is_enabled
        return length, km_a_unit

    def _unit_that_was_stated(self, label: str, code: str) -> float | None:
        """A line with no unit of its own is measured in that of its line code."""
        unit = self._stated.length_units.get(label.lower(), "")
        if km := _KM_A_UNIT.get("me" if unit == "m" else unit[:2]):
            return km
        if not code:
            return None
        self._engine.LineCodes.Name(code)
        return _BY_CODE[int(self._engine.LineCodes.Units())]

    def _read_transformer(self, branch: Branch, ends: list[Terminal], phases: int) -> None:
        transformers, is_low, has_delta = self._engine.Transformers, [], False
        transformers.Name(branch.id)
        for winding in (1, 2):
            transformers.Wdg(winding)
            is_low.append(transformers.kV() < MOST_SECONDARY_KV)
            has_delta |= transformers.IsDelta()
        branch.secondary_bus = branch.buses[is_low.index(True)] if is_low[0] != is_low[1] else None
        # Only between two star windings does each phase keep to itself.
        branch.is_coupled = phases == 1 or has_delta or len(ends) > 2


def _at(bus: str, ends: list[Terminal], phases: int, earthed: Collection[tuple[str, int]]) -> Nodes:
    nodes = (node for end in ends if end.bus == bus for node in live_nodes(end, phases))
    return tuple(node for node in dict.fromkeys(nodes) if (bus, node) not in earthed)


@lru_cache(maxsize=256)
def _failure(
    rate: float, percent: float, repair: float, length: float, km_a_unit: float | None
) -> Failure:
    """OpenDSS's faults a year are faultrate × the length as written, in whatever unit."""

    def share(part: float) -> FaultRate:
        if km_a_unit is None:
            return FaultRate(per_section=_tidy(rate * part * length))
        return FaultRate(per_km=_tidy(rate * part / km_a_unit))

    temporary = 1 - min(percent / 100, 1.0)
    return Failure(permanent=share(percent / 100), temporary=share(temporary), repair_hours=repair)


def _tidy(value: float) -> float:
    """So that rates that differ by rounding alone make one component."""
    return float(f"{value:.12g}")
