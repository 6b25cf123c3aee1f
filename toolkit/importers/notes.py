"""What an import tells the user, and the books by which nothing is dropped in silence."""

from collections import defaultdict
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


class Ledger:
    """Opens with every item of a circuit. Closing it lists each that has not been used.

    Giving a reason only words that entry, so an item that is forgotten is listed all the same.
    """

    def __init__(self, items: Iterable[Item]) -> None:
        self._reasons: dict[Item, str | None] = dict.fromkeys(items)

    def use(self, *items: Item) -> None:
        for item in items:
            self._reasons.pop(item, None)

    def explain(self, items: Iterable[Item], reason: str) -> None:
        """Says why, for those that are still unused and have no reason yet."""
        for item in items:
            if item in self._reasons:
                self._reasons[item] = self._reasons[item] or reason

    def unused(self) -> dict[str, list[Item]]:
        by_reason: defaultdict[str, list[Item]] = defaultdict(list)
        for item, reason in self._reasons.items():
            by_reason[reason or "with no place in the feeder"].append(item)
        return by_reason


def labels(items: Iterable[Item]) -> str:
    return listed(item.label for item in items)
