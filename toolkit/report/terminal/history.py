"""`toolkit history`"""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.console import Console

from toolkit.model.history import MOMENTARY_HOURS, History, HistoryPart, HistoryYear, Observed
from toolkit.model.wording import counted, duration, listed
from toolkit.report.content.tables import TextTable
from toolkit.report.terminal.console import heading, show, show_table
from toolkit.report.terminal.imports import show_notes

_MOST_PARTS = 15


def show_history(console: Console, history: History) -> None:
    span = f"{history.first_day} to {history.last_day}"
    show(console, heading(f"{counted(history.customers, 'customer')}, {span}"))
    planned = "included" if history.includes_planned else "apart"
    show(console, f"Planned work is {planned}. Normal is without major event days.")
    if history.momentary_hours != MOMENTARY_HOURS:
        show(console, f"Interruptions of up to {duration(history.momentary_hours)} are momentary.")
    show_table(console, _years(history.years, any(year.planned.saifi for year in history.years)))
    if history.major_event_threshold is not None:
        show(console, "", *_major_event_days(history))
    for noun, parts in (("Feeder", history.feeders), ("Cause", history.causes)):
        if parts:
            show_table(console, _parts(noun, parts))
        if len(parts) > _MOST_PARTS:
            show(console, f"and {len(parts) - _MOST_PARTS:,} more, which --json gives")
    show_notes(console, history.read, history.assumed, history.left_out)


def _major_event_days(history: History) -> Iterator[str]:
    """A line for each threshold."""
    for threshold, its in groupby(history.years, lambda year: year.major_event_threshold):
        years = [year.year for year in its]
        days = listed(str(day) for day in history.major_event_days if day.year in years) or "none"
        span = " to ".join(map(str, dict.fromkeys((years[0], years[-1]))))
        when = f" of {span}" if len(years) < len(history.years) else ""
        yield f"Major event days{when}, with a SAIDI above {duration(threshold or 0)}: {days}"


def _years(years: Sequence[HistoryYear], has_planned: bool) -> TextTable:
    rows = [
        [
            f"{year.year}{' (part)' * year.is_partial}",
            *_pair(year),
            "-" if year.caidi is None else f"{year.caidi:.3f}",
            f"{year.maifi:.3f}",
            *_pair(year.without_major_events),
            *_pair(year.planned) * has_planned,
        ]
        for year in years
    ]
    headings = ["Year", *_headings(""), "CAIDI\n[h]", "MAIFI", *_headings("Normal\n")]
    return TextTable("", headings + _headings("Planned\n") * has_planned, rows)


def _parts(noun: str, parts: Sequence[HistoryPart]) -> TextTable:
    has_own = any(part.own for part in parts)
    rows = [
        [
            part.name or "(not stated)",
            *_pair(part),
            *_pair(part.without_major_events),
            *_pair(part.own) * has_own,
        ]
        for part in parts[:_MOST_PARTS]
    ]
    headings = [noun, *_headings(""), *_headings("Normal\n"), *_headings("Own\n") * has_own]
    return TextTable(f"Each {noun.lower()}'s part of the mean year", headings, rows)


def _headings(kind: str) -> list[str]:
    return [f"{kind}SAIFI", f"{kind}SAIDI\n[h]"]


def _pair(indices: Observed | HistoryYear | HistoryPart | None) -> list[str]:
    return [f"{indices.saifi:.3f}", f"{indices.saidi:.3f}"] if indices else ["-", "-"]
