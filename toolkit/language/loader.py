"""Files to records."""

from collections.abc import Collection, Iterable, Sequence
from os import PathLike
from pathlib import Path

from toolkit.language.feeder.loading import read_feeder
from toolkit.language.study.reader import read_study
from toolkit.language.text.file_system import FileSystem, is_pattern
from toolkit.language.text.source import Source, decode, decode_for_reading, read_bytes
from toolkit.model.answer import AnyStudy
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.placement import sorted_ids
from toolkit.model.wording import listed

FilePath = str | PathLike[str]


def load(path: FilePath) -> Feeder | AnyStudy:
    """Reads a `.feeder` or a `.study` file, by its suffix.

    Raises InputError, which holds every error in the file and in those that it names.
    """
    return load_through(FileSystem(), Path(path))


def load_through(files: FileSystem, path: Path) -> Feeder | AnyStudy:
    """`load`, with the files fetched from `files`."""
    source = decode_for_reading(files.read_bytes(path), str(path))
    return (
        read_feeder(source, files) if language_of(path) == "feeder" else read_study(source, files)
    )


def language_of(path: Path) -> str:
    if path.suffix.lower() not in (".feeder", ".study"):
        raise input_error(Location(str(path)), "expected a .feeder or a .study file")
    return path.suffix.lower()[1:]


def files_in(paths: Iterable[FilePath], suffixes: Collection[str]) -> list[Path]:
    """Each path once, with a folder standing for its files of these kinds, at any depth, and a
    pattern for those that it matches."""
    files = []
    for path in map(Path, paths):
        if is_one_file([path]):
            files.append(path)
            continue
        found = [file for file in _files_for(path) if file.suffix.lower() in suffixes]
        if not found:
            what = "this folder holds" if path.is_dir() else "this pattern matches"
            raise input_error(Location(str(path)), f"{what} no {listed(suffixes, 'or')} file")
        files += map(Path, sorted_ids(map(str, found)))
    return list(dict.fromkeys(files))


def is_one_file(paths: Sequence[FilePath]) -> bool:
    """Whether they name a single file: not a folder or a pattern, however few files that has."""
    path = Path(paths[0])
    return len(paths) == 1 and not path.is_dir() and (path.exists() or not is_pattern(str(path)))


def _files_for(path: Path) -> Iterable[Path]:
    if not path.is_dir():
        return map(Path, FileSystem().matching(Path(), str(path)))
    return (
        file
        for file in path.rglob("*")
        if not any(part.startswith(".") for part in file.relative_to(path).parts)
    )


def load_feeder(path: FilePath) -> Feeder:
    """Reads a feeder, whatever the file's suffix."""
    return read_feeder(read_source(path))


def load_study(path: FilePath) -> AnyStudy:
    """Reads a study and the files that it names, whatever its suffix."""
    return read_study(read_source(path), FileSystem())


def read_source(path: FilePath) -> Source:
    return decode_for_reading(read_bytes(Path(path)), str(Path(path)))


def read_source_to_rewrite(path: Path) -> Source:
    """With every comment whole, or not at all."""
    return decode(read_bytes(path), str(path))
