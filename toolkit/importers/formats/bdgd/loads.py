"""Puts a feeder's customers on its buses, and averages the interruptions that they had."""

from attrs import field, frozen

from toolkit.importers.circuit import (
    Circuit,
    Load,
    Measured,
)
from toolkit.importers.formats.bdgd.customers import HOURS_A_YEAR, Customers
from toolkit.importers.formats.bdgd.records import Records
from toolkit.model.wording import counted, listed


@frozen
class Secondaries:
    """The bus behind each transformer."""

    by_id: dict[str, str] = field(factory=dict)
    by_pac: dict[str, str] = field(factory=dict)


def add_customers(circuit: Circuit, records: Records, secondaries: Secondaries) -> None:
    notes, total = circuit.notes, Customers()
    places = [
        (f"transformer {id_}", secondaries.by_id.get(id_), customers)
        for id_, customers in records.at_transformers.items()
    ] + [
        (
            f"PAC {bus}",
            bus if bus in records.degree else secondaries.by_pac.get(bus, bus),
            customers,
        )
        for bus, customers in records.at_buses.items()
    ]
    for label, bus, customers in places:
        total.add(customers)
        if customers.kwh < 0:
            notes.warnings.append(f"the energy at {label} is negative, and counts as 0")
        if customers.active:
            circuit.loads.append(
                Load(
                    label=label if bus else f"{label.strip()} (not in the file)",
                    bus=bus or f"\n{label}",
                    kw=round(max(customers.kwh, 0) / HOURS_A_YEAR, 6),
                    customers=customers.active,
                )
            )
    counts = [
        counted(len(records.lines), "line"),
        counted(len(records.switches), "device"),
        counted(len(records.regulators), "regulator"),
        counted(len(records.transformers), "transformer"),
        counted(total.active, "active customer"),
    ]
    notes.read.insert(0, f"Feeder {records.code} of a BDGD: {listed(counts)}.")
    notes.assume(f"Load is the year's energy over {HOURS_A_YEAR:,} h.")
    if total.inactive:
        notes.left_out.append(counted(total.inactive, "inactive customer"))
    if count := total.on_record:
        circuit.measured = Measured(
            saifi=total.interruptions / count,
            saidi_hours=total.hours / count,
            basis=(
                f"the year's FIC and DIC, averaged over {counted(count, 'active customer')}. "
                "They may include planned work and faults on the supply and low-voltage "
                "sides, which the model lacks"
            ),
        )
