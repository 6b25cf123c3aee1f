"""Reads interruption-cost tables and their composites."""

import math
from collections.abc import Mapping

from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader, build
from toolkit.language.text.syntax import Node
from toolkit.model import units
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import PER_CUSTOMER, PER_KW, Ccdf, CompositeCcdf

_MOST_NESTED = 8
_UNITS = {unit.lower(): unit for unit in (PER_KW, PER_CUSTOMER)}


def read_table(reader: Reader, node: Node, statement: Statement) -> Ccdf:
    errors_before = len(reader.findings.errors)
    momentary = 0.0
    first_with: dict[str, Location] = {}
    points: list[tuple[float, float, Node]] = []
    for entry in reader.entries(statement):
        cost = reader.quantity(entry.parts[-1], "an interruption cost", units.INTERRUPTION_COST)
        if (word := entry.parts[-1].parts[1]) and word.folded in _UNITS:
            first_with.setdefault(_UNITS[word.folded], word.location)
        if entry.rule == "ccdf_point":
            points.append((reader.quantity(entry.parts[0], "a duration", units.HOURS), cost, entry))
        elif reader.is_first("'momentary'", entry.location, within=node.location):
            momentary = cost
    unit, *others = first_with or [PER_KW]
    for other in others:
        message = f"this table is in {unit}, and a table has one unit; a mix can join two tables"
        reader.findings.error(first_with[other], message)
    if len(reader.findings.errors) == errors_before:
        _check_order(reader, momentary, points, unit, node.location)
    pairs = [(0.0, momentary), *((hours, cost) for hours, cost, _ in points)]
    return build(Ccdf, {"points": pairs, "unit": unit, "location": node.location})


def _check_order(
    reader: Reader,
    momentary: float,
    points: list[tuple[float, float, Node]],
    unit: str,
    block: Location,
) -> None:
    if not points:
        reader.findings.error(block, "a CCDF needs the cost of a duration, such as: 1 h 2.5 /kW")
    last_hours, last_cost = 0.0, momentary
    for hours, cost, entry in points:
        if hours == 0:
            reader.findings.error(entry.location, "write the cost at 0 h as 'momentary'")
        elif hours <= last_hours:
            message = "the CCDF is out of order: each duration must be longer than the one before"
            reader.findings.error(entry.location, message)
        elif cost < last_cost:
            message = f"the CCDF is out of order: the cost falls from {last_cost:g} to {cost:g}"
            reader.findings.error(
                entry.parts[1].location, f"{message} {unit} as the outage gets longer"
            )
        last_hours, last_cost = hours, cost


def read_composite(reader: Reader, node: Node) -> CompositeCcdf:
    errors_before = len(reader.findings.errors)
    shares: dict[str, float] = {}
    for share in node.parts[1:]:
        number, name = share.parts
        if reader.is_first(f"the share of '{name.text}'", name.location, within=node.location):
            shares[name.text] = reader.number(number, "%", "a share", units.PERCENT)
    total = math.fsum(shares.values())
    if len(reader.findings.errors) == errors_before and not math.isclose(total, 1):
        message = f"the shares add up to {100 * total:.10g} %, not 100 %"
        reader.findings.error(node.parts[1].location, message)
    return build(CompositeCcdf, {"shares": shares, "location": node.location})


def check_parts(reader: Reader, node: Node, ccdfs: Mapping[str, Ccdf | CompositeCcdf]) -> None:
    """Every part of the composite is declared, and none leads back to it."""
    for share in node.parts[1:]:
        part = share.parts[1]
        if part.text not in ccdfs:
            reader.findings.unknown(part.location, "ccdf", part.text, ccdfs)
    name = node.parts[0].text
    level = {name}
    for _ in range(_MOST_NESTED):
        tables = [ccdfs.get(part) for part in level]
        level = {p for table in tables if isinstance(table, CompositeCcdf) for p in table.shares}
        if name in level:
            reader.findings.error(node.location, f"ccdf '{name}' is made of itself")
            return
    if level:
        message = f"ccdf '{name}' nests composites more than {_MOST_NESTED - 1} deep"
        reader.findings.error(node.location, message)
