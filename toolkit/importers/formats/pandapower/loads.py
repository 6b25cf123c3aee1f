"""What is connected at the buses: loads, shunts and generators."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping

from attrs import evolve

from toolkit.importers.circuit import Circuit, Columns, Demand, Load
from toolkit.importers.formats.pandapower.added_columns import AddedColumns
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, rounded
from toolkit.importers.formats.pandapower.sources import is_slack
from toolkit.importers.notes import Notes, labels
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import ALL_PHASES
from toolkit.model.wording import listed

_LOAD_TABLES = ("load", "asymmetric_load", "motor")
_GENERATOR_TABLES = ("sgen", "asymmetric_sgen", "gen")
_PHASE_SETS = (ALL_PHASES, "AB", "AC", "BC", "A", "B", "C")


class LoadReader:
    def __init__(self, net: Net, buses: Buses, circuit: Circuit) -> None:
        self._net, self._buses, self._circuit = net, buses, circuit
        self._elements: dict[Load, Element] = {}
        self._feeding: list[Element] = []

    def read(self, added: AddedColumns) -> None:
        """Reads the active power and the customers, without which there is no import."""
        idle, uncounted, loads = [], [], self._circuit.loads
        for element in (each for table in _LOAD_TABLES for each in self._net.table(table)):
            if not self._buses.serve(element, "bus"):
                idle.append(element)
            elif (kw := _kw(element)) < 0:
                self._feeding.append(element)
            else:
                demand, is_counted = added.demand(element)
                demand += Demand(kw=kw, customers=0 if is_counted else 1)
                uncounted += [element] * (not is_counted)
                loads.append(demand.at(self._buses.of(element), element.label))
                self._elements[loads[-1]] = element
        notes = self._circuit.notes
        notes.leave_out("out of service", idle, "load")
        if len(uncounted) == len(loads):
            notes.warnings.append("no load states its customers, so each counts as one")
        elif uncounted:
            notes.warnings.append(
                f"no customers are stated for {labels(uncounted)}; each counts as one"
            )

    def generators(self, live: Container[str]) -> list[Load]:
        """One that cannot be read is left out alone, as it plays no part in the load flow."""
        notes, found, idle = self._circuit.notes, [], []
        elements = [each for table in _GENERATOR_TABLES for each in self._net.table(table)]
        for element in elements + self._feeding:
            try:
                if is_slack(element):
                    continue
                if not self._is_live(element, live):
                    idle.append(element)
                elif kw := _generated_kw(element):
                    found.append(self._at_its_bus(element, {"generation": rounded(kw)}))
            except InputError as error:
                notes.warnings.append(
                    f"{element.label} is left out: {error.diagnostics[0].message}"
                )
        notes.leave_out("out of service or with no supply", idle, "generator")
        if self._feeding:
            notes.assume(f"A load below zero is generation: {labels(self._feeding)}.")
        if found:
            notes.assume(
                "Generation is taken at its full power, even where scaling lowers it. It is no "
                "supply, and is off in the load flow."
            )
        return found

    def with_reactive_power(self, live: Container[str], notes: Notes) -> list[Load]:
        """The circuit's loads with their reactive power and their phases, and then the shunts."""
        supplied = {load: self._elements[load] for load in self._circuit.loads if load.bus in live}
        phases = _phases_by_bus(supplied, notes)

        def completed(load: Load) -> Load:
            columns: dict[str, float | str] = {}
            if (kvar := _kvar(supplied[load], load.kw)) is not None:
                columns["reactive"] = rounded(kvar)
            if load.bus in phases:
                columns["load_phases"] = phases[load.bus]
            return evolve(load, columns={**columns, **load.columns})

        if varying := [each for each in supplied.values() if _varies_with_voltage(each)]:
            notes.assume(f"Every load draws constant power, also {labels(varying)}.")
        loads = [completed(load) if load in supplied else load for load in self._circuit.loads]
        return loads + self._shunts(live, notes)

    def _shunts(self, live: Container[str], notes: Notes) -> list[Load]:
        found, idle, reactors, lossy = [], [], [], []
        for stated in self._net.table("shunt"):
            if not self._is_live(stated, live):
                idle.append(stated)
                continue
            shunt = self._net.at_its_step(stated, "shunt", "step_dependency_table", "step")
            steps = shunt.number("step", 1) if shunt is stated else 1
            kv = self._buses.stated_kv(self._buses.of(shunt))
            kvar = 1000 * shunt.number("q_mvar") * steps * (kv / shunt.positive("vn_kv", kv)) ** 2
            columns = {"capacitor": rounded(max(-kvar, 0))}
            if kvar > 0:
                columns["reactive"] = rounded(kvar)
                reactors.append(shunt)
            lossy += [shunt] * bool(steps * shunt.number("p_mw", 0))
            found.append(self._at_its_bus(shunt, columns))
        notes.leave_out("out of service or with no supply", idle, "shunt")
        notes.leave_out("the active power of shunts", lossy)
        if reactors:
            notes.assume(f"A shunt reactor is a constant reactive load: {labels(reactors)}.")
        return found

    def _is_live(self, element: Element, live: Container[str]) -> bool:
        return self._buses.serve(element, "bus") and self._buses.of(element) in live

    def _at_its_bus(self, element: Element, columns: Columns) -> Load:
        return Load(bus=self._buses.of(element), label=element.label, columns=columns)


