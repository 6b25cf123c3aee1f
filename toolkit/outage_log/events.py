"""Picks one feeder's rows from a log, groups them into events, and locates each on a node."""

import re
from collections.abc import Collection, Sequence

import numpy as np
from attrs import frozen

from toolkit.model.diagnostic import input_error
from toolkit.model.feeder import Feeder
from toolkit.model.wording import counted, listed, unknown
from toolkit.numeric.arrays import Bools, Floats, Ints
from toolkit.outage_log.log import Labels, OutageLog
from toolkit.outage_log.major_events import major_event_rows

NO_PLACE, UNKNOWN_PLACE = -1, -2
_HOUR, _DAY = np.timedelta64(1, "h"), np.timedelta64(1, "D")
_DAYS_A_YEAR = 365.25
# By chance alone, 2 % of logs go this many mean gaps without an event.
_USUAL_GAPS = 4
_ENOUGH_TO_SHOW_A_PERIOD = 30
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
    notes, warnings = [], list(major.warnings)
    if years is None:
        years = _years_covered(log)
        notes.append(f"The log is taken to cover {years:.3g} years; see --years.")
    years -= len(major.days) / _DAYS_A_YEAR
    for is_out, what in (
        (log.is_planned, "of planned work"),
        (~log.is_sustained, "of 5 minutes or less"),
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
        raise input_error(
            log.location, "the log holds no sustained, unplanned outage of this feeder"
        )
    _, numbers = np.unique(log.events[is_counted], return_inverse=True)
    starts, hours = (log.starts[is_counted] - log.starts.min()) / _HOUR, log.hours[is_counted]
    customers = log.customers[is_counted] / feeder.customers / years
    return Events(
        years=years,
        hours=_max_by_event(numbers, starts + hours) + _max_by_event(numbers, -starts),
        device_nodes=_of_longest_row(numbers, hours, devices[is_counted]),
        section_nodes=_of_longest_row(numbers, hours, sections[is_counted]),
        saifi=float(customers.sum()),
        saidi=float(customers @ hours),
        notes=notes,
        warnings=warnings,
    )


def _rows_of(log: OutageLog, feeder: Feeder, name: str | None) -> Bools:
    labels = log.feeders
    names = labels.names if labels else ()
    known = {each.casefold(): code for code, each in enumerate(names) if each}
    if labels is None or (name is None and len(known) < 2):
        return np.ones(len(log), dtype=np.bool_)
    # An import of a BDGD calls its feeder "NAME (CODE)".
    own = [feeder.location.stem, feeder.name, *re.split(r" \(|\)", feeder.name)]
    for wanted in own if name is None else [name]:
        if wanted.casefold() in known:
            return np.asarray(labels.codes == known[wanted.casefold()])
    names = tuple(filter(None, names))
    if name is not None:
        raise input_error(log.location, unknown("feeder", name, names))
    message = f"the log has the feeders {listed(names)}; say which is this one with --log-feeder"
    raise input_error(log.location, message)


def _years_covered(log: OutageLog) -> float:
    """Estimates the years that a log spans. Each end is extended to New Year if that is within a
    few mean gaps between events, and else by one gap."""
    first, last = log.starts.min(), log.starts.max()
    days, count = float((last - first) / _DAY), len(np.unique(log.events))
    if days < _DAYS_A_YEAR and count < _ENOUGH_TO_SHOW_A_PERIOD:
        return 1.0
    gap = max(days / max(count - 1, 1), 1.0)
    before = float((first - first.astype("datetime64[Y]")) / _DAY)
    after = float(((last.astype("datetime64[Y]") + 1).astype(last.dtype) - last) / _DAY)
    margins = sum(wait if wait <= _USUAL_GAPS * gap else gap for wait in (before, after))
    return (days + margins) / _DAYS_A_YEAR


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
