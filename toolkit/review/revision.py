"""Reads files as they were at a git revision."""

import os
from pathlib import Path

from toolkit.language.study.file_system import FileSystem, matches
from toolkit.language.text.source import check_size, read_bytes
from toolkit.model.diagnostic import Location, input_error
from toolkit.review.repository import Repository


class Revision(FileSystem):
    def __init__(self, name: str, near: Path) -> None:
        """`near` is any file of the repository."""
        self.name, self._repository = name, Repository.holding(near)
        self._top = self._repository.top
        tree = self._repository.ask("rev-parse", "--verify", "--end-of-options", f"{name}^{{tree}}")
        if tree is None:
            raise input_error(Location(str(near)), f"git knows no revision '{name}'")
        self._tree = tree.strip()

    def read_bytes(self, path: Path) -> bytes:
        """A file outside the repository has no history here, so it is read as it is now."""
        located = path.parent.resolve() / path.name
        if not located.is_relative_to(self._top):
            return read_bytes(path)
        query = self._tree + b":" + os.fsencode(located.relative_to(self._top).as_posix())
        reply = self._repository.ask("cat-file", "--batch", "--follow-symlinks", given=query) or b""
        header, _, content = reply.partition(b"\n")
        if header.split()[1:2] != [b"blob"] or header.endswith(b" missing"):
            raise input_error(Location(str(path)), f"no such file at revision {self.name}")
        check_size(len(content), Location(str(path)))
        return content[:-1]

    def matching(self, folder: Path, pattern: str) -> list[str]:
        wanted = Path(os.path.normpath(folder.resolve() / pattern))
        if not wanted.is_relative_to(self._top):
            return super().matching(folder, pattern)
        listing = self._repository.ask("ls-tree", "-rz", "--name-only", self._tree.decode()) or b""
        paths = (self._top / os.fsdecode(name) for name in listing.split(b"\0"))
        found = (path for path in paths if matches(path.parts, wanted.parts))
        return [Path(os.path.relpath(path, folder.resolve())).as_posix() for path in found]
