"""OpenDSS's own solution at the peak, with generation off and only taps and capacitors acting."""

from statistics import fmean
from typing import Any

from toolkit.importers.circuit import Nodes
from toolkit.importers.formats.opendss.hazards import unbuildable
from toolkit.importers.formats.opendss.statements import Statements
from toolkit.importers.notes import Notes

_IN_THE_FLOW = {
    *("vsource", "line", "transformer", "autotrans", "reactor", "capacitor", "load"),
    *("regcontrol", "capcontrol"),
}


class Peak:
    def __init__(self, engine: Any) -> None:
        self._engine, self._is_solved = engine, False

    def build_matrices(self, stated: Statements, notes: Notes) -> None:
        """It disables what has no part in the flow, so that must have been read."""
        engine = self._engine
        if fault := unbuildable(engine, stated):
            raise ValueError(fault)
        for label in engine.Circuit.AllElementNames():
            kind, _, name = label.lower().partition(".")
            is_stray = kind == "regcontrol" and not self._has_its_winding(name)
            if is_stray:
                notes.warnings.append(f"{label} is on no winding of a transformer, so is left out")
            if is_stray or kind not in _IN_THE_FLOW:
                engine.Circuit.SetActiveElement(label)
                engine.CktElement.Enabled(False)
        # Only within a command does the engine turn a bad geometry into an error, and not a crash.
        engine.Text.Command("set controlmode=off")
        engine.Text.Command("solve")

    def _has_its_winding(self, name: str) -> bool:
        """It reads the properties as text, since the control's own functions crash if not."""
        engine = self._engine
        engine.Circuit.SetActiveElement(f"regcontrol.{name}")
        transformer = engine.Properties.Value("transformer")
        winding = max(int(engine.Properties.Value(each)) for each in ("winding", "tapwinding"))
        return any(
            engine.Circuit.SetActiveElement(f"{kind}.{transformer}") >= 0
            and winding <= engine.CktElement.NumTerminals()
            for kind in ("transformer", "autotrans")
            if transformer
        )

    def solve(self, controls_act: bool, notes: Notes) -> None:
        engine = self._engine
        mode, problem = "static" if controls_act else "off", "it does not converge"
        engine.Text.Command(f"set controlmode={mode} maxiterations=100 maxcontroliter=100")
        try:
            engine.Text.Command("solve")
            self._is_solved = engine.Solution.Converged()
        except engine.DSSException as error:
            problem = " ".join(str(error.args[-1]).split("\n")[0].split())
        if not self._is_solved:
            notes.warnings.append(
                f"OpenDSS does not solve the circuit with generation off ({problem}), so check "
                "the capacitors and the setpoints"
            )

    def voltage(self, bus: str, nodes: Nodes, kv: float) -> float | None:
        """The mean over these nodes, per unit of `kv`. None if there is no solution."""
        if not self._is_solved or self._engine.Circuit.SetActiveBus(bus) < 0:
            return None
        at_bus = self._engine.Bus
        volts = dict(zip(at_bus.Nodes(), at_bus.VMagAngle()[::2], strict=True))
        found = [volts[node] for node in nodes if node in volts]
        return fmean(found) * 3**0.5 / (1000 * kv) if found else None
