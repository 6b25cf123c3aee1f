"""Reads the elements of a built OpenDSS circuit. Each is used, or listed as left out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from toolkit.importers.circuit import BREAKER, METER, Branch, Circuit, Device
from toolkit.importers.formats.opendss.branches import BranchReader
from toolkit.importers.formats.opendss.electrical import ElectricalReader
from toolkit.importers.formats.opendss.loads import LAST_PHASE, Terminal, read_loads, terminals
from toolkit.importers.formats.opendss.script import Script, built_circuit
from toolkit.importers.options import ImportOptions
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import counted, listed

_BRANCH_CLASSES = ("line", "transformer", "autotrans", "reactor", "capacitor")
# By the engine's collection: the class, and our kind.
_CONTROLS = {
    "SwtControls": ("SwtControl", "switch"),
    "Fuses": ("Fuse", "fuse"),
    "Reclosers": ("Recloser", "recloser"),
    "Relays": ("Relay", BREAKER),
    "Meters": ("EnergyMeter", METER),
}
# The current above which each opens in time. OpenDSS's default, 1 A, is no rating.
_RATINGS = {"Fuses": "ratedcurrent", "Reclosers": "phasetrip", "Relays": "phasetrip"}


def read_opendss(path: Path, options: ImportOptions) -> Circuit:
    circuit = Circuit(name=path.stem, location=Location(str(path)), has_every_source=True)
    with built_circuit(path, circuit.notes) as script:
        if not script.engine.Basic.NumCircuits():
            message = "this script makes no circuit; import the one with 'New Circuit' in it"
            raise input_error(circuit.location, message)
        _Elements(script, circuit, options).read()
    return circuit


class _Elements:
    def __init__(self, script: Script, circuit: Circuit, options: ImportOptions) -> None:
        self._script, self._circuit, self._options = script, circuit, options
        self._engine: Any = script.engine
        self._unused = {label.lower(): label for label in self._engine.Circuit.AllElementNames()}
        self._branches: dict[str, Branch] = {}
        self._disabled: dict[str, Branch] = {}

    def read(self) -> None:
        engine, circuit = self._engine, self._circuit
        circuit.name = engine.Circuit.Name()
        earthed = self._earthed_nodes()
        reader = BranchReader(engine, self._script.stated, self._options.length_unit)
        elements: dict[Branch, str] = {}
        for key, label in list(self._unused.items()):
            kind = key.partition(".")[0]
            ends = self._ends(label) if kind in (*_BRANCH_CLASSES, "vsource") else []
            if kind != "vsource" and len({end.bus for end in ends}) > 1:
                is_enabled = engine.CktElement.Enabled()
                branch, *windings = reader.read(label, ends, self._place(label), earthed)
                is_in_use = is_enabled or branch.category == "switch"
                (self._branches if is_in_use else self._disabled)[key] = branch
                circuit.branches += windings
                elements |= dict.fromkeys([branch, *windings], key)
                del self._unused[key]
            elif kind == "vsource" and engine.CktElement.Enabled():
                bus, nodes = ends[0]
                circuit.sources[bus] = (*circuit.sources.get(bus, ()), *filter(None, nodes))
                del self._unused[key]
        circuit.loads += read_loads(engine, earthed, circuit.notes, self._options.join_split_phase)
        for load in circuit.loads:
            del self._unused[load.label.lower()]
        self._read_controls()
        circuit.branches[:0] = self._branches.values()
        circuit.disabled += self._disabled.values()
        _open_on_spare_nodes(circuit)
        circuit.positions.update(self._positions())
        electrical = ElectricalReader(self._script, circuit, elements)
        states = {key: self._is_enabled(label) for key, label in self._unused.items()}
        electrical.read()
        held = dict.fromkeys(self._script.held_back.properties, True)
        used = set(electrical.used)
        self._report({key: is_on for key, is_on in (held | states).items() if key not in used})

    def _is_enabled(self, label: str) -> bool:
        self._engine.Circuit.SetActiveElement(label)
        return bool(self._engine.CktElement.Enabled())

    def _ends(self, label: str) -> list[Terminal]:
        self._engine.Circuit.SetActiveElement(label)
        return terminals(self._engine.CktElement)

    def _place(self, label: str) -> Location:
        return self._script.stated.defined_at.get(label.lower(), self._circuit.location)

    def _earthed_nodes(self) -> set[tuple[str, int]]:
        """A reactor of one phase from a node to earth makes that node a neutral."""
        reactors = [self._ends(key) for key in self._unused if key.startswith("reactor.")]
        return {
            (one.bus, one.nodes[0])
            for one, other in (ends for ends in reactors if len(ends) == 2)
            if len(one.nodes) == 1 and other.nodes == (0,) and one.nodes[0] != 1
        }

    def _read_controls(self) -> None:
        for collection, (class_name, kind) in _CONTROLS.items():
            controls = getattr(self._engine, collection)
            for _ in controls:
                label = f"{class_name}.{controls.Name()}"
                key = (
                    controls.MeteredElement() if kind == METER else controls.SwitchedObj()
                ).lower()
                if kind == "switch" and key in self._disabled:
                    self._branches[key] = self._disabled.pop(key)
                if branch := self._branches.get(key):
                    if kind != METER:
                        # A line that is marked as a switch only stands for the control on it.
                        branch.devices = [f for f in branch.devices if f.label != branch.label]
                    amperes, place = self._rating(collection), self._place(label)
                    branch.devices.append(
                        Device(kind=kind, label=label, location=place, amperes=amperes)
                    )
                    del self._unused[label.lower()]

    def _rating(self, collection: str) -> float | None:
        """Of the active control."""
        name = _RATINGS.get(collection)
        amperes = float(self._engine.Properties.Value(name)) if name else 0.0
        if amperes > 1 and name == "phasetrip":
            self._circuit.notes.assume("A recloser or a relay can carry up to its PhaseTrip.")
        return amperes if amperes > 1 else None

    def _positions(self) -> Iterator[tuple[str, tuple[float, float]]]:
        engine = self._engine
        for index, name in enumerate(engine.Circuit.AllBusNames()):
            engine.Circuit.SetActiveBusi(index)
            if engine.Bus.Coorddefined():
                yield name.lower(), (engine.Bus.X(), engine.Bus.Y())

    def _report(self, unused: dict[str, bool]) -> None:
        """`unused` tells of each element whether it is enabled."""
        notes, stray = self._circuit.notes, []
        kinds = Counter[str]()
        controls = {name.lower() for name, _ in _CONTROLS.values()}
        for key, is_enabled in unused.items():
            kind = key.partition(".")[0]
            if not is_enabled:
                kinds[f"disabled {kind}"] += 1
            elif kind in controls:
                stray.append(self._unused[key])
            else:
                kinds[kind] += 1
        notes.leave_out("devices that are on no branch in service", stray)
        if +kinds:
            tally = ", ".join(f"{kind} ({count:,})" for kind, count in (+kinds).items())
            notes.left_out.append(f"elements that play no part: {tally}")
        if bare := [b.label for b in self._branches.values() if b.lacks_unit and not b.is_open]:
            notes.warnings.append(
                f"no length unit on {counted(len(bare), 'line')}, so each counts as 0 km and keeps "
                f"its faults a year; state one with --length-unit: {listed(bare)}"
            )
        if not self._script.stated.counts_customers:
            notes.assume("No load states its customers (NumCust), so each counts as one.")
        notes.assume(
            "Each device sits at the source end of its branch. The faults that are not permanent "
            "(pctperm) are temporary."
        )


def _open_on_spare_nodes(circuit: Circuit) -> None:
    """Scripts hold a line open by ending it on nodes past the phases, which nothing else has."""
    users: defaultdict[tuple[str, int], int] = defaultdict(int)
    ends = [
        end for branch in circuit.branches for end in zip(branch.buses, branch.nodes, strict=True)
    ]
    for bus, nodes in (
        *ends,
        *((load.bus, load.nodes) for load in circuit.loads),
        *circuit.sources.items(),
    ):
        for node in nodes:
            users[bus, node] += 1
    for branch in circuit.branches:
        for bus, nodes in zip(branch.buses, branch.nodes, strict=True):
            is_spare = (
                bool(nodes) and min(nodes) > LAST_PHASE and all(users[bus, n] == 1 for n in nodes)
            )
            branch.is_open |= is_spare
