"""Turns a LIST, such as `all except 1..3, 7`, into section ids."""

import re
from collections.abc import Iterator, Mapping

from toolkit.language.text.findings import Findings
from toolkit.language.text.source import MAX_SECTIONS
from toolkit.language.text.syntax import Node, Word
from toolkit.model.diagnostic import Location
from toolkit.model.feeder import Section

_WHOLE_NUMBER = re.compile(r"[0-9]+")
_MOST_DIGITS = 100

Selection = dict[str, Location]
"""Section ids, each with the place in the list that brought it in."""


def is_group(selection: Node) -> bool:
    """Whether the list starts with `all`, `main` or `laterals`, and so names no section."""
    return bool(selection.parts[0].rule == "group")


class ListResolver:
    def __init__(self, findings: Findings, sections: Mapping[str, Section]) -> None:
        self._findings = findings
        self._sections = sections
        self.main: frozenset[str] | None = None
        """None while the main line itself is being read."""

    def resolve(self, selection: Node) -> Selection:
        first, excepted = selection.parts
        chosen = self._group(first.parts[0]) if is_group(selection) else self._ids(first)
        for id_ in self.resolve(excepted) if excepted else ():
            chosen.pop(id_, None)
        return chosen

    def is_known(self, id_: str, location: Location) -> bool:
        if id_ not in self._sections:
            self._findings.unknown(location, "section", id_, self._sections)
        return id_ in self._sections

    def _group(self, word: Word) -> Selection:
        if word.folded == "all":
            return dict.fromkeys(self._sections, word.location)
        if self.main is None:
            message = f"the main line cannot be defined by '{word.text}'; list its sections"
            self._findings.error(word.location, message)
            return {}
        if not self.main and word.folded == "main":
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
