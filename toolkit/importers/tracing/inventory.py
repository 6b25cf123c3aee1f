"""Tracks which items of a circuit the feeder uses, and reports the rest as left out."""

from collections import defaultdict
from collections.abc import Container, Iterable

from toolkit.importers.circuit import (
    Branch,
    Circuit,
    Device,
    Load,
    describe_loads,
    leave_out_branches,
)
from toolkit.importers.notes import Item


class Inventory:
    """The items that are not used yet. One that nobody explains is still reported."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._reasons: dict[Item, str | None] = dict.fromkeys(items)

    def use(self, *items: Item) -> None:
        for item in items:
            self._reasons.pop(item, None)

    def explain(self, items: Iterable[Item], reason: str) -> None:
        """Records why these items are left out, unless they are used or have a reason already."""
        for item in items:
            if item in self._reasons:
                self._reasons[item] = self._reasons[item] or reason

    def unused(self) -> dict[str, list[Item]]:
        by_reason: defaultdict[str, list[Item]] = defaultdict(list)
        for item, reason in self._reasons.items():
            by_reason[reason or "with no place in the feeder"].append(item)
        return by_reason


def inventory_of(circuit: Circuit) -> Inventory:
    branches = circuit.branches + circuit.disabled
    transformers = [branch.transformer for branch in branches if branch.transformer]
    devices = [device for branch in branches for device in branch.devices]
    return Inventory([*branches, *transformers, *devices, *circuit.bus_devices, *circuit.loads])


def report_unused(inventory: Inventory, circuit: Circuit, supplied: Container[Branch]) -> None:
    notes, dead = circuit.notes, [branch for branch in circuit.branches if branch not in supplied]
    idle = dead + circuit.disabled
    inventory.explain(dead, "cut off from the source")
    inventory.explain(circuit.disabled, "out of service")
    inventory.explain((each for branch in idle for each in branch.devices), "with no supply")
    lost = [branch.load.at(branch.buses[1], branch.label) for branch in idle if branch.load]
    for reason, items in inventory.unused().items():
        lost += (item for item in items if isinstance(item, Load))
        leave_out_branches(notes, reason, [item for item in items if isinstance(item, Branch)])
        notes.leave_out(reason, [item for item in items if isinstance(item, Device)], "device")
    equipment = [load for load in lost if load.is_equipment]
    notes.leave_out("generators and capacitors that no source reaches", equipment)
    if lost := [load for load in lost if not load.is_equipment]:
        what = f"{describe_loads(lost)} that no source reaches"
        notes.leave_out(what, lost)
        notes.warnings.append(f"{what} were left out")