def _kw(load: Element) -> float:
    return 1000 * _unscaled_mw(load) * load.number("scaling", 1)


def _unscaled_mw(element: Element) -> float:
    if element.table == "motor":
        shaft_mw = element.number("pn_mech_mw") * element.number("loading_percent", 100)
        return shaft_mw / element.positive("efficiency_percent", 100)
    if element.table.startswith("asymmetric"):
        return sum(element.number(f"p_{phase}_mw") for phase in "abc")
    if "p_kw" in element.cells and "p_mw" not in element.cells:
        return element.number("p_kw") / 1000
    return element.number("p_mw")


def _generated_kw(element: Element) -> float:
    """`scaling` is one case of operation, and is often 0 in the case of peak load."""
    if element.table in _LOAD_TABLES:
        return -_kw(element)
    if (mw := _unscaled_mw(element)) < 0:
        raise element.error("its power is below zero")
    return 1000 * mw * max(element.number("scaling", 1), 1)


def _kvar(load: Element, kw: float) -> float | None:
    if load.table == "motor":
        if not load.text("cos_phi"):
            return None
        return kw * math.tan(math.acos(load.within("cos_phi", 0.01, 1)))
    columns = ["q_mvar"] if load.table == "load" else [f"q_{phase}_mvar" for phase in "abc"]
    if not any(map(load.text, columns)):
        return None
    return 1000 * sum(map(load.number, columns)) * load.number("scaling", 1)


def _varies_with_voltage(load: Element) -> bool:
    return any(load.number(name, 0) for name in load.cells if str(name).startswith("const_"))


def _phases_by_bus(loads: Mapping[Load, Element], notes: Notes) -> dict[str, str]:
    """A section's load is even over its phases, so each bus takes the set that fits it best."""
    kw: defaultdict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(ALL_PHASES, 0.0))
    for load, element in loads.items():
        for phase, share in zip(ALL_PHASES, _kw_by_phase(element, load.kw), strict=True):
            kw[load.bus][phase] += share

    def misfit(bus: str, phases: str) -> float:
        each = sum(kw[bus].values()) / len(phases)
        return sum(abs(its - each * (phase in phases)) for phase, its in kw[bus].items())

    uneven = dict.fromkeys(ld.bus for ld, each in loads.items() if each.table == "asymmetric_load")
    best = {bus: min(_PHASE_SETS, key=lambda phases: misfit(bus, phases)) for bus in uneven}
    if evened := [bus for bus in best if misfit(bus, best[bus]) > 0.01 * sum(kw[bus].values())]:
        notes.assume(
            f"Unequal load is spread evenly over the phases that have most of it: at "
            f"{listed(evened)}."
        )
    return {bus: phases for bus, phases in best.items() if phases != ALL_PHASES}


def _kw_by_phase(load: Element, kw: float) -> tuple[float, ...]:
    if load.table != "asymmetric_load":
        return (kw / 3,) * 3
    a, b, c = (1000 * load.number(f"p_{phase}_mw") * load.number("scaling", 1) for phase in "abc")
    # In delta, the three are between A and B, B and C, and C and A.
    return ((a + c) / 2, (a + b) / 2, (b + c) / 2) if load.text("type") == "delta" else (a, b, c)
