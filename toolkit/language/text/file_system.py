"""Where the files that a study or a feeder names come from: the disk, git or an editor."""

import glob
import os
import re
import unicodedata
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from toolkit.language.text.parsed_file import ParsedFile, parse_file
from toolkit.language.text.source import Source, read_bytes
from toolkit.language.text.syntax import Word
from toolkit.model.diagnostic import InputError, input_error


class FileSystem:
    def read_bytes(self, path: Path) -> bytes:
        return read_bytes(path)

    def parse(self, source: Source, language: str) -> ParsedFile:
        """An editor, which reads the same files at every keystroke, remembers the outcome."""
        return parse_file(source, language)

    def matching(self, folder: Path, pattern: str) -> list[str]:
        """Paths from `folder`. In the pattern, `**` stands for any depth of folders."""
        found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 - takes `..`
        return [Path(path).as_posix() for path in found if (folder / path).is_file()]


def read_named(files: FileSystem, folder: Path, written: Word) -> tuple[Path, bytes]:
    """The file at a path that a user wrote. If it cannot be had, the error is at that path."""
    failures = []
    for path in spellings(folder, written.text):
        try:
            return path, files.read_bytes(path)
        except InputError as error:
            failures.append(f"{path}: {error.diagnostics[0].message}")
    raise input_error(written.location, failures[0])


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


def spellings(folder: Path, written: str) -> list[Path]:
    """The path as Windows and macOS users may mean it."""
    forward = written.replace("\\", "/")
    forms = dict.fromkeys([forward, written, unicodedata.normalize("NFD", forward)])
    return [shortened(folder / form) for form in forms]


def shortened(path: Path) -> Path:
    """`models/a` for `studies/../models/a`, unless a link makes them different files."""
    short = Path(os.path.normpath(path))
    return short if os.path.realpath(short) == os.path.realpath(path) else path
