"""Opens the ledger of a circuit, and words all that is still unused in it at the end."""

from collections.abc import Container

from toolkit.importers.circuit import Branch, Circuit, Fitting, Load
from toolkit.importers.notes import Ledger, labels
from toolkit.model.wording import counted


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


def branches_entry(branches: list[Branch], reason: str) -> str:
    count, km = counted(len(branches), "branch", "branches"), sum(b.length_km for b in branches)
    return f"{count} ({km:,.3f} km) {reason}: {labels(branches)}"
