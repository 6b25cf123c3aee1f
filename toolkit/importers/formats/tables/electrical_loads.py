"""Reads what a row says of reactive load, the load's phases, capacitors and generation."""

import math

from attrs import evolve

from toolkit.importers.circuit import Demand, rounded
from toolkit.importers.formats.tables.electrical_cells import ElectricalCells
from toolkit.importers.formats.tables.electrical_columns import UNITS
from toolkit.importers.formats.tables.phases import named_phases
from toolkit.importers.formats.tables.table import Record
from toolkit.importers.formats.tables.vocabulary import CAPACITOR, GENERATION
from toolkit.importers.names import letters
from toolkit.model.electrical import ALL_PHASES

EQUIPMENT = GENERATORS, CAPACITORS = "generation", "capacitors"
"""What a sheet may hold that is connected like a load, and is none."""
_MAY_ADD = frozenset((*UNITS, "type", "ccdf"))


def is_generation(record: Record) -> bool:
    if record.table.roles.isdisjoint(("type", "ccdf")):
        return False
    return any(GENERATION.fullmatch(letters(record.peek(role))) for role in ("type", "ccdf"))


def with_electrical_load(
    load: Demand, record: Record, cells: ElectricalCells, holds: str | None, is_a_line: bool
) -> Demand:
    """`holds` is what the row's table is of. The phases in the row of a line are the line's."""
    table, roles = record.table, record.table.roles
    if not holds and roles.isdisjoint(_MAY_ADD):
        # Most rows are plain, and a table may have a million.
        is_phased = any(column.part for column in table.columns.get("load", ()))
        if not is_phased and (load.kw or not record.peek("load").startswith(("-", "−"))):
            return load
    values = {role: abs(cells.value(record, role)) for role in ("capacitor", "generation")}
    columns: dict[str, float | str] = {}
    if holds in EQUIPMENT:
        record.table.meanings |= {"load": "generation", "reactive": "capacitor"}
    if holds == GENERATORS or is_generation(record):
        values["generation"] = values["generation"] or abs(
            cells.value(record, "load", "generation")
        )
    elif not load.kw and (holds == CAPACITORS or CAPACITOR.fullmatch(letters(record.peek("type")))):
        values["capacitor"] = values["capacitor"] or abs(cells.value(record, "reactive"))
    elif not load.kw and record.peek("load").startswith(("-", "−")):
        values["generation"] += max(-cells.value(record, "load", "generation"), 0)
    elif holds != CAPACITORS:
        if not roles.isdisjoint(UNITS) and (kvar := _reactive(load, record, cells)) is not None:
            columns["reactive"] = rounded(kvar)
        if load.kw and (phases := _phases(record, cells, is_a_line)):
            columns["load_phases"] = phases
    columns |= {role: rounded(value) for role, value in values.items() if value}
    return evolve(load, columns={**load.columns, **columns}) if columns else load


def _reactive(load: Demand, record: Record, cells: ElectricalCells) -> float | None:
    if stated := cells.amount(record, "reactive"):
        scaling = record.number("scaling") if load.kw else None
        return (
            stated.value * (1 if scaling is None else scaling) if load.kw or stated.value else None
        )
    factor = cells.value(record, "power_factor")
    if not (factor and load.kw):
        return None
    if not 0.1 <= abs(factor) <= 1:
        cells.refuse(record, "power_factor", f"{factor:g} is not from 0.1 to 1")
        return None
    # A negative one is leading.
    return math.copysign(load.kw * math.tan(math.acos(abs(factor))), factor)


def _phases(record: Record, cells: ElectricalCells, is_a_line: bool) -> str | None:
    table = record.table
    loads = zip(table.columns.get("load", ()), table.peek(record.row[1], "load"), strict=True)
    parts = [c.part for c, cell in loads if c.part and any(d in cell.text for d in "123456789")]
    found = named_phases("".join(parts)) if parts else None if is_a_line else cells.phases(record)
    return found if isinstance(found, str) and found != ALL_PHASES else None
