"""The impedances and ampacities of lines, and of the other branches within one voltage level."""

import math

from attrs import evolve

from toolkit.importers.circuit import Columns
from toolkit.importers.formats.pandapower.network import Element, Net, finite, rounded
from toolkit.model.electrical import Conductor

# A case from MATPOWER has 99,999 kA where it means no limit.
_UNLIMITED_KA = 100
_USUAL_HERTZ = 50.0
_ONLY_IN_A_BLOCK = ("c_nf_per_km", "r0_ohm_per_km", "x0_ohm_per_km")
# The default of pandapower's `switch_rx_ratio`.
_SWITCH_RX = 2.0


class Conductors:
    """Lines of one type share a conductor, as long as their own values agree."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self.by_name: dict[str, Conductor] = {}
        self._names: dict[tuple[str, Conductor], str] = {}
        # Lines with no types, as from MATPOWER, would each have a block of its own.
        self._needs_blocks = any(
            line.text("std_type") or any(finite(line.text(name)) for name in _ONLY_IN_A_BLOCK)
            for line in net.table("line")
        )

    def columns_of(self, line: Element) -> Columns:
        """Of one of its parallel systems. Empty if it states no impedance."""
        if not line.text("r_ohm_per_km") and not line.text("x_ohm_per_km"):
            return {}
        if not self._needs_blocks:
            return self.whole_line(line)
        conductor, kind = self.conductor_of(line), line.text("std_type")
        key = kind, evolve(conductor, ampacity=None)
        if key not in self._names:
            self._names[key] = self._unused(kind or "line")
            self.by_name[self._names[key]] = conductor
        name, ampacity = self._names[key], _derated(line)
        if ampacity is None or ampacity == self.by_name[name].ampacity:
            return {"conductor": name}
        return {"conductor": name, "ampacity": ampacity}

    def whole_line(self, line: Element) -> Columns:
        """As values of the section itself, which need no length."""
        ohms = self.conductor_of(line).impedances[0] * line.size("length_km")
        return _ohms(ohms) | ({"ampacity": limit} if (limit := _derated(line)) else {})

    def conductor_of(self, line: Element) -> Conductor:
        hertz = finite(self._net.scalar("f_hz")) or _USUAL_HERTZ
        has_zero = bool(line.size("r0_ohm_per_km", 0) or line.size("x0_ohm_per_km", 0))
        return Conductor(
            resistance=rounded(line.size("r_ohm_per_km")),
            reactance=rounded(line.size("x_ohm_per_km")),
            ampacity=amperes(line, "max_i_ka"),
            zero_resistance=rounded(line.size("r0_ohm_per_km")) if has_zero else None,
            zero_reactance=rounded(line.size("x0_ohm_per_km")) if has_zero else None,
            charging=rounded(2 * math.pi * abs(hertz) * line.size("c_nf_per_km", 0) / 1000),
        )

    def _unused(self, stem: str) -> str:
        name, count = stem, 1
        while name in self.by_name:
            count += 1
            name = f"{stem}-{count}"
        return name


def series_columns(element: Element, kv: float) -> Columns:
    """Of an `impedance`, or of a switch between two buses."""
    if element.table == "tcsc":
        raise element.error("a controlled series capacitor has no fixed impedance")
    if element.table == "switch":
        angle = complex(_SWITCH_RX, 1)
        return _ohms(ohms * angle / abs(angle)) if (ohms := element.size("z_ohm", 0)) else {}
    per_unit = complex(element.size("rft_pu"), element.size("xft_pu"))
    return _ohms(per_unit * kv**2 / element.positive("sn_mva"))


def amperes(element: Element, column: str) -> float | None:
    """From a column in kA. None where that sets no limit."""
    if element.text(column) == "inf":
        return None
    ka = element.size(column, 0)
    return rounded(1000 * ka) if 0 < ka < _UNLIMITED_KA else None


def _derated(line: Element) -> float | None:
    limit = amperes(line, "max_i_ka")
    return limit and rounded(limit * line.positive("df", 1))


def _ohms(ohms: complex) -> dict[str, float | str]:
    return {"resistance": rounded(ohms.real), "reactance": rounded(ohms.imag)}
