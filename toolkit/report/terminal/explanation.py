"""`toolkit explain`"""

import math
from collections.abc import Sequence

from rich.console import Console

from toolkit.model.devices import TIE
from toolkit.model.explanation import (
    Explanation,
    FaultExplanation,
    FaultStory,
    Interruption,
    Share,
    SwitchingStep,
    UnrelievedStretch,
    WorkWorth,
)
from toolkit.model.feeder import Tie
from toolkit.model.measures import INDICES, Measure
from toolkit.model.wording import counted, counted_list, duration, span
from toolkit.report.content import phrases
from toolkit.report.content.flow import zone_verdict
from toolkit.report.content.tables import TextTable, load_point_table
from toolkit.report.terminal.answers import show_placement_heading
from toolkit.report.terminal.console import heading, show, show_table
from toolkit.report.terminal.flow import show_reaches

_REMEDIES = {
    "reclosing": "back on reclosing",
    "fuse replacement": "wait for a new fuse",
    "repair": "wait for the repair",
}
_WORTH_A_ROW = 0.01
_NO_OFFER = "Line work would help there, such as covered conductor: offer it as an 'upgrade'."


def show_explanation(console: Console, explanation: Explanation, top: int) -> None:
    evaluation = explanation.evaluation
    feeder = evaluation.feeder
    show_placement_heading(console, evaluation)
    measures = [INDICES[name] for name in ("saifi", "saidi", "cost" if feeder.ccdfs else "ens")]
    sections = [(f"section {share.section}", share) for share in explanation.sections]
    zones = [(f"{z.head}, {z.length_km:,.1f} km", z.share) for z in explanation.zones]
    by_zone = "Where the faults are: zones, by the device at their head"
    tables = (
        _share_table("Where the faults are: sections", sections, explanation, measures, top),
        _share_table(by_zone, zones, explanation, measures, top),
        load_point_table(evaluation, top),
        _worth_table(explanation, measures, top),
    )
    show_table(console, *(table for table in tables if table.rows))
    if explanation.unrelieved:
        _show_unrelieved(console, explanation, top)


def _share_table(
    title: str,
    shares: Sequence[tuple[str, Share]],
    explanation: Explanation,
    measures: list[Measure],
    top: int,
) -> TextTable:
    """The `top` rows with the largest share of any one measure, the rest in one, and the total."""
    totals = [getattr(explanation.evaluation.indices, measure.name) for measure in measures]
    rows = [(label, [getattr(share, m.name) for m in measures]) for label, share in shares]

    def largest_part(row: tuple[str, list[float]]) -> float:
        return max(part / total if total else 0 for part, total in zip(row[1], totals, strict=True))

    rows.sort(key=largest_part, reverse=True)
    if rest := [values for _, values in rows[top:]]:
        rows[top:] = [(counted(len(rest), "other"), [sum(col) for col in zip(*rest, strict=True)])]
    cells = [
        [label]
        + [
            f"{measure.format(value)} {100 * value / total if total else 0:3.0f} %"
            for measure, value, total in zip(measures, values, totals, strict=True)
        ]
        for label, values in [*rows, ("Total", totals)]
    ]
    currency = explanation.evaluation.feeder.currency
    return TextTable(title, ["", *(measure.heading(currency) for measure in measures)], cells)


def _worth_table(explanation: Explanation, measures: list[Measure], top: int) -> TextTable:
    evaluation = explanation.evaluation
    pieces = [(f"{w.device}{' (fixed)' * w.is_fixed}", w.without) for w in explanation.devices]
    pieces += [(_work_label(worth), worth.without) for worth in explanation.work]
    pieces.sort(key=lambda piece: -piece[1].saidi)
    rows = []
    for label, indices in pieces[:top]:
        cells = [label]
        for measure in measures:
            now, without = (getattr(i, measure.name) for i in (evaluation.indices, indices))
            cells.append(f"{measure.format(without)} {phrases.percent_change(now, without):>8}")
        rows.append(cells)
    shown = f" ({top} of {len(pieces):,})" if len(pieces) > top else ""
    headings = [measure.heading(evaluation.feeder.currency) for measure in measures]
    noun = "piece of work" if explanation.work else "device"
    title = f"What each {noun} is worth: the indices without it{shown}"
    return TextTable(title, ["", *headings], rows)


