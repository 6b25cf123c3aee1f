"""The columns of the `sections` table. The reader, the writer, diffs, imports, the language server
and the manual all take them from here."""

from enum import Enum
from functools import cached_property
from typing import Any

from attrs import field, fields_dict, frozen

from toolkit.model import units
from toolkit.model.feeder import Section


class Cell(Enum):
    """What the cells of a column hold."""

    SECTION = "a section's id"
    DECLARED = "the name of a block of the same keyword"
    TEXT = "any name"
    PHASES = "some of the letters A, B and C"
    NUMBER = "a number, 0 or more"
    SIGNED = "a number of either sign"
    COUNT = "a whole number"
    RATE = "a fault rate, by length or for the section"
    COORDINATE = "one half of a position"


NAMES = (Cell.SECTION, Cell.DECLARED, Cell.TEXT, Cell.PHASES)
"""The cells that hold no number."""


@frozen
class Column:
    name: str
    attribute: str
    """Of `Section`, whose default for it is what `-` stands for."""
    cell: Cell
    description: str
    dimension: units.Dimension = field(default=units.PLAIN, kw_only=True)
    is_required: bool = field(default=False, kw_only=True)
    """Whether every table has it."""
    is_inherited: bool = field(default=False, kw_only=True)
    """Whether a section without it has its component's, which has the same attribute."""

    @cached_property
    def unit(self) -> str:
        """That of the attribute."""
        return next(unit for unit, factor in self.dimension.factors.items() if factor == 1)

    @cached_property
    def default(self) -> Any:
        return _FIELDS[self.attribute].default


_FIELDS = fields_dict(Section)
# In the order that they are written in. x and y are the two halves of one attribute.
COLUMNS = {
    column.name: column
    for column in (
        Column("id", "id", Cell.SECTION, "The section's name.", is_required=True),
        Column(
            "from",
            "parent",
            Cell.SECTION,
            "The section upstream, or `source` for one that starts a feeder.",
            is_required=True,
        ),
        Column("length", "length_km", Cell.NUMBER, "Its length.", dimension=units.LENGTH),
        Column(
            "load",
            "load_kw",
            Cell.NUMBER,
            "The average load at its far end.",
            dimension=units.POWER,
            is_required=True,
        ),
        Column(
            "customers", "customers", Cell.COUNT, "The customers at its far end.", is_required=True
        ),
        Column("component", "component", Cell.DECLARED, "The component whose failure data it has."),
        Column(
            "permanent",
            "permanent",
            Cell.RATE,
            "Its own rate of permanent faults.",
            dimension=units.FAULT_RATE,
            is_inherited=True,
        ),
        Column(
            "temporary",
            "temporary",
            Cell.RATE,
            "Its own rate of temporary faults.",
            dimension=units.FAULT_RATE,
            is_inherited=True,
        ),
        Column(
            "repair",
            "repair_hours",
            Cell.NUMBER,
            "Its own repair time.",
            dimension=units.HOURS,
            is_inherited=True,
        ),
        Column(
            "switching",
            "switching_hours",
            Cell.NUMBER,
            "Its own switching time.",
            dimension=units.HOURS,
            is_inherited=True,
        ),
        Column("ccdf", "ccdf", Cell.DECLARED, "The table of what an interruption costs its load."),
        Column("phases", "phases", Cell.PHASES, "The phases that it carries."),
        Column("load_phases", "load_phases", Cell.PHASES, "The phases that its load is on."),
        Column("conductor", "conductor", Cell.DECLARED, "The conductor that it is built with."),
        Column(
            "resistance",
            "resistance_ohm",
            Cell.NUMBER,
            "Its own resistance, over its whole length.",
            dimension=units.IMPEDANCE,
        ),
        Column(
            "reactance",
            "reactance_ohm",
            Cell.NUMBER,
            "Its own reactance, over its whole length.",
            dimension=units.IMPEDANCE,
        ),
        Column(
            "ampacity",
            "ampacity",
            Cell.NUMBER,
            "Its own limit of current, such as that of a fuse link.",
            dimension=units.CURRENT,
        ),
        Column(
            "reactive",
            "reactive_kvar",
            Cell.SIGNED,
            "The average reactive power of its load.",
            dimension=units.REACTIVE_POWER,
        ),
        Column(
            "capacitor",
            "capacitor_kvar",
            Cell.NUMBER,
            "The capacitors at its far end that are on at the peak.",
            dimension=units.REACTIVE_POWER,
        ),
        Column(
            "generation",
            "generation_kw",
            Cell.NUMBER,
            "The generation at its far end.",
            dimension=units.POWER,
        ),
        Column("x", "position", Cell.COORDINATE, "With y, where its far end lies on a map."),
        Column("y", "position", Cell.COORDINATE, "With x, where its far end lies on a map."),
    )
}
# The others are written, and are facts, only where they differ from their defaults.
BASIC_COLUMNS = ("id", "from", "length", "load", "customers")
