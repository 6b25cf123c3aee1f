"""Reads a log of outages. Each row either counts or is listed with the reason why not."""

from pathlib import Path

import numpy as np
from attrs import frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages.columns import END_ROLES, START_ROLES
from toolkit.importers.outages.events import Spans, join_steps, number_events
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.table import NO_ID, LogTable, read_table
from toolkit.importers.outages.values import read_counts, read_labels, read_planned, read_times
from toolkit.model.diagnostic import input_error
from toolkit.model.history import RowCount
from toolkit.model.wording import counted, counted_list
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.outage_log.log import Labels, OutageLog

__all__ = ["LogOptions", "Reading", "read_log", "read_log_rows"]


@frozen
class Reading:
    log: OutageLog
    notes: Notes
    rows: RowCount


def read_log(path: Path, options: LogOptions) -> tuple[OutageLog, Notes]:
    reading = read_log_rows(path, options)
    return reading.log, reading.notes


def read_log_rows(path: Path, options: LogOptions) -> Reading:
    """`read_log`, with the line of every row that does not count."""
    notes = Notes()
    table = read_table(Path(path), options, notes)
    _note_columns(table, notes)
    starts, seconds = read_times(table, options, notes)
    customers = read_counts(table, "customers", options)
    defects = _defects(table, starts, seconds, customers)
    if not options.keep_repeats:
        defects["a repeat of an earlier row"] = table.is_repeat
    rows, left_out = _usable_rows(table, defects, notes)
    if (repeats := table.lines[rows][table.is_repeat[rows]]).size:
        notes.assume(f"Rows that repeat an earlier one count too: {_lines(repeats)}.")
    elif "a repeat of an earlier row" in left_out:
        notes.assume("Rows that are the same in every cell count once; see --keep-repeats.")
    spans = Spans(rows, starts[rows], seconds[rows], customers[rows])
    log = _log(table, spans, options, notes)
    notes.read.append(
        f"{len(rows):,} of {counted(len(table.lines), 'row')}, "
        f"in {counted(int(log.events.max()) + 1, 'event')}"
    )
    return Reading(log, notes, RowCount(len(table.lines), len(rows), left_out))


def _defects(
    table: LogTable, starts: Floats, seconds: Floats, customers: Floats
) -> dict[str, Bools]:
    def states(*roles: str) -> Bools:
        stated = [
            its[role].is_stated
            for its in (table.texts, table.clocks)
            for role in roles
            if role in its
        ]
        return np.asarray(np.any(stated, axis=0))

    return {
        "no start": ~states(*START_ROLES),
        "a start that cannot be read": np.isnan(starts),
        "no end": ~states(*END_ROLES, "duration"),
        "an end or duration that cannot be read, or no time of day": np.isnan(seconds),
        "an end before the start": seconds < 0,
        "no count of customers": ~states("customers"),
        "a count of customers that cannot be read": np.isnan(customers),
    }


def _usable_rows(
    table: LogTable, defects: dict[str, Bools], notes: Notes
) -> tuple[Ints, dict[str, tuple[int, ...]]]:
    """The rows that count, and the lines of the others by their first fault."""
    counts, left_out = np.ones(len(table.lines), dtype=bool), {}
    for reason, has_defect in defects.items():
        if (lines := table.lines[counts & has_defect]).size:
            left_out[reason] = tuple(lines.tolist())
            notes.left_out.append(f"{counted(len(lines), 'row')} with {reason}: {_lines(lines)}")
        counts &= ~has_defect
    if not counts.any():
        reason, (line, *_) = next(iter(left_out.items()))
        message = f"no row of the log can be used: this one has {reason}"
        raise input_error(table.grid.place(line), f"{message}; the columns are {_roles(table)}")
    if left_out:
        notes.warnings.append(f"{(~counts).sum():,} of {len(counts):,} rows are left out")
    return np.flatnonzero(counts), left_out


def _log(table: LogTable, spans: Spans, options: LogOptions, notes: Notes) -> OutageLog:
    rows, nothing = spans.rows, Labels(("",), np.zeros(len(table.lines), dtype=np.int64))
    labels = {role: read_labels(table, role) for role in ("feeder", "device", "section", "cause")}
    ids = table.ids[rows]
    places = [(labels[role] or nothing).codes[rows] for role in ("feeder", "device", "section")]
    events = np.zeros(len(table.lines), dtype=np.int64)
    events[rows] = number_events(ids, ids != NO_ID, spans.starts, places)
    spans, carrying_on = join_steps(spans, events[rows] * len(table.lines) + places[0])
    if carrying_on.size:
        notes.assume(
            "A step that starts as another of its event ends holds customers who are still out, "
            f"and they count once: {_lines(table.lines[carrying_on])}."
        )
    rows = spans.rows
    kept = {role: its and Labels(its.names, its.codes[rows]) for role, its in labels.items()}
    return OutageLog(
        location=table.place,
        lines=table.lines[rows],
        starts=spans.starts.astype(np.int64).astype("datetime64[s]"),
        hours=spans.seconds / 3600,
        customers=spans.customers,
        events=events[rows],
        is_planned=read_planned(table, notes)[rows],
        feeders=kept["feeder"],
        devices=kept["device"],
        sections=kept["section"],
        causes=kept["cause"],
        served=read_counts(table, "served", options)[rows] if "served" in table.texts else None,
    )


def _note_columns(table: LogTable, notes: Notes) -> None:
    notes.read.append(f"{table.place.file}: {_roles(table)}")
    used = {column.index for (column,) in table.columns.values()}
    if idle := [header for i, header in enumerate(table.headers) if header and i not in used]:
        notes.left_out.append(f"columns with no role (see --column): {', '.join(idle)}")
    if table.remarks:
        notes.left_out.append(f"titles, totals and remarks: {_lines(np.array(table.remarks))}")


def _roles(table: LogTable) -> str:
    columns = sorted((its[0] for its in table.columns.values()), key=lambda column: column.index)
    return ", ".join(f"{column.header} as {column.role}" for column in columns)


def _lines(lines: Ints) -> str:
    return counted_list("line", [*map(str, lines.tolist())])
