"""Solves switching states with power-grid-model. No other module knows that engine.

Every voltage level is put on one base, so that lines of any level are alike to the engine. A
regulator splits the network in two: it is a source to what lies beyond it, and a load to what
feeds it. The two sides are solved in turn until they agree.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen
from power_grid_model import (
    CalculationMethod,
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    WindingType,
    initialize_array,
)
from power_grid_model.errors import PowerGridError

from toolkit.electrical.grid import Grid
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.numeric.tree import NO_NODE

_BASE_KV = 10.0
# The engine takes no line without impedance, and no source without. These drop 1e-8 pu a MW.
_LEAST_OHMS, _SOURCE_VA = 1e-6, 1e14
_HERTZ = 50.0
# On thousands of unbalanced nodes, rounding alone moves a voltage by 3e-8 pu in each iteration.
# Newton's method doubles its digits, so the error after a step this small is far smaller.
_TOLERANCE, _MOST_ITERATIONS = 1e-6, 30
_SETTLED, _MOST_TURNS = 1e-7, 30
# Small states go to the engine together, as each call to it takes as long as 200 nodes do.
_NODES_IN_A_CALL = 2000
# Each takes 48 bytes.
_NODES_KEPT = 1_000_000

_Arrays = dict[ComponentType, Any]


class Move(NamedTuple):
    """The device on `top` is open, and a tie feeds the part below it at `end`, from `far`."""

    top: int
    end: int
    far: int
    """NO_NODE for a supply outside the grid."""


class State(NamedTuple):
    nodes: Ints
    """Those that have supply, in order."""
    moves: tuple[Move, ...] = ()


@frozen(eq=False)
class Solution:
    """By node of its state, each for the worst phase."""

    nodes: Ints
    voltage: Floats
    current: Floats
    loading: Floats
    mean_voltage: Floats
    losses_kw: float
    """In the lines."""


Solved = dict[tuple[tuple[bytes, tuple[Move, ...]], ...], Sequence[Solution | None]]
"""One grid's solutions so far. They are kept by call to the engine, since a state's last digits
depend on those that it is solved with, and must not depend on what was asked before."""


def solve(
    grid: Grid, states: Sequence[State], solved: Solved | None = None
) -> list[Solution | None]:
    """None for a state that does not converge."""
    solved = {} if solved is None else solved
    solutions: list[Solution | None] = []
    for group in _groups(states):
        key = tuple((state.nodes.tobytes(), state.moves) for state in group)
        found = solved.get(key) or _solved(grid, group)
        if len(solved) * max(len(grid.tree), _NODES_IN_A_CALL) < _NODES_KEPT:
            solved[key] = found
        solutions += found
    return solutions


def _groups(states: Sequence[State]) -> Iterator[list[State]]:
    group: list[State] = []
    for state in states:
        if group and sum(len(each.nodes) for each in (*group, state)) > _NODES_IN_A_CALL:
            yield group
            group = []
        group.append(state)
    yield from [group] * bool(group)


def _solved(grid: Grid, states: Sequence[State]) -> Sequence[Solution | None]:
    if solutions := _Islands(grid, states).solutions():
        return solutions
    # One state that does not converge takes the others with it.
    return [None] if len(states) == 1 else [_solved(grid, [state])[0] for state in states]


class _Islands:
    """States side by side, as one network of the engine. Each of their nodes is a **bus**, with a
    branch from the bus upstream. Further buses stand for open ends and for sources."""

    def __init__(self, grid: Grid, states: Sequence[State]) -> None:
        self._grid, self._is_balanced = grid, grid.is_balanced
        self._starts = np.cumsum([0, *(len(state.nodes) for state in states)])
        self._nodes = nodes = np.concatenate([state.nodes for state in states])
        self._buses = len(nodes)
        self._near, self._far = np.empty_like(nodes), np.arange(len(nodes))
        self._is_open, self._is_reversed = np.zeros((2, len(nodes)), dtype=np.bool_)
        self._ties: list[tuple[int, int]] = []
        self._outside: list[int] = []
        for start, state in zip(self._starts.tolist(), states, strict=False):
            self._wire(start, state)
        heads = np.flatnonzero((grid.tree.parent[nodes] == NO_NODE) & ~self._is_open)
        self._near[self._is_open] = self._new_buses(int(self._is_open.sum()))
        self._near[heads] = self._new_buses(len(heads))
        outside = np.array(self._outside, dtype=np.intp)
        self._supplies = np.append(self._near[heads], outside)
        self._setpoints = grid.setpoint[nodes[np.append(heads, outside)]]
        self._regulating, self._inputs, self._outputs = self._split_at_regulators()

    def _wire(self, start: int, state: State) -> None:
        nodes, tree = state.nodes, self._grid.tree
        own = slice(start, start + len(nodes))
        self._near[own] = start + nodes.searchsorted(tree.parent[nodes])
        for move in state.moves:
            top, end, far = (start + nodes.searchsorted(move)).tolist()
            self._is_open[top] = True
            if self._grid.regulators:
                self._is_reversed[own] |= (nodes >= move.top) & tree.holds(nodes, move.end)
            if move.far == NO_NODE:
                self._outside.append(end)
            else:
                self._ties.append((far, end))

    def _new_buses(self, count: int) -> Ints:
        self._buses += count
        return np.arange(self._buses - count, self._buses)

    def _split_at_regulators(self) -> tuple[Ints, Ints, Ints]:
        """Returns the buses of those that regulate, the bus that feeds each, and its own source."""
        regulators = self._grid.regulators
        found = [
            bus
            for bus in np.flatnonzero(self._has([*regulators]) & ~self._is_open).tolist()
            if not self._is_reversed[bus] or regulators[self._nodes[bus]].reverse == "regulates"
        ]
        buses, outputs = np.array(found, dtype=np.intp), self._new_buses(len(found))
        is_reversed = self._is_reversed[buses]
        inputs = np.where(is_reversed, buses, self._near[buses])
        self._near[buses[~is_reversed]] = outputs[~is_reversed]
        self._far[buses[is_reversed]] = outputs[is_reversed]
        return buses, inputs, outputs

    def _has(self, nodes: list[int]) -> Bools:
        return np.isin(self._nodes, nodes) if nodes else np.zeros(len(self._nodes), dtype=np.bool_)

    def solutions(self) -> list[Solution] | None:
        is_transformer = self._has([*self._grid.transformers])
        is_transformer[self._regulating] = False
        arrays = self._input(is_transformer)
        try:
            output = self._settled(PowerGridModel(arrays, system_frequency=_HERTZ), arrays)
        except PowerGridError:
            return None
        return self._read(output, is_transformer) if output else None

    def _input(self, is_transformer: Bools) -> _Arrays:
        arrays: _Arrays = {}

        def add(kind: ComponentType, size: int, **columns: Any) -> None:
            first = sum(map(len, arrays.values()))
            array = arrays[kind] = initialize_array(DatasetType.input, kind, size)
            for name, values in {"id": np.arange(first, first + size), **columns}.items():
                array[name] = values

        add(ComponentType.node, self._buses, u_rated=1000 * _BASE_KV)
        closed = {"from_status": 1, "to_status": 1}
        lines = self._lines(np.flatnonzero(~is_transformer))
        add(ComponentType.line, len(lines["r1"]), **lines, **closed)
        if len(buses := np.flatnonzero(is_transformer)):
            add(ComponentType.transformer, len(buses), **self._transformers(buses), **closed)
        setpoints = [self._grid.regulators[node].setpoint for node in self._nodes[self._regulating]]
        sources = np.append(self._outputs, self._supplies)
        u_ref = np.append(setpoints, self._setpoints)
        add(ComponentType.source, len(sources), node=sources, status=1, u_ref=u_ref, sk=_SOURCE_VA)
        loads = self._loads()
        add(self._load_kind, len(loads["node"]), **loads, status=1)
        return arrays

    @property
    def _load_kind(self) -> ComponentType:
        return ComponentType.sym_load if self._is_balanced else ComponentType.asym_load

    def _lines(self, buses: Ints) -> dict[str, Any]:
        """The sections, and after them the ties."""
        grid, nodes, count = self._grid, self._nodes[buses], len(self._ties)
        ties = np.array(self._ties, dtype=np.intp).reshape(count, 2)
        scale = (_BASE_KV / grid.kv[nodes]) ** 2
        ohms = np.vstack([grid.ohms[nodes] * scale[:, None], np.zeros((count, 2))])
        ohms[np.abs(ohms) < _LEAST_OHMS] = 1j * _LEAST_OHMS
        farads = np.append(grid.siemens[nodes] / scale / (2 * np.pi * _HERTZ), np.zeros(count))
        return {
            "from_node": np.append(self._near[buses], ties[:, 0]),
            "to_node": np.append(self._far[buses], ties[:, 1]),
            **{"r1": ohms[:, 0].real, "x1": ohms[:, 0].imag, "c1": farads, "tan1": 0},
            **{"r0": ohms[:, 1].real, "x0": ohms[:, 1].imag, "c0": farads, "tan0": 0},
        }

    def _transformers(self, buses: Ints) -> dict[str, Any]:
        nodes = self._nodes[buses]
        each = [self._grid.transformers[node] for node in nodes]
        # A bank of three such units, of which only the phases that are there carry load.
        rating = np.array([3e6 * its.mva for its in each]) / self._grid.phases[nodes].sum(axis=1)
        return {
            **{"from_node": self._near[buses], "to_node": self._far[buses], "sn": rating},
            "u1": [1000 * _BASE_KV / its.ratio for its in each],
            "u2": 1000 * _BASE_KV,
            "uk": [its.impedance for its in each],
            "pk": rating * [its.resistance for its in each],
            **dict.fromkeys(("winding_from", "winding_to"), WindingType.wye_n),
            **dict.fromkeys(("i0", "p0", "clock", "tap_side", "tap_size"), 0),
            **dict.fromkeys(("tap_pos", "tap_min", "tap_max", "tap_nom"), 0),
        }

    def _loads(self) -> dict[str, Any]:
        """What the regulators draw, then the loads, and then the capacitors."""
        grid, nodes = self._grid, self._nodes
        kva, kvar = grid.peak_kw[nodes] + 1j * grid.peak_kvar[nodes], grid.capacitor_kvar[nodes]
        loaded, banks = np.flatnonzero(kva), np.flatnonzero(kvar)
        power = 1000 * np.concatenate([np.zeros(len(self._inputs)), kva[loaded], -1j * kvar[banks]])
        if not self._is_balanced:
            drawn = np.ones((len(self._inputs), 3))
            on = np.vstack([drawn, grid.load_phases[nodes[loaded]], grid.phases[nodes[banks]]])
            power = power[:, None] * on / on.sum(axis=1, keepdims=True)
        kinds = np.full(len(power), LoadGenType.const_power)
        kinds[len(power) - len(banks) :] = LoadGenType.const_impedance
        buses = np.concatenate([self._inputs, loaded, banks])
        return {"node": buses, "type": kinds, "p_specified": power.real, "q_specified": power.imag}

    def _settled(self, model: PowerGridModel, arrays: _Arrays) -> _Arrays | None:
        """The engine's output, once every regulator's two sides agree."""
        # The regulators come first among the sources and among the loads.
        count, nodes = len(self._inputs), self._nodes[self._regulating]
        sources = initialize_array(DatasetType.update, ComponentType.source, count)
        loads = initialize_array(DatasetType.update, self._load_kind, count)
        sources["id"] = arrays[ComponentType.source]["id"][:count]
        loads["id"] = arrays[self._load_kind]["id"][:count]
        setpoints = arrays[ComponentType.source]["u_ref"][:count]
        ranges = np.array([self._grid.regulators[node].range for node in nodes])
        held, drawn = setpoints, np.zeros(loads["p_specified"].shape, dtype=np.complex128)
        for _ in range(_MOST_TURNS):
            output = self._calculated(model, arrays)
            if not count:
                return output
            given = output[ComponentType.source]
            power = given["p"][:count] + 1j * given["q"][:count]
            lowest = self._worst(output[ComponentType.node]["u_pu"][self._inputs], nodes, np.min)
            voltages = np.clip(setpoints, lowest * (1 - ranges), lowest * (1 + ranges))
            if max(np.abs(voltages - held).max(), np.abs(power - drawn).max() / 1e7) < _SETTLED:
                return output
            sources["u_ref"] = held = voltages
            drawn = power
            loads["p_specified"], loads["q_specified"] = power.real, power.imag
            model.update(update_data={ComponentType.source: sources, self._load_kind: loads})
        return None

    def _calculated(self, model: PowerGridModel, arrays: _Arrays) -> _Arrays:
        wanted: Any = {
            ComponentType.node: ["u_pu"],
            ComponentType.source: ["p", "q"],
            ComponentType.line: ["i_from", "i_to", "p_from", "p_to"],
            ComponentType.transformer: ["i_from", "i_to"],
        }
        return dict(
            model.calculate_power_flow(
                symmetric=self._is_balanced,
                error_tolerance=_TOLERANCE,
                max_iterations=_MOST_ITERATIONS,
                calculation_method=CalculationMethod.newton_raphson,
                output_component_types={
                    kind: its for kind, its in wanted.items() if kind in arrays
                },
            )
        )

    def _worst(self, values: Floats, nodes: Ints, pick: Any) -> Floats:
        """Over the phases that each node has."""
        if self._is_balanced:
            return values
        limits = {} if pick is np.mean else {"initial": np.inf if pick is np.min else 0.0}
        return np.asarray(pick(values, axis=1, where=self._grid.phases[nodes], **limits))

    def _read(self, output: _Arrays, is_transformer: Bools) -> list[Solution]:
        grid, nodes, is_line = self._grid, self._nodes, ~is_transformer
        voltages = output[ComponentType.node]["u_pu"][: len(nodes)]
        currents, watts = np.empty_like(voltages), np.zeros_like(voltages)
        if is_line.any():
            lines = {name: its[: is_line.sum()] for name, its in output[ComponentType.line].items()}
            currents[is_line] = np.maximum(lines["i_from"], lines["i_to"])
            watts[is_line] = lines["p_from"] + lines["p_to"]
        if is_transformer.any():
            currents[is_transformer] = output[ComponentType.transformer]["i_to"]
        current = self._worst(currents, nodes, np.max) * _BASE_KV / grid.kv[nodes]
        voltage, mean = (self._worst(voltages, nodes, pick) for pick in (np.min, np.mean))
        loading = current / grid.ampacity[nodes]
        return [
            Solution(
                nodes[own],
                voltage[own],
                current[own],
                loading[own],
                mean[own],
                watts[own].sum() / 1000,
            )
            for own in starmap(slice, pairwise(self._starts))
        ]
