"""Reads the elements of a built OpenDSS circuit."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from toolkit.importers.circuit import Branch, Circuit, Failure, ImportOptions, Load
from toolkit.importers.opendss.script import Script, built_circuit
from toolkit.language.text.units import LENGTH
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import FaultRate
from toolkit.model.wording import counted, listed

# By OpenDSS's code for a length unit: none, mi, kft, km, m, ft, in, cm and mm.
_KM_A_UNIT = (None, 1.609344, 0.3048, 1.0, 0.001, 0.0003048, 0.0000254, 0.00001, 0.000001)
_BRANCH_CLASSES = ("line", "transformer", "autotrans", "reactor", "capacitor")
# The weakest first, so that of two on one branch the abler one stands.
_CONTROLS = {
    "SwtControls": "switch",
    "Fuses": "fuse",
    "Reclosers": "recloser",
    "Relays": "recloser",
}
_OPEN = 1
_MOST_SECONDARY_KV = 1.0


def read_opendss(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)))
    with built_circuit(path, circuit.notes) as script:
        if not script.engine.Basic.NumCircuits():
            message = "this script makes no circuit; import the one with 'New Circuit' in it"
            raise input_error(circuit.location, message)
        _Elements(script, circuit, options.length_unit).read()
    return circuit


class _Elements:
    def __init__(self, script: Script, circuit: Circuit, length_unit: str | None) -> None:
        self._script, self._circuit = script, circuit
        self._engine: Any = script.engine
        self._km_a_bare_unit = float(LENGTH.factor(length_unit)) if length_unit else None
        self._branches: dict[str, Branch] = {}
        self._disabled: dict[str, Branch] = {}
        self._unitless: list[str] = []

    def read(self) -> None:
        engine, circuit = self._engine, self._circuit
        circuit.name = engine.Circuit.Name()
        unused = Counter(self._script.skipped_objects)
        for label in engine.Circuit.AllElementNames():
            engine.Circuit.SetActiveElement(label)
            kind, buses = label.partition(".")[0].lower(), self._buses()
            if kind in _BRANCH_CLASSES and len(buses) > 1:
                self._read_branch(label, kind, buses)
            elif not engine.CktElement.Enabled():
                unused[f"disabled {kind}"] += 1
            elif kind == "vsource":
                circuit.sources += buses[:1]
            elif kind not in ("load", "fuse", "recloser", "relay", "swtcontrol", "energymeter"):
                unused[kind] += 1
        circuit.loads += self._loads()
        self._read_controls()
        circuit.branches += self._branches.values()
        circuit.disabled += self._disabled.values()
        circuit.positions.update(self._positions())
        self._report(+unused)

    def _buses(self) -> list[str]:
        """The active element's distinct buses, without their node numbers."""
        names = self._engine.CktElement.BusNames()
        return list(dict.fromkeys(name.partition(".")[0].lower() for name in names))

    def _read_branch(self, label: str, kind: str, buses: list[str]) -> None:
        engine, element = self._engine, self._engine.CktElement
        name, conductors = label.partition(".")[2], range(1, element.NumPhases() + 1)
        is_enabled = element.Enabled()
        nodes = element.BusNames()[0].split(".")[1 : len(conductors) + 1]
        branch = Branch(
            id=name,
            label=label,
            buses=(buses[0], buses[1]),
            location=self._script.defined_at.get(label.lower(), self._circuit.location),
            category="line" if kind == "line" else "transformer",
            phases=frozenset(
                map(int, nodes) if nodes and all(map(str.isdigit, nodes)) else conductors
            ),
            is_open=not is_enabled
            or any(all(element.IsOpen(end, phase) for phase in conductors) for end in (1, 2)),
        )
        length, km_a_unit = 1.0, None
        if kind == "line":
            length, km_a_unit = self._read_line(branch, name)
        elif kind == "transformer":
            branch.secondary_bus = self._secondary_bus(name, buses)
        engine.Circuit.SetActiveElement(label)
        branch.failure = failure = self._failure(length, km_a_unit)
        if min(length, failure.permanent.on(1), failure.temporary.on(1), failure.repair_hours) < 0:
            raise input_error(branch.location, f"{label} has a negative length, rate or time")
        is_switch = branch.category == "switch"
        (self._branches if is_enabled or is_switch else self._disabled)[label.lower()] = branch
        # A third winding with a bus of its own hangs from the first, and has no faults of its own.
        for number, bus in enumerate(buses[2:] if is_enabled else (), start=3):
            self._branches[f"{label.lower()} {number}"] = Branch(
                id=f"{name}-w{number}",
                label=f"{label} winding {number}",
                buses=(buses[0], bus),
                location=branch.location,
                category="transformer",
                failure=Failure(permanent=FaultRate(), repair_hours=0.0),
            )

    def _read_line(self, branch: Branch, name: str) -> tuple[float, float | None]:
        """Gives the length as written, and the km in its unit where it has one."""
        lines = self._engine.Lines
        lines.Name(name)
        length, km_a_unit = lines.Length(), _KM_A_UNIT[lines.Units()]
        if lines.IsSwitch():
            branch.category = branch.device = "switch"
        elif km_a_unit is None:
            km_a_unit = self._km_a_bare_unit
            self._unitless += [branch.label] * (km_a_unit is None and not branch.is_open)
        # OpenDSS's own total leaves disabled lines out too.
        branch.length_km = length * (km_a_unit or 0.0) * self._engine.CktElement.Enabled()
        branch.code = lines.LineCode() or lines.Geometry() or None
        return length, km_a_unit

    def _secondary_bus(self, name: str, buses: list[str]) -> str | None:
        transformers, kilovolts = self._engine.Transformers, []
        transformers.Name(name)
        for winding in (1, 2):
            transformers.Wdg(winding)
            kilovolts.append(transformers.kV())
        is_low = [kv < _MOST_SECONDARY_KV for kv in kilovolts]
        return buses[is_low.index(True)] if is_low[0] != is_low[1] else None

    def _failure(self, length: float, km_a_unit: float | None) -> Failure:
        """OpenDSS's faults a year are faultrate × the length as written, in whatever unit."""
        value = self._engine.Properties.Value
        rate, percent, repair = (float(value(name)) for name in ("faultrate", "pctperm", "repair"))

        def share(part: float) -> FaultRate:
            if km_a_unit is None:
                return FaultRate(per_section=_tidy(rate * part * length))
            return FaultRate(per_km=_tidy(rate * part / km_a_unit))

        permanent = min(percent / 100, 1.0)
        return Failure(
            permanent=share(percent / 100), temporary=share(1 - permanent), repair_hours=repair
        )

    def _loads(self) -> Iterator[Load]:
        loads, negative = self._engine.Loads, []
        for _ in loads:
            label = f"Load.{loads.Name()}"
            negative += [label] * (loads.kW() < 0)
            kw = max(loads.kW(), 0.0)
            yield Load(label=label, bus=self._buses()[0], kw=kw, customers=loads.NumCust())
        if negative:
            self._circuit.notes.left_out.append(f"the negative kW of {listed(negative)}")

    def _read_controls(self) -> None:
        for collection, kind in _CONTROLS.items():
            controls = getattr(self._engine, collection)
            for _ in controls:
                label = controls.SwitchedObj().lower()
                if kind == "switch" and label in self._disabled:
                    self._branches[label] = self._disabled.pop(label)
                if branch := self._branches.get(label):
                    branch.device = kind
                    branch.starts_feeder |= collection == "Relays"
                    branch.is_open |= kind == "switch" and _OPEN in (
                        controls.State(),
                        controls.Action(),
                    )
        for meter in self._engine.Meters:
            if branch := self._branches.get(meter.MeteredElement().lower()):
                branch.starts_feeder = True

    def _positions(self) -> Iterator[tuple[str, tuple[float, float]]]:
        engine = self._engine
        for index, name in enumerate(engine.Circuit.AllBusNames()):
            engine.Circuit.SetActiveBusi(index)
            if engine.Bus.Coorddefined():
                yield name.lower(), (engine.Bus.X(), engine.Bus.Y())

    def _report(self, unused: Counter[str]) -> None:
        notes = self._circuit.notes
        if self._disabled:
            labels = listed(branch.label for branch in self._disabled.values())
            notes.left_out.append(f"disabled branches that are no switches: {labels}")
        if unused:
            kinds = listed(f"{kind} ({count:,})" for kind, count in unused.items())
            notes.left_out.append(f"elements that play no part in reliability: {kinds}")
        if self._unitless:
            notes.warnings.append(
                f"no length unit on {counted(len(self._unitless), 'line')}, so each counts as 0 km "
                "and keeps its faults a year; state one with --length-unit: "
                + listed(self._unitless)
            )
        notes.assumed.append(
            "Each device sits at the source end of its branch, and a relay below the first is a "
            "recloser. The faults that are not permanent (pctperm) are temporary."
        )


def _tidy(value: float) -> float:
    """So that rates that differ by rounding alone make one component."""
    return float(f"{value:.12g}")
