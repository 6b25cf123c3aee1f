"""Reads the `constraints` block."""

from typing import Literal

from toolkit.language.text.outline import Statement
from toolkit.language.text.reader import Reader
from toolkit.language.text.syntax import Node, Word
from toolkit.model import units
from toolkit.model.constraints import (
    Constraint,
    LoadBehind,
    MaxInSeries,
    MinSpacing,
    NotOnMain,
    NotUpstreamOf,
)
from toolkit.model.devices import DEVICE_KINDS, KINDS_BY_PLURAL
from toolkit.model.diagnostic import Location
from toolkit.model.wording import listed

UNITS_BEHIND = (*units.POWER.factors, "customers")


def read_constraints(reader: Reader, statement: Statement, block: Location) -> set[Constraint]:
    constraints = set()
    for entry in reader.entries(statement):
        constraint = _constraint(reader, entry)
        if constraint and reader.is_first(f"'{without_number(constraint)}'", entry.location, block):
            constraints.add(constraint)
    return constraints


def without_number(constraint: Constraint) -> str:
    """The constraint with its bound set aside, to find one that is stated twice."""
    match constraint:
        case MaxInSeries(kind=kind):
            return f"max … {DEVICE_KINDS[kind].plural}"
        case LoadBehind(side=side, unit=unit, kind=kind):
            return f"{side} … {unit} behind {kind}"
        case MinSpacing(kind=kind):
            return f"min … between {DEVICE_KINDS[kind].plural}"
    return str(constraint)


def _constraint(reader: Reader, entry: Node) -> Constraint | None:
    if entry.rule in ("max_behind", "min_behind"):
        return _load_behind(reader, entry)
    if entry.rule == "min_between":
        number, unit, word = entry.parts
        km, kind = reader.number(number, unit.text, "a spacing", units.LENGTH), _kind(reader, word)
        return MinSpacing(kind=kind, km=km, location=entry.location) if kind else None
    if entry.rule == "max_in_series":
        count = reader.whole_number(entry.parts[0], "the number in series")
        kind = _kind(reader, entry.parts[1])
        return MaxInSeries(kind=kind, count=count, location=entry.location) if kind else None
    kinds = [kind for word in entry.parts if (kind := _kind(reader, word))]
    if len(kinds) < len(entry.parts):
        return None
    if entry.rule == "not_on_main":
        return NotOnMain(kind=kinds[0], location=entry.location)
    return NotUpstreamOf(kind=kinds[0], downstream_kind=kinds[1], location=entry.location)


def _load_behind(reader: Reader, entry: Node) -> LoadBehind | None:
    number, unit_word, kind_word = entry.parts
    unit: Literal["kW", "customers"]
    amount: float
    if unit_word.folded in ("customer", "customers"):
        unit, amount = "customers", reader.whole_number(number, "the number of customers")
    elif unit_word.folded in map(str.lower, units.POWER.factors):
        unit, amount = "kW", reader.number(number, unit_word.text, "the load", units.POWER)
    else:
        message = f"what is behind a device cannot be in '{unit_word.text}'"
        reader.findings.error(unit_word.location, f"{message}; use {listed(UNITS_BEHIND, 'or')}")
        return None
    if not (kind := _kind(reader, kind_word)):
        return None
    side: Literal["max", "min"] = "max" if entry.rule == "max_behind" else "min"
    return LoadBehind(kind=kind, side=side, amount=amount, unit=unit, location=entry.location)


def _kind(reader: Reader, word: Word) -> str | None:
    """In a constraint, a kind may be in the plural."""
    if word.folded in KINDS_BY_PLURAL:
        return KINDS_BY_PLURAL[word.folded].name
    return reader.device_kind(word)
