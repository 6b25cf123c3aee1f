"""Turns a LIST, such as `all except 1..3, 7` or `main where at tap`, into section ids."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from toolkit.language.feeder.conditions import Conditions, Test, never
from toolkit.language.text.reader import Reader
from toolkit.language.text.source import MAX_SECTIONS
from toolkit.language.text.syntax import Node, Word
from toolkit.model.devices import DEVICE_KINDS
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import EXISTING, Feeder
from toolkit.model.wording import listed

ANY_DEVICE = "device"
_Value = TypeVar("_Value")
_WHOLE_NUMBER = re.compile(r"[0-9]+")
_MOST_DIGITS = 100

Selection = dict[str, Location]
"""Section ids, each with the place in the list that brought it in."""


def is_group(selection: Node) -> bool:
    """Whether the list is `all`, `main` or `laterals`, or has a rule, and so names no section."""
    return bool(selection.parts[0].rule == "group" or selection.parts[1])


class ListResolver:
    """For one state of a feeder's table. With no sections, as in a library, any id will do."""

    def __init__(self, reader: Reader, feeder: Feeder, tie_ends: Iterable[str]) -> None:
        self._reader, self._findings, self._sections = reader, reader.findings, feeder.sections
        self._conditions, self._tie_ends = Conditions(reader, feeder), tie_ends
        self.main: frozenset[str] | None = None
        """None while the main line itself is being read."""
        self.held: Mapping[str, str] | None = None
        """The kind of each device that is fixed or in `existing`; None while those are read."""

    def resolve(self, selection: Node) -> Selection:
        first, rule, excepted = selection.parts
        chosen = self._group(first.parts[0]) if first.rule == "group" else self._ids(first)
        for test in map(self._test, rule.parts if rule else ()):
            chosen = {id_: place for id_, place in chosen.items() if test(id_)}
        for id_ in self.resolve(excepted) if excepted else ():
            chosen.pop(id_, None)
        self._reader.list_sizes[selection.location] = len(chosen)
        return chosen

    def assigned(self, stated: Iterable[tuple[_Value, Node]], what: str) -> dict[str, _Value]:
        """A value for each section of its list. Two lists may not share a section, except that one
        without a rule comes before one with."""
        found: dict[bool, dict[str, tuple[_Value, Location]]] = {True: {}, False: {}}
        for value, selection in stated:
            own = found[bool(selection.parts[1])]
            repeats: dict[tuple[Location, Location], list[str]] = {}
            for id_, place in self.resolve(selection).items():
                if (first := own.setdefault(id_, (value, place))[1]) is not place:
                    repeats.setdefault((place, first), []).append(id_)
            for (place, first), ids in repeats.items():
                message = f"{what} at {listed(ids)} is given twice; first {first.seen_from(place)}"
                self._findings.error(place, message)
        return {id_: value for id_, (value, _) in (found[True] | found[False]).items()}

    def is_known(self, id_: str, location: Location) -> bool:
        if id_ not in self._sections and self._sections:
            self._findings.unknown(location, "section", id_, self._sections)
        return id_ in self._sections

    def _test(self, node: Node) -> Test:
        conditions, first = self._conditions, node.parts[0]
        match node.rule:
            case "negation":
                test = self._test(first)
                return lambda id_: not test(id_)
            case "comparison":
                return conditions.comparison(node)
            case "total_behind":
                return conditions.total_behind(node)
            case "behind":
                return conditions.at_or_below(self._ids(first)).__contains__
            case "holds":
                return self._holding(first)
        if first.folded == "toward":
            return conditions.at_or_above(self._tie_ends).__contains__
        if first.folded == "off":
            main = self._group(node.parts[1])
            return lambda id_: id_ not in main and self._sections[id_].parent in main
        return conditions.is_at_tap if first.folded == "at" else conditions.is_past_load

    def _holding(self, word: Word) -> Test:
        kind = self._reader.choice(word, "device", [*DEVICE_KINDS, ANY_DEVICE])
        if self.held is None:
            message = f"'holds' follows from main, fixed and placement {EXISTING}"
            self._findings.error(word.location, f"{message}, so those cannot use it")
        if not kind or not self.held:
            return never
        kinds = {
            name for name, its in DEVICE_KINDS.items() if kind == ANY_DEVICE or its.counts_as(kind)
        }
        return {id_ for id_, name in self.held.items() if name in kinds}.__contains__

    def _group(self, word: Word) -> Selection:
        if word.folded == "all":
            return dict.fromkeys(self._sections, word.location)
        if self.main is None:
            message = f"the main line cannot be defined by '{word.text}'; list its sections"
            self._findings.error(word.location, message)
            return {}
        if self._sections and not self.main and word.folded == "main":
            message = "'main' stands for no section, as the file has no main statement"
            self._findings.warn(word.location, message)
        on_main = word.folded == "main"
        return {id_: word.location for id_ in self._sections if (id_ in self.main) == on_main}

    def _ids(self, ids: Node) -> Selection:
        chosen: Selection = {}
        for item in ids.parts:
            for id_ in [item.text] if isinstance(item, Word) else self._range(*item.parts):
                if not self.is_known(id_, item.location):
                    break
                chosen[id_] = item.location
        return chosen

    def _range(self, first: Word, last: Word) -> Iterator[str]:
        written = f"{first.text}..{last.text}"
        if not all(_WHOLE_NUMBER.fullmatch(end.text) for end in (first, last)):
            problem = "must run between whole numbers; list other ids one by one"
        elif len(written) > _MOST_DIGITS or int(last.text) - int(first.text) >= MAX_SECTIONS:
            problem = f"holds more than the limit of {MAX_SECTIONS:,} sections"
        elif int(last.text) < int(first.text):
            problem = f"runs backwards; write {last.text}..{first.text}"
        else:
            # 008..011 keeps its zeros.
            width = len(first.text)
            yield from (str(n).zfill(width) for n in range(int(first.text), int(last.text) + 1))
            return
        self._findings.error(first.location, f"the range {written} {problem}")
