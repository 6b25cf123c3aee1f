"""The greatest initial short-circuit currents of IEC 60909, on a radial network.

The impedance at a section is the sum of those on its one way from the source, so one pass gives
them all. An engine solves the whole network for each fault, and so takes time by the square.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from toolkit.model.electrical import ALL_PHASES, Supply, Transformer
from toolkit.model.feeder import Feeder

VOLTAGE_FACTOR = 1.1
_ROOT_3 = math.sqrt(3)


class Thevenin(NamedTuple):
    """The network as seen from one point, in ohms."""

    kv: float
    positive: complex
    zero: complex

    def fault_current(self, phases: str = ALL_PHASES) -> float:
        """In amperes, for a bolted fault between all these phases, or from the one to earth."""
        volts = VOLTAGE_FACTOR * 1000 * self.kv
        if len(phases) == 1:
            return _ROOT_3 * volts / abs(2 * self.positive + self.zero)
        return volts / abs(self.positive) / (2 if len(phases) == 2 else _ROOT_3)

    @property
    def short_circuit_mva(self) -> float:
        return VOLTAGE_FACTOR * self.kv**2 / abs(self.positive)


def fault_currents(feeder: Feeder) -> dict[str, float]:
    """At the far end of each section whose source states its short-circuit power."""
    phases = feeder.live_phases()
    return {id_: far.fault_current(phases[id_]) for id_, _, far in thevenins(feeder)}


def thevenins(feeder: Feeder) -> Iterator[tuple[str, Thevenin, Thevenin]]:
    """Each such section, with those at its source end and at its far end."""
    if not (electrical := feeder.electrical):
        return
    found: dict[str, Thevenin] = {}
    phases = feeder.live_phases() if electrical.transformers else {}
    for section in feeder.top_down():
        id_, parent = section.id, section.parent
        if near := _of_source(electrical.supply_of(id_)) if parent is None else found.get(parent):
            positive, zero = feeder.impedances_of(section) or (0j, 0j)
            far = Thevenin(near.kv, near.positive + positive, near.zero + zero)
            if transformer := electrical.transformers.get(id_):
                far = _through(transformer, far, phases[id_])
            found[id_] = far
            yield id_, near, far


def _of_source(supply: Supply) -> Thevenin | None:
    if supply.short_circuit_mva is None:
        return None
    ohms, angle = (
        VOLTAGE_FACTOR * supply.kv**2 / supply.short_circuit_mva,
        complex(1, supply.xr_ratio),
    )
    return Thevenin(supply.kv, ohms * angle / abs(angle), ohms * angle / abs(angle))


def _through(transformer: Transformer, above: Thevenin, phases: str) -> Thevenin:
    reactance = math.sqrt(max(transformer.impedance**2 - transformer.resistance**2, 0))
    # The standard's correction, K_T.
    correction = 0.95 * VOLTAGE_FACTOR / (1 + 0.6 * reactance)
    base_ohms = transformer.kv**2 / transformer.mva * len(phases) / len(ALL_PHASES)
    own = correction * base_ohms * complex(transformer.resistance, reactance)
    turns = (transformer.kv / above.kv) ** 2
    return Thevenin(transformer.kv, above.positive * turns + own, above.zero * turns + own)
