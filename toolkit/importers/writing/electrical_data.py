"""Gives an import its electrical data, and turns the limits on where those data are enough."""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from attrs import asdict, evolve

from toolkit.electrical.faults import thevenins
from toolkit.importers.circuit import Circuit
from toolkit.importers.tracing.rows import Row
from toolkit.importers.tracing.sections import SectionTree
from toolkit.importers.writing.defaults import Defaults
from toolkit.importers.writing.phases import phases_by_row
from toolkit.language.feeder import writer
from toolkit.language.feeder.electrical_reader import bare_lines
from toolkit.model.columns import COLUMNS
from toolkit.model.electrical import (
    ALL_PHASES,
    Electrical,
    Regulator,
    Supply,
    Transformer,
    common_phases,
)
from toolkit.model.feeder import Feeder, Operation, Section
from toolkit.model.wording import listed

_OF_A_LINE = ("conductor", "resistance", "reactance", "ampacity")
_OF_A_LOAD = ("load_phases", "reactive", "capacitor", "generation")
ELECTRICAL_COLUMNS = ("phases", *_OF_A_LINE, *_OF_A_LOAD)
# With more of the lines' length than this unknown, a load flow would be a guess.
_MOST_UNKNOWN = 0.05
_ROOM_FOR_A_SAG = 0.05
_NO_LIMITS = "so transfers are not checked by a load flow"


