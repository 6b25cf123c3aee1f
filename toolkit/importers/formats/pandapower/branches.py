"""Lines, transformers and switches as the branches of a circuit."""

from collections import defaultdict

from attrs import evolve

from toolkit.importers.circuit import (
    BREAKER,
    MOST_SECONDARY_KV,
    Branch,
    Category,
    Circuit,
    Device,
    leave_out_branches,
)
from toolkit.importers.formats.pandapower.added_columns import AddedColumns
from toolkit.importers.formats.pandapower.network import Buses, Element, Net, own_names
from toolkit.importers.formats.tables.vocabulary import DEVICES, TIE
from toolkit.importers.names import letters
from toolkit.importers.notes import labels
from toolkit.model.wording import listed

_FROM_TO = ("from_bus", "to_bus")
_ENDS = {
    "line": _FROM_TO,
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": _FROM_TO,
    "tcsc": _FROM_TO,
}
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


class BranchReader:
    def __init__(self, net: Net, buses: Buses, added: AddedColumns, circuit: Circuit) -> None:
        self._net, self._buses, self._added, self._circuit = net, buses, added, circuit
        self._switches: defaultdict[tuple[str, str], list[Element]] = defaultdict(list)
        self._odd_types: dict[str, None] = {}
        self._left_out: defaultdict[str, list[Branch]] = defaultdict(list)
        self.spare: list[Branch] = []
        """Lines that are out of service, between buses that are not."""
        self.origins: dict[Branch | Device, Element] = {}

    def read(self) -> None:
        couplers = self._sort_switches()
        for table in _ENDS:
            elements = self._net.table(table)
            names = own_names(elements)
            for element in elements:
                self._add(element, names.get(element))
        names = own_names(couplers)
        for switch in couplers:
            self._add_coupler(switch, names.get(switch))
        self._report()

    def pair_transformers(self) -> None:
        """Puts transformers side by side that run in parallel through closed bus couplers.
        Sources on one busbar become one."""
        joined: dict[str, str] = {}

        def busbar(bus: str) -> str:
            while bus in joined:
                bus = joined[bus]
            return bus

        closed = [branch for branch in self._circuit.branches if not branch.is_open]
        for coupler in (branch for branch in closed if branch.category == "switch"):
            one, other = map(busbar, coupler.buses)
            if one != other:
                joined[other] = one
        fed: dict[str, str] = {}
        for source in [*self._circuit.sources]:
            if (kept := fed.setdefault(busbar(source), source)) != source:
                del self._circuit.sources[source]
                self._circuit.notes.assume(f"Closed couplers make {kept} and {source} one source.")
        firsts: dict[tuple[str | float, str], Branch] = {}
        for trafo in (branch for branch in closed if self.origins[branch].table == "trafo"):
            high, low = map(busbar, trafo.buses)
            # Each may have an external grid of its own, which stands for the same network.
            first = firsts.setdefault((self._buses.kv(high) if high in fed else high, low), trafo)
            if first.buses != trafo.buses:
                self._move(trafo, first)

    def _move(self, trafo: Branch, first: Branch) -> None:
        moved = dict(zip(trafo.buses, first.buses, strict=True))
        trafo.buses, trafo.secondary_bus = first.buses, first.secondary_bus
        for number, device in enumerate(trafo.devices):
            trafo.devices[number] = evolve(device, bus=moved.get(device.bus or ""))
            self.origins[trafo.devices[number]] = self.origins[device]
        self._circuit.notes.assume(
            f"Closed couplers put {trafo.label} in parallel with {first.label}, so it is taken "
            "to be at the same buses."
        )

    def _sort_switches(self) -> list[Element]:
        """Gives those between two buses, and files the others under their branch."""
        couplers = []
        for switch in self._net.table("switch"):
            target = switch.text("et")
            if target == "b":
                couplers.append(switch)
            elif target in _SWITCHED:
                self._switches[_SWITCHED[target], switch.text("element")].append(switch)
            else:
                raise switch.error(f"et must be b, l, t or t3, not '{target}'")
        return couplers

    def _add(self, element: Element, name: str | None) -> None:
        ends = [self._buses.of(element, column) for column in _ENDS[element.table]]
        is_on = element.flag("in_service")
        if len(ends) == 3:
            # Each winding leads to the star point, and the first has the faults of all.
            star = f"{name or f'{element.table}-{element.index}'}\nstar {element.index}"
            branches = [self._branch(element, name, (ends[0], star), "transformer")]
            branches += (self._branch(element, None, (star, end), "line") for end in ends[1:])
            for winding, side in zip(branches[1:], ("mv", "lv"), strict=True):
                winding.label += f" {side} winding"
        else:
            category: Category = "transformer" if element.table == "trafo" else "line"
            branches = [self._branch(element, name, (ends[0], ends[1]), category)]
        if element.table == "line":
            branches[0].length_km = element.size("length_km", None if is_on else 0.0)
            branches[0].code = element.text("std_type") or None
        if element.table == "trafo" and 0 < self._buses.kv(ends[1]) < MOST_SECONDARY_KV:
            branches[0].secondary_bus = (
                ends[1] if self._buses.kv(ends[0]) >= MOST_SECONDARY_KV else None
            )
        branches[0].systems = _systems(element)
        self._added.read_into(element, branches[0])
        branches = [branch for branch in branches if self._is_usable(branch, is_on)]
        if branches:
            self._fit_switches(element, branches, ends)
        self._circuit.branches += branches

    def _add_coupler(self, switch: Element, name: str | None) -> None:
        ends = self._buses.of(switch), self._buses.of(switch, "element")
        branch = self._branch(switch, name, ends, "switch")
        if self._is_usable(branch, is_on=True):
            branch.is_open = not switch.flag("closed")
            branch.devices.append(self._device(switch, None))
            self._circuit.branches.append(branch)

    def _branch(
        self, element: Element, id_: str | None, ends: tuple[str, str], category: Category
    ) -> Branch:
        label, location = element.label, element.location
        branch = Branch(id=id_, label=label, buses=ends, location=location, category=category)
        self.origins[branch] = element
        return branch

    def _is_usable(self, branch: Branch, is_on: bool) -> bool:
        if not self._buses.out_of_service.isdisjoint(branch.buses):
            self._left_out["at a bus that is out of service"].append(branch)
        elif branch.buses[0] == branch.buses[1]:
            self._left_out["from a bus to itself"].append(branch)
        elif not is_on:
            (self.spare if branch.length_km else self._left_out["out of service"]).append(branch)
        else:
            return True
        return False

    def _fit_switches(self, element: Element, branches: list[Branch], ends: list[str]) -> None:
        """An open switch parts its own end alone, so the branch stays live from the other."""
        at_end = {bus: branch for branch in branches for bus in branch.buses}
        open_points: dict[str, Branch] = {}
        for switch in self._switches.pop((element.table, element.index), ()):
            bus = self._buses.of(switch)
            if bus not in ends:
                raise switch.error(f"its bus {switch.text('bus')} is no end of {element.label}")
            if bus not in at_end:
                self._switches[element.table, element.index].append(switch)
            elif switch.flag("closed"):
                at_end[bus].devices.append(self._device(switch, bus))
            else:
                if bus not in open_points:
                    # It no longer leads to that bus, and so cannot be named after it.
                    at_end[bus].id = at_end[bus].id or f"{element.table}-{element.index}"
                    open_points[bus] = at_end[bus].disconnect_at(bus)
                open_points[bus].devices.append(self._device(switch, bus))
        self._circuit.branches += open_points.values()

    def _device(self, switch: Element, bus: str | None) -> Device:
        stated = switch.text("type")
        # pandapower's protection module adds the relay to the type, as in CB_DTOC.
        kind = BREAKER if stated.upper().startswith("CB_") else DEVICES.get(letters(stated))
        if kind is None and stated:
            self._odd_types[f"'{stated}'"] = None
        kind = "switch" if kind is None or kind == TIE else kind
        device = Device(kind=kind, label=switch.label, location=switch.location, bus=bus)
        self.origins[device] = switch
        return device

    def _report(self) -> None:
        notes = self._circuit.notes
        for reason, branches in self._left_out.items():
            leave_out_branches(notes, reason, branches)
        stray = [switch for switches in self._switches.values() for switch in switches]
        notes.leave_out("on no branch in service", stray, "switch")
        if any(b.category == "transformer" and not b.own.permanent for b in self._circuit.branches):
            notes.assume(
                "A transformer never fails, unless a column or your component gives its rate."
            )
        if several := [branch for branch in self._circuit.branches if branch.systems > 1]:
            notes.assume(
                f"Parallel systems are one section with the faults of all: {labels(several)}."
            )
        if self._odd_types:
            notes.warnings.append(
                f"the switch type {listed(self._odd_types)} is unknown, and was read as a plain "
                "switch; we know CB, LBS, LS, DS, fuse, recloser and sectionalizer"
            )


def _systems(element: Element) -> int:
    count = element.number("parallel", 1)
    if count < 1 or count % 1:
        raise element.error(f"parallel must be a whole number from 1 up, not {count:g}")
    return int(count)
