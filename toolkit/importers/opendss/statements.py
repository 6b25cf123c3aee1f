"""Remembers what a script states of its objects and the engine does not keep."""

import re

from toolkit.importers.opendss.words import arguments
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

    def note(self, subject: str, text: str) -> None:
        if subject.startswith("load."):
            self.counts_customers |= bool(_CUSTOMERS.search(text))
        elif subject.startswith("line.") and (first := _OF_A_LINE.search(text)):
            comment = re.search("!|//", text)
            for name, value, *_ in arguments(
                text[first.start() : comment.start() if comment else None]
            ):
                if name and "units".startswith(name):
                    self.length_units[subject] = value.lower()
                elif name in ("lik", "like"):
                    self.length_units[subject] = self.length_units.get(f"line.{value.lower()}", "")
