"""Remembers what a script states of its objects and the engine does not keep."""

import re
from contextlib import suppress

from toolkit.importers.formats.opendss.words import arguments
from toolkit.model.diagnostic import Location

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
