"""A feeder's electrical data. Each field of a block states its own key, unit and range, from which
the reader, the writer and the facts all take them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from attrs import NOTHING, Attribute, field, fields, frozen

from toolkit.model import units
from toolkit.model.diagnostic import Location, located
from toolkit.model.frozen_dict import EMPTY, read_only

ALL_PHASES = "ABC"
PHASE_SETS = ("A", "B", "C", "AB", "AC", "BC", ALL_PHASES)
Reverse = Literal["neutral", "regulates", "barred"]


def phases_of(text: str) -> str | None:
    """In capitals and in order, or None if these are not phases."""
    letters = "".join(sorted(text.upper()))
    return letters if letters in PHASE_SETS else None


def common_phases(one: str, other: str) -> str:
    return one if other == ALL_PHASES else "".join(phase for phase in other if phase in one)


def all_phases(one: str, other: str) -> str:
    return "".join(phase for phase in ALL_PHASES if phase in one or phase in other)


class Setting(NamedTuple):
    key: str
    dimension: units.Dimension
    example: str
    """With the unit that it is written in."""
    least: float
    most: float

    @property
    def unit(self) -> str:
        return self.example.partition(" ")[2]


_ABOVE_ZERO = 1e-9


def _setting(
    key: str,
    dimension: units.Dimension,
    example: str,
    default: object = NOTHING,
    least: float = _ABOVE_ZERO,
    most: float = math.inf,
) -> Any:
    return field(default=default, metadata={Setting: Setting(key, dimension, example, least, most)})


def _per_unit(key: str, example: str, default: object = NOTHING) -> Any:
    return _setting(key, units.PERCENT, example, default, 0.5, 1.5)


def _ohms(key: str, default: object = NOTHING) -> Any:
    return _setting(key, units.LINE_IMPEDANCE, "0.3 ohm/km", default, least=0)


def _kv(default: object = NOTHING) -> Any:
    return _setting("voltage", units.VOLTAGE, "20 kV", default, 0.1, 1000)


@frozen(kw_only=True)
class Conductor:
    """In ohms and microsiemens for each km."""

    resistance: float = _ohms("resistance")
    reactance: float = _ohms("reactance")
    ampacity: float | None = _setting("ampacity", units.CURRENT, "290 A", None)
    zero_resistance: float | None = _ohms("zero_resistance", None)
    """Like the next, None where it is that of the positive sequence."""
    zero_reactance: float | None = _ohms("zero_reactance", None)
    charging: float = _setting("charging", units.LINE_SUSCEPTANCE, "80 uS/km", 0.0, least=0)
    location: Location = located()

    @property
    def impedances(self) -> tuple[complex, complex]:
        """Of the positive and the zero sequence."""
        return complex(self.resistance, self.reactance), complex(
            self.resistance if self.zero_resistance is None else self.zero_resistance,
            self.reactance if self.zero_reactance is None else self.zero_reactance,
        )


@frozen(kw_only=True)
class Supply:
    """What a feeder starts from. It holds its setpoint at any load."""

    kv: float = _kv()
    """Line to line."""
    setpoint: float = _per_unit("setpoint", "102 %", 1.0)
    short_circuit_mva: float | None = _setting(
        "short_circuit", units.APPARENT_POWER, "250 MVA", None
    )
    # IEC 60909 takes this where it is not known.
    xr_ratio: float = _setting("xr_ratio", units.PLAIN, "10", 10.0)
    location: Location = located()


@frozen(kw_only=True)
class Transformer:
    """A step to another voltage, between two earthed stars."""

    kv: float = _kv()
    """Of the network below it."""
    mva: float = _setting("rating", units.APPARENT_POWER, "2 MVA")
    impedance: float = _setting("impedance", units.PERCENT, "6 %", most=0.5)
    resistance: float = _setting("resistance", units.PERCENT, "1 %", 0.0, least=0, most=0.5)
    ratio: float = _per_unit("ratio", "102.5 %", 1.0)
    """Its voltage below over that above at no load, each per unit."""
    location: Location = located()


@frozen(kw_only=True)
class Regulator:
    """Holds every phase at its setpoint, as far as its range allows."""

    setpoint: float = _per_unit("setpoint", "103 %")
    range: float = _setting("range", units.PERCENT, "10 %", 0.1, least=0, most=0.5)
    reverse: Reverse = "neutral"
    """What it does when a tie feeds it from below."""
    location: Location = located()


@frozen(kw_only=True)
class Electrical(Supply):
    """The `electrical` block, and the equipment that has a block of its own, by section."""

    power_factor: float = _setting("power_factor", units.FRACTION, "0.95", 0.95, 0.1, 1)
    min_voltage: float = _setting("min_voltage", units.PERCENT, "93 %", 0.9, least=0, most=1.5)
    max_loading: float = _setting("max_loading", units.PERCENT, "100 %", 1.0)
    sources: Mapping[str, Supply] = field(default=EMPTY, repr=False, converter=read_only)
    transformers: Mapping[str, Transformer] = field(default=EMPTY, repr=False, converter=read_only)
    regulators: Mapping[str, Regulator] = field(default=EMPTY, repr=False, converter=read_only)

    def supply_of(self, head: str) -> Supply:
        return self.sources.get(head, self)

    @property
    def blocks(self) -> dict[str, Mapping[str, "Block"]]:
        """By keyword and section."""
        return {
            "source": self.sources,
            "transformer": self.transformers,
            "regulator": self.regulators,
        }


Block = Conductor | Supply | Transformer | Regulator


def settings_of(block: type[Block]) -> dict[str, tuple["Attribute[Any]", Setting]]:
    """By key."""
    stated = (
        (each, each.metadata[Setting]) for each in fields(block) if each.metadata.get(Setting)
    )
    return {setting.key: (each, setting) for each, setting in stated}


def stated_settings(block: Block, over: Supply | None = None) -> Iterator[tuple[Setting, float]]:
    """The values that differ from their defaults, or for a source from those of `over`."""
    for each, setting in settings_of(type(block)).values():
        value = getattr(block, each.name)
        if value is not None and value != (getattr(over, each.name) if over else each.default):
            yield setting, value
