"""Where a study's files come from: the disk, unless a caller has another source."""

import glob
import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from toolkit.language.text.source import read_bytes


class FileSystem:
    def read_bytes(self, path: Path) -> bytes:
        return read_bytes(path)

    def matching(self, folder: Path, pattern: str) -> list[str]:
        """Paths from `folder`. In the pattern, `**` stands for any depth of folders."""
        found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - takes `..`
        return [Path(path).as_posix() for path in found if (folder / path).is_file()]


def is_pattern(written: str) -> bool:
    return bool(re.search(r"[*?]", written))


def matches(path: Sequence[str], pattern: Sequence[str]) -> bool:
    """What `glob` would find, for the parts of a path that need not exist."""
    if not pattern or not path:
        return not pattern and not path
    is_visible = not path[0].startswith(".") or pattern[0].startswith(".")
    if pattern[0] == "**":
        return matches(path, pattern[1:]) or (is_visible and matches(path[1:], pattern))
    return is_visible and fnmatchcase(path[0], pattern[0]) and matches(path[1:], pattern[1:])


def shortened(path: Path) -> Path:
    """`models/a` for `studies/../models/a`, unless a link makes them different files."""
    short = Path(os.path.normpath(path))
    return short if os.path.realpath(short) == os.path.realpath(path) else path
