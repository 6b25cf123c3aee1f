"""Reads files as they were at a git revision."""

import os
import subprocess
from pathlib import Path

from toolkit.language.study.file_system import FileSystem, matches
from toolkit.language.text.source import check_size, read_bytes
from toolkit.model.diagnostic import InputError, Location, input_error


class Revision(FileSystem):
    def __init__(self, name: str, near: Path) -> None:
        """`near` is any file of the repository."""
        self.name, self._near = name, near
        folder = next(parent for parent in near.absolute().parents if parent.is_dir())
        top = self._git(folder, "rev-parse", "--show-toplevel")
        if top is None:
            raise self._error("this file is not in a git repository")
        self._top = Path(os.fsdecode(top).rstrip("\n")).resolve()
        tree = self._git(folder, "rev-parse", "--verify", "--end-of-options", f"{name}^{{tree}}")
        if tree is None:
            raise self._error(f"git knows no revision '{name}'")
        self._tree = tree.strip()

    def read_bytes(self, path: Path) -> bytes:
        """A file outside the repository has no history here, so it is read as it is now."""
        located = path.parent.resolve() / path.name
        if not located.is_relative_to(self._top):
            return read_bytes(path)
        query = self._tree + b":" + os.fsencode(located.relative_to(self._top).as_posix())
        reply = self._git(self._top, "cat-file", "--batch", "--follow-symlinks", given=query) or b""
        header, _, content = reply.partition(b"\n")
        if header.split()[1:2] != [b"blob"] or header.endswith(b" missing"):
            raise input_error(Location(str(path)), f"no such file at revision {self.name}")
        check_size(len(content), Location(str(path)))
        return content[:-1]

    def matching(self, folder: Path, pattern: str) -> list[str]:
        wanted = Path(os.path.normpath(folder.resolve() / pattern))
        if not wanted.is_relative_to(self._top):
            return super().matching(folder, pattern)
        listing = self._git(self._top, "ls-tree", "-rz", "--name-only", self._tree.decode()) or b""
        paths = (self._top / os.fsdecode(name) for name in listing.split(b"\0"))
        found = (path for path in paths if matches(path.parts, wanted.parts))
        return [Path(os.path.relpath(path, folder.resolve())).as_posix() for path in found]

    def _git(self, folder: Path, *arguments: str, given: bytes = b"") -> bytes | None:
        try:
            ran = subprocess.run(["git", *arguments], cwd=folder, input=given, capture_output=True)
        except FileNotFoundError:
            raise self._error("--rev needs git, which is not installed") from None
        return None if ran.returncode else ran.stdout

    def _error(self, message: str) -> InputError:
        return input_error(Location(str(self._near)), message)
