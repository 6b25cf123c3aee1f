"""Reads capacitors and generation, as loads that have nothing but that column."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from toolkit.importers.circuit import Load
from toolkit.importers.formats.line_constants import rounded
from toolkit.importers.formats.opendss.impedances import admittances
from toolkit.importers.formats.opendss.loads import LAST_PHASE, live_nodes, terminals
from toolkit.importers.formats.opendss.script import Script
from toolkit.importers.formats.opendss.wiring import Wiring


def read_generation(script: Script) -> Iterator[Load]:
    engine = script.engine
    for key, stated in script.held_back.properties.items():
        kind = key.partition(".")[0]
        if kind in ("generator", "pvsystem", "storage") and "bus1" in stated:
            engine.Circuit.SetActiveElement(key)
            if engine.CktElement.Enabled():
                yield _at_its_bus(engine.CktElement, "generation", _kw(engine, kind, stated))


def _kw(engine: Any, kind: str, stated: Mapping[str, str]) -> float:
    """What it can give. One that stands by at 0 kW counts with its kVA."""

    def number(name: str) -> float:
        return float(engine.Properties.Value(name))

    if kind == "pvsystem":
        return min(number("pmpp"), number("kva"))
    name = "kw" if kind == "generator" else "kwrated"
    kw = number(name)
    has_kva = not stated.keys().isdisjoint(("kva", "mva"))
    return number("kva") if has_kva and (kw <= 0 or name not in stated) else kw


def read_capacitor(element: Any, kv: float, wiring: Wiring) -> Load:
    """The active one, with the kvar that its closed steps give at the nominal voltage."""
    ends = terminals(element)
    nodes = [node for end in ends for node in end.nodes]
    is_split = ends[0].bus in wiring.split

    def per_unit(node: int) -> complex:
        if not 0 < node <= LAST_PHASE:
            return 0j
        return (-1) ** node / 2 if is_split else cmath.rect(1, -2 * math.pi * node / 3)

    volts = np.array([*map(per_unit, nodes)]) * 1000 * kv / math.sqrt(3)
    kvar = float((volts.conj() @ admittances(element) @ volts).imag) / 1000
    return _at_its_bus(element, "capacitor", round(kvar, 3))


def _at_its_bus(element: Any, column: str, value: float) -> Load:
    terminal = terminals(element)[0]
    return Load(
        label=element.Name(),
        bus=terminal.bus,
        nodes=live_nodes(terminal, element.NumPhases()),
        columns={column: rounded(value) if 0 < value < math.inf else 0.0},
    )
