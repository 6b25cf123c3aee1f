"""The names of the files that an import writes, and the checksum that shows later edits."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from toolkit.importers.names import unused_name
from toolkit.language.placeholders import holds_checksum
from toolkit.language.saving import refuse_to_overwrite
from toolkit.language.text.source import read_bytes


def is_unedited(content: bytes) -> bool:
    text = content.decode(errors="replace").replace("\r\n", "\n")
    return not text or holds_checksum(text)


def refuse_if_edited(path: Path, advice: str) -> None:
    if path.is_file() and not is_unedited(read_bytes(path)):
        refuse_to_overwrite(path, advice)


_LONGEST_STEM = 80

_RESERVED_ON_WINDOWS = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")


def file_names(codes: Iterable[str]) -> dict[str, str]:
    """Safe on every system, and distinct in any letter case."""
    stems = {code: _stem(code) for code in codes}
    names: dict[str, str] = {}
    taken: set[str] = set()
    # A code that is safe as it stands keeps its own name.
    for code in sorted(stems, key=lambda code: (stems[code] != code, code)):
        stem = unused_name(stems[code], taken, key=str.lower)
        taken.add(stem.lower())
        names[code] = f"{stem}.feeder"
    return names


def _stem(code: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFKD", code) if not unicodedata.combining(c))
    stem = re.sub(r"[^A-Za-z0-9_-]+", "_", plain).strip("_-")[:_LONGEST_STEM] or "feeder"
    return f"{stem}_" if _RESERVED_ON_WINDOWS.fullmatch(stem) else stem
