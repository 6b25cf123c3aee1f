"""Opens the ledger of a circuit, and words all that is still unused in it at the end."""

from collections import defaultdict
from collections.abc import Container, Iterable

from toolkit.importers.circuit import Branch, Circuit, Fitting, Load, branches_entry
from toolkit.importers.notes import Item, labels
from toolkit.model.wording import counted


class Ledger:
    """Opens with every item of a circuit. Closing it lists each that has not been used.

    Giving a reason only words that entry, so an item that is forgotten is listed all the same.
    """

    def __init__(self, items: Iterable[Item]) -> None:
        self._reasons: dict[Item, str | None] = dict.fromkeys(items)

    def use(self, *items: Item) -> None:
        for item in items:
            self._reasons.pop(item, None)

    def explain(self, items: Iterable[Item], reason: str) -> None:
        """Says why, for those that are still unused and have no reason yet."""
        for item in items:
            if item in self._reasons:
                self._reasons[item] = self._reasons[item] or reason

    def unused(self) -> dict[str, list[Item]]:
        by_reason: defaultdict[str, list[Item]] = defaultdict(list)
        for item, reason in self._reasons.items():
            by_reason[reason or "with no place in the feeder"].append(item)
        return by_reason


def open_books(circuit: Circuit) -> Ledger:
    branches = circuit.branches + circuit.disabled
    transformers = [branch.transformer for branch in branches if branch.transformer]
    fittings = [fitting for branch in branches for fitting in branch.fittings]
    return Ledger([*branches, *transformers, *fittings, *circuit.bus_fittings, *circuit.loads])


def close_books(ledger: Ledger, circuit: Circuit, supplied: Container[Branch]) -> None:
    notes, dead = circuit.notes, [branch for branch in circuit.branches if branch not in supplied]
    idle = dead + circuit.disabled
    ledger.explain(dead, "cut off from the source")
    ledger.explain(circuit.disabled, "out of service")
    ledger.explain((each for branch in idle for each in branch.fittings), "with no supply")
    lost: list[Load | Branch] = [branch for branch in idle if branch.load_kw or branch.customers]
    for reason, items in ledger.unused().items():
        lost += (item for item in items if isinstance(item, Load))
        if branches := [item for item in items if isinstance(item, Branch)]:
            notes.left_out.append(branches_entry(branches, reason))
        if fittings := [item for item in items if isinstance(item, Fitting)]:
            notes.left_out.append(
                f"{counted(len(fittings), 'device')} {reason}: {labels(fittings)}"
            )
    if lost:
        kw = sum(each.kw if isinstance(each, Load) else each.load_kw for each in lost)
        customers = counted(sum(each.customers for each in lost), "customer")
        what = f"{kw:,.1f} kW and {customers} that no source reaches"
        notes.left_out.append(f"{what}: {labels(lost)}")
        notes.warnings.append(f"{what} were left out")
