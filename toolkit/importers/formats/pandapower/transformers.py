"""Transformers' windings at their present taps, and the controllers that move those taps."""

import cmath
import math
from typing import Any

from attrs import evolve

from toolkit.importers.circuit import Windings
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, plain, rounded
from toolkit.importers.notes import Notes, labels
from toolkit.model.electrical import Regulator

SIDES = {"trafo": ("hv", "lv"), "trafo3w": ("hv", "mv", "lv")}
_CONTROLLERS = ("ContinuousTapControl", "DiscreteTapControl")


class Transformers:
    def __init__(self, net: Net, buses: Buses, notes: Notes) -> None:
        self._net, self._buses, self._notes = net, buses, notes
        self._typeless: list[Element] = []

    def windings_of(self, trafo: Element) -> dict[str, Windings]:
        """By the side that each branch leads to. With three, that of `hv` leads to the star point,
        which is put on the level of `mv`, so that the feeders start at that branch."""
        sides = SIDES[trafo.table]
        trafo = self._net.at_its_step(trafo, "trafo", "tap_dependency_table", "tap_pos")
        kv = {side: self._buses.stated_kv(self._buses.of(trafo, f"{side}_bus")) for side in sides}
        taps = self._taps(trafo)
        # The voltage of each winding at no load, per unit of its bus's.
        turns = {s: trafo.positive(f"vn_{s}_kv") * taps.get(s, 1) / kv[s] for s in sides}
        if trafo.table == "trafo":
            own = _impedance(trafo, "") * turns["lv"] ** 2
            ratio, rating = turns["lv"] / turns["hv"], trafo.positive("sn_mva")
            return {"lv": _windings(trafo, (kv["hv"], kv["lv"]), rating, own, ratio)}
        mva = {side: trafo.positive(f"sn_{side}_mva") for side in sides}
        star = {side: own * mva[side] for side, own in self._star(trafo, mva).items()}
        if trafo.is_set("tap_at_star_point"):
            star = {side: own / taps.get(side, 1) ** 2 for side, own in star.items()}
        first = _windings(trafo, (kv["hv"], kv["mv"]), mva["hv"], star["hv"], 1 / turns["hv"])
        return {"hv": first} | {
            s: _windings(trafo, (kv["mv"], kv[s]), mva[s], star[s] * turns[s] ** 2, turns[s])
            for s in sides[1:]
        }

    def regulators(self) -> dict[tuple[Element, str], Regulator]:
        """By the transformer, and the side whose voltage is held."""
        found, unused = {}, []
        for controller in self._net.table("controller"):
            state = _tap_control(controller) if controller.flag("in_service") else None
            trafos = self._controlled(state) if state else []
            side = str(state and state.get("side"))
            if not state or not trafos or side not in SIDES[trafos[0].table][1:]:
                unused.append(controller)
                continue
            setpoint = _setpoint(evolve(controller, cells=state))
            for trafo in trafos:
                found[trafo, side] = Regulator(setpoint=setpoint, range=_range(trafo))
        reason = "out of service, or holding no voltage below a transformer"
        self._notes.leave_out(reason, unused, "controller")
        return found

    def report(self) -> None:
        if self._typeless:
            self._notes.assume(
                "A tap with no tap_changer_type changes nothing, as in pandapower: "
                f"{labels(dict.fromkeys(self._typeless))}."
            )

    def _controlled(self, state: dict[str, Any]) -> list[Element]:
        """pandapower 2 has other names for the same."""
        table = state.get("element", state.get("trafotable", "trafo"))
        indices = state.get("element_index", state.get("tid"))
        wanted = {
            str(plain(each)) for each in (indices if isinstance(indices, list) else [indices])
        }
        trafos = self._net.table(table) if table in [*SIDES] else []
        return [trafo for trafo in trafos if trafo.index in wanted]

    def _taps(self, trafo: Element) -> dict[str, float]:
        """By how much they raise the rated voltage of each side."""
        if trafo.text("voltage_ratio"):
            return {trafo.text("tap_side"): trafo.positive("voltage_ratio")}
        factors: dict[str, float] = {}
        for tap in ("tap", "tap2"):
            if not (trafo.text(f"{tap}_pos") and trafo.text(f"{tap}_neutral")):
                continue
            steps = trafo.number(f"{tap}_pos") - trafo.number(f"{tap}_neutral")
            change = steps * trafo.number(f"{tap}_step_percent", 0) / 100
            kind, side = f"{tap}_changer_type", trafo.text(f"{tap}_side")
            if change and kind in trafo.cells and not trafo.text(kind):
                self._typeless.append(trafo)
            elif trafo.text(kind) != "Ideal" and not trafo.is_set(f"{tap}_phase_shifter"):
                angle = math.radians(trafo.number(f"{tap}_step_degree", 0))
                factors[side] = factors.get(side, 1) * abs(1 + cmath.rect(change, angle))
        return factors

    def _star(self, trafo: Element, mva: dict[str, float]) -> dict[str, complex]:
        """Each winding's impedance to the star point, per unit of 1 MVA."""
        pairs = (("hv", "mv"), ("mv", "lv"), ("lv", "hv"))
        hm, ml, lh = (_impedance(trafo, f"_{a}") / min(mva[a], mva[b]) for a, b in pairs)
        legs = (hm + lh - ml) / 2, (hm + ml - lh) / 2, (lh + ml - hm) / 2
        resistances = _none_negative(*(leg.real for leg in legs))
        reactances = _none_negative(*(leg.imag for leg in legs))
        if any(leg.imag < 0 for leg in legs):
            self._notes.assume(
                f"One winding of {trafo.label} has a negative reactance to the star point. "
                "The other two take that over."
            )
        return dict(zip(SIDES["trafo3w"], map(complex, resistances, reactances), strict=True))


