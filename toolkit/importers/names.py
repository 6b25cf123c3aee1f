"""Compares names as people type them: in any letter case, and with 7 the same as 7.0."""

import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping
from functools import lru_cache
from itertools import count
from typing import TypeVar

from toolkit.model.diagnostic import Location, input_error
from toolkit.model.wording import unknown

Meaning = TypeVar("Meaning")


def by_spelling(meanings: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


def name_key(name: str) -> str:
    is_whole = name.endswith(".0") and name[:-2].isdecimal()
    return name[:-2] if is_whole else name.casefold()


@lru_cache(maxsize=1024)
def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", name_key(text))


class NameIndex:
    """Finds the name that a cell means, though its case differs or 7 has become 7.0."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names: dict[str, None] = {}
        self._loose: dict[str, str] = {}
        for name in names:
            self.names[name] = None
            self._loose.setdefault(name_key(name), name)

    def find(self, text: str) -> str | None:
        return text if text in self.names else self._loose.get(name_key(text))

    def add(self, text: str) -> str:
        """The name that the text means, which is the text itself if it is new."""
        name = self.find(text) or self._loose.setdefault(name_key(text), text)
        self.names[name] = None
        return name


def stated_buses(
    texts: Iterable[str],
    buses: Iterable[str],
    place: Location,
    noun: str = "bus",
    prefix: str = "--source: ",
    otherwise: Callable[[str], str | None] = lambda _: None,
) -> list[str]:
    """Returns the buses that the user names. `otherwise` looks up any text that is no name."""
    known, found = NameIndex(buses), []
    for text in texts:
        if (bus := known.find(text) or otherwise(text)) is None:
            raise input_error(place, prefix + unknown(noun, text, known.names))
        found.append(bus)
    return found


def unused_name(stem: str, taken: Container[str], key: Callable[[str], str] = str) -> str:
    """Returns the first of `stem`, `stem-2`, `stem-3` and so on whose key is not taken."""
    names = (stem if n == 1 else f"{stem}-{n}" for n in count(1))
    return next(name for name in names if key(name) not in taken)


def plain(text: str) -> str:
    """In lower case, without accents."""
    parted = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in parted if not unicodedata.combining(letter))
