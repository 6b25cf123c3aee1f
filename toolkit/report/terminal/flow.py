"""`toolkit flow`, and the check of a plan's transfers in `toolkit run`."""

from collections.abc import Sequence

from rich.console import Console
from rich.text import Text

from toolkit.model.feeder import Feeder
from toolkit.model.flow import Flow, TieReach, ZoneTransfers
from toolkit.model.transfer_check import TransferCheck
from toolkit.model.wording import legible
from toolkit.report.content import flow as words
from toolkit.report.content import phrases, transfer_check
from toolkit.report.terminal.console import heading, pairs, show, show_table

_MOST_ENDS, _MOST_FAILURES, _MOST_DEVICES = 24, 10, 25


def show_flow(console: Console, flow: Flow) -> None:
    show(console, heading(phrases.feeder_summary(flow.feeder)))
    show(console, phrases.placement_line(flow.placement_name))
    show(console, "", heading("Normal operation, at the peak"), pairs(words.normal_operation(flow)))
    if not flow.ties:
        show(console, "", "There are no ties.")
        return
    show_reaches(console, flow.feeder, flow.ties)
    show(console, "", heading(words.verdict(flow.transfers, "the placement")))
    _show_failures(console, flow.transfers)
    show(console, *words.worst_holding(flow.transfers))


def show_reaches(console: Console, feeder: Feeder, ends: Sequence[TieReach]) -> None:
    show_table(console, words.reach_table(feeder, ends, _MOST_ENDS))
    if len(ends) > _MOST_ENDS:
        show(console, "Every end is in what --json gives.")


def _show_failures(console: Console, transfers: Sequence[ZoneTransfers]) -> None:
    if rows := words.failures(transfers, _MOST_FAILURES):
        show(console, pairs(rows))


def show_check(console: Console, check: TransferCheck, subject: str) -> None:
    """`subject` names the plan."""
    if duties := transfer_check.duty_table(check, _MOST_DEVICES):
        show_table(console, duties)
        show(console, transfer_check.duty_note(check))
    if verdict := transfer_check.verdict(check, subject):
        show(console, "", heading(verdict))
    for name, plan in transfer_check.failing_feeders(check):
        show(console, *[heading(f"On {name}:")] * bool(name))
        _show_failures(console, plan.transfers)
        show(console, transfer_check.remedy_lead(plan))
        for line in plan.remedy:
            # Never wrapped, as it is to be copied.
            console.print(Text(f"  {legible(line)}"), soft_wrap=True)
    if without := transfer_check.without_table(check):
        show_table(console, without)
    if unchecked := transfer_check.unchecked_note(check, subject):
        show(console, "", unchecked)
