"""Remembers what a script states of its objects and the engine does not keep."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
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
        if value.startswith(('"', "'", "(", "[", "{")):
            value = value[1:].rstrip("\"')]}")
        yield Argument(first.lower() * is_named, value, found.start(1), position)


def in_full(word: str, known: Sequence[str]) -> str | None:
    """As in OpenDSS: the name itself, or else the first that begins so."""
    if word in known:
        return word
    return next((name for name in known if name.startswith(word)), None)


_OF_A_LINE = re.compile(r"\b(u|un|uni|units?|like?)\s*=", re.IGNORECASE)
_CUSTOMERS = re.compile(r"\bnumc\w*\s*=", re.IGNORECASE)
_NAME = re.compile(r"(?<![\w%])([\w%]++)\s*=")
_AMPERES = re.compile(r"\bnorma\w*\s*=\s*(\d+\.?\d*)(?![^\s,])")
_OF_WIRES = re.compile(r"\b(?:wi|cnc|tsc|cond)\w*\s*=")
_TAKEN_OVER = re.compile(
    r"""\b(like|linec\w*|xfmrc\w*|geo\w*|(?:wire|cncable|tscable)s?)\s*=\s*["'(\[]?\s*([^\s,"')\]]+)"""
)
_CLASS_OF = {"line": "linecode", "xfmr": "xfmrcode", "wire": "wiredata"}
_CLASS_OF |= {"cnca": "cndata", "tsca": "tsdata"}


@cache
def _spellings(names: tuple[str, ...]) -> frozenset[str]:
    """They may be cut short, but `kv` and `kva` are not `kvar`."""
    return frozenset(name[:size] for name in names for size in range(5, max(len(name), 5) + 1))


@lru_cache(maxsize=256)
def _worth_searching(names: frozenset[str]) -> set[re.Pattern[str]]:
    """The patterns that a line with these properties can match. Most lines have the same ones."""
    bare = " ".join(f"{name}=1" for name in names)
    return {each for each in (_TAKEN_OVER, _OF_WIRES, _AMPERES, _CUSTOMERS) if each.search(bare)}


class Statements:
    """Objects are named as `class.name`, in lower case."""

    def __init__(self) -> None:
        self.defined_at: dict[str, Location] = {}
        self.length_units: dict[str, str] = {}
        """OpenDSS forgets a line's unit at a later impedance, and does not copy it with `like`."""
        self.counts_customers = False
        self.amperes: dict[str, float] = {}
        """OpenDSS replaces a line's own NormAmps with that of wires that are named after it."""
        self.wires = Counter[str]()
        """How many wires and cables are named for each line."""
        self.faults: dict[str, str] = {}
        """Where and why a geometry could not be built as it is stated."""
        self.voltage_bases: list[float] = []
        self._properties: dict[str, set[str]] = {}

    def has(self, subject: str, *properties: str) -> bool:
        """Whether any of these is stated by name, for the object or for one that it takes after.
        The engine gives the same answer for a default as for a value that someone chose."""
        return not _spellings(properties).isdisjoint(self._properties.get(subject, ()))

    def forget(self) -> None:
        self.defined_at.clear()
        self.faults.clear()
        self._properties.clear()
        self.amperes.clear()
        self.wires.clear()
        self.voltage_bases = []
        self.length_units.clear()
        self.counts_customers = False

    def note(self, subject: str, text: str, is_pattern: bool) -> None:
        """`is_pattern` where the name is a regular expression, as for BatchEdit."""
        stated = text.lower().partition("!")[0].partition("//")[0]
        named = set(_NAME.findall(stated))
        wanted = _worth_searching(frozenset(named))
        if _TAKEN_OVER in wanted:
            named |= self._taken_over(subject.partition(".")[0], stated)
        wires = sum(
            len(next(arguments(stated[found.start() :])).value.replace(",", " ").split())
            for found in (_OF_WIRES.finditer(stated) if _OF_WIRES in wanted else ())
        )
        for each in self._matching(subject) if is_pattern else [subject]:
            self.wires[each] += wires
            self._properties.setdefault(each, set()).update(named)
            for value in _AMPERES.findall(stated) if _AMPERES in wanted else ():
                self.amperes[each] = float(value)
        if subject.startswith("load."):
            self.counts_customers |= _CUSTOMERS in wanted
        elif subject.startswith("line.") and (unit := self._unit_in(text)) is not None:
            self.length_units |= dict.fromkeys(
                self._matching(subject) if is_pattern else [subject], unit
            )

    def _taken_over(self, kind: str, text: str) -> set[str]:
        names: set[str] = set()
        for word, name in _TAKEN_OVER.findall(text):
            owner = kind if word == "like" else _CLASS_OF.get(word[:4], "linegeometry")
            names |= self._properties.get(f"{owner}.{name}", set())
        return names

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
        kind, _, pattern = pattern.partition(".")
        names = [name for name in self.defined_at if name.startswith(f"{kind}.")]
        with suppress(re.error):
            wanted = re.compile(pattern)
            return [name for name in names if wanted.search(name.partition(".")[2])]
        return []
