"""Holds a log's ids against how ids behave, and decides which steps are of the same customers."""

import re

import numpy as np

from toolkit.importers.names import letters, plain
from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import give_role, ignore, lines_named
from toolkit.importers.outages.dates import DAY
from toolkit.importers.outages.events import (
    LONGEST_PAUSE,
    Spans,
    join_steps,
    number_events,
    pauses_before,
)
from toolkit.importers.outages.options import LogOptions
from toolkit.importers.outages.planned import YES_OR_NO
from toolkit.importers.outages.table import NO_ID, LogTable
from toolkit.numeric.arrays import Ints

# Of the rows of a log, more than this do not come long after the rest of their event.
_MOST_STRAYS = 0.2
_WORDS = re.compile(r"\D{3,}")


def events_of_rows(table: LogTable, spans: Spans, places: list[Ints], notes: Notes) -> Ints:
    """Each row's event number. The rows of one outage lie close in time, so a column that joins
    rows which do not is no column of ids."""
    ids = table.ids[spans.rows]
    has_id = ids != NO_ID
    events = number_events(ids, has_id, spans.starts, places)
    if not has_id.any() or events.max() + 1 == len(events):
        return events
    column = table.column("event")
    pauses, ages = pauses_before(events, spans.starts, spans.seconds)
    cells = table.first_cells(column.index)
    are_words = bool(cells) and all(map(_WORDS.fullmatch, cells))
    is_stray = (pauses > (0 if are_words else DAY)) | (ages > LONGEST_PAUSE)
    if not is_stray.any():
        return events
    lines = lines_named(table.lines[spans.rows[is_stray]])
    if not column.is_named_by_the_user and (are_words or is_stray.mean() > _MOST_STRAYS):
        notes.warnings.append(
            f"'{column.header}' is not used for the ids of events, as it repeats on outages that "
            f"lie apart: {lines}; if it does hold them, give {give_role('event', column.header)}"
        )
        return number_events(np.full_like(ids, NO_ID), np.zeros_like(has_id), spans.starts, places)
    if not column.is_named_by_the_user:
        notes.warnings.append(
            f"an id of '{column.header}' comes again long after its outage on {lines}, and counts "
            f"on that outage's day; to go by each row's start, give {ignore([column])}"
        )
    return events


def with_steps_joined(
    table: LogTable, spans: Spans, scopes: Ints, options: LogOptions, notes: Notes
) -> Spans:
    """Rows of one scope may be steps of one restoration."""
    may_carry_on, sign = np.full(len(spans.rows), options.steps != "apart"), None
    if options.steps is None and "reinterruption" in table.texts:
        marks, sign = table.texts["reinterruption"], table.column("reinterruption").header
        is_again = [YES_OR_NO.get(letters(plain(name)), False) for name in marks.names]
        may_carry_on = np.array(is_again)[marks.codes[spans.rows]]
    elif options.steps is None and "restored" in table.column("customers").header.casefold():
        may_carry_on[:], sign = False, table.column("customers").header
    if sign:
        notes.assume(f"As '{sign}' shows, each step is of other customers; see --steps joined.")
    joined, carrying_on = join_steps(spans, scopes, may_carry_on)
    if carrying_on.size:
        notes.assume(
            "A step that starts as another of its event ends holds customers who are still out, "
            f"and they count once: {lines_named(table.lines[carrying_on])}; see --steps apart."
        )
    return joined