class ElectricalData:
    """The whole circuit is solved once, with its substations. Each feeder then starts from the
    voltage and the short-circuit power that it has there."""

    def __init__(self, circuit: Circuit, tree: SectionTree, defaults: Defaults) -> None:
        self._circuit, self._tree, self._defaults, self._notes = (
            circuit,
            tree,
            defaults,
            circuit.notes,
        )
        self._conductors = circuit.conductors | dict(defaults.conductors)
        self._by_folded = {name.casefold(): name for name in defaults.conductors}
        self._phases = phases_by_row(tree.whole, circuit.notes)
        self.cells = {row: self._cells_of(row) for row in tree.whole}
        """The attributes of each row's `Section`."""
        self._transformers = {row: its for row in tree.whole if (its := _transformer(row))}
        self._regulators = {row: bank for row in tree.whole if (bank := _regulator(row))}
        self.electrical: Electrical | None = None
        """None where the limits stay off."""
        if self._has_enough():
            self._solve()

    def statements(self) -> Iterator[str]:
        if self._circuit.load_factor:
            yield f"load_factor {100 * self._circuit.load_factor:.3g} %\n"
        if self.electrical:
            yield from writer.electrical_blocks(self.electrical)
        for name in dict.fromkeys(self.cells[row].get("conductor") for row in self._tree.rows):
            if name and name not in self._defaults.conductors:
                yield writer.settings_block(
                    f"conductor {writer.name_text(name)}", self._conductors[name]
                )

    def _cells_of(self, row: Row) -> dict[str, Any]:
        phases, is_a_line = self._phases[row], row.parts and row.branch.category != "secondary"
        own: dict[str, Any] = dict(row.branch.columns) if is_a_line else {}
        if not (own or row.load.columns or self._by_folded or row.device):
            return {"phases": phases}
        values = {name: own[name] for name in _OF_A_LINE if name in own}
        values |= {name: row.load.columns[name] for name in _OF_A_LOAD if name in row.load.columns}
        names = (str(each).casefold() for each in (row.branch.code, values.get("conductor")))
        if name := next(filter(None, map(self._by_folded.get, names)), None):
            values |= {"conductor": name} if is_a_line else {}
        elif values.get("conductor") not in self._conductors:
            values.pop("conductor", None)
        if values.keys() & _OF_A_LINE and (count := _side_by_side(row)) > 1:
            values |= self._in_parallel(values, count)
        conductor = self._conductors.get(values.get("conductor", ""))
        most = values.get("ampacity") or (conductor and conductor.ampacity) or math.inf
        amperes = (row.device and row.device.amperes) or math.inf
        if amperes < math.inf and row.windings and (step := _transformer(row)):
            # The device is before the transformer, whose current and rating count below it.
            amperes = _rounded(amperes * row.windings.kv[0] / step.kv)
            most = min(most, 1000 * step.mva / len(phases) / (step.kv / math.sqrt(3)))
        if amperes < most:
            values["ampacity"] = amperes
        on = common_phases(phases, values.pop("load_phases", ALL_PHASES))
        if on and on != phases and not row.is_service:
            values["load_phases"] = on
        if not values.get("ampacity"):
            values.pop("ampacity", None)
        return {"phases": phases} | {COLUMNS[name].attribute: its for name, its in values.items()}

    def _in_parallel(self, values: dict[str, Any], count: int) -> dict[str, Any]:
        factors = {"resistance": 1 / count, "reactance": 1 / count, "ampacity": count}
        changed = {name: values[name] * by for name, by in factors.items() if name in values}
        if name := values.get("conductor"):
            factors |= {
                "zero_resistance": 1 / count,
                "zero_reactance": 1 / count,
                "charging": count,
            }
            one = self._conductors[name]
            scaled = {
                key: getattr(one, key) and getattr(one, key) * by for key, by in factors.items()
            }
            changed["conductor"] = f"{name}_x{count}"
            self._conductors[changed["conductor"]] = evolve(one, **scaled)
        return changed

    def _has_enough(self) -> bool:
        """Gives a few lines with no impedance the commonest conductor, and says so."""
        rows, notes = self._tree.rows, self._notes
        if faults := self._circuit.electrical_faults:
            notes.warnings += (f"{fault}, {_NO_LIMITS}" for fault in dict.fromkeys(faults))
            return False
        has_ohms = any("resistance_ohm" in self.cells[row] for row in rows)
        has_lines = has_ohms or any("conductor" in self.cells[row] for row in rows)
        if not (has_ohms or any(row.length_km for row in rows)) or (
            not has_lines and not (self._defaults.kv and self._defaults.conductors)
        ):
            notes.assume(f"The source gives no impedances, {_NO_LIMITS}.")
            return False
        if not all(map(self._supply_of, (row for row in self._tree.whole if not row.upstream))):
            notes.warnings.append(
                f"the source gives no voltage, {_NO_LIMITS}; state it with --voltage"
            )
            return False
        kept = {row.id: row for row in rows}
        ids = {row: row.id for row in rows}
        feeder = evolve(self._feeder(ids, "parent"), ties=frozenset(self._tree.ties))
        # In a feeder file a line that names no conductor has the only one. Here that is a guess.
        unnamed = (kept[id_] for id_ in bare_lines(evolve(feeder, conductors={})))
        if not (bare := [row for row in unnamed if "conductor" not in self.cells[row]]):
            return True
        if len(feeder.conductors) == len(self._defaults.conductors) == 1:
            only = min(feeder.conductors)
            notes.assume(f"{only} is the only conductor, so {listed(r.id for r in bare)} have it.")
            return True
        km, known = sum(row.length_km for row in bare), defaultdict[str, float](float)
        for row in rows:
            known[self.cells[row].get("conductor", "")] += row.length_km
        known.pop("", None)
        lacking = (
            f"the source gives no impedance for {km:,.3f} km, on {listed(row.id for row in bare)}"
        )
        if not known or km > _MOST_UNKNOWN * (km + sum(known.values())):
            notes.warnings.append(
                f"{lacking}, {_NO_LIMITS}; declare their conductors in {self._defaults.home}"
            )
            return False
        usual = max(known, key=known.__getitem__)
        notes.warnings.append(f"{lacking}, so the commonest conductor is taken there, {usual}")
        for row in bare:
            self.cells[row]["conductor"] = usual
        return True

    def _supply_of(self, root: Row) -> Supply | None:
        stated = self._circuit.supplies.get(root.buses[0])
        return stated or (Supply(kv=self._defaults.kv) if self._defaults.kv else None)

    def _feeder(self, ids: dict[Row, str], above: str) -> Feeder:
        """Of these rows, with only what a load flow reads. `above` names each row's parent."""
        sections = {
            id_: Section(
                id=id_,
                parent=ids.get(getattr(row, above)),
                length_km=row.length_km,
                load_kw=row.load.kw,
                **self.cells[row],
            )
            for row, id_ in ids.items()
        }
        used = {
            section.conductor for section in sections.values()
        } | self._defaults.conductors.keys()
        return Feeder(
            components={},
            switching_hours=None,
            operation=Operation(load_factor=self._circuit.load_factor or 1.0),
            conductors={name: its for name, its in self._conductors.items() if name in used},
            sections=sections,
        )

    def _solve(self) -> None:
        from toolkit.electrical.grid import Grid
        from toolkit.electrical.limits import Limits

        ids = {row: str(number) for number, row in enumerate(self._tree.whole)}
        supplies = {row: its for row in ids if not row.upstream and (its := self._supply_of(row))}
        whole = evolve(self._feeder(ids, "upstream"), electrical=self._block(supplies, ids))
        limits = Limits(grid := Grid(whole))
        if not all(limits.normal.values()):
            self._notes.warnings.append(
                f"the load flow of the normal state does not converge, {_NO_LIMITS}"
            )
            return
        self._rerate({row: limits.current[grid.node_of(id_)] for row, id_ in ids.items()})
        voltages = {
            grid.name_of(node): voltage
            for found in filter(None, limits.normal.values())
            for node, voltage in zip(found.nodes.tolist(), found.mean_voltage.tolist(), strict=True)
        }
        seen = {id_: far for id_, _, far in thevenins(whole)}
        heads = {}
        for head in (row for row in self._tree.rows if not row.parent):
            # A feeder starts below its substation's transformer, whose rating it keeps.
            start = head if self._transformers.pop(head, None) else head.upstream
            if start is None:
                heads[head] = supplies[head]
                continue
            node, fault = grid.node_of(ids[start]), seen.get(ids[start])
            if start is head:
                self._regulators.pop(head, None)
                self.cells[head]["ampacity"] = _rounded(grid.ampacity[node])
            heads[head] = Supply(
                kv=float(grid.kv[node]),
                setpoint=round(min(max(voltages[ids[start]], 0.5), 1.5), 4),
                short_circuit_mva=fault and _rounded(fault.short_circuit_mva),
                xr_ratio=_rounded(min(fault.positive.imag / max(fault.positive.real, 1e-9), 100))
                if fault
                else 10.0,
            )
            self._notes.assume(
                "Each feeder's source holds the voltage that it has at the normal peak."
            )
        self.electrical = self._block(heads, {row: row.id for row in self._tree.rows})
        if "electrical" not in self._defaults.keywords:
            if any(r.load.kw and "reactive" not in r.load.columns for r in self._tree.rows):
                factor = self.electrical.power_factor
                self._notes.assume(f"A load with no reactive power has a power factor of {factor}.")
            self._notes.assume(
                f"A transfer must keep {100 * self.electrical.min_voltage:g} % of the voltage, and "
                f"stay within each ampacity; 'electrical' in {self._defaults.home} can change that."
            )

    def _rerate(self, currents: dict[Row, float]) -> None:
        """A device that its own load overloads would bar every transfer that lowers its voltage at
        all. It carries that load today, so its rating or the peak is in doubt."""
        ratings = {row: self.cells[row].get("ampacity", math.inf) for row in self._tree.rows}
        doubted = [
            row
            for row, rating in ratings.items()
            if row.device
            and currents[row] > rating
            and (rating == row.device.amperes or not row.length_km)
        ]
        for row in doubted:
            self.cells[row]["ampacity"] = _rounded(currents[row] * (1 + _ROOM_FOR_A_SAG))
        if doubted:
            self._notes.warnings.append(
                "the normal peak is above the rating of the device at "
                f"{listed(row.id for row in doubted)}, so its ampacity is taken as that peak and "
                f"{100 * _ROOM_FOR_A_SAG:g} % more; check it"
            )

    def _block(self, supplies: dict[Row, Supply], ids: dict[Row, str]) -> Electrical:
        # A feeder's own block can add a short-circuit power to the usual one, and not take it away.
        usual = min(supplies.values(), key=lambda each: each.short_circuit_mva is not None)
        block = Electrical(
            **asdict(usual, recurse=False),
            sources={ids[row]: its for row, its in supplies.items() if its != usual},
            transformers={ids[row]: its for row, its in self._transformers.items() if row in ids},
            regulators={ids[row]: its for row, its in self._regulators.items() if row in ids},
        )
        return evolve(
            block, power_factor=max(self._circuit.power_factor or block.power_factor, 0.1)
        )


def _side_by_side(row: Row) -> int:
    """How many lines share the current. Those on different phases share none."""
    phases = str(row.branch.columns.get("phases", ALL_PHASES))
    return sum(
        part.systems
        for part in row.parts
        if common_phases(phases, str(part.columns.get("phases", ALL_PHASES)))
    )


def _transformer(row: Row) -> Transformer | None:
    """None for a service transformer that has its secondary's loads on it."""
    its = row.windings
    if (
        not its
        or row.length_km
        or (row.is_service and all(each.is_service for each in row.children))
    ):
        return None
    impedance = min(max(its.impedance, 1e-6), 0.5)
    return Transformer(
        kv=its.kv[1],
        mva=its.mva,
        impedance=impedance,
        resistance=min(its.resistance, impedance),
        ratio=round(min(max(its.ratio, 0.5), 1.5), 6),
    )


def _regulator(row: Row) -> Regulator | None:
    """A bank holds the mean of its units' setpoints."""
    bank = [part.regulator for part in row.parts if part.regulator]
    if not bank or row.length_km:
        return None
    return evolve(bank[0], setpoint=round(fmean(each.setpoint for each in bank), 4))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
