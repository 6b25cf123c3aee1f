"""The sections that an import is about to write, and how one link becomes several of them."""

from statistics import fmean

from attrs import define, evolve, field

from toolkit.importers.circuit import (
    BREAKER,
    METER,
    PROTECTION,
    Branch,
    Demand,
    Device,
    Windings,
    bus_name,
)
from toolkit.importers.tracing.inventory import Inventory
from toolkit.importers.tracing.supply import Link

# The ablest first. Each of the kinds that come before a switch can be opened as one.
_ORDER = (BREAKER, PROTECTION, "recloser", "sectionalizer", "switch", "fuse")
_COVERS = {
    BREAKER: {PROTECTION, "recloser", "switch"},
    "recloser": {"switch"},
    "sectionalizer": {"switch"},
}


@define(eq=False)
class Row:
    """A row of the `sections` table, while it is being built."""

    id: str
    branch: Branch
    """The one that it is, or that it is a pole of."""
    parts: list[Branch] = field(factory=list)
    """The branches whose faults it has."""
    length_km: float = 0.0
    device: Device | None = None
    meters: list[Device] = field(factory=list)
    kind: str | None = None
    """The kind that the feeder gets here."""
    is_fixed: bool = False
    is_service: bool = False
    is_above_level: bool = False
    """Whether it is of the network that supplies the feeders, and kept only for a load on it."""
    buses: tuple[str, str] = ("", "")
    """The near and the far bus of its link."""
    load: Demand = field(factory=Demand)
    position: tuple[float, float] | None = None
    parent: "Row | None" = None
    children: list["Row"] = field(factory=list)
    upstream: "Row | None" = None
    """Its parent in the circuit, also where it starts a feeder."""

    @property
    def windings(self) -> Windings | None:
        """Of its transformers together, from its near bus to its far one."""
        found = [part for part in self.parts if part.windings and set(part.buses) == {*self.buses}]
        if not found or not (first := found[0].windings):
            return None
        units = [evolve(w, mva=p.systems * w.mva) for p in found if (w := p.windings)]
        mva = sum(unit.mva for unit in units)
        # Their admittances add up.
        scale = mva / sum(u.mva * (first.impedance or 1) / (u.impedance or 1) for u in units)
        ratios = (
            w.ratio ** (1 if p.buses == found[0].buses else -1) for p in found if (w := p.windings)
        )
        first = evolve(first, ratio=fmean(ratios))
        if found[0].buses != self.buses:
            # An impedance is that on the second bus's side of the taps.
            scale /= first.ratio**2
            first = evolve(first, kv=first.kv[::-1], ratio=1 / first.ratio)
        impedance, resistance = (round(scale * z, 8) for z in (first.impedance, first.resistance))
        return evolve(first, mva=mva, impedance=impedance, resistance=resistance)

    def subtree(self) -> list["Row"]:
        """Depth first, so that each lateral reads as one piece."""
        rows, pending = [], [self]
        while pending:
            rows.append(pending.pop())
            pending += reversed(rows[-1].children)
        return rows


def rows_in_series(link: Link, at_bus: list[Device], inventory: Inventory) -> list[Row]:
    """The link's own row, with one of no length for each device that does not fit on that.

    A section holds one device, at its source end. The others' ids say where their pole is.
    """
    branch, bus = link.branch, bus_name(link.far_bus)
    id_ = branch.id or bus
    near, far = _by_end(link, at_bus, inventory)
    is_service = branch.secondary_bus is not None
    own = Row(id_, branch, link.branches, branch.length_km, is_service=is_service)
    own.device = near[-1] if near else None
    rows = [*(Row(f"{id_}-start", branch, device=device) for device in near[:-1]), own]
    rows[0].meters = [f for each in link.branches for f in each.devices if f.kind == METER]
    for each in link.branches:
        if transformer := each.transformer:
            rows.append(Row(f"{id_}-transformer", transformer, [transformer], is_service=True))
    end = f"{id_}-end" if id_ == bus else f"{id_}-end-at-{bus}"
    rows += (Row(end, branch, device=device) for device in far)
    for row in rows:
        row.buses = link.near_bus, link.far_bus
    return rows


def _by_end(
    link: Link, at_bus: list[Device], inventory: Inventory
) -> tuple[list[Device], list[Device]]:
    """Returns the devices at the near and the far end, without bypassed or redundant ones."""
    near, far = list(at_bus), list[Device]()
    for branch in link.branches:
        for device in (each for each in branch.devices if each.kind != METER):
            is_far = device.bus == bus_name(link.far_bus) if device.bus else device.is_at_load_end
            if _is_bypassed(device, branch, link):
                inventory.explain([device], "bypassed by a branch beside their own")
            else:
                (far if is_far else near).append(device)
    return _distinct(near, inventory), _distinct(far, inventory)


def _is_bypassed(device: Device, branch: Branch, link: Link) -> bool:
    def far_nodes(each: Branch) -> set[int]:
        return set(each.nodes[each.buses.index(link.far_bus)])

    return device.kind != BREAKER and any(
        not other.devices and far_nodes(other) & far_nodes(branch) for other in link.branches
    )


def _distinct(devices: list[Device], inventory: Inventory) -> list[Device]:
    kept: list[Device] = []
    for device in sorted(devices, key=lambda each: _ORDER.index(each.kind)):
        if any(device.kind in (k.kind, *_COVERS.get(k.kind, ())) for k in kept):
            inventory.explain([device], "beside one that does all that they do")
        else:
            kept.append(device)
    return kept
