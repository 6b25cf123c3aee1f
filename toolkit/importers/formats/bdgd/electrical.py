"""Gives one feeder's circuit its electrical data, and says what is assumed."""

import re
from collections.abc import Mapping
from contextlib import suppress
from statistics import fmean

from toolkit.importers.circuit import Branch, Circuit, Load, rounded
from toolkit.importers.formats.bdgd.codes import AMPERES_OF_CODE, KVAR_OF_CODE
from toolkit.importers.formats.bdgd.electrical_layers import ElectricalLayers
from toolkit.importers.formats.bdgd.equipment import Asset
from toolkit.importers.formats.bdgd.records import FeederRecords
from toolkit.importers.fuse_links import LINK_ASSUMPTION, link_amperes
from toolkit.importers.notes import labels
from toolkit.model.electrical import Regulator, Supply, phases_of
from toolkit.model.wording import counted

# Beyond these, a stated voltage is not per unit.
_LEAST_SETPOINT, _MOST_SETPOINT = 0.8, 1.2


class FeederElectrical:
    def __init__(self, circuit: Circuit, records: FeederRecords, layers: ElectricalLayers) -> None:
        self._circuit, self._records, self._layers = circuit, records, layers
        self._notes = circuit.notes
        self._without_phases: list[Asset] = []
        self._unrated: list[Asset] = []
        self._unregulated: list[Asset] = []
        self._steps: list[Asset] = []

    def line(self, asset: Asset, branch: Branch) -> Branch:
        code = asset.details.get("TIP_CND", "")
        if conductor := self._layers.conductors.get(code):
            self._circuit.conductors[code] = conductor
        return self._with(asset, branch, conductor=None if code in ("", "0") else code)

    def switch(self, asset: Asset, branch: Branch) -> Branch:
        code, link = (
            asset.details.get("COR_NOM", ""),
            link_amperes(asset.details.get("CAP_ELO", "")),
        )
        if link:
            self._notes.assume(LINK_ASSUMPTION)
        ratings = [*filter(None, (AMPERES_OF_CODE.get(code), link))]
        self._unrated += [asset] * (not ratings)
        return self._with(asset, branch, ampacity=min(ratings, default=None))

    def regulator(self, asset: Asset, branch: Branch) -> Branch:
        units = self._layers.regulators.get(asset.id, []) if asset.is_active else []
        held = [u.setpoint for u in units if _LEAST_SETPOINT <= u.setpoint <= _MOST_SETPOINT]
        if held:
            branch.regulator = Regulator(setpoint=rounded(fmean(held)))
            self._notes.assume("A regulator has a range of 10 %, and is neutral when back-fed.")
        self._unregulated += [asset] * (asset.is_active and not held)
        amperes = min((unit.amperes for unit in units if unit.amperes), default=None)
        return self._with(asset, branch, ampacity=amperes)

    def transformer(self, asset: Asset, branch: Branch) -> Branch:
        self._steps += [asset] * (asset.is_active and branch.secondary_bus is None)
        return self._with(asset, branch)

    def finish(
        self, behind: Mapping[str, str], by_pac: Mapping[str, str], kv: float | None
    ) -> None:
        """The mappings give the bus behind a transformer, by its id and by its low-voltage PAC.
        `kv` is the user's."""
        circuit, layers, code = self._circuit, self._layers, self._records.code
        self._add_generation(behind, by_pac)
        self._add_capacitors()
        circuit.load_factor = layers.load_factor(code)
        circuit.electrical_faults += layers.faults
        if circuit.load_factor:
            self._notes.assume(
                f"The load factor is {100 * circuit.load_factor:.3g} %, from the highest hour that "
                "the customers' monthly energy and their curves in CRVCRG give."
            )
        if kv := layers.kv(code) or kv:
            circuit.supplies = dict.fromkeys(
                circuit.sources, Supply(kv=kv, setpoint=self._setpoint())
            )
        if self._without_phases:
            where = labels(self._without_phases)
            self._notes.warnings.append(f"FAS_CON names no phases at {where}, so all are taken")
        if circuit.conductors:
            self._report_for_the_load_flow()

    def _with(self, asset: Asset, branch: Branch, **values: float | str | None) -> Branch:
        stated = asset.details.get("FAS_CON") or asset.details.get("FAS_CON_P", "")
        # N is the neutral, and X the return through the earth.
        phases = phases_of(re.sub("[NX]$", "", stated))
        self._without_phases += [asset] * (not phases and stated not in ("", "0"))
        values["phases"] = phases
        branch.columns = {**branch.columns, **{name: its for name, its in values.items() if its}}
        return branch

    def _setpoint(self) -> float:
        stated = self._layers.voltages[self._records.code][1]
        with suppress(ValueError):
            if _LEAST_SETPOINT <= (value := float(stated.replace(",", "."))) <= _MOST_SETPOINT:
                return round(value, 4)
        if self._circuit.conductors:
            self._notes.assume(f"TEN_OPE is '{stated}', so the source holds its nominal voltage.")
        return 1.0

    def _add_generation(self, behind: Mapping[str, str], by_pac: Mapping[str, str]) -> None:
        generation, records = self._layers.generation, self._records
        places = [
            (f"transformer {id_}", behind.get(id_, f"\n{id_}"), kw)
            for id_, kw in generation[records.code, "UNI_TR_MT"].items()
        ] + [
            (f"PAC {pac}", pac if pac in records.degree else by_pac.get(pac, pac), kw)
            for pac, kw in generation[records.code, "PAC"].items()
        ]
        self._circuit.loads += (
            Load(label=f"generation at {label}", bus=bus, columns={"generation": rounded(kw)})
            for label, bus, kw in places
        )
        if places:
            total = sum(kw for *_, kw in places)
            self._notes.read.append(f"{total:,.0f} kW of generation, as POT_INST states it.")

    def _add_capacitors(self) -> None:
        banks, degree = self._layers.capacitors[self._records.code], self._records.degree
        known = [bank for bank in banks if bank.power_code in KVAR_OF_CODE]
        for bank in known:
            bus = max(bank.buses, key=lambda each: each in degree)
            columns = {"capacitor": KVAR_OF_CODE[bank.power_code]}
            self._circuit.loads.append(Load(label=f"capacitor {bank.id}", bus=bus, columns=columns))
        if known:
            self._notes.assume(f"Capacitors are on at the peak: {counted(len(known), 'bank')}.")
        unknown = (bank.id for bank in banks if bank not in known)
        self._notes.leave_out("capacitors whose POT_NOM is no known code", unknown)

    def _report_for_the_load_flow(self) -> None:
        circuit, notes = self._circuit, self._notes
        notes.assume("A conductor carries its CMAX, and its zero sequence is its positive one.")
        if not circuit.load_factor:
            notes.warnings.append(
                "CRVCRG has no curves for most of the load, so the load flow is of the average "
                "load and not of the peak; state a 'load_factor'"
            )
        if self._unrated:
            notes.assume(
                f"A device with no known rating limits no current: {labels(self._unrated)}."
            )
        if self._unregulated:
            where = labels(self._unregulated)
            notes.assume(f"A regulator with no TEN_REG in EQRE changes no voltage: {where}.")
        if self._steps:
            fault = f"the ratio and impedance of the step {labels(self._steps)} are not read"
            circuit.electrical_faults.append(fault)
