"""Keeps from the engine the objects that can load a library of the script's choosing.

The script's own lines for them are never run. Once it has ended, each object gets only the
properties that are named here, on a line that we write.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from toolkit.importers.formats.opendss.statements import Argument, arguments, in_full

# By class: its first properties in the engine's order, which may go by position; and others.
_HARMLESS = {
    "generator": ("phases bus1 kv kw", "kva mva"),
    "pvsystem": ("phases bus1 kv irradiance pmpp", "kva"),
    "storage": ("phases bus1 kv", "kva kwrated"),
    "capcontrol": (
        "element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride "
        "vmax vmin delayoff deadtime ctphase ptphase vbus",
        "pctminkvar",
    ),
    "indmach012": ("", ""),
}
CAN_RUN_CODE = frozenset(_HARMLESS)
# It cannot end its quotes.
_PLAIN = re.compile(r'[^"\x00-\x1f]+')


class HeldBack:
    def __init__(self) -> None:
        self.properties: dict[str, dict[str, str]] = {}
        """By `class.name`, in the order in which they were last stated."""

    def note(self, command: str, subject: str, text: str) -> None:
        """`text` is a whole command, whose second word names the object."""
        if command == "new":
            self.properties.setdefault(subject, {})
        stated = [*islice(arguments(text), 2, None)]
        if command in ("enable", "disable"):
            stated = [Argument("enabled", "yes" if command == "enable" else "no", 0, 0)]
        for each in [*self._named(command, subject)]:
            self._edit(each, stated)

    def command_for(self, subject: str) -> str:
        values = (f'{name}="{value}"' for name, value in self.properties[subject].items())
        verb = "new" if subject.startswith("capcontrol.") else "edit"
        return " ".join([f'{verb} "{subject}"', *values])

    def _named(self, command: str, subject: str) -> Iterator[str]:
        kind, _, name = subject.partition(".")
        if command != "batchedit" and name != "*":
            yield from [subject] * (subject in self.properties)
            return
        with suppress(re.error):
            wanted = re.compile("" if name == "*" else name)
            for each in self.properties:
                if each.startswith(f"{kind}.") and wanted.search(each.partition(".")[2]):
                    yield each

    def _edit(self, subject: str, stated: list[Argument]) -> None:
        kind, own = subject.partition(".")[0], self.properties[subject]
        leading, others = map(str.split, _HARMLESS[kind])
        position = -1
        for word, value, *_ in stated:
            if word:
                name = in_full(word, [*leading, *others, "enabled", "like"])
                position = leading.index(name) if name in leading else len(leading)
            else:
                position += 1
                name = leading[position] if position < len(leading) else None
            if name == "like":
                own |= self.properties.get(f"{kind}.{value.lower()}", {}) | {"enabled": "yes"}
            elif name and _PLAIN.fullmatch(value):
                own.pop(name, None)
                own[name] = value
