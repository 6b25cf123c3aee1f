"""The check of a plan's transfers, and the duty of its new devices, in words and tables."""

from collections.abc import Iterator
from pathlib import Path

from toolkit.model.flow import PlanCheck
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import counted, listed
from toolkit.report.content import flow, phrases, tables
from toolkit.report.content.tables import TextTable

OUT_OF_SCOPE = "Curves and settings are out of scope."
_CURRENTS = {
    "current": "Normal\npeak [A]",
    "back_fed_current": "Back-fed\npeak [A]",
    "max_fault_current": "Greatest\nfault [A]",
    "min_fault_current": "Least\nfault [A]",
}


def named(check: TransferCheck) -> list[tuple[str, PlanCheck]]:
    """Each feeder's, with no name where there is only one."""
    return [(name * (len(check.feeders) > 1), plan) for name, plan in check.feeders.items()]


def failing_feeders(check: TransferCheck) -> list[tuple[str, PlanCheck]]:
    return [(name, plan) for name, plan in named(check) if plan.failing]


def verdict(check: TransferCheck, subject: str) -> str | None:
    """None where the only transfers are unchecked, or there are no electrical data at all."""
    checked = [plan for plan in check.feeders.values() if plan.flow]
    transfers = [zone for plan in checked for zone in plan.transfers]
    if not checked or (check.holds is None and not transfers):
        return None
    if check.unchecked_saidi is not None:
        subject = f"the {counted(len(checked), 'feeder')} with electrical data"
    return flow.verdict(transfers, subject)


def remedy_lead(plan: PlanCheck) -> str:
    if not plan.remedy:
        return "No capacities of the ties were found with which all of them hold."
    return (
        f"To settle that, state this in {Path(plan.feeder.location.file).name}, in place of any "
        "line for the same tie, and run again:"
    )


def without_table(check: TransferCheck) -> TextTable | None:
    """The indices that the failing transfers bear on."""
    if not (without := check.indices_without):
        return None
    rows = []
    for measure in phrases.shown_indices(without):
        old, new = getattr(check.planned, measure.name), getattr(without, measure.name)
        is_moved = measure.name not in tables.DERIVED and not phrases.is_unchanged(old, new)
        if is_moved or measure.name == "saidi":
            cells = measure.format(old), measure.format(new), phrases.percent_change(old, new)
            rows.append([measure.heading(check.currency), *cells])
    title = "The indices if no tie is closed for a fault in those zones"
    return TextTable(title, ["", "As planned", "Without", "Change"], rows)


def unchecked_note(check: TransferCheck, subject: str) -> str | None:
    hours, share, gain = check.unchecked_saidi, check.unchecked_share, check.saidi_gain
    if hours is None or share is None:
        return None
    names = [name for name, plan in named(check) if plan.unchecked_saidi is not None]
    where = (
        f"on {listed(names)}" if any(p.flow for p in check.feeders.values()) else f"of {subject}"
    )
    text = f"With no electrical data, the transfers {where} are unchecked."
    if gain <= 0:
        return text
    if not round(share, 9):
        return (
            f"{text} None of the gain in SAIDI hangs on them, as the baseline needs them as much."
        )
    amount = "all" if round(share, 9) == 1 else f"{hours:,.4f} ({100 * share:.0f} %)"
    return f"{text} Of the gain in SAIDI of {gain:,.4f} h/yr, {amount} hangs on them."


def duty_table(check: TransferCheck, most: int | None = None) -> TextTable | None:
    """It has the columns that the data allow."""
    duties = [(name, duty) for name, plan in named(check) for duty in plan.duties]
    if not duties:
        return None
    columns = _known_currents(check)
    rows = [
        [
            f"{name}: " * bool(name) + phrases.item_at(duty.kind, duty.section),
            duty.phases,
            *("-" if (value := getattr(duty, key)) is None else f"{value:,.0f}" for key in columns),
        ]
        for name, duty in duties[:most]
    ]
    title = "The new devices, for the protection engineer"
    if len(rows) < len(duties):
        title += f" ({len(rows)} of {len(duties):,}; --json gives all)"
    return TextTable(title, ["Device", "Phases", *map(_CURRENTS.__getitem__, columns)], rows)


def duty_note(check: TransferCheck) -> str:
    return " ".join([*_duty_sentences(_known_currents(check)), OUT_OF_SCOPE])


def _duty_sentences(known: list[str]) -> Iterator[str]:
    if "back_fed_current" in known:
        yield "Back-fed is the most while a tie's current passes through the device, if ever."
    if "max_fault_current" in known:
        yield (
            "Fault currents are from the normal source, for a bolted fault on all the phases "
            "there: at the device, and at the weakest point before the next protection. Other "
            "faults can draw less."
        )
    elif known:
        yield "Fault currents need the source's 'short_circuit'."
    else:
        yield "Currents need electrical data."


def _known_currents(check: TransferCheck) -> list[str]:
    duties = [duty for plan in check.feeders.values() for duty in plan.duties]
    keys = [*_CURRENTS]
    # A device that is never back-fed has no such current, which is worth saying too.
    pairs = keys[:2], keys[2:]
    return [
        key
        for pair in pairs
        if any(getattr(d, pair[0]) is not None for d in duties)
        for key in pair
    ]