def _work_label(worth: WorkWorth) -> str:
    if isinstance(its := worth.subject, Tie):
        return f"new {its}" if worth.kind == TIE.name else f"automation of {its}"
    return f"{worth.kind} {span(its.first, its.last)}"


def _show_unrelieved(console: Console, explanation: Explanation, top: int) -> None:
    """The stretches that matter, or the largest where none does."""
    found, evaluation = explanation.unrelieved, explanation.evaluation
    total, saidi = evaluation.indices.saidi, INDICES["saidi"]
    shown = [each for each in found[:top] if each.saidi >= _WORTH_A_ROW * total] or found[:1]

    def row(label: str, stretches: Sequence[UnrelievedStretch]) -> list[str]:
        km, hours, least = (
            math.fsum(getattr(each, key) for each in stretches)
            for key in ("length_km", "saidi", "least_saidi")
        )
        share = f"{saidi.format(hours)} {100 * hours / total:3.0f} %"
        return [label, f"{km:,.1f}", share, saidi.format(least)]

    rows = [row(span(each.first, each.last), [each]) for each in shown]
    if rest := found[len(shown) :]:
        rows.append(row(counted(len(rest), "other"), rest))
    rows += [row("Total", found)] * (len(found) > 1)
    title = "Where no candidate device or tie helps much"
    show_table(console, TextTable(title, ["", "km", saidi.heading(None), "With all of them"], rows))
    offers = [
        f"  {offer.upgrade} on {phrases.length(offer.length_km)} {span(each.first, each.last)}: "
        f"SAIDI {phrases.percent_change(total, total - offer.saves)} "
        f"for {INDICES['investment'].amount(offer.investment, evaluation.feeder.currency)}"
        for each in shown
        for offer in each.upgrades
    ]
    show(
        console, "", "What the upgrades on offer would do there:" if offers else _NO_OFFER, *offers
    )


def show_fault(console: Console, explanation: FaultExplanation) -> None:
    feeder, share = explanation.feeder, explanation.share
    show(console, heading(f"{feeder.name}: a fault on section {explanation.section}"))
    show(console, phrases.placement_line(explanation.placement_name))
    if explanation.upgrade:
        show(console, f"The section has the rates and times of upgrade {explanation.upgrade}.")
    for story in explanation.stories:
        if story.rate or story is explanation.stories[0]:
            show_table(console, _story_table(story))
    if explanation.limited_ties:
        show_reaches(console, feeder, explanation.limited_ties)
    if explanation.transfers:
        show(console, "", zone_verdict(explanation.transfers))
    parts = (
        f"{INDICES[name].label} {getattr(share, name):.4f}" for name in ("saifi", "saidi", "maifi")
    )
    show(console, "", f"Faults here add to the indices: {', '.join(parts)}")


def _story_table(story: FaultStory) -> TextTable:
    rows = [
        [
            counted_list("section", found.sections) if found.sections else "no one",
            _remedy(found, story),
            f"{found.customers:,}",
            f"{found.load_kw:,.0f}",
            duration(found.hours) if found.hours or found.is_sustained else "a moment",
        ]
        for found in story.interruptions
    ]
    what = f"Failure of {story.failing}" if story.failing else story.fault_type.capitalize()
    title = f"{what}, {story.rate:.4g} a year: {story.opens} opens"
    return TextTable(title, ["Who is out", "What restores them", "Customers", "kW", "For"], rows, 2)


def _remedy(interruption: Interruption, story: FaultStory) -> str:
    match interruption.steps:
        case ():
            return _REMEDIES[interruption.remedy]
        case SwitchingStep("open", device), SwitchingStep("close", story.opens):
            return f"open {device} and restore supply"
    return ", ".join(f"{step.action} {step.subject}" for step in interruption.steps)
