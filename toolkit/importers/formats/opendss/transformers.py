"""Reads the voltage of every level, and the transformers between them."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from toolkit.importers.circuit import Branch, Circuit, Windings
from toolkit.importers.formats.line_constants import rounded
from toolkit.importers.formats.opendss.loads import terminals
from toolkit.importers.formats.opendss.statements import Statements
from toolkit.importers.formats.opendss.wiring import Wiring
from toolkit.model.wording import listed

ROOT_3 = math.sqrt(3)
# A winding is often rated a few per cent off the voltage of its network.
_NEAR_A_BASE, _SAME_LEVEL = 0.07, 0.005
_DEFAULT_KVA, _DEFAULT_REACTANCE = 1000.0, 0.07
_NUMBER = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")


class Winding(NamedTuple):
    number: int
    kv: float
    """Line to line, of the three-phase network that would have its voltage."""
    kva: float
    tap: float
    resistance: float
    reactance: float
    """To the first winding. Like its resistance, it is per unit."""
    is_earthed: bool


class Transformers:
    def __init__(self, engine: Any, stated: Statements, circuit: Circuit, wiring: Wiring) -> None:
        self._engine, self._stated, self._notes = engine, stated, circuit.notes
        self._wiring = wiring
        self.kv: dict[str, float] = {}
        """The nominal voltage of each bus that has supply, line to line."""
        self.windings: dict[Branch, tuple[Winding, Winding]] = {}
        """As the script states them, at each of a branch's buses."""
        self._by_default: list[str] = []

    def nominal(self, rated: float, above: float = 0.0) -> float:
        """One of the script's VoltageBases if any is near, or the level `above` if it is that."""
        base = min(self._stated.voltage_bases, key=lambda kv: abs(kv - rated), default=0.0)
        if abs(above / rated - 1) < _SAME_LEVEL:
            return above
        return base if abs(base / rated - 1) < _NEAR_A_BASE else float(f"{rated:.4g}")

    def read(self, elements: Mapping[Branch, str]) -> None:
        """`kv` must have the sources' buses. `elements` names each branch's, as `class.name`."""
        for branch, side in self._wiring.far_side.items():
            near, far = branch.buses[1 - side], branch.buses[side]
            kv = self.kv[near]
            if elements[branch].startswith(("transformer.", "autotrans.")):
                self._engine.Circuit.SetActiveElement(elements[branch])
                kv = self._read_one(branch, elements[branch], side)
            self.kv.setdefault(far, kv)

    def read_again(self, branch: Branch) -> None:
        """With the taps that it has now."""
        self._engine.Circuit.SetActiveElement(branch.label)
        self._read_one(branch, branch.label.lower(), self._wiring.far_side[branch])

    def report(self) -> None:
        if self._by_default:
            self._notes.assume(
                "Where the script states no kVA or no reactance, a transformer has OpenDSS's "
                f"default: {listed(self._by_default)}."
            )

    def _read_one(self, branch: Branch, key: str, side: int) -> float:
        """Returns the nominal voltage at its far bus."""
        pair = self.windings[branch] = self._pair(branch)
        above = self.kv[branch.buses[1 - side]]
        is_step = abs(pair[0].kv / pair[1].kv - 1) > _SAME_LEVEL
        below = self.nominal(pair[side].kv, above) if is_step else above
        levels = (above, below) if side else (below, above)
        one, other = (each.kv * each.tap / kv for each, kv in zip(pair, levels, strict=True))
        # OpenDSS's impedances are on the kVA of the first winding, which may not be the smallest.
        kva = min(each.kva for each in pair)
        on_the_level = (other if side else one) ** 2 * kva / (pair[0].kva or 1)
        resistance = (pair[0].resistance + pair[1].resistance) * on_the_level
        if 0.1 <= min(levels) <= max(levels) <= 1000 and min(kva, one, other) > 0:
            branch.windings = Windings(
                kv=levels,
                mva=rounded(kva / 1000),
                impedance=rounded(math.hypot(resistance, pair[1].reactance * on_the_level)),
                resistance=rounded(max(resistance, 0.0)),
                ratio=other / one,
            )
        has_reactance = not math.isclose(pair[1].reactance, _DEFAULT_REACTANCE) or self._stated.has(
            key, "xhl", "x12", "xscarray"
        )
        if is_step and not branch.secondary_bus and not (self.is_rated(branch) and has_reactance):
            self._by_default.append(branch.label)
        return below

    def is_rated(self, branch: Branch) -> bool:
        kva = self.windings[branch][0].kva
        return kva != _DEFAULT_KVA or self._stated.has(branch.label.lower(), "kva", "kvas")

    def _pair(self, branch: Branch) -> tuple[Winding, Winding]:
        """The windings of the active element at the branch's two buses."""
        element = self._engine.CktElement
        ends, is_single = terminals(element), element.NumPhases() == 1
        kvs, kvas, taps, resistances, reactances = (
            [*map(float, _NUMBER.findall(self._engine.Properties.Value(name)))]
            for name in ("kvs", "kvas", "taps", "%rs", "xscarray")
        )
        connections = re.findall(r"\w+", self._engine.Properties.Value("conns").lower())

        def at(side: int) -> Winding:
            bus = branch.buses[side]
            first, *halves = (n for n, end in enumerate(ends) if end.bus == bus)
            kv, is_earthed = kvs[first], len(branch.nodes[side]) != 2
            if is_single and bus in self._wiring.split and self._wiring.far_side[branch] == side:
                # Its legs together stand for the phases that feed it, and so carry their current.
                shared_by = max(len(self._wiring.phases_of(branch)), 1)
                kv = (kv + sum(kvs[n] for n in halves)) * ROOT_3 / shared_by
            elif is_single and is_earthed:
                kv *= ROOT_3
            elif not is_single:
                is_earthed = connections[first] != "delta"
            reactance = reactances[first - 1] / 100 if first else 0.0
            resistance = resistances[first] / 100 / (1 + len(halves))
            return Winding(
                first + 1, kv, kvas[first], taps[first], resistance, reactance, is_earthed
            )

        return at(0), at(1)
