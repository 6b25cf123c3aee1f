"""A record of the files that some work has read, so that its output replaces none of them."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path


class FilesRead:
    """A file is found in it under any name: through a link, or in another letter case."""

    def __init__(self) -> None:
        self._paths: dict[Hashable, Path] = {}

    def __contains__(self, path: Path) -> bool:
        return _identity(path) in self._paths

    def __iter__(self) -> Iterator[Path]:
        return iter(self._paths.values())

    def add(self, path: Path) -> None:
        if identity := _identity(path):
            self._paths[identity] = path.absolute()


_record: ContextVar[FilesRead | None] = ContextVar("files read", default=None)


@contextmanager
def recording(files: FilesRead) -> Iterator[FilesRead]:
    """What is read meanwhile goes into `files`, and into no outer record."""
    token = _record.set(files)
    try:
        yield files
    finally:
        _record.reset(token)


def note_read(*paths: Path) -> None:
    """`read_bytes` calls this. So must a reader that hands a file's name to a library."""
    if (files := _record.get()) is not None:
        for path in paths:
            files.add(path)


def _identity(path: Path) -> Hashable | None:
    with suppress(OSError, ValueError):
        # The folders on its way may not exist yet, as in `new/../lines.dss`.
        real = Path(os.path.realpath(path))
        if real.is_file():
            status = real.stat()
            # Some network drives number no files.
            return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(real)
    return None
