"""The electrical data of a transformer or a regulator, from its setting and its types."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from toolkit.importers.circuit import Windings
from toolkit.importers.formats.cyme.blocks import Record
from toolkit.importers.formats.cyme.sections import letters, phases_in
from toolkit.importers.formats.line_constants import rounded
from toolkit.model.electrical import Regulator

ROOT_3 = math.sqrt(3)
# Each side's voltage, the rating, the impedance and its X/R.
_TWO_WINDINGS = ("KVLLprim", "KVLLsec", "KVA", "Z1", "XR")
_OF_THREE = ("PrimaryVoltage", "SecondaryVoltage", "PrimaryRatedCapacity")
_OF_THREE_WINDINGS = (*_OF_THREE, "PrimaryToSecondaryZ1", "PrimaryToSecondaryXR1")
_OF_A_TERTIARY = (
    *("SecondaryVoltage", "TertiaryVoltage", "TertiaryRatedCapacity"),
    *("SecondaryToTertiaryZ1", "SecondaryToTertiaryXR1"),
)
_SINGLE_PHASE = _LINE_TO_NEUTRAL = "1"


class InSeries(NamedTuple):
    """A transformer or a regulator of a section."""

    block: str
    setting: Record
    types: list[Record]
    primary: int
    """Which of its branch's buses has the primary winding."""
    is_tertiary: bool = False


def windings_of(unit: InSeries, phases: str, fed_at: int, kv: float | None) -> Windings | None:
    """`kv` is that of the network at the bus `fed_at`. None if its type gives too little."""
    if not unit.types:
        return None
    first, setting = unit.types[0], unit.setting
    columns = _OF_THREE_WINDINGS if first.has("PrimaryVoltage") else _TWO_WINDINGS
    high, low, kva, percent, xr = map(first.number, _OF_A_TERTIARY if unit.is_tertiary else columns)
    if not (high and low and kva):
        return None
    if unit.block.endswith("BYPHASE"):
        kva *= len(unit.types)
    elif first.text("Type") == _SINGLE_PHASE:
        kva *= len(phases)
    scale = ROOT_3 if first.text("VoltageUnit") == _LINE_TO_NEUTRAL else 1.0
    taps = [(setting.number(column) or 100) / 100 for column in ("PrimTap", "SecondaryTap")]
    step = -1 if unit.primary else 1
    rated, taps = [high * scale, low * scale][::step], taps[::step]
    levels = [float(f"{each:.4g}") for each in rated]
    levels[fed_at] = kv or levels[fed_at]
    one, other = (rated[n] * taps[n] / levels[n] for n in (0, 1))
    if not (0.1 <= min(levels) <= max(levels) <= 1000 and 0.5 <= other / one <= 1.5):
        return None
    impedance = (percent or 0.0) / 100
    return Windings(
        kv=(levels[0], levels[1]),
        mva=rounded(kva / 1000),
        impedance=impedance,
        resistance=rounded(impedance / math.hypot(1, xr)) if xr else 0.0,
        ratio=other / one,
    )


def compensates(setting: Record) -> bool:
    stated = (
        setting.number(f"{part}set{phase}", is_signed=True) for part in "RX" for phase in "ABC"
    )
    return setting.text("SettingOption").upper() in ("", "R") and any(stated)


def regulator_of(unit: InSeries, kv: float, kva: Mapping[str, complex]) -> Regulator | None:
    """`kva` is what it carries at the peak, by phase. None if it states no usable setpoint."""

    def number(column: str) -> float:
        stated = (each.number(column, is_signed=True) for each in (unit.setting, *unit.types))
        return next(filter(None, stated), 0.0)

    base = 1000 * kv / ROOT_3
    # Its volts are on a base of 120, unless its potential transformer gives another near that.
    volts = base / number("PT") if number("PT") and 105 < base / number("PT") < 135 else 120.0
    setpoints = []
    for phase in letters(phases_in(unit.setting, "PhaseON")):
        if held := number(f"Vset{phase}"):
            if compensates(unit.setting) and number("CT"):
                amperes = (1000 * kva.get(phase, 0j) / (base * held / volts)).conjugate()
                drop = complex(number(f"Rset{phase}"), number(f"Xset{phase}")) / number("CT")
                held += (drop * amperes).real
            setpoints.append(held / volts)
    if not setpoints or not 0.5 <= fmean(setpoints) <= 1.5:
        return None
    return Regulator(
        setpoint=fmean(setpoints),
        range=min(abs(number("MaxBoost")) or 10, 50) / 100,
        reverse="neutral" if number("Reversible") else "barred",
    )
