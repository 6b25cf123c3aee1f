"""Adds the electrical data of an export to the branches and loads that have been read."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np
from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Demand
from toolkit.importers.formats.cyme.blocks import Export, Record
from toolkit.importers.formats.cyme.branches import Branches, label_of
from toolkit.importers.formats.cyme.conductors import Conductors
from toolkit.importers.formats.cyme.equipment import Equipment
from toolkit.importers.formats.cyme.loads import Loads
from toolkit.importers.formats.cyme.sections import Section, Sections, letters
from toolkit.importers.formats.cyme.shunts import (
    capacitor_kvar,
    generators,
    is_connected,
    share_of_rating,
)
from toolkit.importers.formats.cyme.transformers import (
    ROOT_3,
    InSeries,
    compensates,
    regulator_of,
    windings_of,
)
from toolkit.importers.formats.line_constants import rounded
from toolkit.importers.tracing import supply
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import Supply
from toolkit.model.wording import listed


class ElectricalReader:
    def __init__(
        self, export: Export, sections: Sections, equipment: Equipment, circuit: Circuit
    ) -> None:
        self._export, self._sections, self._equipment = export, sections, equipment
        self._circuit, self._notes = circuit, circuit.notes
        self._kv: dict[str, float | None] = {}
        """The nominal voltage of each bus that has supply."""
        self._kva: defaultdict[Branch, defaultdict[str, complex]]
        self._kva = defaultdict(lambda: defaultdict(complex))
        """What each branch's own loads and capacitors draw, by phase."""
        self._assumed: defaultdict[str, list[str]] = defaultdict(list)
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)

    def read(self, branches: Branches, loads: Loads) -> None:
        circuit = self._circuit
        for branch in circuit.branches:
            branch.columns = {"phases": letters(branch.nodes[0])} if branch.nodes[0] else {}
        try:
            self._read_equipment(branches, loads)
        except InputError as error:
            self._give_up(f"{error.diagnostics[0].location}: {error.diagnostics[0].message}")
        except np.linalg.LinAlgError:
            self._give_up("the wires of a line give no impedance")
        self._notes.assumed += (f"{what}: {listed(its)}." for what, its in self._assumed.items())
        for what, labels in self._left_out.items():
            self._notes.leave_out(what, labels)

    def _give_up(self, cause: str) -> None:
        self._notes.warnings.append(f"the electrical data cannot be read: {cause}")
        self._circuit.conductors.clear()
        self._circuit.supplies.clear()

    def _read_equipment(self, branches: Branches, loads: Loads) -> None:
        circuit = self._circuit
        links = [link for root in supply.Supply(circuit).roots for link in root.subtree()]
        self._read_lines(branches)
        self._read_ratings(branches)
        circuit.supplies.update(self._supplies())
        self._kv = {bus: each.kv for bus, each in circuit.supplies.items()}
        for link in links:
            self._kv.setdefault(link.far_bus, self._past(link, branches))
        for section, phase, kva in loads.drawn():
            self._kva[branches.body[section]][phase] += kva
        self._read_capacitors(branches)
        self._read_generation(branches)
        self._read_regulators(links, branches)

    def _read_generation(self, branches: Branches) -> None:
        for setting, kw in generators(self._export, self._equipment):
            if section := self._section_of(setting):
                branches.body[section].load += Demand(columns={"generation": kw} if kw else {})
                self._left_out["generators that state no kW"] += [label_of(setting)] * (not kw)

    def _read_regulators(self, links: list[supply.Link], branches: Branches) -> None:
        """Adds up the load behind each. `links` has each after its parent."""
        below: defaultdict[supply.Link | None, defaultdict[str, complex]]
        below = defaultdict(lambda: defaultdict(complex))
        for link in reversed(links):
            for branch in link.branches:
                for phase, kva in self._kva.get(branch, {}).items():
                    below[link][phase] += kva
            for branch in link.branches:
                if (unit := branches.in_series.get(branch)) and "REGULATOR" in unit.block:
                    self._read_regulator(branch, unit, self._kv[link.far_bus], below[link])
            for phase, kva in below.pop(link, {}).items():
                below[link.parent][phase] += kva

    def _read_lines(self, branches: Branches) -> None:
        conductors = Conductors(self._equipment, self._circuit)
        for section, body in branches.body.items():
            for block, setting in section.lines if body.length_km and section.phases else ():
                if name := conductors.name_for(block, setting, letters(section.phases)):
                    body.columns = {**body.columns, "conductor": name}
        conductors.report()

    def _read_ratings(self, branches: Branches) -> None:
        for branch in self._circuit.branches:
            for index, device in enumerate(branch.devices):
                its = branches.device_types.get(device)
                if not its or not (amperes := its.number("Amps")):
                    continue
                if branch.is_open:
                    self._left_out["the ratings of ties"].append(device.label)
                elif its.text("ID").upper() == "DEFAULT":
                    self._left_out["the ratings of the type DEFAULT"].append(device.label)
                else:
                    branch.devices[index] = evolve(device, amperes=amperes)

    def _supplies(self) -> Iterator[tuple[str, Supply]]:
        stated: defaultdict[str, list[Record]] = defaultdict(list)
        for record in self._export.take("SOURCE", "SOURCEEQUIVALENT"):
            stated[record.text("NodeID").casefold()].append(record)
        for bus in self._circuit.sources:
            records = stated[bus.casefold()]
            types = (self._equipment.find(each.text("SourceID"), "SUBSTATION") for each in records)
            if found := _supply_of([*records, *filter(None, types)]):
                yield bus, found

    def _past(self, link: supply.Link, branches: Branches) -> float | None:
        """Gives its transformers their windings, and returns the voltage at its far bus."""
        above = kv = self._kv.get(link.near_bus)
        for branch in link.branches:
            unit = branches.in_series.get(branch)
            if not unit or "REGULATOR" in unit.block or "PHASESHIFTER" in unit.block:
                continue
            label, fed_at = label_of(unit.setting), branch.buses.index(link.near_bus)
            branch.windings = windings_of(unit, letters(branch.nodes[0]), fed_at, above)
            kv = branch.windings.kv[1 - fed_at] if branch.windings else None
            if branch.secondary_bus or not self._circuit.conductors:
                continue
            if not branch.windings:
                raise unit.setting.error(f"{label} has no kVA, or no voltages that fit its network")
            if not branch.windings.impedance:
                self._assumed["A transformer with no Z1 has no impedance"].append(label)
            if unit.types[0].text("ID").upper() == "DEFAULT":
                self._assumed["The type DEFAULT gives a transformer's data"].append(label)
            if unit.setting.number("SetPoint"):
                self._left_out["the load tap changer of"].append(label)
        return kv

    def _section_of(self, setting: Record) -> Section | None:
        section = self._sections.by_id.get(setting.text("SectionID").casefold())
        if section and is_connected(setting):
            return section
        self._left_out["what is disconnected, or on no section"].append(label_of(setting))
        return None

    def _read_capacitors(self, branches: Branches) -> None:
        misrated = []
        for setting in self._export.take("SHUNTCAPACITORSETTING"):
            if not (section := self._section_of(setting)):
                continue
            body, kvar = branches.body[section], capacitor_kvar(setting, section)
            share = share_of_rating(setting, self._kv.get(body.buses[1]))
            misrated += [label_of(setting)] * (share is None)
            if total := rounded(sum(kvar.values()) * (share or 1.0)):
                body.load += Demand(columns={"capacitor": total})
            else:
                self._left_out["capacitors that give no kvar"].append(label_of(setting))
            if setting.text("Control") not in ("", "0"):
                self._notes.assume("A switched capacitor with a control is on at the peak.")
            for phase, each in kvar.items():
                self._kva[body][phase] -= 1j * each * (share or 1.0)
        if misrated:
            self._notes.warnings.append(
                f"the KV of {listed(misrated)} is far from the network's voltage, so each is taken "
                "to give its full kvar there"
            )

    def _read_regulator(
        self, branch: Branch, unit: InSeries, kv: float | None, kva: dict[str, complex]
    ) -> None:
        label = label_of(unit.setting)
        branch.regulator = regulator_of(unit, kv, kva) if kv else None
        if not branch.regulator:
            self._left_out["the control of regulators with no usable setpoint"].append(label)
            return
        if compensates(unit.setting):
            remark = "A line-drop compensator holds the voltage that it asks for at the normal peak"
            self._assumed[remark].append(label)
        elif unit.setting.text("SettingOption").upper() not in ("", "R", "T"):
            self._assumed["A regulator holds its Vset at its own terminal"].append(label)
        remark = (
            "No transfer may back-feed a regulator that is not reversible, unless its 'regulator' "
            "block states 'reverse neutral'"
            if branch.regulator.reverse == "barred"
            else "A reversible regulator goes to neutral when it is fed from below"
        )
        self._assumed[remark].append(label)


