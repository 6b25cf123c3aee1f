"""Gives every section phases that its upstream section has too."""

from functools import reduce

from toolkit.importers.notes import Notes
from toolkit.importers.tracing.rows import Row
from toolkit.model.electrical import ALL_PHASES, all_phases, common_phases
from toolkit.model.wording import listed


def phases_by_row(rows: list[Row], notes: Notes) -> dict[Row, str]:
    """`rows` has each after its `upstream`. A row that states no phases has those upstream."""
    stated = {row: _stated(row) for row in rows}
    if set(stated.values()) <= {ALL_PHASES}:
        return stated
    widened: dict[Row, None] = {}
    while not all((reaching := _reaching(rows, stated)).values()):
        for row, phases in reaching.items():
            is_first_dead = not phases and row.upstream and reaching[row.upstream]
            above = row.upstream if is_first_dead else None
            while above:
                if (wider := all_phases(stated[above], stated[row])) != stated[above]:
                    stated[above], widened[above] = wider, None
                above = above.upstream
    found = reaching
    if widened:
        notes.warnings.append(
            f"a phase is used beyond {listed(row.id for row in widened)} that the source does not "
            "give there, so it is added"
        )
    if narrowed := [
        r.id
        for r in rows
        if r.length_km
        and r.parts
        and _stated(r, "") not in ("", found[r])
        and r not in widened
        and not _is_secondary(r)
    ]:
        notes.assume(f"Only the phases that are there upstream count on {listed(narrowed)}.")
    return found


def _stated(row: Row, otherwise: str = ALL_PHASES) -> str:
    each = [str(p.columns["phases"]) for p in row.parts if "phases" in p.columns]
    return reduce(all_phases, each) if each else otherwise


def _is_secondary(row: Row) -> bool:
    return bool(row.upstream and row.upstream.is_service)


def _reaching(rows: list[Row], stated: dict[Row, str]) -> dict[Row, str]:
    """Behind a transformer of one or two phases, the source's letters are those of its legs."""
    found: dict[Row, str] = {}
    legs: set[Row | None] = set()
    for row in rows:
        above = found[row.upstream] if row.upstream else ALL_PHASES
        found[row] = above if row.upstream in legs else common_phases(above, stated[row])
        if row.upstream in legs or (row.is_service and found[row] != ALL_PHASES):
            legs.add(row)
    return found
