"""What an import tells the user, and the books by which nothing is dropped in silence."""

from collections.abc import Iterable
from typing import Protocol

from attrs import define, field

from toolkit.model.wording import listed


class Item(Protocol):
    @property
    def label(self) -> str: ...


@define
class Notes:
    """Beside the totals."""

    read: list[str] = field(factory=list)
    assumed: list[str] = field(factory=list)
    left_out: list[str] = field(factory=list)
    warnings: list[str] = field(factory=list)

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def add(self, other: "Notes") -> None:
        self.read += other.read
        self.assumed += other.assumed
        self.left_out += other.left_out
        self.warnings += other.warnings


def labels(items: Iterable[Item]) -> str:
    return listed(item.label for item in items)