def _supply_of(records: list[Record]) -> Supply | None:
    """Of a source's own lines and its type's; the first that states a value holds."""

    def number(*columns: str) -> float:
        return next(filter(None, (each.number(c) for each in records for c in columns)), 0.0)

    by_phase = [
        number(f"OperatingVoltage{a}", f"OperatingVoltage{b}") for a, b in ("A1", "B2", "C3")
    ]
    held = ROOT_3 * fmean(filter(None, by_phase)) if any(by_phase) else 0.0
    held = held or number("DesiredVoltage", "KVLLdesired")
    kv = number("Voltage", "KVLL") or float(f"{held:.4g}")
    if not (0.1 <= kv <= 1000 and 0.5 <= (held or kv) / kv <= 1.5):
        return None
    found = Supply(kv=kv, setpoint=round((held or kv) / kv, 4))
    for each in records:
        resistance = each.number("PositiveSequenceResistance") or each.number("R1") or 0.0
        reactance = each.number("PositiveSequenceReactance") or each.number("X1")
        is_per_unit, base = each.text("ImpedanceUnit") == "1", each.number("BaseMVA")
        if reactance and each.text("ID").upper() != "DEFAULT" and (base or not is_per_unit):
            mva = ((is_per_unit and base) or kv**2) / abs(complex(resistance, reactance))
            ratio = min(reactance / max(resistance, 1e-9), 100)
            return evolve(found, short_circuit_mva=rounded(mva), xr_ratio=rounded(ratio))
    return found
