"""Turns a circuit's tree into sections, with their loads, devices and ties."""

from collections import defaultdict

from attrs import evolve

from toolkit.importers.circuit import (
    BREAKER,
    Branch,
    Circuit,
    Demand,
    Device,
    Load,
    bus_name,
    leave_out_branches,
)
from toolkit.importers.names import unused_name
from toolkit.importers.notes import labels
from toolkit.importers.tracing.feeder_heads import feeder_heads
from toolkit.importers.tracing.inventory import inventory_of, report_unused
from toolkit.importers.tracing.loops import radial_supply
from toolkit.importers.tracing.rows import Row, rows_in_series
from toolkit.importers.tracing.supply import Link, Node
from toolkit.importers.tracing.ties import LinkTo, find_ties
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import counted, listed


class SectionTree:
    """Every branch, device and load ends up in `rows` or `ties`, or in the circuit's notes."""

    def __init__(
        self, circuit: Circuit, open_loops: bool = False, link_to: LinkTo | None = None
    ) -> None:
        self._circuit, self._notes = circuit, circuit.notes
        self._inventory = inventory = inventory_of(circuit)
        self._supply = supply = radial_supply(circuit, inventory, open_loops)
        self._first_nodes = supply.first_nodes()
        self._loads = self._loads_by_link()
        self._at_buses = self._devices_by_link()
        self._row_of: dict[Link, Row] = {}
        self._secondaries = 0
        self._loaded_links = sum(map(self._is_loaded, set(supply.link_of.values())))
        roots = [self._tree_of(link) for link in supply.roots]
        busbars = self._busbars()
        self.whole = [row for root in roots + busbars for row in root.subtree()]
        """With the substations that `rows` leaves out."""
        heads = feeder_heads(roots, inventory, self._notes) + busbars
        self.rows = [row for head in heads for row in head.subtree()]
        """Each after its parent."""
        self._finish_rows()
        kept = set(self.rows)
        self._row_of = {link: row for link, row in self._row_of.items() if row in kept}
        self.open_points = find_ties(circuit, inventory, self._id_at, link_to)
        self.ties = [*self.open_points.ties.values()]
        self._note_assumptions()
        report_unused(inventory, circuit, supply.link_of)

    def _loads_by_link(self) -> dict[Link | None, list[Load]]:
        """Returns the loads with supply by the link that feeds them, which is None at a source."""
        loads, partly = defaultdict(list), []
        for load in self._circuit.loads:
            live = self._supply.live(load.bus, load.nodes)
            if len(live) >= load.needs:
                loads[self._supply.link_to(live[0])].append(load)
                self._inventory.use(load)
                partly += [load] * (len(live) < len(load.nodes))
        if partly:
            self._notes.warnings.append(f"a phase is dead at {labels(partly)}, counted in full")
        return loads

    def _devices_by_link(self) -> dict[Link, list[Device]]:
        devices = defaultdict(list)
        for device in self._circuit.bus_devices:
            self._notes.assume("A device at a bus is on the section that leads to it.")
            node = self._first_nodes.get(device.bus or "")
            if link := node and self._supply.link_to(node):
                devices[link].append(device)
            elif node and device.kind == BREAKER:
                self._inventory.use(device)
            elif node:
                message = (
                    f"no section leads to bus {device.bus}, so none can hold this {device.kind}"
                )
                raise input_error(device.location, message)
        return devices

    def _is_loaded(self, link: Link) -> bool:
        return any(map(_is_load, self._loads.get(link, ()))) or any(b.load for b in link.branches)

    def _tree_of(self, root: Link) -> Row:
        top = Row("", root.branch)
        pending = [(root, top)]
        while pending:
            link, above = pending.pop()
            rows = rows_in_series(link, self._at_buses.get(link, []), self._inventory)
            for row in rows:
                above = _attach(row, above)
                if not row.id.endswith("-start"):
                    row.position = self._circuit.positions.get(bus_name(link.far_bus))
            self._take_loads(link, above, own=next(row for row in rows if row.parts))
            if not self._folds_secondary(link, above):
                pending += ((child, above) for child in reversed(link.children))
        top.children[0].parent = top.children[0].upstream = None
        return top.children[0]

    def _take_loads(self, link: Link, row: Row, own: Row) -> None:
        """`row` is at the link's far bus, and `own` has its length."""
        self._row_of[link] = row
        for branch in link.branches:
            self._add_load(own if branch.is_loaded_along else row, branch.load)
        for load in self._loads.get(link, ()):
            self._add_load(row, load)

    def _add_load(self, row: Row, load: Demand) -> None:
        if load.ccdf and row.load.ccdf and load.ccdf != row.load.ccdf:
            self._notes.assume("A section with loads of several classes has the last one's CCDF.")
        row.load += load

    def _folds_secondary(self, link: Link, row: Row) -> bool:
        """Moves a secondary's loads to its transformer's row, and tells whether it did. One that
        has devices of its own, or is the whole feeder, stays as it is."""
        if link.branch.secondary_bus != link.far_bus:
            return False
        below = link.subtree()[1:]
        is_whole_feeder = 1 < self._loaded_links == sum(map(self._is_loaded, link.subtree()))
        if is_whole_feeder or any(b.devices for other in below for b in other.branches):
            return False
        self._secondaries += bool(below)
        alike = defaultdict(list)
        for other in below:
            self._take_loads(other, row, own=row)
            for branch in other.branches:
                # Only a rate by the km can stand for several lines.
                is_by_length = branch.length_km and branch.category == "line"
                alike[branch.usual if is_by_length else branch].append(branch)
        for branches in alike.values():
            self._inventory.use(*branches)
            parts = [evolve(branch, category="secondary") for branch in branches]
            km = sum(branch.length_km for branch in branches)
            _attach(Row(f"{row.id}-lv", parts[0], parts, km, is_service=True), row)
        return True

    def _busbars(self) -> list[Row]:
        rows: dict[str, Row] = {}
        for load in filter(_is_load, self._loads.get(None, ())):
            self._notes.assume(f"Load on the source bus {load.bus} is never out.")
            ends, place = (load.bus, load.bus), self._circuit.location
            busbar = Branch(id=None, label=load.bus, buses=ends, location=place)
            row = rows.setdefault(load.bus, Row(bus_name(load.bus), busbar, buses=ends))
            row.position = self._circuit.positions.get(load.bus)
            self._add_load(row, load)
        return list(rows.values())

    def _finish_rows(self) -> None:
        ids: set[str] = set()
        # The source's own ids come before those that we make up.
        for row in sorted(self.rows, key=lambda row: row.id != row.branch.id):
            row.id = unused_name(row.id, ids)
            ids.add(row.id)
            self._inventory.use(*row.parts)
            if row.device and row.parent:
                self._inventory.use(row.device)
            self._inventory.explain(row.meters, "that only measure")
            if row.kind == BREAKER:
                row.kind = "recloser"
                self._notes.assume("A breaker or relay below the first is a recloser.")
            if row.kind and row.device:
                row.is_fixed |= row.device.is_fixed
                if row.device.is_remote and f"remote_{row.kind}" in DEVICE_KINDS:
                    row.kind = f"remote_{row.kind}"

    def _id_at(self, branch: Branch, side: int) -> str | None:
        """The section at this end of the branch: "" for a substation, and None where it is dead."""
        bus = branch.buses[side]
        nodes: list[Node | None] = [
            *self._supply.live(bus, branch.nodes[side]),
            self._first_nodes.get(bus),
        ]
        if nodes[0] is None:
            return None
        link = self._supply.link_to(nodes[0])
        return self._row_of[link].id if link in self._row_of else ""

    def _note_assumptions(self) -> None:
        notes = self._notes
        if self._secondaries:
            notes.assume(
                f"The loads behind {counted(self._secondaries, 'service transformer')} sit on the "
                "transformer. Its secondary lines are one section below it, for their faults."
            )
        rows = (row for row in self.rows if row.branch.category != "secondary")
        beside = [part for row in rows for part in row.parts if part is not row.branch]
        leave_out_branches(notes, "beside another, which takes over their faults and loads", beside)
        if buses := self._supply.buses_with_several_ways():
            notes.assume(
                f"A second way reaches {listed(map(bus_name, buses))} on another phase. "
                "A load lies behind the way of its own phase, "
                "and what has several behind the first of them."
            )


def _is_load(load: Load) -> bool:
    """And not only a generator or a capacitor."""
    return not load.is_equipment


def _attach(row: Row, parent: Row) -> Row:
    row.parent = row.upstream = parent
    parent.children.append(row)
    return row
