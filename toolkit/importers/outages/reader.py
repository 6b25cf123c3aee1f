"""Reads a log of outages. Each row either counts or is listed with the reason why not."""

from pathlib import Path

import numpy as np
from attrs import frozen

from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import lines_named
from toolkit.importers.outages.checks import doubtful_durations, rows_of_totals
from toolkit.importers.outages.defects import REPEAT, roles_named, usable_rows
from toolkit.importers.outages.durations import read_durations
from toolkit.importers.outages.events import Spans
from toolkit.importers.outages.grouping import events_of_rows, with_steps_joined
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.planned import read_planned
from toolkit.importers.outages.table import LogTable, read_table
from toolkit.importers.outages.times import read_times
from toolkit.importers.outages.values import read_counts, read_feeders, read_labels
from toolkit.model.history import MOMENTARY_HOURS, RowCount
from toolkit.model.wording import counted
from toolkit.numeric.arrays import Floats, Ints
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
    times, customers = read_times(table, options, notes), read_counts(table, "customers", options)
    is_record = ~rows_of_totals(table, times.starts, customers, options, notes)
    _note_columns(table, notes)
    durations = read_durations(table, times, customers, is_record, options, notes)
    rows, left_out = usable_rows(
        table, is_record, times.starts, durations.seconds, customers, options, notes
    )
    if (repeats := table.lines[rows][table.is_repeat[rows]]).size:
        notes.assume(f"Rows that repeat an earlier one count too: {lines_named(repeats)}.")
    elif REPEAT in left_out:
        notes.assume("Rows that are the same in every cell count once; see --keep-repeats.")
    spans = Spans(rows, times.starts[rows], durations.seconds[rows], customers[rows])
    log, total = _log(table, spans, durations.shares, options, notes), int(is_record.sum())
    events = counted(int(log.events.max()) + 1, "event")
    notes.read.append(f"{len(rows):,} of {counted(total, 'row')}, in {events}")
    return Reading(log, notes, RowCount(total, len(rows), left_out))


def _log(
    table: LogTable, spans: Spans, shares: Floats, options: LogOptions, notes: Notes
) -> OutageLog:
    rows, size = spans.rows, len(table.lines)
    momentary = MOMENTARY_HOURS if options.momentary_hours is None else options.momentary_hours
    labels = {role: read_labels(table, role) for role in ("device", "section", "cause")}
    labels["feeder"] = read_feeders(table, notes)
    nothing = Labels(("",), np.zeros(size, dtype=np.int64))
    places = [(labels[role] or nothing).codes[rows] for role in ("feeder", "device", "section")]
    events, scopes, is_doubtful = np.zeros((3, size), dtype=np.int64)
    is_doubtful[rows] = doubtful_durations(
        table, rows, spans.seconds, 3600 * momentary, options, notes
    )
    events[rows] = events_of_rows(table, spans, places, notes)
    scopes[rows] = events[rows] * size + places[0]
    joined = with_steps_joined(table, spans, scopes[rows], options, notes)
    if "customer_minutes" in table.texts:
        shares = _shares_after_joining(spans, joined, shares, scopes)
    rows = joined.rows
    kept = {role: its and Labels(its.names, its.codes[rows]) for role, its in labels.items()}
    return OutageLog(
        location=table.place,
        lines=table.lines[rows],
        starts=joined.starts.astype(np.int64).astype("datetime64[s]"),
        hours=joined.seconds / 3600,
        customers=joined.customers,
        customer_hours=joined.customers * joined.seconds / 3600 * shares[rows],
        momentary_hours=momentary,
        is_doubtful=is_doubtful[rows] > 0,
        events=events[rows],
        is_planned=read_planned(table, notes)[rows],
        feeders=kept["feeder"],
        devices=kept["device"],
        sections=kept["section"],
        causes=kept["cause"],
        served=read_counts(table, "served", options)[rows] if "served" in table.texts else None,
    )


def _shares_after_joining(spans: Spans, joined: Spans, shares: Floats, scopes: Ints) -> Floats:
    """Joining moves customers between the steps of a scope, which then pool their shares."""
    rows, most = spans.rows, spans.customers * spans.seconds
    is_moved = (
        np.bincount(joined.rows, joined.customers * joined.seconds, len(shares))[rows] != most
    )
    _, which = np.unique(scopes[rows], return_inverse=True)
    stated, whole, moved = (
        np.bincount(which, its) for its in (most * shares[rows], most, is_moved)
    )
    pooled = shares.copy()
    pooled[rows] = np.where(moved[which], (stated / np.maximum(whole, 1))[which], shares[rows])
    return pooled


def _note_columns(table: LogTable, notes: Notes) -> None:
    notes.read.append(f"{table.place.file}: {roles_named(table)}")
    if idle := [table.headers[index] for index in table.idle]:
        notes.left_out.append(f"columns with no role (see --column): {', '.join(idle)}")
    notes.leave_out("columns that you ignore", (h for h in table.headers if table.ignores(h)))
    if table.remarks:
        notes.left_out.append(f"titles, totals and remarks: {lines_named(np.array(table.remarks))}")
