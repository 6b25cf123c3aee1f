"""Turns each transformer that a RegControl moves into a regulator."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from attrs import evolve

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.formats.line_constants import rounded
from toolkit.importers.formats.opendss.peak import Peak
from toolkit.importers.formats.opendss.transformers import ROOT_3, Transformers
from toolkit.importers.formats.opendss.wiring import Wiring
from toolkit.model.electrical import Regulator, Reverse
from toolkit.model.wording import listed


class Regulators:
    def __init__(
        self, engine: Any, circuit: Circuit, wiring: Wiring, transformers: Transformers
    ) -> None:
        self._engine, self._notes = engine, circuit.notes
        self._wiring, self._transformers = wiring, transformers
        self._solved: list[str] = []
        self._barred: list[str] = []
        self._running_away: defaultdict[frozenset[str], list[Branch]] = defaultdict(list)

    def read(self, branches: Mapping[str, Branch], peak: Peak) -> list[str]:
        """Returns the controls that are used. `branches` are by `class.name`."""
        controls, used = self._engine.RegControls, []
        for name in [controls.Name() for _ in controls]:
            controls.Name(name)
            keys = (f"{kind}.{controls.Transformer()}" for kind in ("transformer", "autotrans"))
            branch = next(filter(None, map(branches.get, map(str.lower, keys))), None)
            if branch and branch in self._transformers.windings:
                self._read_one(branch, peak)
                used.append(f"regcontrol.{name}".lower())
        for bank in self._running_away.values():
            self._fix_at_lowest_tap(bank)
        self._report()
        return used

    def _read_one(self, branch: Branch, peak: Peak) -> None:
        """With the active control."""
        controls, side = self._engine.RegControls, self._wiring.far_side[branch]
        bus, winding = branch.buses[side], self._transformers.windings[branch][side]
        kv, reverse = self._transformers.kv[bus], self._in_reverse()
        faces_source = controls.Winding() != winding.number and not controls.MonitoredBus()
        if faces_source and reverse == "barred":
            self._running_away[frozenset(branch.buses)].append(branch)
            return
        if faces_source and reverse == "neutral":
            branch.windings = branch.windings and evolve(branch.windings, ratio=1.0)
            return
        volts = controls.ReverseVreg() if faces_source else controls.ForwardVreg()
        setpoint = volts * controls.PTRatio() / (1000 * kv / (ROOT_3 if winding.is_earthed else 1))
        compensates = (
            controls.ForwardR()
            or controls.ForwardX()
            or float(self._engine.Properties.Value("ldc_z"))
        )
        if compensates or faces_source or controls.MonitoredBus():
            setpoint = peak.voltage(bus, branch.nodes[side], kv) or setpoint
            self._solved.append(branch.label)
        if not 0.5 <= setpoint <= 1.5:
            self._notes.warnings.append(
                f"the vreg and ptratio of {branch.label} ask for {setpoint:.3g} pu, so its taps "
                "stay as the script sets them"
            )
            return
        self._barred += [branch.label] * (reverse == "barred")
        branch.regulator = Regulator(setpoint=setpoint, range=self._range(branch), reverse=reverse)
        self._drop_fixed_ratio(branch)

    def _in_reverse(self) -> Reverse:
        controls = self._engine.RegControls
        if not controls.IsReversible():
            return "barred"
        if self._engine.Properties.Value("revneutral").lower().startswith(("y", "t")):
            return "neutral"
        if controls.ReverseVreg() != controls.ForwardVreg():
            self._notes.assume(
                "A reversible regulator holds one setpoint, whichever way it is fed."
            )
        return "regulates"

    def _range(self, branch: Branch) -> float:
        engine = self._engine
        tapped = engine.RegControls.TapWinding()
        engine.Circuit.SetActiveElement(branch.label)
        engine.Properties.Value("wdg", str(tapped))
        least, most = (float(engine.Properties.Value(name)) for name in ("mintap", "maxtap"))
        return rounded(min(max(min(most - 1, 1 - least), 0.0) or abs(most - least), 0.5))

    def _drop_fixed_ratio(self, branch: Branch) -> None:
        """A tap changer keeps its step in voltage, and a regulator only its rating."""
        windings = branch.windings
        if windings and windings.kv[0] != windings.kv[1]:
            branch.windings = evolve(windings, ratio=1.0)
        elif windings:
            branch.windings = None
            if self._transformers.is_rated(branch):
                each_phase = 1000 * windings.mva / max(len(self._wiring.phases_of(branch)), 1)
                amperes = rounded(each_phase / (windings.kv[0] / ROOT_3))
                branch.columns = {**branch.columns, "ampacity": amperes}

    def _fix_at_lowest_tap(self, bank: list[Branch]) -> None:
        """Its controls watch the side that they cannot move. A unit that is still within its band
        follows the others as soon as a transfer lowers the voltage."""
        gains = {}
        for branch in bank:
            self._transformers.read_again(branch)
            if branch.windings:
                gains[branch] = branch.windings.ratio ** (2 * self._wiring.far_side[branch] - 1)
        for branch in gains:
            ratio = min(gains.values()) ** (2 * self._wiring.far_side[branch] - 1)
            branch.windings = branch.windings and evolve(branch.windings, ratio=ratio)

    def _report(self) -> None:
        notes = self._notes
        if self._solved:
            notes.assume(
                "A regulator that compensates for line drop, senses another bus or runs in reverse "
                f"holds the voltage that it has in OpenDSS at the peak: {listed(self._solved)}."
            )
        if self._barred:
            notes.assume(
                "A RegControl that is not reversible runs to its last tap when it is fed from "
                f"below, so no transfer may back-feed {listed(self._barred)}. If crews set one to "
                "neutral first, state 'reverse neutral' in its 'regulator' block."
            )
        if labels := [branch.label for bank in self._running_away.values() for branch in bank]:
            notes.warnings.append(
                f"in normal operation {listed(labels)} are fed from the winding that they "
                "regulate, and are not reversible, so their taps run away. Each bank is a fixed "
                "transformer at the lowest voltage that OpenDSS gives it; correct the RegControl's "
                "winding, or give it Reversible=yes"
            )
