"""Remembers what a script states of its objects and the engine does not keep."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from toolkit.model.diagnostic import Location

_QUOTED = r""" "[^"]*"? | '[^']*'? | \([^)]*\)? | \[[^]]*]? | \{[^}]*}? """
_WORD = rf"""(?: {_QUOTED} | (?: (?!//) [^\s,=!] )+ )"""
_ARGUMENT = re.compile(rf"[\s,]* ({_WORD}) (?: \s*=\s* ({_WORD})? )?", re.VERBOSE)


class Argument(NamedTuple):
    name: str
    """In lower case; empty for a value that goes by its position."""
    value: str
    """Without its quotes or brackets."""
    start: int
    end: int


def arguments(text: str) -> Iterator[Argument]:
    """Up to a comment, which may follow a word with no space between."""
    position = 0
    while found := _ARGUMENT.match(text, position):
        first, second, position = found[1], found[2], found.end()
        is_named = position > found.end(1)
        value = (second or "") if is_named else first
        if value[:1] in tuple("\"'([{"):
            value = value[1:].rstrip("\"')]}")
        yield Argument(first.lower() * is_named, value, found.start(1), position)


def in_full(word: str, known: Sequence[str]) -> str | None:
    """As in OpenDSS: the name itself, or else the first that begins so."""
    if word in known:
        return word
    return next((name for name in known if name.startswith(word)), None)


_OF_A_LINE = re.compile(r"\b(u|un|uni|units?|like?)\s*=", re.IGNORECASE)
_CUSTOMERS = re.compile(r"\bnumc\w*\s*=", re.IGNORECASE)


class Statements:
    """Objects are named as `class.name`, in lower case."""

    def __init__(self) -> None:
        self.defined_at: dict[str, Location] = {}
        self.length_units: dict[str, str] = {}
        """OpenDSS forgets a line's unit at a later impedance, and does not copy it with `like`."""
        self.counts_customers = False

    def forget(self) -> None:
        self.length_units.clear()
        self.counts_customers = False

    def note(self, subject: str, text: str, is_pattern: bool) -> None:
        """`is_pattern` where the name is a regular expression, as for BatchEdit."""
        if subject.startswith("load."):
            self.counts_customers |= bool(_CUSTOMERS.search(text))
        elif subject.startswith("line.") and (unit := self._unit_in(text)) is not None:
            self.length_units |= dict.fromkeys(
                self._matching(subject) if is_pattern else [subject], unit
            )

    def _unit_in(self, text: str) -> str | None:
        first, comment, unit = _OF_A_LINE.search(text), re.search("!|//", text), None
        stated = text[first.start() : comment.start() if comment else None] if first else ""
        for name, value, *_ in arguments(stated):
            if name and "units".startswith(name):
                unit = value.lower()
            elif name in ("lik", "like"):
                unit = self.length_units.get(f"line.{value.lower()}", "")
        return unit

    def _matching(self, pattern: str) -> list[str]:
        lines = [name for name in self.defined_at if name.startswith("line.")]
        with suppress(re.error):
            wanted = re.compile(pattern.removeprefix("line."))
            return [name for name in lines if wanted.search(name.removeprefix("line."))]
        return []
