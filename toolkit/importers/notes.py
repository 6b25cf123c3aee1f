"""What an import tells the user: what it read, what it assumed and what it left out."""

from collections.abc import Iterable
from typing import Protocol

from attrs import define, field

from toolkit.model.wording import counted, listed


class Item(Protocol):
    @property
    def label(self) -> str: ...


@define
class Notes:
    read: list[str] = field(factory=list)
    assumed: list[str] = field(factory=list)
    left_out: list[str] = field(factory=list)
    warnings: list[str] = field(factory=list)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def leave_out(self, reason: str, items: Iterable[Item | str], noun: str = "") -> None:
        """Lists the items, if there are any. With a `noun`, the entry starts with their count."""
        if names := [item if isinstance(item, str) else item.label for item in items]:
            plural = f"{noun}es" if noun.endswith(("s", "ch")) else None
            count = f"{counted(len(names), noun, plural)} " if noun else ""
            self.left_out.append(f"{count}{reason}: {listed(names)}")

    def add(self, other: "Notes") -> None:
        self.read += other.read
        self.assumed += other.assumed
        self.left_out += other.left_out
        self.warnings += other.warnings


def labels(items: Iterable[Item]) -> str:
    return listed(item.label for item in items)
