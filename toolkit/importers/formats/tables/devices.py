"""What a row says of devices, and of whether things are in service."""

import re
from collections.abc import Iterator

from toolkit.importers.circuit import PROTECTION, Device
from toolkit.importers.formats.tables import vocabulary as words
from toolkit.importers.formats.tables.columns import KIND_ROLES, STATE_ROLES
from toolkit.importers.formats.tables.table import Record
from toolkit.importers.formats.tables.vocabulary import CLOSED, DEVICES, OPEN, OUT, TIE
from toolkit.importers.names import letters, name_key
from toolkit.importers.tabular.cells import FLAGS
from toolkit.importers.tabular.headers import Column
from toolkit.model.wording import unknown

_NO_END = ""
_DEVICE_ROLES = ("device", "device_type", *KIND_ROLES)


def state_of(record: Record) -> str:
    """OPEN, CLOSED or OUT of service. A status of 0 or false is open."""
    if record.table.roles.isdisjoint(STATE_ROLES):
        return CLOSED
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
    if record.table.roles.isdisjoint(_DEVICE_ROLES):
        return usual == TIE
    return TIE in ([kind for kind, _ in _named_devices(record)] or [usual or ""])


def names_a_device(record: Record) -> bool:
    return bool(_named_devices(record)) or any(map(record.peek, KIND_ROLES))


def devices_in(
    record: Record,
    subject: str,
    ends: tuple[str, str],
    at: str | None = None,
    usual: str | None = None,
) -> list[Device]:
    """The row's devices on the branch between `ends`, in the row's order of them.

    One that names no end is `at` that bus, or else at the source end. A row that names no device
    has the `usual` kind of its table.
    """

    if usual is None and record.table.roles.isdisjoint(_DEVICE_ROLES):
        return []

    def device_at(kind: str, side: str) -> Device:
        by_word = {words.FROM_END: ends[0], words.TO_END: ends[1], _NO_END: at}
        bus = by_word.get(side, side.removeprefix("@") if side.startswith("@") else None)
        label, is_far = f"the {kind} on {subject}", side == words.LOAD_END
        return Device(
            kind=kind, label=label, location=record.place(), bus=bus, is_at_load_end=is_far
        )

    placed = [
        (PROTECTION if role == "fuse_or_breaker" else role, side)
        for role in KIND_ROLES
        for side in _sides(record, role, ends)
    ]
    named = _named_devices(record) or ([(usual, _NO_END)] if usual and not placed else [])
    stated = (list(_sides(record, "side", ends)) if named else []) or [_NO_END]
    placed += [(kind, side) for kind, own in named for side in ([own] if own else stated)]
    return [device_at(kind, side) for kind, side in placed if kind != TIE]


def _named_devices(record: Record) -> list[tuple[str, str]]:
    """The kinds that cells name, TIE among them, each with the end that its column is for."""
    if record.table.roles.isdisjoint(_DEVICE_ROLES):
        return []
    if letters(record.peek("device_type")) in DEVICES:
        return [(DEVICES[letters(record.name("device_type"))], _NO_END)]
    cells = record.names("device")
    return [(kind, _end_of(column)) for column, text in cells for kind in _kinds(record, text)]


def _kinds(record: Record, text: str) -> list[str]:
    """A cell may name several."""
    if letters(text) in ("", "0", "no", "n") and text.casefold() not in ("n.o.", "n/o"):
        return []
    if letters(text) in (*DEVICES, "no"):
        return [DEVICES.get(letters(text), TIE)]
    parts = [part.strip() for part in re.split(r"[+,;&/]| and ", text) if part.strip()]
    for part in (part for part in parts if letters(part) not in DEVICES):
        record.error("device", unknown("device", part, list(dict.fromkeys(DEVICES.values()))))
    return [DEVICES[letters(part)] for part in parts if letters(part) in DEVICES]


def _end_of(column: Column) -> str:
    return words.SIDES[column.part][0] if column.part else _NO_END


def _sides(record: Record, role: str, ends: tuple[str, str]) -> Iterator[str]:
    """One of the ends of SIDES, `@` and a bus, or _NO_END."""
    for column, text in record.names(role):
        word, buses = letters(text), [bus for bus in ends if name_key(bus) == name_key(text)]
        if buses and (word not in (*words.SIDES, *FLAGS) or role == "side"):
            yield f"@{buses[0]}"
        elif word in words.SIDES:
            yield from words.SIDES[word]
        elif FLAGS.get(word):
            yield _end_of(column)
        elif word not in FLAGS:
            known = ("upstream", "downstream", "from", "to", "both", "none")
            record.error(role, unknown("end", text, known), column)
