"""Reads the impedance and the ampacity of each line, and of each reactor in series."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from toolkit.importers.circuit import Branch, Circuit
from toolkit.importers.formats.line_constants import (
    ConductorNames,
    Matrix,
    conductor_of,
    rounded,
    sequence_values,
    without_neutrals,
)
from toolkit.importers.formats.opendss.loads import LAST_PHASE, terminals
from toolkit.importers.formats.opendss.statements import Statements
from toolkit.importers.formats.opendss.wiring import Wiring
from toolkit.model.wording import counted, listed

# What OpenDSS gives a line of which the script says nothing. The ohms are for a unit of length.
_DEFAULT_AMPERES, _DEFAULT_OHMS = 400.0, (0.058, 0.1206)
_OF_AN_IMPEDANCE = ("r1", "x1", "rmatrix", "xmatrix", "geometry", "spacing")


def admittances(element: Any) -> Matrix:
    """Of the active element, in siemens, by terminal and conductor."""
    values = np.array(element.YPrim(), dtype=np.float64).view(np.complex128)
    return values.reshape(math.isqrt(len(values)), -1)


@lru_cache(maxsize=1024)
def _for_each_unit(
    live: tuple[int, ...], scale: float, *matrices: tuple[float, ...]
) -> tuple[complex, complex, float]:
    """The ohms of both sequences and the farads, from the R, X and C that many lines share.
    `scale` takes the reactance to the circuit's frequency."""
    size = math.isqrt(len(matrices[0]))
    resistance, reactance, nanofarads = np.array(matrices, dtype=complex).reshape(3, size, size)
    positive, zero = sequence_values(without_neutrals(resistance + 1j * scale * reactance, live))
    return positive, zero, 1e-9 * sequence_values(nanofarads[np.ix_(live, live)])[0].real


class Impedances:
    """The engine must have built its matrices, as only then does it work out a geometry."""

    def __init__(self, engine: Any, stated: Statements, circuit: Circuit, wiring: Wiring) -> None:
        self._engine, self._stated, self._notes = engine, stated, circuit.notes
        self._wiring, self._names = wiring, ConductorNames(circuit.conductors)
        self._hertz = engine.Solution.Frequency()
        self._unrated: list[str] = []
        self._overruled: list[str] = []
        self._rated_ties: list[str] = []
        self._unusable: list[str] = []
        self.has_any = False
        """Whether the script states the impedance of any line."""

    def read_line(self, branch: Branch) -> dict[str, float | str]:
        """Returns the columns of the active element."""
        lines, key = self._engine.Lines, branch.label.lower()
        lines.Name(branch.id)
        amperes = self._ampacity(branch)
        rating: dict[str, float | str] = {"ampacity": rounded(amperes)} if amperes else {}
        if branch.is_open:
            self._rated_ties += [branch.label] * bool(amperes)
            return {}
        is_switch, is_stated = lines.IsSwitch(), self._stated.has(key, *_OF_AN_IMPEDANCE)
        if is_switch and not (is_stated or branch.length_km):
            return rating
        if not (is_switch or is_stated) and self._has_default_impedance():
            return rating
        self.has_any |= not is_switch
        self._unrated += [branch.label] * (not amperes and not is_switch)
        positive, zero, siemens = self._of_whole_line(branch)
        if is_switch or not (km := branch.length_km):
            return rating | self._own(branch, positive)
        conductor = conductor_of(positive / km, zero / km, 1e6 * siemens / km, amperes)
        if conductor is None:
            self._unusable.append(branch.label)
            return rating
        return {"conductor": self._names.add(conductor, branch.code or lines.Spacing() or "line")}

    def read_in_series(self, branch: Branch) -> dict[str, float | str]:
        """Returns the columns of the active reactor or capacitor."""
        element = self._engine.CktElement
        if branch.is_open or element.IsOpen(1, 0) or element.IsOpen(2, 0):
            return {}
        size = element.NumConductors()
        ohms = np.linalg.inv(-admittances(element)[:size, size:]).astype(np.complex128)
        columns = self._own(branch, sequence_values(ohms)[0])
        if self._stated.has(branch.label.lower(), "normamps") and element.NormalAmps() > 0:
            columns["ampacity"] = rounded(element.NormalAmps())
        return columns

    def report(self) -> None:
        if not self.has_any:
            return
        self._notes.assume("An ampacity is the normal one, NormAmps, and not the emergency one.")
        if self._unrated:
            self._notes.assume(
                f"OpenDSS's default of {_DEFAULT_AMPERES:g} A is no rating, so the current has no "
                f"limit on {counted(len(self._unrated), 'line')}: {listed(self._unrated)}."
            )
        if self._overruled:
            self._notes.warnings.append(
                f"the NormAmps of {counted(len(self._overruled), 'line')} comes before their wires "
                "or code, whose higher rating replaces it, as in OpenDSS; state it after them to "
                f"keep it: {listed(self._overruled)}"
            )
        self._notes.leave_out("the ratings of open switches, as a tie has none", self._rated_ties)
        self._notes.leave_out("the negative impedance of", self._unusable)

    def _has_default_impedance(self) -> bool:
        holder = self._engine.Lines
        if code := holder.LineCode():
            holder = self._engine.LineCodes
            holder.Name(code)
        return bool(np.allclose((holder.R1(), holder.X1()), _DEFAULT_OHMS))

    def _ampacity(self, branch: Branch) -> float:
        """0 where nothing states one."""
        key, amperes = branch.label.lower(), float(self._engine.Lines.NormAmps())
        if amperes == _DEFAULT_AMPERES and not self._stated.has(key, "normamps"):
            return 0.0
        own = self._stated.amperes.get(key, 0.0)
        self._overruled += [branch.label] * (0 < own < amperes)
        return amperes if amperes > 0 else own

    def _of_whole_line(self, branch: Branch) -> tuple[complex, complex, float]:
        """The ohms of both sequences, and the siemens of its charging."""
        engine, lines = self._engine, self._engine.Lines
        scale = 1.0
        if not (lines.Geometry() or lines.Spacing()):
            scale = self._hertz / (float(engine.Properties.Value("basefreq")) or self._hertz)
        matrices = (tuple(each) for each in (lines.RMatrix(), lines.XMatrix(), lines.CMatrix()))
        nodes = terminals(engine.CktElement)[0].nodes
        live = tuple(n for n, node in enumerate(nodes) if 0 < node <= LAST_PHASE)
        live = live or tuple(range(len(nodes)))
        positive, zero, farads = _for_each_unit(live, scale, *matrices)
        if branch.buses[0] in self._wiring.split and len(live) == 2:
            # The current goes out on one leg, and comes back on the other.
            positive = zero = 2 * positive / max(len(self._wiring.phases_of(branch)), 1)
        length = lines.Length()
        return length * positive, length * zero, 2 * math.pi * self._hertz * length * farads

    def _own(self, branch: Branch, ohms: complex) -> dict[str, float | str]:
        resistance, reactance = (rounded(round(part, 9)) for part in (ohms.real, ohms.imag))
        if 0 <= resistance < math.inf and 0 <= reactance < math.inf:
            return {"resistance": resistance, "reactance": reactance}
        self._unusable.append(branch.label)
        return {}
