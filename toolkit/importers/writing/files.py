"""A last line by which a later import can tell that a file holds none of the user's own work."""

import hashlib

SEAL = "# A new import replaces this file only while this checksum holds: "


def sealed(text: str) -> str:
    return f"{text}\n{SEAL}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"


def is_untouched(content: bytes) -> bool:
    text = content.decode(errors="replace").replace("\r\n", "\n")
    return not text or sealed(text.rpartition(f"\n{SEAL}")[0]) == text
