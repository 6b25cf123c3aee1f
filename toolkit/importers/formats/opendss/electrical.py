"""Adds the electrical data of a built circuit to the branches and loads that have been read."""

import math
from collections import defaultdict
from collections.abc import Mapping

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Load
from toolkit.importers.formats.line_constants import nearest_even_spread, rounded
from toolkit.importers.formats.opendss.impedances import Impedances
from toolkit.importers.formats.opendss.loads import terminals
from toolkit.importers.formats.opendss.peak import Peak
from toolkit.importers.formats.opendss.regulators import Regulators
from toolkit.importers.formats.opendss.script import Script
from toolkit.importers.formats.opendss.shunts import read_capacitor, read_generation
from toolkit.importers.formats.opendss.transformers import ROOT_3, Transformers
from toolkit.importers.formats.opendss.wiring import Wiring
from toolkit.model.electrical import Supply
from toolkit.model.wording import counted, listed

_OF_A_FAULT_LEVEL = ("mvasc3", "isc3", "r1", "x1", "z1", "puz1")
_CONSTANT_POWER = 1


class ElectricalReader:
    """It changes the engine's circuit, so it comes last."""

    def __init__(self, script: Script, circuit: Circuit, elements: Mapping[Branch, str]) -> None:
        """`elements` names each branch's, as `class.name`."""
        self._script, self._engine, self._circuit = script, script.engine, circuit
        self._elements, self._notes = elements, circuit.notes
        self._wiring, self._peak = Wiring(circuit), Peak(script.engine)
        self._transformers = Transformers(script.engine, script.stated, circuit, self._wiring)
        self.used: list[str] = []
        """The elements that now have a place, beside the branches and the loads."""

    def read(self) -> None:
        circuit = self._circuit
        for branch in circuit.branches:
            if phases := self._wiring.phases_of(branch):
                branch.columns = {"phases": phases}
        circuit.loads[:] = self._with_phases(circuit.loads)
        try:
            self._read_equipment()
        except (self._engine.DSSException, ArithmeticError, ValueError) as error:
            cause = " ".join(str(error.args[-1]).split())
            self._notes.warnings.append(f"the electrical data cannot be read: {cause}")
            circuit.supplies.clear()
            circuit.conductors.clear()
            for branch in circuit.branches:
                branch.columns = {k: v for k, v in branch.columns.items() if k == "phases"}

    def _read_equipment(self) -> None:
        engine, script, circuit = self._engine, self._script, self._circuit
        script.give_harmless_properties()
        self._add_shunts([*read_generation(script)])
        self._peak.build_matrices(script.stated, self._notes)
        has_impedances = self._read_impedances()
        self._settle_reactive_load(has_impedances)
        sources = [name for _ in engine.Vsources if (name := engine.Vsources.Name())]
        for name in sources:
            bus, kv = self._rated_source(name)
            self._transformers.kv.setdefault(bus, self._transformers.nominal(kv))
        self._transformers.read(self._elements)
        controls = script.add_capacitor_controls() if script.controls_have_acted else []
        if has_impedances or controls or engine.RegControls.Count():
            self._peak.solve(script.controls_have_acted, self._notes)
        self.used += controls
        if script.controls_have_acted:
            first = {key: branch for branch, key in reversed([*self._elements.items()])}
            self.used += Regulators(engine, circuit, self._wiring, self._transformers).read(
                first, self._peak
            )
        self._read_capacitors(bool(controls))
        for name in sources:
            self._read_source(name, has_impedances)
        if has_impedances:
            self._transformers.report()

    def _read_impedances(self) -> bool:
        impedances = Impedances(self._engine, self._script.stated, self._circuit, self._wiring)
        for branch in self._circuit.branches:
            key = self._elements[branch]
            if key.startswith(("line.", "reactor.", "capacitor.")):
                self._engine.Circuit.SetActiveElement(key)
                read = impedances.read_line if key[0] == "l" else impedances.read_in_series
                branch.columns = {**branch.columns, **read(branch)}
        impedances.report()
        if not impedances.has_any:
            # A switch's or a reactor's own impedance is not enough for a load flow.
            for branch in self._circuit.branches:
                kept = branch.columns.keys() - {"resistance", "reactance"}
                branch.columns = {name: branch.columns[name] for name in sorted(kept)}
        return impedances.has_any

    def _with_phases(self, loads: list[Load]) -> list[Load]:
        """All the loads of a bus get the same phases, as they become one load."""
        kva: defaultdict[str, dict[str, float]] = defaultdict(dict)
        for load in loads:
            phases, at_bus = self._wiring.phases_at(load.bus, load.nodes), kva[load.bus]
            size = math.hypot(load.kw, float(load.columns.get("reactive", 0)))
            for phase in phases:
                at_bus[phase] = at_bus.get(phase, 0.0) + size / len(phases)
        spread = {bus: nearest_even_spread(each) for bus, each in kva.items()}
        return [evolve(it, columns={**it.columns, "load_phases": spread[it.bus]}) for it in loads]

    def _settle_reactive_load(self, has_impedances: bool) -> None:
        """OpenDSS's default power factor stays only where it is needed to match its flow."""
        loads, stated = self._circuit.loads, self._script.stated
        drawing = [load for load in loads if load.kw]
        lacking = sum(not stated.has(load.label.lower(), "pf", "kvar") for load in drawing)
        if lacking == len(drawing) and not has_impedances:
            loads[:] = (
                evolve(load, columns={k: v for k, v in load.columns.items() if k != "reactive"})
                for load in loads
            )
        elif lacking:
            self._notes.assume(
                f"With no pf or kvar, the power factor of {counted(lacking, 'load')} is OpenDSS's "
                "default, 0.88."
            )
        models = (self._engine.Loads.Model() for _ in self._engine.Loads)
        if has_impedances and (others := sum(model != _CONSTANT_POWER for model in models)):
            self._notes.assume(
                f"Every load draws constant power, though the script has another model for "
                f"{counted(others, 'load')}."
            )

    def _rated_source(self, name: str) -> tuple[str, float]:
        """Makes it active, and returns its bus and its BasekV, line to line."""
        sources = self._engine.Vsources
        sources.Name(name)
        kv = sources.BasekV() * (ROOT_3 if sources.Phases() == 1 else 1)
        return terminals(self._engine.CktElement)[0].bus, kv

    def _read_source(self, name: str, has_impedances: bool) -> None:
        bus, rated = self._rated_source(name)
        kv, value = self._transformers.kv[bus], self._engine.Properties.Value
        ohms, setpoint = complex(float(value("r1")), float(value("x1"))), float(value("pu"))
        setpoint = self._peak.voltage(bus, self._circuit.sources[bus], kv) or setpoint * rated / kv
        if not (0.1 <= kv <= 1000 and 0.5 <= setpoint <= 1.5):
            raise ValueError(f"Vsource.{name} gives {setpoint:.3g} pu of {kv:g} kV")
        supply = Supply(kv=kv, setpoint=round(setpoint, 4))
        if self._script.stated.has(f"vsource.{name}".lower(), *_OF_A_FAULT_LEVEL) and ohms:
            ratio = min(max(ohms.imag / max(ohms.real, 1e-9), 0.01), 100)
            mva = kv**2 / abs(ohms)
            supply = evolve(supply, short_circuit_mva=rounded(mva), xr_ratio=rounded(ratio))
        elif has_impedances:
            self._notes.assume(
                f"Vsource.{name} states no short-circuit power, so there are no fault currents."
            )
        self._circuit.supplies[bus] = supply

    def _read_capacitors(self, has_controls: bool) -> None:
        engine, in_series, found = self._engine, set(self._elements.values()), []
        for _ in engine.Capacitors:
            element = engine.CktElement
            kv = self._transformers.kv.get(terminals(element)[0].bus)
            if kv and element.Name().lower() not in in_series:
                found.append(read_capacitor(element, kv, self._wiring))
        self._add_shunts(found)
        if has_controls:
            self._notes.assume(
                "Each capacitor stays as its control leaves it at the peak, with generation off."
            )
        if off := [each.label for each in found if not each.columns["capacitor"]]:
            self._notes.left_out.append(f"capacitors that are off at the peak: {listed(off)}")

    def _add_shunts(self, shunts: list[Load]) -> None:
        """Those with no supply stay unused."""
        live = [each for each in shunts if self._wiring.is_live(each.bus, each.nodes)]
        self._circuit.loads += (each for each in live if any(each.columns.values()))
        self.used += (each.label.lower() for each in live)
