"""A header that could mean something else counts only where its cells and its company fit."""

from collections.abc import Mapping

from attrs import evolve

from toolkit.importers.formats.tables.columns import BLANK_RANK, KIND_ROLES, Column, recognise
from toolkit.importers.formats.tables.vocabulary import (
    DEVICES,
    EMPTY,
    FLAGS,
    SIDES,
    STATES,
    letters,
)
from toolkit.importers.tabular.cells import Cell

_MAY_NAME_AN_END = ("end", "at", "location", "position", "terminal")


def columns_with_a_role(
    headers: list[str], body: list[list[Cell]], named: Mapping[str, str]
) -> list[Column]:
    found = [column for i, text in enumerate(headers) if (column := recognise(i, text, named))]
    roles = {column.role for column in found}
    if {"from", "to"} <= roles:
        # `--column bus=ID` is meant for the tables that are not of branches.
        again = (recognise(c.index, c.header, {}) if c.role == "bus" else c for c in found)
        found = [column for column in again if column]

    def words(index: int) -> set[str]:
        texts = {cells[index].text for cells in body if index < len(cells)} - {headers[index]}
        return {letters(text) for text in texts if text.casefold() not in EMPTY}

    if "device" not in roles:
        # A column of types may hold devices among lines and cables.
        kinds = {word for word in DEVICES if len(word) > 1}
        found = [
            evolve(column, role="device_type")
            if column.role == "type" and words(column.index) & kinds
            else column
            for column in found
        ]
    if "device" in roles and "side" not in roles:
        for index, header in enumerate(headers):
            if letters(header) in _MAY_NAME_AN_END and words(index) and words(index) <= {*SIDES}:
                found = [column for column in found if column.index != index]
                found.append(Column(index, header, "side", None, rank=0))

    def fits(column: Column) -> bool:
        role, name = column.role, column.header.casefold()
        if role in (*KIND_ROLES, "side"):
            buses = (word for c in found if c.role in ("from", "to") for word in words(c.index))
            return _mostly(words(column.index), {*SIDES, *FLAGS, *buses})
        if role in ("closed", "open", "service", "source"):
            return _mostly(words(column.index), {*FLAGS, *STATES})
        if name in ("r", "s"):
            # Beside X, an R is a resistance. A table of ties has a time and no rate.
            is_for_ties = name == "s" and roles.isdisjoint({"length", "load"})
            return "x" not in map(str.casefold, headers) and ("permanent" in roles or is_for_ties)
        if role in ("x", "y"):
            return {"x", "y"} <= roles
        return role != "id" or not body or bool(words(column.index))

    known = [column for column in found if column.is_named_by_the_user or fits(column)]
    if known and not headers[0] and words(0):
        known.append(Column(0, "", "id", None, BLANK_RANK))
    return known


def _mostly(words: set[str], known: set[str]) -> bool:
    """The rest are then slips, which get an error."""
    return 2 * len(words & known) >= len(words)
