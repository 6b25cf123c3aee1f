"""Writes files whole or not at all."""

import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from toolkit.model.diagnostic import Location, input_error


def write_whole(path: Path, content: str | bytes) -> None:
    """A reader sees the old file or the new one, never a part. Links and modes are kept."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".toolkit-{os.getpid()}.tmp")
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device cannot be replaced, and a folder gives its own error.
            path.write_bytes(data)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise input_error(Location(str(path)), f"cannot write: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot make this folder: {error.strerror}"
        raise input_error(Location(str(folder)), message) from None


def refuse_to_overwrite(path: Path, advice: str) -> None:
    if path.is_file():
        raise input_error(Location(str(path)), f"this file exists; {advice}")


def is_same_file(path: Path, other: Path) -> bool:
    return path.exists() and other.exists() and path.samefile(other)


def is_among(path: Path, files: Iterable[str]) -> bool:
    return any(is_same_file(path, Path(file)) for file in files)


def common_folder(paths: Iterable[Path]) -> str:
    return os.path.commonpath([os.path.normpath(path.absolute().parent) for path in paths])


def way_to(file: Path, folder: Path) -> str:
    """The path as a file in that folder would write it."""
    target = file.parent.resolve() / file.name
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        target = Path(os.path.relpath(target, folder.resolve()))
    return target.as_posix()
