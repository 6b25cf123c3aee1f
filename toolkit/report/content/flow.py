"""A load flow in words and tables."""

import math
from collections.abc import Sequence

from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow, TieReach, Violation, ZoneTransfers
from toolkit.model.wording import counted, listed, percent
from toolkit.report.content.tables import TextTable


def normal_operation(flow: Flow) -> list[tuple[str, str]]:
    """The label and the text of each row."""
    electrical, sections = flow.feeder.electrical, flow.sections
    assert electrical, "a flow has electrical data"
    rows = []
    if heads := flow.unsolved:
        where = "the feeder that starts" if len(heads) == 1 else "the feeders that start"
        rows.append(("No solution", f"for {where} at {listed(heads)}"))
    if flow.min_voltage is None:
        return rows
    lowest = next(each.section for each in sections if each.voltage == flow.min_voltage)
    limit = f"the limit is {electrical.min_voltage:.4g} pu"
    rows.append(("Lowest voltage", f"{flow.min_voltage:.4f} pu at section {lowest}; {limit}"))
    if flow.max_loading is None:
        loading = "not known, as no section has an ampacity"
    else:
        most = next(each for each in sections if each.loading == flow.max_loading)
        loading = (
            f"{_loading(flow.max_loading)} on section {most.section}, with {most.current:,.0f} A; "
            f"the limit is {percent(electrical.max_loading)}"
        )
    rows += [("Highest loading", loading), ("Losses", f"{flow.losses_kw:,.2f} kW in the lines")]
    if faults := [(s.fault_current, s.section) for s in sections if s.fault_current is not None]:
        ends = dict.fromkeys([max(faults), min(faults)])
        text = ", down to ".join(f"{amperes:,.0f} A at section {id_}" for amperes, id_ in ends)
        rows.append(("Fault currents", text))
    return rows


def violation_text(violation: Violation) -> str:
    """Figures are rounded away from their limit, so that none seems to be within it."""
    at, value = violation.section, 10_000 * (violation.value or 0.0)
    return {
        "voltage": f"voltage of {math.floor(value) / 10_000:.4f} pu at {at}",
        "loading": f"loading of {_loading(math.ceil(value / 10) / 1000)} on {at}",
        "phases": f"{at} needs a phase that the tie cannot bring",
        "capacity": f"its capacity, below the load from {at}",
        "regulator": f"the regulator at {at} bars reverse flow",
        "voltage_level": "its ends are at different voltages",
        "convergence": f"no load flow converges with {at} moved",
    }[violation.cause]


def reach_table(feeder: Feeder, ends: Sequence[TieReach], most: int | None = None) -> TextTable:
    """With `most`, a longer list keeps the ends that are limited to the least load."""
    title = "What each tie can pick up, and what a larger part would run into"
    if most is not None and len(ends) > most:
        title = f"What ties can pick up: the {most} most limited of {len(ends):,} ends"
        ends = sorted(ends, key=lambda end: (not end.limited_by, end.capacity_kw))[:most]
    rows = [
        [
            _end_name(feeder, end),
            _part_name(feeder, end.reach),
            _limit_of(feeder, end),
            f"{end.capacity_kw:,.0f}",
        ]
        for end in ends
    ]
    return TextTable(title, ["Tie at", "Picks up", "Limited by", "Peak\n[kW]"], rows, labels=3)


def _end_name(feeder: Feeder, end: TieReach) -> str:
    far, is_candidate = end.tie.link or end.to, end.tie in feeder.candidate_ties
    return end.section + f" from {far}" * bool(far) + " (candidate)" * is_candidate


def _part_name(feeder: Feeder, top: str | None) -> str:
    if top is None:
        return "nothing"
    return f"{top} and below" if feeder.sections[top].parent else "its whole feeder"


def _limit_of(feeder: Feeder, end: TieReach) -> str:
    if end.limited_by:
        return violation_text(end.limited_by)
    is_whole = end.reach is not None and feeder.sections[end.reach].parent is None
    return "nothing" if is_whole else "its other end, which would move too"


def verdict(transfers: Sequence[ZoneTransfers], subject: str) -> str:
    """`subject` is what makes them, such as "the placement"."""
    if not transfers:
        return f"No fault calls on a tie, so {subject} has no transfer to check."
    if failing := sum(not each.holds for each in transfers):
        zones = counted(failing, "zone")
        return f"Transfers of {subject} fail in {zones}, of {len(transfers):,} checked."
    return f"All transfers of {subject} hold, in {counted(len(transfers), 'zone')} checked."


def worst_holding(transfers: Sequence[ZoneTransfers]) -> list[str]:
    """A sentence on how near the transfers that hold come to the limits, if there are any."""
    holding = [each for each in transfers if each.holds]
    voltages = [(z.min_voltage, z.zone) for z in holding if z.min_voltage is not None]
    if not voltages:
        return []
    voltage, zone = min(voltages)
    text = f"the voltage is at least {voltage:.4f} pu (a fault in zone {zone})"
    if loadings := [(z.max_loading, z.zone) for z in holding if z.max_loading is not None]:
        loading, zone = max(loadings)
        text += f", and the loading at most {_loading(loading)} (zone {zone})"
    return [f"{'With them' if len(holding) == len(transfers) else 'In the others'}, {text}."]


def zone_verdict(zone: ZoneTransfers) -> str:
    if zone.violation:
        return f"Made together, these transfers fail: {violation_text(zone.violation)}."
    loading = (
        "" if zone.max_loading is None else f", the highest loading {_loading(zone.max_loading)}"
    )
    return f"These transfers hold. The lowest voltage is {zone.min_voltage:.4f} pu{loading}."


def failures(transfers: Sequence[ZoneTransfers], most: int | None = None) -> list[tuple[str, str]]:
    """For each zone whose transfers fail, its name and why."""
    rows = [
        (
            f"a fault in zone {z.zone}",
            f"with {', '.join(map(str, z.ties))}: {violation_text(z.violation)}",
        )
        for z in transfers
        if z.violation
    ]
    if most is not None and len(rows) > most:
        rows[most:] = [("…", f"and {len(rows) - most:,} more, which --json gives")]
    return rows


def _loading(fraction: float) -> str:
    return f"{100 * fraction:,.1f} %"
