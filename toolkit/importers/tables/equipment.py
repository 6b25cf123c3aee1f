"""What a row says of devices, and of whether things are in service."""

import re
from collections.abc import Iterator

from toolkit.importers.circuit import PROTECTION, Fitting
from toolkit.importers.tables import vocabulary as words
from toolkit.importers.tables.headers import KIND_ROLES
from toolkit.importers.tables.record import Record
from toolkit.importers.tables.vocabulary import (
    CLOSED,
    DEVICES,
    FLAGS,
    OPEN,
    OUT,
    TIE,
    letters,
    loosely,
)
from toolkit.model.wording import unknown


def state_of(record: Record) -> str:
    """OPEN, CLOSED or OUT of service. A status of 0 or false is open."""
    states = []
    for role, if_true, if_false in (
        ("service", CLOSED, OUT),
        ("status", CLOSED, OPEN),
        ("closed", CLOSED, OPEN),
        ("open", OPEN, CLOSED),
    ):
        text = record.name(role)
        word = letters(text)
        if word in FLAGS:
            states.append(if_true if FLAGS[word] else if_false)
        elif word in words.STATES:
            states.append(words.STATES[word])
        elif text:
            record.error(role, unknown("status", text, (OPEN, CLOSED, OUT)))
    return next((state for state in (OUT, OPEN) if state in states), CLOSED)


def is_tie(record: Record, usual: str | None) -> bool:
    return TIE in (kinds_in(record) or [usual or ""])


def kinds_in(record: Record) -> list[str]:
    """Those of the `device` column, which may name several, and TIE among them."""
    text = record.name("device")
    if letters(text) in ("", "0", "no", "n") and text.casefold() not in ("n.o.", "n/o"):
        return []
    if letters(text) in (*DEVICES, "no"):
        return [DEVICES.get(letters(text), TIE)]
    parts = [part.strip() for part in re.split(r"[+,;&/]| and ", text) if part.strip()]
    for part in (part for part in parts if letters(part) not in DEVICES):
        record.error("device", unknown("device", part, list(dict.fromkeys(DEVICES.values()))))
    return [DEVICES[letters(part)] for part in parts if letters(part) in DEVICES]


def fittings_in(
    record: Record,
    subject: str,
    ends: tuple[str, str],
    at: str | None = None,
    usual: str | None = None,
) -> list[Fitting]:
    """The row's devices on the branch between `ends`, in the row's order of them.

    One that names no end is `at` that bus, or else at the source end. A row that names no device
    has the `usual` kind of its table.
    """

    def fitted(kind: str, side: str) -> Fitting:
        by_word = {words.FROM_END: ends[0], words.TO_END: ends[1], "": at}
        bus = by_word.get(side, side.removeprefix("@") if side.startswith("@") else None)
        label = f"the {kind} on {subject}"
        is_far = side == words.LOAD_END
        return Fitting(
            kind=kind, label=label, location=record.place(), bus=bus, is_at_load_end=is_far
        )

    kinds = kinds_in(record)
    found = [
        fitted(PROTECTION if role == "fuse_or_breaker" else role, side)
        for role in KIND_ROLES
        if role in record.table.roles
        for side in _sides(record, role, ends)
    ]
    kinds = kinds or ([usual] if usual and not found else [])
    sides = (list(_sides(record, "side", ends)) if kinds else []) or [""]
    return found + [fitted(kind, side) for kind in kinds if kind != TIE for side in sides]


def _sides(record: Record, role: str, ends: tuple[str, str]) -> Iterator[str]:
    """A word of SIDES, `@` and a bus, or nothing for an end that is not named."""
    text = record.name(role)
    word, buses = letters(text), [bus for bus in ends if loosely(bus) == loosely(text)]
    if buses and (word not in (*words.SIDES, *FLAGS) or role == "side"):
        yield f"@{buses[0]}"
    elif word in words.SIDES:
        yield from words.SIDES[word]
    elif FLAGS.get(word):
        yield ""
    elif text and word not in FLAGS:
        record.error(
            role, unknown("end", text, ("upstream", "downstream", "from", "to", "both", "none"))
        )
