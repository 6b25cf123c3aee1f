"""Tells planned work from faults, by a mark or by the words of a row."""

import re

import numpy as np

from toolkit.importers.names import letters, plain
from toolkit.importers.notes import Notes
from toolkit.importers.outages.advice import give_role, ignore, lines_named
from toolkit.importers.outages.columns import UNPLANNED_HEADER
from toolkit.importers.outages.table import LogTable
from toolkit.importers.tabular.cells import FLAGS
from toolkit.model.diagnostic import input_error
from toolkit.model.wording import unknown
from toolkit.numeric.arrays import Bools
from toolkit.outage_log.log import Labels

_WORD = (
    r"(planned|scheduled|pre-?arranged|programad[ao]s?|programmee?s?|programmat[ao]|planifiee?s?"
    r"|geplante?|geplande?|planlagt|planerad|planerat|varslet|planowan[aey])"
)
_PLANNED = re.compile(rf"\b{_WORD}\b")
_UNPLANNED = re.compile(
    rf"\b((un|non|not|nao|no|nicht|niet|on|ikke|u|o|nie)\W?{_WORD}|forced|fault|emergency"
    r"|accidental[e]?|imprevist[ao])\b"
)
YES_OR_NO = FLAGS | {
    **dict.fromkeys(("sim", "si", "s", "ja", "j", "oui"), True),
    **dict.fromkeys(("nao", "nein", "nee", "nei", "nej", "non"), False),
}
_LETTERS = {"p": True, "u": False}


def read_planned(table: LogTable, notes: Notes) -> Bools:
    """By the mark. With none, by the words of the type or the cause, or of a column that sets
    planned against unplanned."""
    if "planned" in table.texts:
        marks = table.texts["planned"]
        return np.array([_mark(table, name) for name in marks.names])[marks.codes]
    roles = (role for role in ("type", "cause") if role in table.texts)
    known = {table.column(role).header: table.texts[role] for role in roles}
    said = {header: _said(texts) for header, texts in (known | table.kinds).items()}
    rows = {
        header: np.array([*map(bool, said[header])])[texts.codes]
        for header, texts in (known | table.kinds).items()
        if any(said[header])
    }
    for header, is_planned in rows.items():
        if header in known or None not in said[header] or _is_a_mark(table.kinds[header]):
            notes.assume(f"A row is planned work where '{header}' says so.")
            return is_planned
    for header, is_planned in rows.items():
        notes.warnings.append(
            f"'{header}' speaks of planned work on {lines_named(table.lines[is_planned])}, but has "
            f"no role, so all rows count as faults; to go by it, give {give_role('type', header)}"
        )
    return np.zeros(len(table.lines), dtype=bool)


def _is_a_mark(texts: Labels) -> bool:
    return {_says_planned(name) for name in texts.names if name} == {True, False}


def _said(texts: Labels) -> list[bool | None]:
    # Alone, a P may stand for permanent.
    if {name.casefold() for name in texts.names} - {""} == _LETTERS.keys():
        return [_LETTERS.get(name.casefold()) for name in texts.names]
    return [*map(_says_planned, texts.names)]


def _mark(table: LogTable, text: str) -> bool:
    column, word = table.column("planned"), letters(plain(text))
    if word in YES_OR_NO:
        return YES_OR_NO[word] != bool(UNPLANNED_HEADER.match(column.header.replace("_", " ")))
    mark = _LETTERS.get(word, _says_planned(text))
    if text and mark is None:
        message = unknown("planned mark", text, ("yes", "no", "planned", "unplanned"))
        advice = f"{give_role('type', column.header)} takes any word, or give {ignore([column])}"
        raise input_error(table.place_of("planned", text), f"{message} ({advice})")
    return bool(mark)


def _says_planned(text: str) -> bool | None:
    words = plain(text).replace("_", " ")
    return False if _UNPLANNED.search(words) else True if _PLANNED.search(words) else None
