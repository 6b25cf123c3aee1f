"""OpenDSS's own load flow of a script, in normal operation and after our switching."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import opendssdirect

from toolkit.analyses.transfers.replay import Replay
from toolkit.electrical.load_flow import Move
from toolkit.electrical.reach import reaches_of
from toolkit.reliability.builder import FeederArrays

MARGIN = 0.02
_GENERATION = ("generator", "pvsystem", "storage")


@dataclass
class Outcome:
    """Of one switching state. A limit that normal operation breaks counts from its value there."""

    converges: bool
    dead_loads: int
    undervoltage: float
    overload: float

    def holds(self, margin=0.0):
        worst = max(self.undervoltage, self.overload)
        return self.converges and not self.dead_loads and worst <= margin + 1e-3


class Peer:
    """`feeder` is the script's import. Only for scripts that are known to be harmless."""

    def __init__(self, script, feeder, generation=False):
        self.feeder, self.reaches = feeder, reaches_of(feeder)
        self._dss = dss = opendssdirect.dss
        here = Path.cwd()
        dss.Basic.ClearAll()
        dss.Text.Command(f'redirect "{script}"')
        os.chdir(here)
        # With the batteries of IEEE 9500, this OpenDSS does not converge.
        for kind in ("storage",) if generation else _GENERATION:
            dss.Text.Command(f"batchedit {kind}..* enabled=no")
        dss.Text.Commands("set maxiterations=200 maxcontroliter=200\ncalcvoltagebases\nsolve")
        self._elements = {}
        for label in dss.Circuit.AllElementNames():
            kind, _, name = label.lower().partition(".")
            if kind in ("line", "transformer", "reactor"):
                dss.Circuit.SetActiveElement(label)
                buses = [bus.partition(".")[0] for bus in dss.CktElement.BusNames()[:2]]
                self._elements[name] = label, buses
        self.buses = self._far_buses()
        self._normal = self._read()

    def _far_buses(self):
        """Of the primary sections. A service transformer's load is on its primary bus."""
        far = {}
        for section in self.feeder.top_down():
            if section.id not in self._elements:
                continue
            ends = self._elements[section.id][1]
            far[section.id] = ends[0] if far.get(section.parent) == ends[1] else ends[1]
        return {id_: bus for id_, bus in far.items() if self._kv(bus) > 1}

    def _kv(self, bus):
        self._dss.Circuit.SetActiveBus(bus)
        return self._dss.Bus.kVBase()

    def voltages(self):
        """By primary section, of the lowest of its phases."""
        circuit, phases = self._dss.Circuit, self.feeder.live_phases()
        at = dict(zip(circuit.AllNodeNames(), circuit.AllBusVMag(), strict=True))
        grid = self.reaches.grid
        return {
            id_: min(at[f"{bus}.{'ABC'.index(phase) + 1}"] for phase in phases[id_])
            / (1000 * grid.kv[grid.node_of(id_)] / 3**0.5)
            for id_, bus in self.buses.items()
        }

    def differences(self):
        """Our voltage less OpenDSS's, on each primary section."""
        grid, ours = self.reaches.grid, self.reaches.limits.voltage
        return np.array([ours[grid.node_of(id_)] - v for id_, v in self.voltages().items()])

    def _read(self):
        lines = self._dss.PDElements
        loading = dict(zip(lines.AllNames(), np.array(lines.AllPctNorm()) / 100, strict=True))
        return self.voltages(), loading

    def _side_by_side(self, id_):
        ends = set(self._elements[id_][1])
        return [label for label, buses in self._elements.values() if set(buses) == ends]

    def _tie_switches(self, move):
        grid = self.reaches.grid
        ends = {self.buses[grid.name_of(node)] for node in (move.end, move.far)}
        found = [label for label, at in self._elements.values() if set(at) == ends]
        assert found, ends
        return found

    def outcome(self, moves, dead=None):
        """Opens each move's top and the head of what is dead, and closes the ties."""
        dss, grid = self._dss, self.reaches.grid
        state = self.reaches.limits.state_with(moves, dead)
        tops = [move.top for move in moves]
        if dead is not None:
            parent = grid.tree.parent
            tops += [n for n in np.flatnonzero(dead) if parent[n] < 0 or not dead[parent[n]]]
        opened = [label for top in tops for label in self._side_by_side(grid.name_of(top))]
        closed = [label for move in moves for label in self._tie_switches(move)]
        terminals = [(label, self._near_terminal(label, tops)) for label in opened]
        controls = self._controls()
        for label, terminal in terminals:
            dss.Text.Command(f"open {label} {terminal}")
        for label in closed:
            dss.Text.Command(f"close {label} 1")
        try:
            dss.Text.Command("solve")
        except dss.DSSException as error:
            # Controls that hunt still leave a solution.
            if "Max Control Iterations" not in str(error):
                raise
        found = self._judged({grid.name_of(node) for node in state.nodes}, closed)
        for label, terminal in terminals:
            dss.Text.Command(f"close {label} {terminal}")
        for label in closed:
            dss.Text.Command(f"open {label} 1")
        dss.Text.Commands("\n".join([*controls, "set mode=snapshot", "solve"]))
        return found

    def _near_terminal(self, label, tops):
        far = {self.buses.get(self.reaches.grid.name_of(top)) for top in tops}
        return 1 if self._elements[label.lower().partition(".")[2]][1][1] in far else 2

    def _controls(self):
        """Commands that put the taps and the capacitors back as they are now."""
        dss, commands = self._dss, []
        for _ in dss.RegControls:
            name, number = dss.RegControls.Name(), dss.RegControls.TapNumber()
            commands.append(f"edit regcontrol.{name} tapnum={number}")
        for _ in dss.Capacitors:
            name, (state,) = dss.Capacitors.Name(), dss.Capacitors.States()
            commands.append(f"{'close' if state else 'open'} capacitor.{name} 1")
            commands.append(f"edit capacitor.{name} states=[{state}]")
        return commands

    def _judged(self, live, ties):
        feeder, (voltages, loading) = self.feeder, self._read()
        normal_voltages, normal_loading = self._normal
        loaded = [feeder.sections[id_] for id_ in live if feeder.sections[id_].customers]
        served = {each.id if each.id in voltages else each.parent for each in loaded}
        primary = [id_ for id_ in live if id_ in voltages]
        rated = [
            self._elements[id_][0] for id_ in primary if feeder.ampacity_of(feeder.sections[id_])
        ]
        least = feeder.electrical.min_voltage
        return Outcome(
            converges=self._dss.Solution.Converged(),
            dead_loads=sum(voltages[id_] < 0.5 for id_ in primary if id_ in served),
            undervoltage=max(min(least, normal_voltages[id_]) - voltages[id_] for id_ in primary),
            overload=max(loading[each] - max(1, normal_loading[each]) for each in rated + ties),
        )


def moves_on_each_path(reaches):
    """Each part that a tie end could be asked to take, and whether we say that it can."""
    grid = reaches.grid
    for (end, tie), reach in reaches.by_end.items():
        parts = reaches.parts_of(end, tie).tolist()
        count = parts.index(grid.node_of(reach.reach)) + 1 if reach.reach else 0
        yield [Move(top, grid.node_of(end), grid.far_node(end, tie)) for top in parts], count


def states_of(feeder, placement):
    """Whether we say that it holds, and the moves and the dead nodes, of each switching state."""
    for tried in Replay(FeederArrays(feeder), placement)._tried:
        yield not tried.verdict.violation, ([*tried.case.moves.values()], tried.case.dead)
