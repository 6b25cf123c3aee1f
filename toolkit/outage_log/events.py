"""Picks one feeder's rows from a log, groups them into events, and locates each on a node."""

import re
from collections.abc import Collection, Sequence
from math import isclose

import numpy as np
from attrs import frozen

from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted, counted_list, duration, listed, unknown
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.outage_log.log import Labels, OutageLog
from toolkit.outage_log.major_events import major_event_rows
from toolkit.outage_log.period import DAYS_A_YEAR, period_of

NO_PLACE, UNKNOWN_PLACE = -1, -2
_HOUR = np.timedelta64(1, "h")
_KIND = re.compile(
    r"(remote.)?(recloser|switch|fuse|sectionali[sz]er|breaker|section)[\s:_-]*(at |on )?"
)
_BREAKER = {"breaker", "circuit breaker", "feeder breaker", "cb", "source", "substation"}


@frozen(eq=False)
class Events:
    """One entry for each sustained, unplanned event that is not on a major event day."""

    years: float
    hours: Floats
    """From the first customer out to the last one back."""
    device_nodes: Ints
    """NO_PLACE where the event names none, and UNKNOWN_PLACE where the feeder has no such place."""
    section_nodes: Ints
    saifi: float
    saidi: float
    notes: list[str]
    warnings: list[str]


def events_of(
    log: OutageLog, feeder: Feeder, ids: Sequence[str], name: str | None, years: float | None
) -> Events:
    """`ids` are the feeder's sections by node, and `name` is what the log calls the feeder."""
    major, is_counted = major_event_rows(log, feeder.customers), _rows_of(log, feeder, name)
    period = period_of(log, years)
    notes, warnings = [*period.notes, *major.notes], [*major.warnings, *period.warnings]
    years = period.years - len(major.days) / DAYS_A_YEAR
    own, minutes = feeder.operation.momentary_hours, round(60 * log.momentary_hours, 6)
    if own is not None and not isclose(own, log.momentary_hours):
        notes.append(
            f"The feeder's momentary threshold is {duration(own)}; see --momentary-threshold."
        )
    for is_out, what in (
        (log.is_planned, "of planned work"),
        (
            ~log.is_sustained,
            f"of {minutes:g} minute{'s' * (minutes != 1)} or less",
        ),
        (major.is_major, "on major event days"),
    ):
        if left_out := int((is_counted & is_out).sum()):
            notes.append(f"Left out: {counted(left_out, 'row')} {what}.")
        is_counted = is_counted & ~is_out
    devices, sections = (
        _nodes(labels, feeder, ids, len(log)) for labels in (log.devices, log.sections)
    )
    is_placed = np.maximum(devices, sections) >= 0
    is_unknown = is_counted & ~is_placed & (np.minimum(devices, sections) == UNKNOWN_PLACE)
    if is_unknown.any():
        names = listed(_names_in(log, is_unknown))
        if is_placed[is_counted].any():
            rows = counted(int(is_unknown.sum()), "row")
            warnings.append(f"left out {rows} at places that the feeder does not have: {names}")
            is_counted = is_counted & ~is_unknown
        else:
            warnings.append(f"no place in the log is a section of the feeder: {names}")
    if not is_counted.any() or years <= 0:
        message = "the log holds no sustained, unplanned outage of this feeder"
        reasons = " ".join(note for note in notes if note.startswith("Left out"))
        raise input_error(log.location, f"{message}. {reasons}" if reasons else message)
    _, numbers = np.unique(log.events[is_counted], return_inverse=True)
    starts, hours = (log.starts[is_counted] - log.starts.min()) / _HOUR, log.hours[is_counted]
    is_doubtful = log.is_doubtful[is_counted]
    if is_doubtful.any() and not is_doubtful.all():
        hours = np.where(is_doubtful, np.median(hours[~is_doubtful]), hours)
        lines = counted_list("line", [*map(str, np.unique(log.lines[is_counted][is_doubtful]))])
        warnings.append(
            f"for the repair times, the median duration is used in place of that of {lines}"
        )
    return Events(
        years=years,
        hours=_max_by_event(numbers, starts + hours) + _max_by_event(numbers, -starts),
        device_nodes=_of_longest_row(numbers, hours, devices[is_counted]),
        section_nodes=_of_longest_row(numbers, hours, sections[is_counted]),
        saifi=float(log.customers[is_counted].sum() / feeder.customers / years),
        saidi=float(log.customer_hours[is_counted].sum() / feeder.customers / years),
        notes=notes,
        warnings=warnings,
    )


def _rows_of(log: OutageLog, feeder: Feeder, name: str | None) -> Bools:
    labels = log.feeders
    names = labels.names if labels else ()
    present = np.unique(labels.codes).tolist() if labels else []
    known = {each.casefold(): code for code, each in enumerate(names) if each}
    if labels is None or (name is None and sum(bool(names[code]) for code in present) < 2):
        return np.ones(len(log), dtype=np.bool_)
    # An import of a BDGD calls its feeder "NAME (CODE)".
    own = [feeder.location.stem, feeder.name, *re.split(r" \(|\)", feeder.name)]
    for wanted in own if name is None else [name]:
        if wanted.casefold() in known:
            return np.asarray(labels.codes == known[wanted.casefold()])
    names = tuple(filter(None, names))
    # A code that several substations use comes after the substation's name.
    if name and (
        shared := [each for each in names if each.casefold().endswith(f"/{name.casefold()}")]
    ):
        message = (
            f"several substations have a feeder '{name}'; give --log-feeder {listed(shared, 'or')}"
        )
        raise input_error(log.location, message)
    if name is not None:
        raise input_error(log.location, unknown("feeder", name, names))
    message = f"the log has the feeders {listed(names)}; say which is this one with --log-feeder"
    raise input_error(log.location, message)


def _nodes(labels: Labels | None, feeder: Feeder, ids: Sequence[str], rows: int) -> Ints:
    """The node of each row. A cell names a section (`7` or `fuse 7`) or the breaker."""
    if labels is None:
        return np.full(rows, NO_PLACE)
    exact = {id_: node for node, id_ in enumerate(ids)}
    loose = {id_.casefold(): node for id_, node in exact.items()}
    heads = [exact[section.id] for section in feeder.sections.values() if section.parent is None]

    def node_of(name: str) -> int:
        folded = name.casefold()
        spellings = (folded, folded.removesuffix(".0"), _KIND.sub("", folded, count=1))
        found = (loose[each] for each in spellings if each in loose)
        usual = heads[0] if folded in _BREAKER and len(heads) == 1 else UNKNOWN_PLACE
        return exact.get(name, next(found, usual)) if name else NO_PLACE

    return np.array([*map(node_of, labels.names)], dtype=np.intp)[labels.codes]


def _names_in(log: OutageLog, rows: Bools) -> Collection[str]:
    columns = filter(None, (log.devices, log.sections))
    names = (each.names[code] for each in columns for code in np.unique(each.codes[rows]).tolist())
    return dict.fromkeys(filter(None, names))


def _max_by_event(numbers: Ints, values: Floats) -> Floats:
    greatest = np.full(numbers.max() + 1, -np.inf)
    np.maximum.at(greatest, numbers, values)
    return greatest


def _of_longest_row(numbers: Ints, hours: Floats, nodes: Ints) -> Ints:
    """The node of each event: that of its longest located row, which is nearest the fault."""
    order = np.lexsort((hours, nodes >= 0, numbers))
    return nodes[order][np.flatnonzero(np.diff(numbers[order], append=-1))]
