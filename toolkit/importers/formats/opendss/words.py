"""Cuts a line of a script into words, as far as is needed to know what it would do."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
