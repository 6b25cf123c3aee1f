"""Turns each section into branches in series: its line, its transformers and its open points."""

from collections import Counter, defaultdict
from collections.abc import Container

from toolkit.importers.circuit import MOST_SECONDARY_KV, Branch, Circuit, Device, Failure, bus_name
from toolkit.importers.formats.cyme.blocks import Record
from toolkit.importers.formats.cyme.equipment import Equipment, conductor_names, together
from toolkit.importers.formats.cyme.sections import (
    BYPASSED,
    DEVICE_KINDS,
    DEVICE_LOCATIONS,
    DISCONNECTED,
    FROM,
    MIDDLE,
    STATUSES,
    TO,
    Section,
    Sections,
    phases_in,
)
from toolkit.importers.formats.cyme.transformers import InSeries
from toolkit.importers.options import ImportOptions
from toolkit.model.feeder import FaultRate
from toolkit.model.units import LENGTH
from toolkit.model.wording import counted, listed

_TYPE_COLUMNS = ("EqID", "PhaseTransformerID1", "PhaseTransformerID2", "PhaseTransformerID3")
# Whether a device is open. The short layout's Status has its numbers the other way round.
_STATES = {"": False, "closed": False, "close": False, "C": False, "open": True, "O": True}
_BY_NSTATUS = {"0": False, "1": True} | _STATES
_BY_STATUS = {"0": True, "1": False} | _STATES

_NEVER_FAILS = Failure(permanent=FaultRate(), repair_hours=0.0)


