"""What `toolkit import` tells the user."""

from collections.abc import Sequence

from rich.console import Console

from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.placement import Placement
from toolkit.model.wording import counted, listed
from toolkit.report.content import phrases
from toolkit.report.terminal.console import heading, pairs, show


def show_import(
    console: Console,
    feeder: Feeder,
    source_km: float,
    read: Sequence[str],
    assumed: Sequence[str],
    left_out: Sequence[str],
) -> None:
    existing = feeder.placements.get(EXISTING, Placement())
    sites = [phrases.devices(len(ids), kind) for kind, ids in feeder.candidates.items()]
    totals = {
        "Sections": f"{len(feeder.sections):,}",
        "Length": f"{feeder.length_km:,.3f} km, of the source's {source_km:,.3f} km",
        "Customers": f"{feeder.customers:,}",
        "Load": f"{feeder.load_kw:,.1f} kW",
        "Devices": listed(count for count, _ in phrases.device_lines(existing)) or "none",
        "Ties": f"{len(feeder.ties):,}",
        "Main line": counted(len(feeder.main), "section"),
        "Candidates": f"sites for {listed(sites)}" if sites else "none",
    }
    show(console, heading(feeder.name), pairs(totals.items()))
    show_notes(console, read, assumed, left_out or ["nothing"])


def show_notes(
    console: Console, read: Sequence[str], assumed: Sequence[str], left_out: Sequence[str]
) -> None:
    for title, notes in (("Read", read), ("Assumed", assumed), ("Left out", left_out)):
        if notes:
            show(console, "", heading(title), pairs([("-", note) for note in notes]))


def show_changes(console: Console, changes: Sequence[str]) -> None:
    lines = pairs([("-", change) for change in changes or ["nothing"]])
    show(console, "", heading("Changed since the last import"), lines)
