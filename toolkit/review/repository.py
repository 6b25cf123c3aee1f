"""Finds the git repository that holds a file, and reads files as they were at a revision."""

import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from attrs import frozen

from toolkit.language.text.file_system import FileSystem, matches
from toolkit.language.text.source import check_size, read_bytes
from toolkit.model.diagnostic import Location, input_error

# Git sets these for a hook or a driver. They are right only in the folder that it started us in.
_LOCATION_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE")
_CHANGE = re.compile(rb"\n?:\d+ \d+ (\w+) (\w+) \w+")


@frozen
class Repository:
    top: Path
    _git_folder: Path

    @classmethod
    def holding(cls, file: Path) -> "Repository":
        """The repository of `file`: the one that GIT_WORK_TREE names, or else the one around it."""
        folder = next(parent for parent in file.absolute().parents if parent.is_dir()).resolve()
        ways = [(folder, _own_environment()), (Path.cwd(), dict(os.environ))]
        try:
            for start, environment in ways[:: -1 if "GIT_WORK_TREE" in os.environ else 1]:
                top, git_folder = (
                    os.fsdecode(_git(["rev-parse", what], start, environment) or b"").rstrip("\n")
                    for what in ("--show-toplevel", "--absolute-git-dir")
                )
                if top and folder.is_relative_to(Path(top).resolve()):
                    return cls(Path(top).resolve(), Path(git_folder))
        except FileNotFoundError:
            raise input_error(
                Location(str(file)), "this needs git, which is not installed"
            ) from None
        raise input_error(Location(str(file)), "this file is not in a git repository")

    def run(self, *arguments: str, given: bytes = b"") -> bytes | None:
        """What this git command prints, or None if it fails."""
        place = {"GIT_DIR": str(self._git_folder), "GIT_WORK_TREE": str(self.top)}
        return _git(list(arguments), self.top, _own_environment() | place, given)

    def files(self) -> list[Path]:
        """Those of the work tree that git does not ignore, tracked or not."""
        listing = self.run("ls-files", "-z", "--cached", "--others", "--exclude-standard") or b""
        names = dict.fromkeys(filter(None, listing.split(b"\0")))
        return [self.top / os.fsdecode(name) for name in names]

    def revisions_holding(self, blob: str) -> Iterator[tuple[str, str]]:
        """Revisions that hold a file with this hash, and its path in each; the newest first."""
        for entry in (self.run("ls-tree", "-rz", "HEAD") or b"").split(b"\0"):
            details, _, path = entry.partition(b"\t")
            if details.endswith(blob.encode()):
                yield "HEAD", os.fsdecode(path)
        options = "--all", "--raw", "-z", "--no-abbrev", "--no-renames", "--root", "--format=%H"
        fields = iter((self.run("log", *options, f"--find-object={blob}") or b"").split(b"\0"))
        commit = ""
        for field in fields:
            if change := _CHANGE.fullmatch(field):
                was_removed = change[1] == blob.encode()
                yield commit + "^" * was_removed, os.fsdecode(next(fields))
            else:
                commit = os.fsdecode(field).strip()


def _own_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _LOCATION_VARIABLES}


def _git(
    arguments: list[str], folder: Path, environment: dict[str, str], given: bytes = b""
) -> bytes | None:
    ran = subprocess.run(
        ["git", *arguments], cwd=folder, env=environment, input=given, capture_output=True
    )
    return None if ran.returncode else ran.stdout


class Revision(FileSystem):
    def __init__(self, name: str, near: Path) -> None:
        """`near` is any file of the repository."""
        self.name, self._repository = name, Repository.holding(near)
        self._top = self._repository.top
        tree = self._repository.run("rev-parse", "--verify", "--end-of-options", f"{name}^{{tree}}")
        if tree is None:
            raise input_error(Location(str(near)), f"git knows no revision '{name}'")
        self._tree = tree.strip()

    def read_bytes(self, path: Path) -> bytes:
        """A file outside the repository has no history here, so it is read as it is now."""
        located = path.parent.resolve() / path.name
        if not located.is_relative_to(self._top):
            return read_bytes(path)
        query = self._tree + b":" + os.fsencode(located.relative_to(self._top).as_posix())
        reply = self._repository.run("cat-file", "--batch", "--follow-symlinks", given=query) or b""
        header, _, content = reply.partition(b"\n")
        if header.split()[1:2] != [b"blob"] or header.endswith(b" missing"):
            raise input_error(Location(str(path)), f"no such file at revision {self.name}")
        check_size(len(content), Location(str(path)))
        return content[:-1]

    def matching(self, folder: Path, pattern: str) -> list[str]:
        wanted = Path(os.path.normpath(folder.resolve() / pattern))
        if not wanted.is_relative_to(self._top):
            return super().matching(folder, pattern)
        listing = self._repository.run("ls-tree", "-rz", "--name-only", self._tree.decode()) or b""
        paths = (self._top / os.fsdecode(name) for name in listing.split(b"\0"))
        found = (path for path in paths if matches(path.parts, wanted.parts))
        return [Path(os.path.relpath(path, folder.resolve())).as_posix() for path in found]
