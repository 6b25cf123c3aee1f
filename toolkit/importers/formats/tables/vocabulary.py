"""The words by which tables name devices, ends and states, and how they spell ids."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

from toolkit.importers.circuit import BREAKER

Meaning = TypeVar("Meaning")


def _by_spelling(meanings: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


EMPTY = {"", "-", "–", "—", "n/a", "na", "none", "null", "nan"}
TIE = "tie"
DEVICES = _by_spelling(
    {
        "recloser": "recloser autorecloser rec rcl acr r",
        "switch": (
            "switch sw disconnect disconnector disconnectswitch isolator lbs loadbreakswitch ls ds"
        ),
        "fuse": "fuse fu f cutout fusecutout dropout dropoutfuse",
        "sectionalizer": "sectionalizer sectionaliser",
        BREAKER: "breaker circuitbreaker cb relay",
        TIE: "tie tieswitch tiepoint nop normallyopen openswitch",
    }
)
FLAGS = _by_spelling({True: "yes y true x 1", False: "no n false 0"})
OPEN, CLOSED, OUT = "open", "closed", "out of service"
STATES = _by_spelling(
    {
        OPEN: "open opened normallyopen no o off",
        CLOSED: "closed close normallyclosed nc c inservice active existing on",
        OUT: "outofservice inactive disabled retired removed abandoned planned proposed",
    }
)
SOURCE_END, LOAD_END, FROM_END, TO_END = "source", "load", "from", "to"
SIDES = _by_spelling(
    {
        (SOURCE_END,): "u up upstream source supply near head",
        (LOAD_END,): "d down downstream load far tail",
        (FROM_END,): "from start begin sending",
        (TO_END,): "to end receiving",
        (SOURCE_END, LOAD_END): "b both bothends ud",
    }
)
GENERATION = re.compile(
    r"s?gens?|generat(or|ion|ing)\w*|pvs?|solar|wind|hydro|chp|ders?|dgs?|production|renewables?"
    r"|storages?|batter(y|ies)"
)


@lru_cache(maxsize=1024)
def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", loosely(text))


class Spellings:
    """Finds the name that a cell means, though its case differs or 7 has become 7.0."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names: dict[str, None] = {}
        self._loose: dict[str, str] = {}
        for name in names:
            self.names[name] = None
            self._loose.setdefault(loosely(name), name)

    def find(self, text: str) -> str | None:
        return text if text in self.names else self._loose.get(loosely(text))

    def add(self, text: str) -> str:
        """The name that the text means, which is the text itself if it is new."""
        name = self.find(text) or self._loose.setdefault(loosely(text), text)
        self.names[name] = None
        return name


def loosely(name: str) -> str:
    is_whole = name.endswith(".0") and name[:-2].isdecimal()
    return name[:-2] if is_whole else name.casefold()