class Branches:
    """Adds each section's branches to the circuit. `loaded` are the sections with a load."""

    def __init__(
        self,
        sections: Sections,
        loaded: Container[Section],
        equipment: Equipment,
        circuit: Circuit,
        options: ImportOptions,
    ) -> None:
        self._sections, self._equipment = sections, equipment
        self._circuit, self._options = circuit, options
        self.body: dict[Section, Branch] = {}
        """The branch that has a section's name."""
        self.secondary_kv: dict[Branch, float | None] = {}
        """For each transformer that changes the voltage."""
        self.in_series: dict[Branch, InSeries] = {}
        self.device_types: dict[Device, Record | None] = {}
        self.device_failures: defaultdict[str, list[Failure]] = defaultdict(list)
        self._found, self._open = Counter[str](), Counter[str]()
        self._assumed: defaultdict[str, list[str]] = defaultdict(list)
        self._left_out: defaultdict[str, list[str]] = defaultdict(list)
        self._in_doubt: list[str] = []
        for section in sections.by_id.values():
            self._add(section, section in loaded)
        self._spare_connections()
        self._report()

    def _add(self, section: Section, is_loaded: bool) -> None:
        body = self.body[section] = self._line(section)
        chain = [body]
        for block, setting in self._in_use(section.transformers):
            self._add_transformer(section, chain, block, setting)
        if section.devices and not (body.length_km or section.transformers):
            body.category = "switch"
        open_at: defaultdict[int, list[Device]] = defaultdict(list)
        for block, setting in self._in_use(section.devices):
            self._add_device(section, chain, block, setting, open_at)
        settings = (s for _, s in section.lines + section.devices + section.transformers)
        if any(s.choice("ConnectionStatus", STATUSES) == DISCONNECTED for s in settings):
            body.devices += (device for devices in open_at.values() for device in devices)
            self._circuit.disabled += chain
            return
        is_bare = not (body.length_km or is_loaded or section.transformers)
        for end, devices in open_at.items():
            point = body if is_bare else _at(end, section, chain).disconnect_at(section.nodes[end])
            point.is_open = True
            point.devices += devices
            chain += [point] * (not is_bare)
        self._circuit.branches += chain

    def _in_use(self, settings: list[tuple[str, Record]]) -> list[tuple[str, Record]]:
        bypassed = [s for _, s in settings if s.choice("ConnectionStatus", STATUSES) == BYPASSED]
        for setting in bypassed:
            self._left_out["what is bypassed"].append(label_of(setting))
        return [each for each in settings if each[1] not in bypassed]

    def _line(self, section: Section) -> Branch:
        branch = _branch(section, section.id, section.id, section.nodes)
        branch.is_loaded_along = True
        if len(section.lines) > 1:
            raise section.lines[1][1].error(f"section {section.id} has a line already")
        for block, setting in section.lines:
            unit = setting.length_unit or self._options.length_unit
            if unit is None:
                raise setting.error("no [SI] or [IMPERIAL] line gives a unit; give --length-unit")
            setting.required("Length")
            branch.length_km = (setting.number("Length") or 0.0) * float(LENGTH.factor(unit))
            branch.code = _code([setting.text("LineCableID"), *conductor_names(setting)])
            if branch.length_km:
                branch.own = self._equipment.of_line(block, setting)
            self._found["line"] += 1
        return branch

    def _add_transformer(
        self, section: Section, chain: list[Branch], block: str, setting: Record
    ) -> None:
        noun = "regulator" if "REGULATOR" in block else "transformer"
        self._found[noun] += 1
        branch = chain[0]
        if branch.length_km or branch.category != "line":
            end = TO if setting.choice("Location", DEVICE_LOCATIONS) == TO else FROM
            branch = self._inserted(section, chain, end, f"{section.id}-{noun}", label_of(setting))
        names = [name for name in map(setting.text, _TYPE_COLUMNS) if name]
        types = [self._equipment.find(name, block.removesuffix("BYPHASE")) for name in names]
        branch.category, branch.code = "transformer", _code(names)
        branch.own = together([self._equipment.of_piece(each) for each in types])
        is_reversed = setting.text("FromNodeID").casefold() == section.nodes[TO].casefold()
        unit = InSeries(block, setting, [*filter(None, types)], TO if is_reversed else FROM)
        self.in_series[branch] = unit
        if noun == "transformer":
            kv = next((each.number("KVLLsec") for each in types if each), None)
            self.secondary_kv[branch] = kv
            if kv and kv < MOST_SECONDARY_KV:
                branch.secondary_bus = branch.buses[FROM if is_reversed else TO]
        if tertiary := setting.text("TertiaryNodeID"):
            ends = branch.buses[TO], self._sections.node(tertiary)
            chain.append(_branch(section, f"{section.id}-tertiary", label_of(setting), ends))
            self.secondary_kv[chain[-1]] = None
            self.in_series[chain[-1]] = unit._replace(primary=FROM, is_tertiary=True)

    def _inserted(
        self, section: Section, chain: list[Branch], end: int, id_: str, label: str
    ) -> Branch:
        """A new branch between this end of the section and all that it has so far."""
        node, inner = section.nodes[end], f"\n{section.id}-{len(chain)}"
        neighbour = _at(end, section, chain)
        far = neighbour.buses[1 - end]
        if neighbour.secondary_bus == node:
            neighbour.secondary_bus = inner
        neighbour.buses = (inner, far) if end == FROM else (far, inner)
        if node in self._circuit.positions:
            self._circuit.positions[bus_name(inner)] = self._circuit.positions[node]
        chain.append(_branch(section, id_, label, (node, inner) if end == FROM else (inner, node)))
        return chain[-1]

    def _add_device(
        self,
        section: Section,
        chain: list[Branch],
        block: str,
        setting: Record,
        open_at: defaultdict[int, list[Device]],
    ) -> None:
        kind, label = DEVICE_KINDS[block], label_of(setting)
        end = setting.choice("Location", DEVICE_LOCATIONS)
        bus = None if end == MIDDLE else section.nodes[end]
        device = Device(kind=kind, label=label, location=setting.location, bus=bus)
        self.device_types[device] = self._equipment.find(setting.text("EqID"), block)
        failure = self._equipment.of_piece(self.device_types[device])
        closed = self._closed_phases(section, setting)
        self._found[kind] += 1
        if end == MIDDLE and chain[0].length_km:
            place = "at the end that supply comes from" if closed else "open at its To node"
            self._assumed[f"A device in the middle of a line is {place}"].append(label)
        if not closed:
            self._open[kind] += 1
            open_at[min(end, TO)].append(device)
            return
        if kind != block.lower():
            self._assumed["A low-voltage breaker or protector acts as a fuse"].append(label)
        if "1" in (setting.text("RC"), setting.text("Automated")):
            self._left_out["remote control"].append(label)
        self.device_failures[kind].append(failure)
        branch = _at(TO if end == TO else FROM, section, chain)
        branch.devices.append(device)
        if closed != section.phases:
            closed = tuple(phase for phase in closed if phase in branch.nodes[0])
            branch.nodes = closed, closed
            remark = "A device with some phases open makes no tie, and feeds the others"
            self._assumed[remark].append(label)

    def _closed_phases(self, section: Section, setting: Record) -> tuple[int, ...]:
        closed = tuple(n for n in phases_in(setting, "ClosedPhase") if n in section.phases)
        normal = setting.column("NStatus", "NormalStatus")
        if setting.text("EqState").strip("0."):
            self._in_doubt.append(label_of(setting))
        if setting.has("Status") and not (setting.text("ClosedPhase") or setting.text(normal)):
            if setting.text("Status")[:1].isdecimal():
                self._circuit.notes.assume(
                    "A device's Status is assumed to be 1 for closed and 0 for open. If 1 is open, "
                    "rename that column NStatus in its FORMAT line."
                )
            return () if setting.choice("Status", _BY_STATUS) else closed
        is_normally_open = setting.choice(normal, _BY_NSTATUS)
        if closed and is_normally_open:
            if setting.text("ClosedPhase"):
                remark = "A device that is closed now but normally open is open"
                self._assumed[remark].append(label_of(setting))
            return ()
        return closed

    def _spare_connections(self) -> None:
        """Where the export has fault rates, gives lines of no length a rate of zero."""
        if any(branch.own.permanent for branch in self._circuit.branches):
            for branch in self._circuit.branches:
                if branch.category == "line" and not branch.length_km:
                    branch.own = _NEVER_FAILS

    def _report(self) -> None:
        notes = self._circuit.notes
        found = (
            counted(count, noun, "switches" if noun == "switch" else None)
            + f" ({self._open[noun]:,} open)" * bool(self._open[noun])
            for noun, count in sorted(self._found.items())
        )
        notes.read.append(
            f"{counted(len(self.body), 'section')}, with {listed(found) or 'nothing'}"
        )
        if self._in_doubt:
            notes.warnings.append(
                f"an EqState other than 0 is not read, on {listed(self._in_doubt)}; if 1 is "
                "disconnected and 2 bypassed, rename that column ConnectionStatus"
            )
        notes.assumed += (f"{what}: {listed(labels)}." for what, labels in self._assumed.items())
        notes.left_out += (f"{what}: {listed(labels)}" for what, labels in self._left_out.items())


def _branch(section: Section, id_: str, label: str, ends: tuple[str, str]) -> Branch:
    nodes = section.phases, section.phases
    return Branch(id=id_, label=label, buses=ends, nodes=nodes, location=section.record.location)


def _code(types: list[str]) -> str | None:
    """Returns the first type that is not DEFAULT, a name that every kind of equipment has."""
    return next((name for name in types if name.upper() not in ("", "DEFAULT")), None)


def _at(end: int, section: Section, chain: list[Branch]) -> Branch:
    return next(branch for branch in chain if branch.buses[end] == section.nodes[end])


def label_of(setting: Record) -> str:
    noun = setting.heading.lower().rpartition("setting")[0].strip()
    return f"{noun} {setting.text('DeviceNumber', 'EqNumber') or setting.text('SectionID')}"
