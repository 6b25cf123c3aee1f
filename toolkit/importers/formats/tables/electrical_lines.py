"""Gathers what the tables say of each line's impedance, ampacity, phases and voltage."""

import math
from collections import defaultdict
from typing import Any

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Device, bus_name, rounded
from toolkit.importers.formats.tables.electrical_cells import Amount, ElectricalCells
from toolkit.importers.formats.tables.electrical_columns import OHM, PER_UNIT, UNITS
from toolkit.importers.formats.tables.phases import PHASE_COUNT
from toolkit.importers.formats.tables.table import Record
from toolkit.importers.names import name_key, unused_name
from toolkit.importers.notes import labels
from toolkit.importers.options import ImportOptions
from toolkit.model.electrical import Conductor, Supply
from toolkit.model.wording import listed

_OHMS = ("resistance", "reactance", "zero_resistance", "zero_reactance")
_AMOUNTS = (*_OHMS, "ampacity", "voltage", "base_power")
_Amounts = dict[str, Amount]


class LineData:
    """A line's data may be in several tables, so `finish` works them out once all are read."""

    def __init__(self, circuit: Circuit, cells: ElectricalCells, options: ImportOptions) -> None:
        self._circuit, self._cells, self._options = circuit, cells, options
        self._stated: defaultdict[Branch, _Amounts] = defaultdict(dict)
        self._names: dict[Branch, str] = {}
        self._types: dict[str, _Amounts] = {}
        self._bus_kv: dict[str, float] = {}
        self._declared: dict[tuple[str | None, Conductor], str] = {}
        self._lacking: defaultdict[str, list[Branch]] = defaultdict(list)
        self.kv: float | None = None
        """Of all the lines, once they are finished."""

    def read(self, branch: Branch, record: Record) -> None:
        if record.table.roles.isdisjoint(UNITS):
            return
        stated, new = self._stated[branch], self._amounts(record)
        if "ampacity" in new and (old := stated.get("ampacity")):
            new["ampacity"] = min(old, new["ampacity"], key=lambda each: each.value)
        stated |= new
        if name := self._cells.text(record, "conductor"):
            self._names[branch] = name
        if phases := self._cells.phases(record):
            key = "phases" if isinstance(phases, str) else PHASE_COUNT
            branch.columns = {**branch.columns, key: phases}

    def rated(self, devices: list[Device], record: Record) -> list[Device]:
        """In a table with no lines, an ampacity is the device's too."""
        if not devices or record.table.roles.isdisjoint(("rating", "ampacity")):
            return devices
        amperes = self._cells.rating(record)
        if not amperes and record.table.roles.isdisjoint(("length", "resistance", "permanent")):
            stated = self._cells.amount(record, "ampacity")
            amperes = stated.value if stated and stated.unit in UNITS["rating"] else 0.0
        return [evolve(device, amperes=amperes or None) for device in devices]

    def read_type(self, name: str, record: Record) -> None:
        self._types[name_key(name)] = self._amounts(record)

    def read_bus(self, bus: str, record: Record) -> None:
        if kv := self._cells.value(record, "voltage"):
            self._bus_kv[bus] = kv

    def name_of(self, branch: Branch) -> str | None:
        return self._names.get(branch) or branch.code

    def finish(self) -> None:
        circuit = self._circuit
        if not (self._stated or self._types or self._bus_kv):
            return
        amounts = {
            branch: self._types.get(name_key(self.name_of(branch) or ""), {}) | self._stated[branch]
            for branch in circuit.branches
        }
        if not any(its[role].value for its in amounts.values() for role in _OHMS if role in its):
            # Columns of nothing but 0 were never filled in.
            amounts = {b: {r: its[r] for r in its.keys() - _OHMS} for b, its in amounts.items()}
        self._find_voltage(amounts)
        for branch, its in amounts.items():
            branch.columns = {**branch.columns, **self._columns(branch, its)}
        if any("resistance" in branch.columns for branch in amounts):
            self._check_without_length([b for b in amounts if "resistance" not in b.columns])
        circuit.electrical_faults += (
            cause.format(labels(branches)) for cause, branches in self._lacking.items()
        )

    def supplies(self) -> dict[str, Supply]:
        return dict.fromkeys(self._circuit.sources, Supply(kv=self.kv)) if self.kv else {}

    def _amounts(self, record: Record) -> _Amounts:
        found = {role: self._cells.amount(record, role) for role in _AMOUNTS}
        # An ampacity or a voltage of 0 stands for none.
        return {r: its for r, its in found.items() if its and (its.value or r in _OHMS)}

    def _find_voltage(self, amounts: dict[Branch, _Amounts]) -> None:
        """That of the lines, as a source's own bus may be above a transformer."""
        lines = [branch for branch in amounts if branch.category == "line"]
        levels = {amounts[line]["voltage"].value for line in lines if "voltage" in amounts[line]}
        ends = (self._bus_kv.get(bus_name(bus)) for line in lines for bus in line.buses)
        levels = levels or {*filter(None, ends)} or {*self._bus_kv.values()}
        levels = {*map(rounded, levels)}
        texts = listed(f"{kv:g} kV" for kv in sorted(levels))
        if len(levels) > 1:
            fault = f"the lines are at {texts}, and tables give no transformer between them"
            self._circuit.electrical_faults.append(fault)
        elif levels and not 0.1 <= min(levels) <= 1000:
            self._circuit.electrical_faults.append(f"{texts} is no voltage of a feeder")
        elif levels:
            self.kv = min(levels)
            self._circuit.notes.assume(f"The source's {texts} is the voltage from line to line.")

    def _columns(self, branch: Branch, amounts: _Amounts) -> dict[str, float | str]:
        name, kv = self.name_of(branch), self.kv or self._options.voltage_kv
        columns: dict[str, float | str] = (
            {"conductor": name} if branch in self._names and name else {}
        )
        amperes = None
        if (limit := amounts.get("ampacity")) and limit.unit in UNITS["rating"]:
            amperes = rounded(limit.value)
        elif limit and kv:
            amperes = rounded(1000 * limit.value / (math.sqrt(3) * kv))
        if amperes and "ampacity" in branch.columns:
            amperes = min(amperes, float(branch.columns["ampacity"]))
        ohms = {role: amounts[role] for role in _OHMS if role in amounts}
        units = {"/" if "/" in each.unit else each.unit for each in ohms.values() if each.unit}
        if ohms and not {"resistance", "reactance"} <= ohms.keys():
            self._lacking["only one of R and X is known for {}"].append(branch)
        elif len(units) > 1:
            self._lacking["R and X are in different kinds of unit for {}"].append(branch)
        elif units == {"/"}:
            by_km: dict[str, Any] = {role: rounded(each.value) for role, each in ohms.items()}
            if not branch.length_km and _fails_as_a_whole(branch):
                self._lacking["R and X go by length, and there is none for {}"].append(branch)
            return {"conductor": self._declare(name, Conductor(**by_km, ampacity=amperes))}
        elif ohms and (base := self._base_ohms(branch, amounts, units <= {OHM})):
            columns |= {role: rounded(ohms[role].value * base) for role in _OHMS[:2]}
            if len(ohms) > 2:
                self._circuit.notes.assume("R0 and X0 count only where they go by length.")
        return columns | ({"ampacity": amperes} if amperes else {})

    def _base_ohms(self, branch: Branch, amounts: _Amounts, are_ohms: bool) -> float | None:
        if are_ohms:
            return 1.0
        stated, kv = amounts.get("base_power"), self.kv or self._options.voltage_kv
        mva = stated.value if stated else self._options.base_mva
        if mva and kv:
            return kv * kv / mva
        flags = listed(["--base-power"] * (not mva) + ["--voltage"] * (not kv))
        self._lacking[f"R and X are in {PER_UNIT} of an unknown base (give {flags})"].append(branch)
        return None

    def _declare(self, name: str | None, conductor: Conductor) -> str:
        if (name, conductor) not in self._declared:
            stem = name or f"r{conductor.resistance:.3g}_x{conductor.reactance:.3g}"
            own = self._declared[name, conductor] = unused_name(stem, self._circuit.conductors)
            self._circuit.conductors[own] = conductor
        return self._declared[name, conductor]

    def _check_without_length(self, others: list[Branch]) -> None:
        """With no length, a line that lacks its impedance would pass for a plain connection."""
        lines = [b for b in others if not (b.length_km or b.is_open) and _fails_as_a_whole(b)]
        if lines and not self._lacking:
            self._lacking["the source gives no impedance for {}"] = lines


def _fails_as_a_whole(branch: Branch) -> bool:
    """Then it is a line, though it has no length."""
    rate = branch.own.permanent
    return branch.category == "line" and bool(rate and rate.per_section)
