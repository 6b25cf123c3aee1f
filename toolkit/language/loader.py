"""Files to records."""

from os import PathLike
from pathlib import Path

from toolkit.language.feeder_reader import read_feeder
from toolkit.language.source import Source, decode, read_bytes
from toolkit.language.study_reader import read_study
from toolkit.model.diagnostic import Location, input_error
from toolkit.model.feeder import Feeder
from toolkit.model.study import Study, TourStudy

FilePath = str | PathLike[str]


def load(path: FilePath) -> Feeder | Study | TourStudy:
    """Reads a `.feeder` or a `.study` file, by its suffix.

    Raises InputError, which holds every error in the file and in those that it names.
    """
    source = _source(path)
    match Path(path).suffix.lower():
        case ".feeder":
            return read_feeder(source)
        case ".study":
            return read_study(source, read_bytes)
    raise input_error(Location(source.file), "expected a .feeder or a .study file")


def load_feeder(path: FilePath) -> Feeder:
    """Reads a feeder, whatever the file's suffix."""
    return read_feeder(_source(path))


def load_study(path: FilePath) -> Study | TourStudy:
    """Reads a study and the files that it names, whatever its suffix."""
    return read_study(_source(path), read_bytes)


def _source(path: FilePath) -> Source:
    return decode(read_bytes(Path(path)), str(Path(path)))
