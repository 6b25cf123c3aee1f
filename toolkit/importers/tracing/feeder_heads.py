"""Finds where each feeder starts, and which kind of device each device becomes."""

from collections.abc import Iterator

from toolkit.importers.circuit import BREAKER, PROTECTION
from toolkit.importers.notes import Item, Notes
from toolkit.importers.tracing.inventory import Inventory
from toolkit.importers.tracing.rows import Row
from toolkit.model.wording import listed

# The top of the medium voltages of IEC 62271.
_MOST_MEDIUM_KV = 52


def feeder_heads(roots: list[Row], inventory: Inventory, notes: Notes) -> list[Row]:
    """Returns the first row of each feeder. The substation, above the first breakers or meters, is
    left out. If it has load it stays, and those breakers become fixed reclosers."""
    roots = _at_their_own_level(roots, inventory, notes)
    _assign_kinds(roots, notes)
    heads: list[Row] = []
    for root in roots:
        substation, starts = _up_to_breakers([root])
        if starts and not any(row.load for row in substation):
            _leave_out(substation, inventory)
            heads += (head for start in starts for head in _past_busbars(start, inventory))
            continue
        heads.append(root)
        for row in starts:
            row.kind, row.is_fixed = "recloser", True
            inventory.use(*row.meters)
        if starts:
            notes.assume(
                "There is load before the feeder's breaker or meter, so that part stays, and the "
                f"breaker is a fixed recloser: at {listed(row.id for row in starts)}."
            )
    for head in heads:
        head.parent, head.kind = None, None
        inventory.use(*head.meters)
        if head.device and head.device.kind in ("switch", "fuse", "sectionalizer"):
            inventory.explain([head.device], "where the feeder's breaker takes their place")
        elif head.device:
            inventory.use(head.device)
    return heads


def _at_their_own_level(roots: list[Row], inventory: Inventory, notes: Notes) -> list[Row]:
    """Moves each root down to the transformers that feed the loads' own voltage level.

    A level with no load only supplies the next, and is left out. One with load is a feeder, unless
    it is of high voltage: then it is kept apart from the feeders below it.
    """
    found, pending = [], _without_spare_busbars(roots, inventory)[::-1]
    while pending:
        level, steps = [root := pending.pop()], list[Row]()
        for row in level:
            for child in row.children:
                (steps if _steps_down(child) else level).append(child)
        has_load = any(row.load for row in level)
        kv = next((step.windings.kv[0] for step in steps if step.windings), 0)
        if not steps or (has_load and kv <= _MOST_MEDIUM_KV):
            found.append(root)
            continue
        for step in steps:
            assert step.parent, "it was found among the children"
            step.parent.children.remove(step)
            step.parent = None
        pending += reversed(steps)
        if has_load:
            notes.assume(f"The {kv:g} kV network has load, so it stays; nothing is proposed on it.")
            found.append(root)
            for row in level:
                row.is_above_level = True
        else:
            _leave_out(level, inventory, "above the feeders' voltage level")
    return found


def _without_spare_busbars(roots: list[Row], inventory: Inventory) -> list[Row]:
    """Switches beside a substation's transformer that lead to nothing start no feeder."""
    spare = [r for r in roots if not any(row.load or row.length_km for row in r.subtree())]
    above = {root.buses[0] for root in roots if spare and _steps_down(root)}
    spare = [root for root in spare if root.buses[0] in above]
    for root in spare:
        _leave_out(root.subtree(), inventory, "above the feeders' voltage level")
    return [root for root in roots if root not in spare]


def _steps_down(row: Row) -> bool:
    windings = None if row.is_service else row.windings
    is_down = windings is not None and windings.kv[1] < 0.9 * windings.kv[0]
    return is_down and any(below.load for below in row.subtree())


def _assign_kinds(roots: list[Row], notes: Notes) -> None:
    """A breaker stays one until it is known which of them start feeders."""
    km_above: dict[Row | None, float] = {None: 0.0}
    for row in (row for root in roots for row in root.subtree()):
        km_above[row] = km_above[row.parent] + row.length_km
        row.kind = row.device.kind if row.device else None
        if row.kind == PROTECTION:
            row.kind = "fuse" if km_above[row.parent] else BREAKER
            notes.assume("A 'fuse or breaker' is a breaker at the source, and else a fuse.")


def _starts_feeder(row: Row) -> bool:
    return row.kind == BREAKER or bool(row.meters)


def _up_to_breakers(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows from these down to the first breakers or meters, and the rows that hold those."""
    before, starts, pending = [], [], rows[::-1]
    while pending:
        row = pending.pop()
        if _starts_feeder(row):
            starts.append(row)
        else:
            before.append(row)
            pending += reversed(row.children)
    return before, starts


def _past_busbars(start: Row, inventory: Inventory) -> Iterator[Row]:
    """Yields `start`, or the breakers below it if it feeds nothing but those."""
    is_bare = not (start.length_km or start.load or _can_fail(start))
    if is_bare and start.children and all(map(_starts_feeder, start.children)):
        _leave_out([start], inventory)
        yield from start.children
    else:
        yield start


def _can_fail(row: Row) -> bool:
    rates = (
        rate
        for part in row.parts
        for data in (part.usual, part.own)
        if data
        for rate in (data.permanent, data.temporary)
    )
    return any(rate and rate.per_section for rate in rates)


def _leave_out(
    rows: list[Row], inventory: Inventory, why: str = "before the feeder's breaker or meter"
) -> None:
    for row in rows:
        items: list[Item] = [*row.parts, *row.meters, *([row.device] if row.device else [])]
        inventory.explain(items, why)