def _none_negative(hv: float, mv: float, lv: float) -> tuple[float, float, float]:
    """Keeps the sums from hv to mv and from hv to lv, which are the ways that supply takes."""
    shared = min(max(hv, 0), hv + mv, hv + lv)
    return shared, hv + mv - shared, hv + lv - shared


def _impedance(trafo: Element, side: str) -> complex:
    whole = trafo.positive(f"vk{side}_percent")
    resistance = trafo.within(f"vkr{side}_percent", 0, whole)
    return complex(resistance, math.sqrt(whole**2 - resistance**2)) / 100


def _windings(
    trafo: Element, kv: tuple[float, float], mva: float, impedance: complex, ratio: float
) -> Windings:
    if not 0.5 <= ratio <= 1.5:
        raise trafo.error("its rated voltages and taps do not fit the voltages of its buses")
    if abs(impedance) > 0.5:
        raise trafo.error("its short-circuit voltage is above 50 %")
    return Windings(
        kv=kv,
        mva=rounded(mva),
        impedance=rounded(abs(impedance)),
        resistance=rounded(impedance.real),
        ratio=ratio,
    )


def _tap_control(controller: Element) -> dict[str, Any] | None:
    """The attributes that it was saved with, if it is one that holds a voltage by a tap."""
    saved = controller.cells.get("object")
    if not isinstance(saved, dict) or saved.get("_class") not in _CONTROLLERS:
        return None
    if not isinstance(state := plain(saved), dict):
        raise controller.error("its saved state is damaged")
    return {name: plain(value) for name, value in state.items()}


def _setpoint(state: Element) -> float:
    if state.text("vm_lower_pu"):
        return (state.within("vm_lower_pu", 0.5, 1.5) + state.within("vm_upper_pu", 0.5, 1.5)) / 2
    return state.within("vm_set_pu", 0.5, 1.5)


def _range(trafo: Element) -> float:
    """The lesser of its two directions."""
    neutral = trafo.number("tap_neutral")
    steps = min(trafo.number("tap_max") - neutral, neutral - trafo.number("tap_min"))
    return rounded(min(max(steps, 0) * abs(trafo.number("tap_step_percent")) / 100, 0.5))
