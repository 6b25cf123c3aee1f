"""Adds the electrical data to the part of a circuit that has supply: all of them, or none."""

import math
from collections import defaultdict
from collections.abc import Mapping

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit, Columns, Device, Windings
from toolkit.importers.formats.pandapower.conductors import Conductors, amperes, series_columns
from toolkit.importers.formats.pandapower.loads import LoadReader
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, rounded
from toolkit.importers.formats.pandapower.sources import supplies_of
from toolkit.importers.formats.pandapower.transformers import SIDES, Transformers
from toolkit.importers.notes import Notes, labels
from toolkit.importers.tracing.supply import Supply
from toolkit.model.diagnostic import InputError
from toolkit.model.electrical import Regulator


class ElectricalReader:
    """`origins` has the element that each branch and device came from."""

    def __init__(
        self,
        net: Net,
        buses: Buses,
        circuit: Circuit,
        supply: Supply,
        origins: Mapping[Branch | Device, Element],
    ) -> None:
        self._net, self._buses, self._circuit, self._origins = net, buses, circuit, origins
        self._supply, self._live = supply, supply.first_nodes()
        closed = (branch for branch in circuit.branches if not branch.is_open)
        self._supplied = dict.fromkeys(b for b in closed if b.buses[0] in self._live)
        """Also those that close a loop, which --open-loops leaves with supply from one end."""
        self._notes, self._conductors = Notes(), Conductors(net)
        self._columns: dict[Branch, Columns] = {}
        self._ratings: dict[Device, float | None] = {}
        self._windings: dict[Branch, Windings] = {}
        self._regulators: dict[Branch, Regulator] = {}
        self._tie_lines: dict[Branch, Branch] = {}
        """By open point, the section to put before it."""
        self._opened: defaultdict[str, list[Branch]] = defaultdict(list)
        """The open points at each bus."""
        for branch in circuit.branches:
            for bus in branch.buses if branch.is_open else ():
                self._opened[bus].append(branch)

    def read(self, loads: LoadReader) -> None:
        circuit, lines = self._circuit, self._net.table("line")
        if lines and not any("r_ohm_per_km" in line.cells for line in lines):
            return
        try:
            held = self._read_transformers()
            self._read_other_branches()
            self._read_ties()
            supplies = supplies_of(self._net, self._buses, circuit, held, self._notes)
            circuit.loads = loads.with_reactive_power(self._live, self._notes)
        except InputError as error:
            found = error.diagnostics[0]
            place = found.location.file.removeprefix(self._net.file).strip("[]")
            self._give_up(f"{place}: {found.message}")
        except ArithmeticError:
            self._give_up("a value is too large or too small to compute with")
        else:
            circuit.supplies, circuit.conductors = supplies, self._conductors.by_name
            self._apply()

    def _give_up(self, cause: str) -> None:
        self._circuit.notes.warnings.append(
            f"the electrical data are left out, and with them the limits on transfers; {cause}"
        )

    def _apply(self) -> None:
        for branch in self._circuit.branches:
            # A column that the user has added comes first.
            branch.columns = {**self._columns.get(branch, {}), **branch.columns}
            branch.windings = self._windings.get(branch)
            branch.regulator = self._regulators.get(branch)
            branch.devices = [evolve(d, amperes=self._ratings.get(d)) for d in branch.devices]
        for point, line in self._tie_lines.items():
            (bus, end), (one, other) = line.buses, point.buses
            point.buses = (end, other) if one == bus else (one, end)
            self._circuit.branches.append(line)
        self._circuit.notes.add(self._notes)

    def _read_transformers(self) -> dict[str, float]:
        """Returns the voltage that a controller holds at each bus, also above the sources."""
        transformers = Transformers(self._net, self._buses, self._notes)
        regulators = transformers.regulators()
        legs: defaultdict[Element, list[Branch]] = defaultdict(list)
        for branch in self._supplied:
            if self._origins[branch].table in SIDES:
                legs[self._origins[branch]].append(branch)
        for trafo, branches in legs.items():
            windings = transformers.windings_of(trafo)
            for branch in branches:
                side = self._side_of(branch, trafo)
                self._windings[branch] = windings[side]
                link = self._supply.link_of.get(branch)
                is_fed_from_above = not link or link.far_bus == branch.buses[1]
                if (trafo, side) in regulators and is_fed_from_above:
                    self._regulators[branch] = regulators[trafo, side]
                if branch.secondary_bus is None:
                    self._rate(branch, trafo, windings[side].kv[is_fed_from_above])
        transformers.report()
        if legs:
            self._notes.assume("A transformer draws no current at no load.")
        return {
            self._buses.of(trafo, f"{side}_bus"): regulator.setpoint
            for (trafo, side), regulator in regulators.items()
            if trafo.flag("in_service")
        }

    def _side_of(self, branch: Branch, trafo: Element) -> str:
        if trafo.table == "trafo":
            return "lv"
        return "hv" if branch.category == "transformer" else branch.label.split()[-2]

    def _rate(self, branch: Branch, trafo: Element, far_kv: float) -> None:
        """A section's current is that of its far side, so each switch's rating is put there."""
        rated = 1000 * self._windings[branch].mva / (math.sqrt(3) * far_kv)
        most = rated * trafo.positive("df", 1)
        for switch in (self._origins[device] for device in branch.devices):
            if rating := amperes(switch, "in_ka"):
                kv = self._buses.stated_kv(self._buses.of(switch))
                most = min(most, rating * kv / far_kv / branch.systems)
        if most != rated:
            self._columns[branch] = {"ampacity": rounded(most)}

    def _read_other_branches(self) -> None:
        leaky = []
        for branch in self._supplied:
            element = self._origins[branch]
            if element.table in SIDES:
                continue
            levels = {self._buses.kv(bus) for bus in branch.buses} - {0}
            if len(levels) > 1 and max(levels) > 1.02 * min(levels):
                raise element.error(f"it joins buses of {max(levels):g} and {min(levels):g} kV")
            for device in branch.devices:
                self._ratings[device] = amperes(self._origins[device], "in_ka")
            if element.table == "line":
                columns = self._conductors.columns_of(element)
                self._columns[branch] = self._within_open_switches(branch, columns)
                leaky += [element] * bool(element.number("g_us_per_km", 0))
            else:
                kv = self._buses.stated_kv(branch.buses[0]) if element.table == "impedance" else 0
                self._columns[branch] = series_columns(element, kv)
        self._notes.leave_out("the conductance of lines", leaky)
        self._note_unlike_neighbours()

    def _within_open_switches(self, line: Branch, columns: Columns) -> Columns:
        """A line that is open at an end carries the current of that switch, once it is closed."""
        loose = (bus for bus in line.buses if bus not in self._buses.elements)
        devices = [each for bus in loose for point in self._opened[bus] for each in point.devices]
        ratings = [amperes(self._origins[device], "in_ka") for device in devices]
        rating = min(filter(None, ratings), default=math.inf) / line.systems
        conductor = self._conductors.by_name.get(str(columns.get("conductor")))
        own = columns.get("ampacity") or (conductor and conductor.ampacity) or math.inf
        return {**columns, "ampacity": rounded(rating)} if rating < float(own) else columns

    def _note_unlike_neighbours(self) -> None:
        unlike = [
            branch
            for branch, link in self._supply.link_of.items()
            if branch in self._columns and branch not in self._windings
            if (self._columns[branch], branch.length_km)
            != (self._columns.get(link.branch), link.branch.length_km)
        ]
        if unlike:
            self._notes.assume(
                "In the load flow, a branch beside a longer one is a copy of that: "
                f"{labels(unlike)}."
            )

    def _read_ties(self) -> None:
        """A tie has no impedance. So a line that is dead until it closes, and so is no section,
        leaves its own to a section before the tie."""
        for branch in self._circuit.branches:
            element = self._origins.get(branch)
            if element is None or branch in self._supplied:
                continue
            loose = (bus for bus in branch.buses if bus not in self._buses.elements)
            points = [branch] if branch.is_open else [p for b in loose for p in self._opened[b]]
            live = {bus: point for point in points for bus in point.buses if bus in self._live}
            if len(live) < 2:
                continue
            if element.table == "line" and element.text("r_ohm_per_km"):
                # The nearer end may be in a substation, which has no sections.
                bus = max(live, key=lambda bus: len(self._supply.path_to(self._live[bus])))
                self._tie_lines[live[bus]] = self._without_length(branch, element, bus)
                self._notes.assume(
                    "A line that is dead until its tie closes is a section of no length before "
                    "that tie, with its impedance and ampacity and with no faults."
                )
            elif element.table != "switch" or element.size("in_ka", 0) or element.size("z_ohm", 0):
                self._notes.leave_out("the impedance and rating of a tie", [element])

    def _without_length(self, line: Branch, element: Element, bus: str) -> Branch:
        return Branch(
            id=line.id or f"line-{element.index}",
            label=line.label,
            # No name in a source holds a line break.
            buses=(bus, f"{bus}\ntie {element.index}"),
            location=line.location,
            systems=line.systems,
            columns=self._within_open_switches(line, self._conductors.whole_line(element)),
        )
